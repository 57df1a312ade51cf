"""Cuts bytes into messages, wherever TCP split them, and holds each to its layout. Compiled."""

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from praya.fix import message as reasons
from praya.fix.encoder import SOH, checksum
from praya.fix.fields import BORROWED_TAGS, DATA_LENGTHS, STANDARD_TAG_MAX, USER_TAG_MIN
from praya.fix.layouts import BODY, HEADER_ONLY, LAYOUTS, MISPLACED, MessageLayout, Rule
from praya.fix.message import Fields, FixMessage
from praya.fix.values import read_digits, read_whole

BODY_BYTES_MAX: Final = 64 * 1024
TRAILER_BYTES: Final = 7
# Of each OnBehalfOf field, as they are kept with the order.
ROUTE_BYTES_MAX: Final = 128
_START: Final = b"8=FIX"
_VERSION_BYTES_MAX: Final = len(b"8=FIXT.1.1")
_OPENING_BYTES_MAX: Final = 40
_INCOMPLETE: Final = -1
_DATA_TAG_MIN: Final = 89


class TooLargeError(Exception):
    """A message says that it is over the limit. Nothing after it can be read."""


@final
class Parser:
    def __init__(self, body_bytes_max: int = BODY_BYTES_MAX) -> None:
        # How often it has passed over something that was not a whole, sound message.
        self.garbled: i64 = 0
        self._body_bytes_max: i64 = body_bytes_max
        self._data = b""
        self._at: i64 = 0

    def feed(self, data: bytes) -> None:
        self._data = self._data[self._at :] + data
        self._at = 0

    def next(self) -> FixMessage | None:
        """None until more is fed. Raises TooLargeError."""
        data = self._data
        size: i64 = len(data)
        while True:
            start: i64 = data.find(_START, self._at)
            if start != self._at and (start >= 0 or size - self._at > len(_START)):
                self.garbled += 1
                self._at = start if start >= 0 else size - len(_START)
            if start < 0:
                return None
            version_end, body, end = self._measure(data, start)
            if end == _INCOMPLETE:
                return None
            if end == 0 or not _is_framed(data, body, end):
                self._at = start + 1
                continue
            self._at = end + TRAILER_BYTES
            if checksum(data, start, end) == read_digits(data, end + 3, end + 6):
                return _read(data, data[start + 2 : version_end], body, end)
            self.garbled += 1

    def _measure(self, data: bytes, start: i64) -> tuple[i64, i64, i64]:
        """Where BeginString ends, and the body starts and ends. The end is 0 if it is garbled."""
        size: i64 = len(data)
        limit = min(size, start + _OPENING_BYTES_MAX)
        first = _field_end(data, start, limit)
        second = _field_end(data, first + 1, limit)
        if second >= limit:
            return 0, 0, _INCOMPLETE if limit == size else 0
        length = read_digits(data, first + 3, second)
        if (
            length < 5
            or first - start > _VERSION_BYTES_MAX
            or data[first + 1] != 57
            or data[first + 2] != 61
        ):
            return 0, 0, 0
        if length > self._body_bytes_max:
            raise TooLargeError(f"a message's body may have at most {self._body_bytes_max} bytes")
        end = second + 1 + length
        return first, second + 1, _INCOMPLETE if end + TRAILER_BYTES > size else end


def _field_end(data: bytes, at: i64, end: i64) -> i64:
    while at < end and data[at] != SOH:
        at += 1
    return at


def _is_framed(data: bytes, body: i64, end: i64) -> bool:
    """Whether MsgType comes first, and CheckSum stands where BodyLength says."""
    if read_digits(data, body, body + 2) != 35 or data[body + 2] != 61 or data[body + 3] == SOH:
        return False
    if read_digits(data, end, end + 2) != 10 or data[end + 2] != 61:
        return False
    return data[end - 1] == SOH and data[end + 6] == SOH


@final
@mypyc_attr(acyclic=True)
class _RepeatingGroup:
    """A repeating group that is being read."""

    def __init__(
        self, rule: Rule, entry: MessageLayout, count: i64, outer: "_RepeatingGroup | None"
    ) -> None:
        self.rule = rule
        self.entry = entry
        self.count = count
        self.outer = outer
        self.entries: list[Fields] = []


