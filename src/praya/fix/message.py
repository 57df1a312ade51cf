"""A message that has been read. Compiled."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from praya.fix import values

# SessionRejectReason.
INVALID_TAG: Final = 0
TAG_MISSING: Final = 1
TAG_NOT_FOR_TYPE: Final = 2
NO_VALUE: Final = 4
BAD_VALUE: Final = 5
BAD_FORMAT: Final = 6
BAD_COMP_ID: Final = 9
BAD_SENDING_TIME: Final = 10
BAD_MESSAGE_TYPE: Final = 11
TAG_REPEATED: Final = 13
OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
BAD_GROUP_COUNT: Final = 16


@final
class Fault:
    """Why a message earns a session Reject."""

    def __init__(self, reason: int, tag: int, text: str) -> None:
        self.reason = reason
        self.tag = tag
        self.text = text


@mypyc_attr(acyclic=True)
class Fields:
    """Values by their fields' names. One that is absent reads as empty, or 0."""

    def __init__(self) -> None:
        self.values: dict[str, bytes] = {}
        self.groups: dict[str, list[Fields]] | None = None

    def raw(self, name: str) -> bytes:
        value = self.values.get(name)
        return b"" if value is None else value

    def text(self, name: str) -> str:
        value = self.values.get(name)
        return "" if value is None else values.read_text(value)

    def whole(self, name: str) -> i64:
        value = self.values.get(name)
        return 0 if value is None else values.read_whole(value)

    def letter(self, name: str) -> i64:
        value = self.values.get(name)
        return 0 if value is None else i64(value[0])

    def flag(self, name: str) -> bool:
        return self.letter(name) == ord("Y")

    def entries(self, name: str) -> "list[Fields]":
        return [] if self.groups is None else self.groups.get(name, [])


@final
@mypyc_attr(acyclic=True)
class FixMessage(Fields):
    def __init__(self, begin_string: bytes, kind: bytes, size: i64) -> None:
        super().__init__()
        self.begin_string = begin_string
        self.type = kind
        self.size = size
        self.fault: Fault | None = None
        # It was first sent too long ago to be traded on now. The session sets this.
        self.stale = False
        # Why it must be refused although it is sound: it has a field that Praya cannot follow.
        self.unfollowed = ""
        # It has a field that can only be judged against what is listed, or against the day.
        self.needs_market = False
        # The header fields that take an answer to the party on whose behalf it was sent.
        self.route = b""

    def cannot_follow(self, text: str) -> None:
        """Only the first counts."""
        self.unfollowed = self.unfollowed or text

    def find_fault(self, reason: int, tag: int, text: str) -> None:
        """Only the first counts."""
        if self.fault is None:
            self.fault = Fault(reason, tag, text)
