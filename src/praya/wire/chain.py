"""The chain of event records: each is numbered, and its checksum depends on the one before."""

from typing import Final, final

from xxhash import xxh3_64_intdigest

from praya.codec import MalformedError
from praya.v1.log_wire import EventRecord

_CHECKSUM_TAG: Final = b"\x79"
_CHECKSUM_BYTES: Final = 9


@final
class Chain:
    """A position: the last link's number and unsigned checksum, both 0 at the start."""

    def __init__(self, number: int = 0, checksum: int = 0) -> None:
        self.number = number
        self.checksum = checksum

    def seal(self, record: EventRecord) -> bytes:
        """Makes `record` the next link."""
        self.number += 1
        record.number = self.number
        body = record.to_bytes()
        self.checksum = xxh3_64_intdigest(body, self.checksum)
        # The brackets save a second copy of the body.
        return body + (_CHECKSUM_TAG + self.checksum.to_bytes(8, "little"))

    def follow(self, data: bytes) -> EventRecord | None:
        """Moves on to `data` if it is the next link. A repeat, or anything else, gives None."""
        checksum = xxh3_64_intdigest(memoryview(data)[:-_CHECKSUM_BYTES], self.checksum)
        if checksum != checksum_of(data):
            return None
        try:
            record = EventRecord.from_bytes(data)
        except MalformedError:
            return None
        if record.number != self.number + 1:
            return None
        self.number, self.checksum = record.number, checksum
        return record


def checksum_of(data: bytes) -> int:
    """The unsigned checksum that an event record claims."""
    return int.from_bytes(data[-8:], "little")
