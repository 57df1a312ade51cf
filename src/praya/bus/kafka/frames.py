"""The two requests on the order path, Produce v7 and Fetch v11, for partition 0 of one topic.

aiokafka's general encoder copies a payload about ten times and checksums it in software. These
leave a value uncopied on the way out, and use the processor's CRC instruction.
"""

from collections.abc import Sequence
from struct import Struct

import google_crc32c
from aiokafka.errors import for_code
from aiokafka.record.default_records import DefaultRecordBatch
from aiokafka.record.util import encode_varint

from praya.bus.log import LogError, Record

PRODUCE = (0, 7)
FETCH = (1, 11)
FETCH_WAIT_MS = 250
FETCH_BYTES = 1024 * 1024
OFFSET_OUT_OF_RANGE = 1
_ACKS_ALL = -1
_PRODUCE_TIMEOUT_MS = 1000

_INT32 = Struct(">i")
_BATCH_START = Struct(">qi")  # first offset, length of the rest
_BATCH_HEAD = Struct(">iqiibI")  # size, first offset, length, leader epoch, format, CRC
_BATCH_CHECKED = Struct(">hiqqqhii")  # flags, last delta, two times, producer's three ids, count
_BATCH_CHECKED_AT = 21
_PRODUCED = Struct(">hqq")  # error, first offset, append time
_FETCH_HEAD = Struct(">iiiibii")  # replica, wait, least bytes, most, isolation, session, its epoch
_FETCH_PARTITION = Struct(">iqqiih")  # epoch, offset, start, most bytes, no forgotten, no rack
_FETCHED = Struct(">hqqqi")  # error, end, last stable, start, aborted transactions


class BrokerError(LogError):
    def __init__(self, code: int) -> None:
        super().__init__(f"Kafka answered {for_code(code).__name__} ({code})")
        self.code = code


def raise_for(code: int) -> None:
    if code:
        raise BrokerError(code)


class Frames:
    """A request here lacks its header, and an answer its correlation id."""

    def __init__(self, topic: str) -> None:
        name = topic.encode()
        self._partition = Struct(f">ih{len(name)}sii").pack(1, len(name), name, 1, 0)
        self._produce = Struct(">hhi").pack(-1, _ACKS_ALL, _PRODUCE_TIMEOUT_MS) + self._partition
        self._fetch = _FETCH_HEAD.pack(-1, FETCH_WAIT_MS, 1, FETCH_BYTES, 0, 0, -1)
        self._fetch += self._partition

    def produce(self, values: Sequence[bytes]) -> list[bytes]:
        parts = [_BATCH_CHECKED.pack(0, len(values) - 1, 0, 0, -1, -1, -1, len(values))]
        for index, value in enumerate(values):
            # No flags, the batch's time, its place in the batch, no key, the value, no headers.
            head = b"\0\0" + _varint(index) + b"\1" + _varint(len(value))
            parts += (_varint(len(head) + len(value) + 1) + head, value, b"\0")
        crc, size = 0, _BATCH_CHECKED_AT
        for part in parts:
            crc = google_crc32c.extend(crc, part)
            size += len(part)
        head = _BATCH_HEAD.pack(size, 0, size - _BATCH_START.size, -1, 2, crc)
        return [self._produce + head, *parts]

    def produced(self, answer: memoryview) -> tuple[int, int]:
        """The first record's offset, and the append time."""
        code, offset, time_ms = _PRODUCED.unpack_from(answer, len(self._partition))
        raise_for(code)
        if time_ms < 0:
            raise LogError("the topic's message.timestamp.type is not LogAppendTime")
        return offset, time_ms

    def fetch(self, offset: int) -> list[bytes]:
        return [self._fetch + _FETCH_PARTITION.pack(-1, offset, -1, FETCH_BYTES, 0, 0)]

    def fetched(self, answer: memoryview, offset: int) -> list[Record]:
        """The records from `offset` on. The broker sends whole batches, and a last one in part."""
        raise_for(int.from_bytes(answer[4:6], signed=True))
        at = 10 + len(self._partition)
        code, _, _, _, aborted = _FETCHED.unpack_from(answer, at)
        raise_for(code)
        at += _FETCHED.size + 16 * max(aborted, 0) + 2 * _INT32.size
        records: list[Record] = []
        while at + _BATCH_START.size <= len(answer):
            stop = at + _BATCH_START.size + _BATCH_START.unpack_from(answer, at)[1]
            if stop > len(answer):
                break
            data = bytes(answer[at:stop])
            batch = DefaultRecordBatch(data)
            if google_crc32c.value(data[_BATCH_CHECKED_AT:]) != batch.crc:
                raise LogError(f"the record at offset {batch.base_offset} is corrupt")
            records += (
                Record(record.offset, record.timestamp, record.value or b"")
                for record in batch
                if record.offset >= offset
            )
            at = stop
        return records


def _varint(number: int) -> bytes:
    out = bytearray()
    encode_varint(number, out.append)
    return bytes(out)
