"""One sender's requests to one shard: numbering, the window, resending and voids. Compiled.

The engine takes each number of a stream once, so a request can be sent again without being doubled.
This does no I/O and is told the time. The terminal has a copy in `state/request-stream.js`.

    queued ──first send──► unanswered ──the engine's answer──► done
       │                       │
    timeout: rejected       timeout: it is resent as a Void, and the engine takes whichever
    here, for certain       reached the log first

A request that only withdraws orders is neither rejected nor voided for being late. It is sent, as
it is and in its turn, until it is answered.
"""

import secrets  # noqa: TID251 - senders choose stream ids; the engine does not import this
from collections import deque
from itertools import islice
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.codec import next_item
from praya.v1.gateway_wire import AppendFailed, Frame, Gap, Overloaded
from praya.v1.orders_wire import ListOrders, Rejection, Request, read_request
from praya.wire.codes import TIMED_OUT
from praya.wire.limits import FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya.wire.pacing import REQUESTS_ENOUGH, Pacer
from praya.wire.voids import only_withdraws, ref_of, write_void

# As a shard's number in a resume point: from the oldest report that the gateway keeps.
OLDEST: Final = -1
RESEND_GAP_S: Final = 0.1
SILENCE_S_MIN: Final = 1.0
SILENCE_S_MAX: Final = 4.0
_UNSENT: Final = "it could not be sent in time"


def _new_stream() -> int:
    return secrets.randbelow((1 << 49) - 1) + 1


class RequestBatch:
    """Encoded requests, as the items of a list, few enough for one frame. A sender's subclass
    holds whatever waits for their answers."""

    def __init__(self, count: i64, data: bytes, since: float) -> None:
        self.count = count
        self.data = data
        self.since = since
        self.first_number: i64 = 0
        self.overdue = False

    def items(self) -> list[bytes]:
        items: list[bytes] = []
        at: i64 = 0
        while at < len(self.data):
            start = at
            at = next_item(self.data, at, len(self.data))[1]
            items.append(self.data[start:at])
        return items

    def on_rejected(self, place: i64, ref: str, why: Rejection) -> None:
        """The request at this place will never take effect, though the engine has not said so."""

    def on_reduced(self, places: list[int]) -> None:
        """Only the requests that were at these places are left."""

    def on_overdue(self) -> None:
        """Its answers have not come in time."""


def _read(item: bytes) -> Request:
    start, end = next_item(item, 0, len(item))
    return read_request(item, start, end)