@final
@mypyc_attr(acyclic=True)
class _Reading:
    """Gives each field its place. It goes on after a fault, as a Reject needs the header."""

    def __init__(self, message: FixMessage) -> None:
        self.message = message
        self.layout = LAYOUTS.get(message.type, HEADER_ONLY)
        self.part: i64 = 0
        self.group: _RepeatingGroup | None = None

    def take(self, tag: int, value: bytes) -> None:
        group = self.group
        while group is not None and tag in self.layout.tags:
            member = group.entry.rules.get(tag)
            if member is not None:
                self._take_member(group, member, value)
                return
            group = self._close(group)
        rule = self.layout.rules.get(tag)
        if rule is None:
            self._pass_over(tag, value)
            return
        if rule.part < self.part:
            self.message.find_fault(reasons.OUT_OF_ORDER, tag, f"{rule.name} comes too late")
        self.part = rule.part
        self._store(self.message, rule, value)

    def finish(self) -> None:
        group = self.group
        while group is not None:
            group = self._close(group)
        self._require(self.message, self.layout)

    def _take_member(self, group: _RepeatingGroup, rule: Rule, value: bytes) -> None:
        if rule is group.entry.first:
            group.entries.append(Fields())
        if group.entries and rule.name not in group.entries[-1].values:
            self._store(group.entries[-1], rule, value)
        else:
            text = f"each entry of {group.rule.name} starts with {group.entry.first.name}"
            self.message.find_fault(reasons.GROUP_OUT_OF_ORDER, rule.tag, text)

    def _store(self, fields: Fields, rule: Rule, value: bytes) -> None:
        message, name = self.message, rule.name
        if not len(value):
            message.find_fault(reasons.NO_VALUE, rule.tag, f"{name} has no value")
        elif name in fields.values:
            message.find_fault(reasons.TAG_REPEATED, rule.tag, f"{name} comes twice")
        elif not rule.fits(value):
            message.find_fault(reasons.BAD_FORMAT, rule.tag, f"{name} is not in its type's format")
        elif rule.allowed is not None and value not in rule.allowed:
            message.find_fault(reasons.BAD_VALUE, rule.tag, f"{name} cannot have this value")
        else:
            fields.values[name] = value
            if not rule.is_plain:
                self._note(rule, value)
            if rule.entry is not None:
                group = self.group = _RepeatingGroup(
                    rule, rule.entry, read_whole(value), self.group
                )
                if fields.groups is None:
                    fields.groups = {}
                fields.groups[name] = group.entries

    def _note(self, rule: Rule, value: bytes) -> None:
        message = self.message
        if rule.followed is not None and value not in rule.followed:
            self._refuse_value(rule.tag)
        if rule.reply is not None and len(value) > ROUTE_BYTES_MAX:
            text = f"{rule.name} may have at most {ROUTE_BYTES_MAX} bytes"
            message.find_fault(reasons.BAD_VALUE, rule.tag, text)
        elif rule.reply is not None:
            message.route += rule.reply + value + b"\x01"
        message.needs_market = message.needs_market or rule.needs_market

    def _refuse_value(self, tag: int) -> None:
        self.message.cannot_follow(f"Praya cannot follow this value of tag {tag}")

    def _close(self, group: _RepeatingGroup) -> _RepeatingGroup | None:
        if len(group.entries) != group.count:
            text = f"{group.rule.name} says {group.count}, but {len(group.entries)} follow"
            self.message.find_fault(reasons.BAD_GROUP_COUNT, group.rule.tag, text)
        for entry in group.entries:
            self._require(entry, group.entry)
        self.group = group.outer
        return group.outer

    def _require(self, fields: Fields, layout: MessageLayout) -> None:
        for rule in layout.required:
            if rule.name not in fields.values:
                self.message.find_fault(reasons.TAG_MISSING, rule.tag, f"{rule.name} is missing")

    def _pass_over(self, tag: int, value: bytes) -> None:
        """A field that is not read. A standard one must be known to change nothing."""
        message, layout = self.message, self.layout
        # A private field may belong to the header.
        if tag < USER_TAG_MIN:
            self.part = max(self.part, BODY)
        if tag < 1 or (STANDARD_TAG_MAX < tag < USER_TAG_MIN and tag not in BORROWED_TAGS):
            message.find_fault(reasons.INVALID_TAG, max(tag, 0), "FIX 4.4 has no such tag")
        elif not len(value):
            message.find_fault(reasons.NO_VALUE, tag, f"tag {tag} has no value")
        elif tag in layout.tags:
            message.find_fault(reasons.GROUP_OUT_OF_ORDER, tag, f"tag {tag} is outside its group")
        elif tag in MISPLACED or (layout.strict and tag < USER_TAG_MIN):
            message.find_fault(reasons.TAG_NOT_FOR_TYPE, tag, f"this message has no tag {tag}")
        elif tag in layout.limits:
            if value not in layout.limits[tag]:
                self._refuse_value(tag)
        elif tag <= STANDARD_TAG_MAX and tag not in layout.harmless:
            message.cannot_follow(f"Praya cannot follow tag {tag}")


def _read(data: bytes, begin_string: bytes, at: i64, end: i64) -> FixMessage:
    stop = _field_end(data, at, end)
    message = FixMessage(begin_string, data[at + 3 : stop], end - at)
    reading = _Reading(message)
    last_tag: i64 = 0
    last_value = b""
    while stop + 1 < end:
        start = at = stop + 1
        while data[at] != 61 and data[at] != SOH:
            at += 1
        tag = read_digits(data, start, at) if data[at] == 61 and at - start < 10 else 0
        stop = _field_end(data, at, end)
        if tag >= _DATA_TAG_MIN and tag in DATA_LENGTHS:
            stop = at + 1 + (read_whole(last_value) if last_tag == DATA_LENGTHS[tag] else 0)
            if stop <= at or stop >= end or data[stop] != SOH:
                text = f"tag {tag} must follow tag {DATA_LENGTHS[tag]}, which gives its length"
                message.find_fault(reasons.BAD_FORMAT, tag, text)
                break
        last_tag, last_value = tag, data[at + 1 : stop]
        reading.take(tag, last_value)
    reading.finish()
    return message
