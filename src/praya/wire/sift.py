"""Picks a few kinds of event out of an event record, and steps over the rest unread."""

from typing import Final

from mypy_extensions import i64

from praya.codec import Message, next_item, read_varint
from praya.v1.log_wire import Event, read_event

_TIME_TAG: Final = 0x08


def mask_of(*examples: Event) -> int:
    """What `sift` takes, to pick out events of the same kinds as these."""
    return sum({1 << (read_varint(each.to_bytes(), 0, 2)[0] >> 3) for each in examples})


def sift(events: bytes, mask: i64) -> list[Message | None]:
    """What the wanted events of an `EventRecord.events` hold, in order."""
    found: list[Message | None] = []
    at: i64 = 0
    end: i64 = len(events)
    while at < end:
        start, at = next_item(events, at, end)
        field = start
        if field < at and events[field] == _TIME_TAG:
            field += 1
            while field < at and events[field] >= 0x80:
                field += 1
            field += 1
        if field < at:
            number = read_varint(events, field, at)[0] >> 3
            if number < 63 and mask >> number & 1:
                found.append(read_event(events, start, at).kind)
    return found
