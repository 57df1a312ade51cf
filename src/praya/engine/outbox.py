"""Turns what happens into event records."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.engine.clock import Clock
from praya.engine.firm import Firm
from praya.engine.order import Order
from praya.v1.log_wire import Event, EventRecord
from praya.v1.orders_wire import (
    REPORT_KIND_DONE,
    REPORT_KIND_REJECTED,
    Fill,
    Rejection,
    Report,
    ReportRun,
)
from praya.wire.chain import Chain
from praya.wire.limits import EVENT_RECORD_BYTES, NAME_LENGTH_MAX
from praya.wire.primitives import write_item

_RUN_BYTES: Final = 64 * 1024


def report_of(order: Order, kind: i64, request: i64, reason: i64, fill: Fill | None) -> Report:
    return Report(
        kind=kind,
        request=request,
        ref=order.ref,
        series=order.series.name,
        side=order.side,
        price=order.price,
        qty=order.qty,
        filled=order.filled,
        status=order.status,
        reason=reason,
        user=order.user,
        validity=order.validity,
        order_id=order.id,
        fill=fill,
        after_hours=order.after_hours,
        date=order.date,
        auction=order.auction,
        account=order.account,
        smp=order.smp,
        text=order.text,
    )


@final
class Outbox:
    def __init__(self, clock: Clock) -> None:
        self.shard: i64 = 0
        self.chain = Chain()
        self.commands: i64 = 0
        # The number of the request being carried out, until it is answered.
        self.request: i64 = 0
        self._clock = clock
        self._links: list[bytes] = []
        self._events = BytesWriter()
        self._sender: Firm | None = None
        self._stream: i64 = 0
        # The run of reports being gathered, for `_reader`.
        self._reader: Firm | None = None
        self._run = BytesWriter()
        self._run_count: i64 = 0

    def take_requests_from(self, firm: Firm | None, stream: i64) -> None:
        self.close_run()
        self._sender = firm
        self._stream = stream

    def answer(self, order: Order, kind: i64, reason: i64) -> None:
        """Reports on the order that the current request is about."""
        self._add(order.firm, report_of(order, kind, self.request, reason, None))
        self.request = 0

    def report(self, order: Order, kind: i64, reason: i64, fill: Fill | None = None) -> None:
        self._add(order.firm, report_of(order, kind, 0, reason, fill))

    def reject(self, firm: Firm, user: str, ref: str, rejection: Rejection) -> None:
        ref = ref[:NAME_LENGTH_MAX]
        self._add(
            firm, Report(REPORT_KIND_REJECTED, self.request, ref, user=user, rejection=rejection)
        )
        self.request = 0

    def done(self, firm: Firm, user: str, count: i64, text: str = "") -> None:
        self._add(firm, Report(REPORT_KIND_DONE, self.request, qty=count, user=user, text=text))
        self.request = 0

    def publish(self, event: Event) -> None:
        self.close_run()
        self._write(event)

    def close_run(self) -> None:
        """Ends the current run. It must be called before the clock moves."""
        firm = self._reader
        if firm is None:
            return
        run = ReportRun(
            shard=self.shard,
            firm=firm.name,
            first_number=firm.reports + 1,
            count=self._run_count,
            time_ms=self._clock.now_ms,
            stream=self._stream if firm is self._sender else 0,
            reports=self._run.getvalue(),
        )
        firm.reports += self._run_count
        self._reader = None
        self._run.truncate(0)
        self._run_count = 0
        self._write(Event(kind=run))

    def finish(self) -> list[bytes]:
        """The event records of the command record just applied."""
        self.close_run()
        self._seal(False)
        links = self._links
        self._links = []
        return links

    def _add(self, firm: Firm, report: Report) -> None:
        if firm is not self._reader or len(self._run) >= _RUN_BYTES:
            self.close_run()
            self._reader = firm
        write_item(self._run, report)
        self._run_count += 1

    def _write(self, event: Event) -> None:
        if len(self._events) >= EVENT_RECORD_BYTES:
            self._seal(True)
        event.time_ms = self._clock.now_ms
        write_item(self._events, event)

    def _seal(self, more: bool) -> None:
        record = EventRecord(
            command=self.commands,
            log_time_ms=self._clock.log_ms,
            time_ms=self._clock.now_ms,
            more=more,
            events=self._events.getvalue(),
        )
        self._events.truncate(0)
        self._links.append(self.chain.seal(record))
