"""One client's requests to one shard: numbering, the window, resending and answers.

It does no I/O and is told the time. Compiled.

    queued ──first send──► flying ──the engine's answer──► done
       │                      │
    timeout: rejected      timeout: the caller hears "unknown", and the request is resent as a
    here, for certain      Void. The engine takes whichever reached the log first.

What only withdraws orders is neither rejected nor voided. The caller hears "unknown", and it is
sent, as it is and in its turn, until it is answered.
"""

import secrets
from collections import deque
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.errors import ClientError
from praya.client.pacing import REQUESTS_ENOUGH, Pacer
from praya.client.report import OLDEST, Report, read_run, rejection
from praya.client.ticket import Ticket
from praya.client.voids import only_withdraws, ref_of, write_void
from praya.v1.gateway_wire import Frame, Gap, Overloaded
from praya.v1.orders_wire import (
    REPORT_KIND_REJECTED,
    REPORT_KIND_STATUS,
    Rejection,
    ReportRun,
    read_request,
)
from praya.wire.codes import TIMED_OUT
from praya.wire.limits import FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya.wire.primitives import next_item

# No one request, or Void in its place, is longer.
REQUEST_BYTES_MAX: Final = 16 * 1024
RESEND_GAP_S: Final = 0.1
SILENCE_S_MIN: Final = 1.0
SILENCE_S_MAX: Final = 4.0
_GAVE_UP: Final = "the exchange did not get it in time"
_UNSENT: Final = "it could not be sent in time"


def _new_stream() -> int:
    return secrets.randbelow((1 << 49) - 1) + 1


@final
class RequestBatch:
    """Encoded requests of one ticket, few enough for a frame."""

    def __init__(self, ticket: Ticket, indices: list[int], data: bytes, since: float) -> None:
        self.ticket = ticket
        # Each request's place among the ticket's, or what `Ticket.add_part` gave.
        self.indices = indices
        self.count: i64 = len(indices)
        self.data = data
        self.since = since
        self.first_number: i64 = 0
        self.given_up = False

    def refs(self) -> list[str]:
        refs: list[str] = []
        at: i64 = 0
        while at < len(self.data):
            start, at = next_item(self.data, at, len(self.data))
            refs.append(ref_of(read_request(self.data, start, at)))
        return refs

    def reject_unsent(self, shard: i64) -> None:
        """Rejects its requests as too late, but for those that only withdraw, which it keeps."""
        data, kept = self.data, BytesWriter()
        indices: list[int] = []
        at: i64 = 0
        for index in self.indices:
            item = at
            start, at = next_item(data, at, len(data))
            request = read_request(data, start, at)
            if only_withdraws(request):
                indices.append(index)
                kept.write(data[item:at])
            else:
                self.ticket.answer(index, rejection(ref_of(request), TIMED_OUT, _UNSENT, shard))
        self.indices, self.count, self.data = indices, len(indices), kept.getvalue()

    def give_up(self) -> None:
        self.given_up = self.ticket.overdue = True
        self.ticket.wake()