@final
class RequestStream:
    """A sender either calls `queue`, and requests are numbered as they are first sent; or it has a
    journal, calls `number`, and sets `journalled` once the journal holds them."""

    def __init__(self, shard: i64, position: i64, timeout_s: float, window: i64 = 0) -> None:
        self.shard = shard
        # The number of the last report received.
        self.position = position
        self.timeout_s = timeout_s
        self.timeout_message = "the exchange did not get it in time"
        self.window = window
        self.stream: i64 = _new_stream()
        self.queued: deque[RequestBatch] = deque()
        self.queued_count: i64 = 0
        self.unanswered: deque[RequestBatch] = deque()
        # The first of those, which is answered next.
        self.oldest: RequestBatch | None = None

        # Request numbers: answered < next_to_send <= next_number.
        self.answered: i64 = 0
        self.next_to_send: i64 = 1
        self.next_number: i64 = 1
        # None above this may be sent yet. It is -1 for a sender that has no journal.
        self.journalled: i64 = -1
        # Those that the gateway refused, for which `on_rejected` has been called.
        self.refused: dict[int, Rejection] = {}
        # None above this has been sent twice.
        self._resent: i64 = 0
        self._last_gap: i64 = 0
        # How many of the unanswered batches are wholly before `next_to_send`.
        self._batches_sent: i64 = 0

        # Report numbers: the last answer's, and the one to reach before anything is sent.
        self.last_answer: i64 = OLDEST
        self._catching_up_to: i64 = OLDEST

        self._answered_at = 0.0
        self._quiet_since = 0.0
        self._silence_s = SILENCE_S_MIN
        self._rewound_at = -RESEND_GAP_S
        self._rewind_due = False

        self._pacer = Pacer()
        # Whether the last frame had no room for all that was queued.
        self._left_over = False

    def queue(self, batch: RequestBatch) -> None:
        self.queued.append(batch)
        self.queued_count += batch.count

    def number(self, batch: RequestBatch, now: float) -> None:
        batch.first_number = self.next_number
        self.next_number += batch.count
        self.unanswered.append(batch)
        if self.oldest is None:
            self.oldest, self._quiet_since = batch, now

    def idle(self) -> bool:
        return self.oldest is None and not self.queued_count

    def has_unsent(self) -> bool:
        return self.queued_count > 0 or self.next_to_send < self.next_number

    def is_catching_up(self) -> bool:
        return self.position < self._catching_up_to

    def wait_s(self, now: float) -> float:
        """How long the next frame had better gather requests, unless an answer comes first."""
        if self._left_over or not 0 < self.queued_count < min(self.window // 8, REQUESTS_ENOUGH):
            return 0.0
        return self._pacer.wait_s(now)

    def next_frame(self, now: float) -> Frame | None:
        if self.is_catching_up():
            return None
        first = self.next_to_send
        parts = self._take_numbered(now) if first < self.next_number else self._take_queued(now)
        return Frame(self.shard, self.stream, first, b"".join(parts)) if parts else None

    def _take_queued(self, now: float) -> list[bytes]:
        """Numbers as many as the window and one frame have room for."""
        first = self.next_number
        parts: list[bytes] = []
        size: i64 = 0
        while self.queued:
            batch = self.queued[0]
            last = self.next_number + batch.count - 1
            size += len(batch.data)
            if last - self.answered > self.window and self.oldest is not None:
                break
            if last - first >= FRAME_REQUESTS_MAX or size > FRAME_BYTES_MAX:
                break
            self.number(self.queued.popleft(), now)
            self.queued_count -= batch.count
            self._batches_sent += 1
            batch.since = max(batch.since, self._answered_at)
            parts.append(batch.data)
        self.next_to_send = self.next_number
        self._left_over = bool(self.queued)
        if parts:
            self._pacer.sent(self.next_number - 1, now)
        return parts

    def _take_numbered(self, now: float) -> list[bytes]:
        """One frame's worth of those that are to be sent again, or that the journal now holds."""
        stop = self.next_to_send + FRAME_REQUESTS_MAX
        if self.journalled >= 0:
            stop = min(stop, self.journalled + 1)
        parts: list[bytes] = []
        if self.next_to_send >= stop:
            return parts
        size: i64 = 0
        for batch in islice(self.unanswered, self._batches_sent, None):
            late = batch.overdue or now - batch.since > self.timeout_s
            items = [batch.data] if batch.count == 1 else batch.items()
            end = batch.first_number + batch.count
            while self.next_to_send < min(end, stop):
                item = items[self.next_to_send - batch.first_number]
                if late or self.refused:
                    item = self._or_void(item, self.next_to_send, late)
                size += len(item)
                if size > FRAME_BYTES_MAX and parts:
                    break
                parts.append(item)
                self.next_to_send += 1
            if self.next_to_send < end:
                break
            self._batches_sent += 1
        self._resent = max(self._resent, self.next_to_send - 1)
        return parts

    def _or_void(self, item: bytes, number: i64, late: bool) -> bytes:
        request, why = _read(item), self.refused.get(number)
        out = BytesWriter()
        if why is not None:
            write_void(out, request, why.code, why.message)
        elif late and not (only_withdraws(request) or isinstance(request.action, ListOrders)):
            write_void(out, request, TIMED_OUT, self.timeout_message)
        else:
            return item
        return out.getvalue()

    def take_answer(self, number: i64, report: i64, now: float) -> RequestBatch | None:
        """For a report of this stream. Gives the request's batch, if it is the answer awaited."""
        batch = self.oldest
        if batch is None or number != self.answered + 1:
            return None
        self.answered, self.last_answer = number, report
        self._answered_at = self._quiet_since = now
        self._silence_s = SILENCE_S_MIN
        if self.next_to_send <= number:
            self.next_to_send = number + 1
        if number + 1 == batch.first_number + batch.count:
            self.unanswered.popleft()
            self.oldest = self.unanswered[0] if number + 1 < self.next_number else None
            if self._batches_sent:
                self._batches_sent -= 1
            self._pacer.answered(number, now)
        return batch

    def reconnected(self, latest: i64, now: float) -> None:
        """The answers may be among the reports that were missed, so those are read first."""
        self._catching_up_to = OLDEST if self.oldest is None else latest
        self._rewind(now)

    def restore(self, stream: i64, answered: i64, last_answer: i64) -> None:
        """Goes on from what a journal recorded. What is unanswered follows `answered`."""
        self.stream, self.last_answer = stream, last_answer
        self._renumber(answered)

    def begin_again(self, now: float) -> None:
        """Moves what is unanswered to a new stream. It must be certain that none of it took
        effect, and that under its old numbers none ever can."""
        self.stream = _new_stream()
        self._renumber(0)
        self._resent, self._last_gap = self.next_number - 1, 0
        self.journalled = min(self.journalled, 0)
        self._rewind(now)

    def _renumber(self, answered: i64) -> None:
        shift = answered - self.answered
        if shift:
            for batch in self.unanswered:
                batch.first_number += shift
            self.refused = {number + int(shift): why for number, why in self.refused.items()}
        self.answered = answered
        self.next_number += shift
        self.next_to_send += shift

    def take_advice(self, advice: Gap | AppendFailed | Overloaded, now: float) -> None:
        if isinstance(advice, AppendFailed):
            self._ask_resend(now)
        elif isinstance(advice, Gap):
            self._take_gap(advice, now)
        else:
            self._take_overloaded(advice)

    def _take_gap(self, gap: Gap, now: float) -> None:
        if gap.stream != self.stream or gap.after_report < self.last_answer:
            return
        if gap.next_number <= self.answered:
            # The engine has forgotten the stream. Every answer that it gave came before the advice.
            self.begin_again(now)
        elif gap.next_number != self._last_gap:
            # Every frame that followed the gap earns the same advice. One resend serves them all.
            self._last_gap = gap.next_number
            self._ask_resend(now)

    def _take_overloaded(self, advice: Overloaded) -> None:
        why = advice.rejection
        if advice.stream != self.stream or why is None:
            return
        # A request that was sent twice may have got through the other time.
        numbers = {int(n) for n in advice.numbers if n > self._resent and n > self.answered}
        for batch in self.unanswered:
            if not numbers:
                break
            if batch.first_number + batch.count <= advice.numbers[0]:
                continue
            for place, item in enumerate(batch.items()):
                number = int(batch.first_number) + place
                if number in numbers:
                    numbers.remove(number)
                    self.refused[number] = why
                    batch.on_rejected(place, ref_of(_read(item)), why)

    def _ask_resend(self, now: float) -> None:
        self._rewind_due = True
        if now - self._rewound_at >= RESEND_GAP_S:
            self._rewind(now)

    def _rewind(self, now: float) -> None:
        self.next_to_send, self._batches_sent = self.answered + 1, 0
        self._rewound_at = self._quiet_since = now
        self._rewind_due = False
        self._pacer = Pacer()

    def tick(self, now: float) -> None:
        # Nobody waits on a journalled request, so it is only found late when it is next sent.
        if self.journalled < 0:
            self._time_out(now - self.timeout_s)
        if self.oldest is not None and now - self._quiet_since >= self._silence_s:
            self._silence_s = min(self._silence_s * 2, SILENCE_S_MAX)
            self._rewind_due = True
        if self._rewind_due:
            self._ask_resend(now)

    def _time_out(self, before: float) -> None:
        for batch in self.unanswered:
            if batch.since > before:
                break
            if not batch.overdue:
                batch.overdue = self._rewind_due = True
                batch.on_overdue()
        kept: list[RequestBatch] = []
        # A long queue does not time out while it is moving.
        while self.queued and max(self.queued[0].since, self._answered_at) <= before:
            batch = self.queued.popleft()
            if not batch.overdue:
                self._reject_unsent(batch)
            if batch.count:
                batch.overdue = True
                batch.on_overdue()
                kept.append(batch)
        self.queued.extendleft(reversed(kept))

    def _reject_unsent(self, batch: RequestBatch) -> None:
        """Leaves in the batch only what withdraws orders."""
        items, why = batch.items(), Rejection(TIMED_OUT, _UNSENT)
        kept: list[int] = []
        for place, item in enumerate(items):
            request = _read(item)
            if only_withdraws(request):
                kept.append(place)
            else:
                batch.on_rejected(place, ref_of(request), why)
                self.queued_count -= 1
        batch.count, batch.data = len(kept), b"".join([items[place] for place in kept])
        batch.on_reduced(kept)

    def abandon(self) -> list[RequestBatch]:
        """Forgets every request that awaits an answer, and gives their batches."""
        batches = [*self.unanswered, *self.queued]
        self.unanswered.clear()
        self.queued.clear()
        self.oldest = None
        self.queued_count = self._batches_sent = 0
        self.next_number = self.next_to_send = self.answered + 1
        return batches
