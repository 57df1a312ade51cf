"""Answers a ResendRequest from the bytes that were first sent."""

import re
from typing import Final

from praya.fix.outgoing import OutgoingMessages
from praya.fix.parser import TRAILER_BYTES
from praya.fix.values import format_time

# How the Outbox starts each message.
_HEAD: Final = re.compile(
    rb"8=FIX\.4\.4\x019=(\d+)\x01(35=(\w+)\x0134=(\d+)\x01.*?\x0152=([^\x01]+)\x01)", re.DOTALL
)
# Session messages but Reject; and prices and requests for them, which are no use late.
_NOT_RESENT: Final = frozenset({b"0", b"1", b"2", b"4", b"5", b"A", b"W", b"X", b"R"})


class Resend:
    """Give `more` what was kept, oldest first, then call `finish`. The rest is gap filled."""

    def __init__(self, parties: bytes, first: int, last: int) -> None:
        self.first = first
        self.last = last
        self._out = OutgoingMessages(parties, first, 0)

    @property
    def is_done(self) -> bool:
        return self._out.next_number > self.last

    def more(self, sent: bytes, now_ms: int) -> bytes:
        out = self._out
        out.set_time(now_ms)
        at = 0
        while head := _HEAD.match(sent, at):
            end = head.start(2) + int(head[1])
            at = end + TRAILER_BYTES
            kind, number = head[3], int(head[4])
            if number > self.last:
                return self.finish(now_ms)
            if number >= out.next_number and kind not in _NOT_RESENT:
                self._fill_gap(number)
                out.begin(kind).write(b"43=Y\x01122=%b\x01%b" % (head[5], sent[head.end() : end]))
                out.end()
        return out.take()

    def finish(self, now_ms: int) -> bytes:
        self._out.set_time(now_ms)
        self._fill_gap(self.last + 1)
        return self._out.take()

    def _fill_gap(self, up_to: int) -> None:
        out = self._out
        if out.next_number < up_to:
            now = format_time(out.now_ms)
            out.begin(b"4").write(b"43=Y\x01122=%b\x01123=Y\x0136=%d\x01" % (now, up_to))
            out.end()
            out.next_number = up_to