@final
class RequestStream:
    def __init__(self, shard: i64, position: i64, window: i64) -> None:
        self.shard = shard
        # The number of the last report received.
        self.position = position
        self.window = window
        self.stream: i64 = _new_stream()
        self.queued: deque[RequestBatch] = deque()
        self.queued_count: i64 = 0
        self.flying: deque[RequestBatch] = deque()

        # Request numbers: answered < next_to_send <= next_number.
        self.answered: i64 = 0
        self.next_to_send: i64 = 1
        self.next_number: i64 = 1
        # None above this has been sent twice.
        self.resent: i64 = 0
        # Those that the gateway refused, which the caller has been told.
        self.refused: dict[int, Rejection] = {}
        self.last_gap: i64 = 0

        # Report numbers: the last answer's, and the one to reach before anything is sent.
        self.last_answer: i64 = OLDEST
        self.catching_up_to: i64 = OLDEST

        self.answered_at = 0.0
        self.quiet_since = 0.0
        self.silence_s = SILENCE_S_MIN
        self.rewound_at = -RESEND_GAP_S
        self.rewind_due = False

        self.pacer = Pacer()
        # Whether the last frame had no room for all that was queued.
        self.left_over = False

    def queue(self, parcel: RequestBatch) -> None:
        parcel.ticket.awaited += parcel.count
        self.queued.append(parcel)
        self.queued_count += parcel.count

    def idle(self) -> bool:
        return not self.queued and not self.flying

    def wait_s(self, now: float) -> float:
        """How long the next frame had better gather requests, unless an answer comes first."""
        if self.left_over or not 0 < self.queued_count < min(self.window // 8, REQUESTS_ENOUGH):
            return 0.0
        return self.pacer.wait_s(now)

    def next_frame(self, now: float) -> Frame | None:
        if self.position < self.catching_up_to:
            return None
        if self.next_to_send < self.next_number:
            return self._frame_again()
        first = self.next_number
        parts: list[bytes] = []
        size: i64 = 0
        if not self.flying:
            self.quiet_since = now
        while self.queued:
            parcel = self.queued[0]
            last = self.next_number + parcel.count - 1
            size += len(parcel.data)
            if last - self.answered > self.window and self.flying:
                break
            if last - first >= FRAME_REQUESTS_MAX or size > FRAME_BYTES_MAX:
                break
            self.flying.append(self.queued.popleft())
            self.queued_count -= parcel.count
            parcel.first_number = self.next_number
            parcel.since = max(parcel.since, self.answered_at)
            self.next_number = self.next_to_send = last + 1
            parts.append(parcel.data)
        self.left_over = bool(self.queued)
        if not parts:
            return None
        self.pacer.sent(self.next_number - 1, now)
        return Frame(self.shard, self.stream, first, b"".join(parts))

    def _frame_again(self) -> Frame:
        first = self.next_to_send
        out = BytesWriter()
        for parcel in self.flying:
            if parcel.first_number + parcel.count > first and not self._copy(parcel, first, out):
                break
        self.resent = max(self.resent, self.next_to_send - 1)
        return Frame(self.shard, self.stream, first, out.getvalue())

    def _copy(self, parcel: RequestBatch, first: i64, out: BytesWriter) -> bool:
        """Adds what is next to be sent of a parcel to a frame. False when the frame is full."""
        data = parcel.data
        at: i64 = 0
        for number in range(parcel.first_number, parcel.first_number + parcel.count):
            item = at
            start, at = next_item(data, at, len(data))
            if number < first:
                continue
            if number - first >= FRAME_REQUESTS_MAX:
                return False
            if len(out) > FRAME_BYTES_MAX - REQUEST_BYTES_MAX:
                return False
            refusal = self.refused.get(number)
            if refusal is not None:
                write_void(out, read_request(data, start, at), refusal.code, refusal.message)
            elif parcel.given_up and not only_withdraws(read_request(data, start, at)):
                write_void(out, read_request(data, start, at), TIMED_OUT, _GAVE_UP)
            else:
                out.write(data[item:at])
            self.next_to_send = number + 1
        return True

    def take_run(self, run: ReportRun, into: list[Report], now: float) -> None:
        """Decodes the reports that are new, and hands each answer to its ticket."""
        if run.first_number > self.position + 1 and self.position != OLDEST:
            raise ClientError("gap", f"the gateway left out report {self.position + 1}")
        index: i64 = len(into)
        self.position = read_run(run, self.position, into)
        if run.stream != self.stream or not self.flying:
            return
        answered = self.answered
        parcel = self.flying[0]
        while index < len(into):
            report = into[index]
            index += 1
            number = report.wire.request
            if number == self.answered + 1:
                self.answered = number
                self.last_answer = report.number
                place = number - parcel.first_number
                if not self.refused or self.refused.pop(number, None) is None:
                    parcel.ticket.answer(parcel.indices[place], report)
                if place + 1 == parcel.count:
                    self.flying.popleft()
                    if not self.flying:
                        break
                    parcel = self.flying[0]
            elif report.wire.kind == REPORT_KIND_STATUS:
                parcel.ticket.statuses.append(report)
            elif report.wire.kind == REPORT_KIND_REJECTED and number == 0:
                parcel.ticket.refused_quotes.append(report)
        if self.answered > answered:
            self.next_to_send = max(self.next_to_send, self.answered + 1)
            self.answered_at = self.quiet_since = now
            self.silence_s = SILENCE_S_MIN
            self.pacer.answered(self.answered, now)

    def reconnected(self, latest: i64, now: float) -> None:
        """The answers may be among the reports that were missed, so those are read first."""
        self.catching_up_to = latest if self.flying else OLDEST
        self._rewind(now)

    def take_gap(self, gap: Gap, now: float) -> None:
        if gap.stream != self.stream or gap.after_report < self.last_answer:
            return
        if gap.next_number <= self.answered:
            self._start_new_stream(now)
        elif gap.next_number != self.last_gap:
            # Every frame that followed the gap earns the same advice. One resend serves them all.
            self.last_gap = gap.next_number
            self.ask_resend(now)

    def _start_new_stream(self, now: float) -> None:
        """The engine has forgotten this one. Every answer that it gave came before the advice, so
        what is unanswered never took effect, and under its old numbers it never can."""
        shift = self.answered
        self.stream = _new_stream()
        for parcel in self.flying:
            parcel.first_number -= shift
        self.refused = {number - int(shift): why for number, why in self.refused.items()}
        self.next_number -= shift
        self.answered = self.last_gap = 0
        self.resent = self.next_number - 1
        self._rewind(now)

    def take_overloaded(self, advice: Overloaded) -> None:
        why = advice.rejection
        if advice.stream != self.stream or why is None:
            return
        # A request that was sent twice may have got through the other time.
        numbers = {int(n) for n in advice.numbers if n > self.resent and n > self.answered}
        for parcel in self.flying:
            if not numbers:
                break
            if parcel.first_number + parcel.count <= advice.numbers[0]:
                continue
            for place, ref in enumerate(parcel.refs()):
                number = int(parcel.first_number) + place
                if number in numbers:
                    numbers.remove(number)
                    self.refused[number] = why
                    report = rejection(ref, why.code, why.message, self.shard)
                    parcel.ticket.answer(parcel.indices[place], report)

    def ask_resend(self, now: float) -> None:
        self.rewind_due = True
        if now - self.rewound_at >= RESEND_GAP_S:
            self._rewind(now)

    def _rewind(self, now: float) -> None:
        self.next_to_send = self.answered + 1
        self.rewound_at = self.quiet_since = now
        self.rewind_due = False
        self.pacer = Pacer()

    def tick(self, now: float, timeout_s: float) -> None:
        self._give_up(now - timeout_s)
        if self.flying and now - self.quiet_since >= self.silence_s:
            self.silence_s = min(self.silence_s * 2, SILENCE_S_MAX)
            self.rewind_due = True
        if self.rewind_due:
            self.ask_resend(now)

    def _give_up(self, before: float) -> None:
        for parcel in self.flying:
            if parcel.since > before:
                break
            if not parcel.given_up:
                parcel.give_up()
                self.rewind_due = True
        kept: list[RequestBatch] = []
        # A long queue does not time out while it is moving.
        while self.queued and max(self.queued[0].since, self.answered_at) <= before:
            parcel = self.queued.popleft()
            if not parcel.given_up:
                self.queued_count -= parcel.count
                parcel.reject_unsent(self.shard)
                self.queued_count += parcel.count
            if parcel.count:
                parcel.give_up()
                kept.append(parcel)
        self.queued.extendleft(reversed(kept))

    def fail(self, failure: Exception) -> None:
        for parcels in (self.flying, self.queued):
            for parcel in parcels:
                parcel.ticket.failure = failure
                parcel.ticket.wake()
            parcels.clear()
        self.queued_count = 0
