"""A session's stream of requests on one shard. Compiled.

A request is numbered, then journalled, and only then sent. So whichever gateway sends it, and
however often, it goes under the same number, which the engine takes once.
"""

import secrets
from collections import deque
from itertools import islice
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.voids import only_withdraws, write_void
from praya.v1.fix_wire import FixAsk, FixLane
from praya.v1.gateway_wire import Frame, Gap
from praya.v1.orders_wire import ListOrders, Request
from praya.wire.codes import TIMED_OUT
from praya.wire.limits import FRAME_BYTES_MAX
from praya.wire.primitives import ITEM, write_bytes

# An order that an outage held up for longer is rejected, rather than traded late.
DEADLINE_MS: Final = 10_000
_SILENCE_MS: Final = 1000
_FRAME_REQUESTS: Final = 2048
_VOID_BYTES_MAX: Final = 512


def new_stream() -> int:
    return secrets.randbits(62) + 1


@final
class FixRequestStream:
    def __init__(self, shard: int, report: int) -> None:
        self.shard: i64 = shard
        self.place = FixLane(stream=new_stream(), report=report)
        self.asks: deque[FixAsk] = deque()
        # The last request that is in the journal, and the last that has been sent.
        self.kept: i64 = 0
        self._sent: i64 = 0
        # Until this report, it is not known how far an earlier connection's requests got.
        self.catch_up_to: i64 = -1
        self._watched: i64 = -1
        self._moved_ms: i64 = 0
        self._gap_at: i64 = 0

    def last_number(self) -> i64:
        count: i64 = len(self.asks)
        return self.place.answered + count

    def add(self, ask: FixAsk) -> None:
        ask.shard, ask.number = self.shard, self.last_number() + 1
        self.asks.append(ask)

    def take_answer(self, number: i64, report: i64) -> FixAsk | None:
        place = self.place
        if number != place.answered + 1 or not self.asks:
            return None
        place.answered, place.answer_report = number, report
        return self.asks.popleft()

    def resume(self, latest_report: i64) -> None:
        """At a Logon. An idle stream is not kept, as an archived journal may be behind on it."""
        if self.asks:
            self.catch_up_to = latest_report
        else:
            self.begin_again()

    def is_catching_up(self) -> bool:
        return self.place.report < self.catch_up_to

    def next_frame(self, now_ms: i64) -> Frame | None:
        answered = self.place.answered
        after = max(self._sent, answered)
        if after >= self.kept or self.is_catching_up():
            return None
        out = BytesWriter()
        self._sent = after
        stop = min(self.kept, after + _FRAME_REQUESTS)
        for ask in islice(self.asks, after - answered, stop - answered):
            if len(out) + len(ask.request) + _VOID_BYTES_MAX > FRAME_BYTES_MAX and len(out):
                break
            if now_ms - ask.time_ms > DEADLINE_MS:
                _write_overdue(out, ask)
            else:
                write_bytes(out, ITEM, ask.request)
            self._sent += 1
        return Frame(self.shard, self.place.stream, after + 1, out.getvalue())

    def rewind(self) -> None:
        """What is unanswered goes again."""
        self._sent = 0

    def watch(self, now_ms: i64) -> None:
        answered = self.place.answered
        if answered != self._watched or self._sent <= answered:
            self._watched, self._moved_ms = answered, now_ms
        elif now_ms - self._moved_ms >= _SILENCE_MS:
            self.rewind()

    def take_gap(self, gap: Gap) -> bool:
        """True if the engine has forgotten the stream, so that the lane has begun another."""
        place = self.place
        if gap.stream != place.stream or gap.after_report < place.answer_report:
            return False
        if gap.next_number <= place.answered:
            self.begin_again()
            return True
        if gap.next_number != self._gap_at:
            self._gap_at = gap.next_number
            self.rewind()
        return False

    def begin_again(self) -> None:
        self.place.stream, self.place.answered = new_stream(), 0
        self.kept = self._sent = self._gap_at = 0
        for number, ask in enumerate(self.asks, 1):
            ask.number = number


def _write_overdue(out: BytesWriter, ask: FixAsk) -> None:
    request = Request.from_bytes(ask.request)
    if only_withdraws(request) or isinstance(request.action, ListOrders):
        write_bytes(out, ITEM, ask.request)
    else:
        write_void(out, request, TIMED_OUT, "an outage kept it from the market for too long")
