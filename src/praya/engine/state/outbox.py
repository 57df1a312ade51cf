"""Turns what happens into event records."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.codec import (
    ITEM,
    close_message,
    open_message,
    write_item,
    write_large_message,
    write_number,
)
from praya.engine.state.clock import Clock
from praya.engine.state.firm import Firm
from praya.engine.state.market import Order, Sender
from praya.v1.log_wire import Event, EventRecord, Trade
from praya.v1.orders_wire import (
    ACTOR_KIND_EXCHANGE,
    ACTOR_KIND_OTHER_FIRM,
    ACTOR_KIND_STAFF,
    ACTOR_KIND_USER,
    REPORT_KIND_DONE,
    REPORT_KIND_REJECTED,
    REPORT_KIND_STATUS,
    Fill,
    Rejection,
    Report,
    ReportRun,
    write_report,
)
from praya.v1.postings_wire import Actor
from praya.wire.actors import is_instructed
from praya.wire.chain import Chain
from praya.wire.limits import EVENT_RECORD_BYTES, EVENTS_BYTES_MAX, NAME_LENGTH_MAX

_RUN_BYTES: Final = 64 * 1024
# The tags of `Event.time_ms` and `Event.reports`, and of `ReportRun.reports`.
_TIME: Final = 1 << 3
_RUN: Final = 2 << 3 | 2
_REPORTS: Final = 7 << 3 | 2


def write_order(
    out: BytesWriter,
    order: Order,
    kind: i64,
    request: i64,
    reason: i64,
    fill: Fill | None,
    actor_kind: i64,
    actor: bytes,
) -> None:
    """The fields of a report on the order."""
    write_report(
        out,
        kind=kind,
        request=request,
        ref=order.ref_utf8,
        series=order.series.name_utf8,
        side=order.side,
        price=order.price,
        qty=order.qty,
        filled=order.filled,
        status=order.status,
        reason=reason,
        user=order.sender.user_utf8,
        validity=order.validity,
        order_id=order.id,
        fill=fill,
        after_hours=order.after_hours,
        date=order.date,
        auction=order.auction,
        account=order.account.label_utf8,
        smp=order.smp.encode() if order.smp else b"",
        text=order.text.encode() if order.text else b"",
        rejection=None,
        quote=order.maker is not None,
        block=None if order.block is None else order.block.terms,
        closing=order.closing,
        actor_kind=actor_kind,
        actor=actor,
        average_price=order.average_price,
        trade_order_id=0,
    )


def status_of(order: Order) -> Report:
    out = BytesWriter()
    write_order(out, order, REPORT_KIND_STATUS, 0, 0, None, 0, b"")
    return Report.from_bytes(out.getvalue())


def _kind_of(actor: Actor, recipient: Firm) -> i64:
    if actor.firm == recipient.name:
        return ACTOR_KIND_USER
    return ACTOR_KIND_OTHER_FIRM if actor.firm else ACTOR_KIND_STAFF


def _name_of(actor: Actor, kind: i64) -> str:
    """Who it was on the staff, or at another firm, is not for the recipient to know."""
    return actor.user if kind == ACTOR_KIND_USER else actor.firm


@final
class Outbox:
    def __init__(self, clock: Clock) -> None:
        self.shard: i64 = 0
        self.chain = Chain()
        self.commands: i64 = 0
        # The number of the request being carried out, until it is answered.
        self.request: i64 = 0
        # Reports say who acted from rules version 2.
        self.names_actors = False
        # Whose instruction is being carried out, if anyone's.
        self.actor: Actor | None = None
        self._clock = clock
        self._records: list[bytes] = []
        self._events = BytesWriter()
        # Whose requests are being carried out, if anyone's.
        self._requester: Firm | None = None
        self._requester_user = b""
        self._stream: i64 = 0
        # The run of reports being gathered, for `_recipient`.
        self._recipient: Firm | None = None
        self._run = BytesWriter()
        self._run_count: i64 = 0
        # Another shard's link that the one being gathered must be read after, if any.
        self._after_shard: i64 = 0
        self._after_link: i64 = 0

    def take_requests_from(self, sender: Sender | None, stream: i64) -> None:
        """Until the next call, what happens is in answer to this user's requests."""
        self.close_run()
        self._requester = None if sender is None else sender.firm
        self._requester_user = b"" if sender is None else sender.user_utf8
        self._stream = stream
        self.actor = None if sender is None else Actor(sender.firm.name, sender.user)

    def answer(self, order: Order, kind: i64, reason: i64) -> None:
        """Reports on the order that the current request is about."""
        self._report(order, kind, self.request, reason, None)
        self.request = 0

    def report(self, order: Order, kind: i64, reason: i64, fill: Fill | None = None) -> None:
        self._report(order, kind, 0, reason, fill)

    def send(self, firm: Firm, report: Report) -> None:
        write_item(self._run_for(firm), report)

    def send_with_actor(self, firm: Firm, report: Report, actor: Actor | None) -> None:
        if self.names_actors and actor is not None:
            report.actor_kind = _kind_of(actor, firm)
            report.actor = _name_of(actor, report.actor_kind)
        self.send(firm, report)

    def reject(self, sender: Sender, ref: str, rejection: Rejection, series: str = "") -> None:
        report = Report(REPORT_KIND_REJECTED, self.request, ref[:NAME_LENGTH_MAX])
        report.series, report.user = series[:NAME_LENGTH_MAX], sender.user
        report.rejection = rejection
        self.send(sender.firm, report)
        self.request = 0

    def done(self, sender: Sender, count: i64, text: str = "") -> None:
        report = Report(REPORT_KIND_DONE, self.request, qty=count, user=sender.user, text=text)
        self.send(sender.firm, report)
        self.request = 0

    def publish(self, event: Event) -> None:
        self.close_run()
        self._write(event)

    def publish_first(self, event: Event) -> int:
        """For an event that one of another shard will follow. Gives the number of its link."""
        self.publish(event)
        return self.chain.number + 1

    def publish_after(self, event: Event, shard: i64, link: i64) -> None:
        """For that other event. Its link can name only one, so it starts a new link."""
        self.close_run()
        self._seal(True)
        self._after_shard, self._after_link = shard, link
        self._write(event)

    def close_run(self) -> None:
        """Ends the current run. It must be called before the clock moves."""
        firm = self._recipient
        if firm is None:
            return
        run = ReportRun(
            shard=self.shard,
            firm=firm.name,
            first_number=firm.reports + 1,
            count=self._run_count,
            time_ms=self._clock.now_ms,
            stream=self._stream if firm is self._requester else 0,
        )
        reports = self._run.getvalue()
        firm.reports += self._run_count
        self._recipient = None
        self._run.truncate(0)
        self._run_count = 0
        self._write_run(run, reports)

    def finish(self) -> list[bytes]:
        """The event records of the command record just applied."""
        self.close_run()
        self._seal(False)
        records = self._records
        self._records = []
        return records

    def _report(
        self, order: Order, kind: i64, request: i64, reason: i64, fill: Fill | None
    ) -> None:
        run = self._run_for(order.firm)
        actor_kind: i64 = 0
        name = b""
        if self.names_actors and kind != REPORT_KIND_STATUS:
            actor = self.actor
            if actor is None or not is_instructed(kind, reason):
                actor_kind = ACTOR_KIND_EXCHANGE
            elif order.firm is self._requester:
                # What the next branch would give, without its comparing and encoding of names.
                actor_kind, name = ACTOR_KIND_USER, self._requester_user
            else:
                actor_kind = _kind_of(actor, order.firm)
                name = _name_of(actor, actor_kind).encode()
        start = open_message(run, ITEM)
        write_order(run, order, kind, request, reason, fill, actor_kind, name)
        if not close_message(run, start):
            write_order(run, order, kind, request, reason, fill, actor_kind, name)

    def _run_for(self, firm: Firm) -> BytesWriter:
        """Where the firm's next report goes."""
        if firm is not self._recipient or len(self._run) >= _RUN_BYTES:
            self.close_run()
            self._recipient = firm
        self._run_count += 1
        return self._run

    def _write_run(self, run: ReportRun, reports: bytes) -> None:
        """The same bytes as `_write` would make, without copying the reports at each level."""
        self._seal_if_full()
        inner, outer = BytesWriter(), BytesWriter()
        run.write(inner)
        write_number(inner, _REPORTS, len(reports))
        if self._clock.now_ms:
            write_number(outer, _TIME, self._clock.now_ms)
        write_number(outer, _RUN, len(inner) + len(reports))
        outer.write(inner.getvalue())
        write_number(self._events, ITEM, len(outer) + len(reports))
        self._events.write(outer.getvalue())
        self._events.write(reports)

    def _write(self, event: Event) -> None:
        self._seal_if_full()
        event.time_ms = self._clock.now_ms
        if isinstance(event.kind, Trade):
            write_item(self._events, event)
            return
        start = len(self._events)
        write_large_message(self._events, ITEM, event)
        if start and len(self._events) > EVENTS_BYTES_MAX:
            self._events.truncate(start)
            self._seal(True)
            write_large_message(self._events, ITEM, event)

    def _seal_if_full(self) -> None:
        if len(self._events) >= EVENT_RECORD_BYTES:
            self._seal(True)

    def _seal(self, more: bool) -> None:
        record = EventRecord(
            command=self.commands,
            log_time_ms=self._clock.log_ms,
            time_ms=self._clock.now_ms,
            more=more,
            events=self._events.getvalue(),
        )
        if self._after_link:
            record.after_shard, record.after_link = self._after_shard, self._after_link
            self._after_link = 0
        self._events.truncate(0)
        self._records.append(self.chain.seal(record))
