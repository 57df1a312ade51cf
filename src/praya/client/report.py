"""A report as programs read it. Compiled: one is made for every report received."""

from datetime import date as Date  # noqa: N812 - `date` is a property below
from datetime import datetime
from decimal import Decimal
from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from praya.client.enums import ActorKind, Reason, ReportKind, Side, Status, TradeKind, Validity
from praya.codec import next_item
from praya.v1 import orders_wire
from praya.v1.orders_wire import (
    REPORT_KIND_BLOCK_OFFERED,
    REPORT_KIND_BLOCK_WITHDRAWN,
    REPORT_KIND_BUSTED,
    REPORT_KIND_DONE,
    REPORT_KIND_MEMO,
    REPORT_KIND_PROTECTED,
    REPORT_KIND_REJECTED,
    REPORT_KIND_TRANSFERRED_IN,
    REPORT_KIND_TRANSFERRED_OUT,
    ReportRun,
    read_report,
)
from praya.wire import ids
from praya.wire.units import to_date, to_datetime, to_decimal

_AFTER_TRADE: Final = (REPORT_KIND_BUSTED, REPORT_KIND_TRANSFERRED_OUT, REPORT_KIND_TRANSFERRED_IN)


@final
@mypyc_attr(acyclic=True)
class LegFill:
    """What a combination's fill bought or sold in one of its legs."""

    def __init__(self, wire: orders_wire.LegFill) -> None:
        self.trade = wire.trade
        self.series = wire.series
        self.side = Side(wire.side)
        self.price = to_decimal(wire.price)
        self.qty = wire.qty

    def __repr__(self) -> str:
        return f"<{self.side.name.lower()} {self.qty} {self.series} at {self.price}>"


@final
@mypyc_attr(acyclic=True)
class Fill:
    """The firm's side of one trade."""

    def __init__(self, wire: orders_wire.Fill) -> None:
        self.trade = wire.trade
        self.price = to_decimal(wire.price)
        self.qty = wire.qty
        self.kind = TradeKind(wire.kind)
        self._wire = wire

    @property
    def legs(self) -> list[LegFill]:
        """A combination's, in the order of its listing; else none."""
        return [LegFill(leg) for leg in self._wire.legs]

    @property
    def special_margin(self) -> Decimal:
        """What staff's ruling on a block trade calls from each side, in the contract's currency."""
        return to_decimal(self._wire.special_margin)

    def __repr__(self) -> str:
        return f"<Fill {self.qty} at {self.price}, trade {self.trade}>"


@final
@mypyc_attr(acyclic=True)
class Report:
    """Something that happened to one of the firm's orders, with the order as it then stood.

    `wire` has the same fields as plain numbers, which a busy program reads faster. `number` counts
    the firm's reports on `shard`; it and `time_ms` are 0 on a rejection by the SDK or gateway.
    """

    def __init__(self, wire: orders_wire.Report, shard: i64, number: i64, time_ms: i64) -> None:
        self.wire = wire
        self.shard = shard
        self.number = number
        self.time_ms = time_ms

    @property
    def kind(self) -> ReportKind:
        return ReportKind(self.wire.kind)

    @property
    def time(self) -> datetime:
        return to_datetime(self.time_ms)

    @property
    def ref(self) -> str:
        return self.wire.ref

    @property
    def order_id(self) -> int:
        return self.wire.order_id

    @property
    def order_name(self) -> str:
        """Such as 0-17, which is its OrderID in FIX. Unlike `shard` and `order_id`, it stays the
        same when its product moves. It is empty if the report is of no order."""
        number = self.wire.order_id
        return ids.order_id(self.shard, number) if number else ""

    @property
    def trade_order_id(self) -> int:
        """In a bust or a transfer, the `order_id` of the order that made the trade, or else 0."""
        return self.wire.trade_order_id

    @property
    def trade_id(self) -> str:
        """That of its fill, such as T0-17, as clearing has it; empty if it has no fill."""
        fill = self.wire.fill
        return "" if fill is None else ids.trade_id(self.shard, fill.trade)

    @property
    def series(self) -> str:
        return self.wire.series

    @property
    def side(self) -> Side:
        return Side(self.wire.side)

    @property
    def price(self) -> Decimal:
        return to_decimal(self.wire.price)

    @property
    def qty(self) -> int:
        """The total, fills included."""
        return self.wire.qty

    @property
    def filled(self) -> int:
        return self.wire.filled

    @property
    def average_price(self) -> Decimal | None:
        """Of all the order's fills. None if it has none, or one from rules version 1."""
        average = self.wire.average_price
        return None if average is None else to_decimal(average)

    @property
    def status(self) -> Status:
        return Status(self.wire.status)

    @property
    def reason(self) -> Reason:
        return Reason(self.wire.reason)

    @property
    def validity(self) -> Validity:
        return Validity(self.wire.validity)

    @property
    def date(self) -> Date | None:
        return to_date(self.wire.date) if self.wire.date else None

    @property
    def after_hours(self) -> bool:
        return self.wire.after_hours

    @property
    def auction(self) -> bool:
        return self.wire.auction

    @property
    def closing(self) -> bool:
        return self.wire.closing

    @property
    def user(self) -> str:
        """Who entered the order."""
        return self.wire.user

    @property
    def actor_kind(self) -> ActorKind:
        """Who did what the report tells of."""
        return ActorKind(self.wire.actor_kind)

    @property
    def actor(self) -> str:
        """The name of that user of the firm, or of that other firm; else empty."""
        return self.wire.actor

    @property
    def account(self) -> str:
        return self.wire.account

    @property
    def smp(self) -> str:
        return self.wire.smp

    @property
    def text(self) -> str:
        return self.wire.text

    @property
    def quote(self) -> bool:
        """Whether the order is one side of a market maker's quote."""
        return self.wire.quote

    @property
    def deal(self) -> str:
        """A block trade's name; empty on any other report."""
        block = self.wire.block
        return "" if block is None else block.deal

    @property
    def counterparty(self) -> str:
        block = self.wire.block
        return "" if block is None else block.counterparty

    @property
    def fill(self) -> Fill | None:
        fill = self.wire.fill
        return None if fill is None else Fill(fill)

    @property
    def rejected(self) -> bool:
        return self.wire.kind == REPORT_KIND_REJECTED

    @property
    def code(self) -> str:
        """A rejection's stable word; empty on any other report."""
        rejection = self.wire.rejection
        return "" if rejection is None else rejection.code

    @property
    def message(self) -> str:
        rejection = self.wire.rejection
        return "" if rejection is None else rejection.message

    def __repr__(self) -> str:
        if self.rejected:
            return f"<rejected {self.ref or self.series}: {self.message} ({self.code})>"
        if self.wire.kind == REPORT_KIND_DONE:
            return f"<done: {self.qty}>"
        if self.wire.kind == REPORT_KIND_PROTECTED:
            return f"<protected: the quotes of {self.account} in {self.series} are pulled>"
        if self.wire.kind == REPORT_KIND_MEMO:
            return f"<memo: {self.text}>"
        order = f"{self.side.name.lower()} {self.qty} {self.series} at {self.price}"
        if self.wire.kind in (REPORT_KIND_BLOCK_OFFERED, REPORT_KIND_BLOCK_WITHDRAWN):
            return f"<{self.kind.name.lower()} {self.deal} by {self.counterparty}: {order}>"
        fill = self.fill
        if fill is not None and self.wire.kind in _AFTER_TRADE:
            trade = f"{self.side.name.lower()} {fill.qty} {self.series} at {fill.price}"
            _, number = ids.at_home(self.shard, fill.trade)
            return f"<{self.kind.name.lower()} trade {number}: {trade}>"
        traded = "" if fill is None else f" {fill.qty} at {fill.price} of"
        state = f"{self.filled} filled, {self.status.name.lower()}"
        return f"<{self.kind.name.lower()}{traded} {self.ref}: {order}, {state}>"


def read_run(run: ReportRun, after: i64, into: list[Report]) -> i64:
    """Decodes the run's reports that are numbered above `after`, and returns the latest number."""
    data = run.reports
    at: i64 = 0
    end: i64 = len(data)
    number = run.first_number
    while at < end:
        start, at = next_item(data, at, end)
        if number > after:
            into.append(Report(read_report(data, start, at), run.shard, number, run.time_ms))
            after = number
        number += 1
    return after


def rejection(ref: str, code: str, message: str, shard: i64, series: str = "") -> Report:
    """For a request that is known never to take effect, without the engine's word for it."""
    wire = orders_wire.Report(kind=REPORT_KIND_REJECTED, ref=ref, series=series)
    wire.rejection = orders_wire.Rejection(code, message)
    return Report(wire, shard, 0, 0)
