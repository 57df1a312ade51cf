"""Writes trades.csv, orders.csv and rejects.csv from what the exchange reports."""

import mmap
from array import array
from typing import Final, final

from praya.files.instruction import Instruction
from praya.files.lobster import ExecutionMatches
from praya.files.outputs import Outputs
from praya.v1 import orders_wire as wire
from praya.v1.log_wire import Trade
from praya.v1.orders_pb2 import Reason, Side, Status, TradeKind
from praya.v1.postings_wire import Party
from praya.wire import codes
from praya.wire.cells import cell
from praya.wire.units import MINUTE_MS, PRICE_SCALE, format_price, to_datetime

FILE_NAMES: Final = ("trades.csv", "orders.csv", "rejects.csv")


def _words(items: list[tuple[str, int]], prefix: str) -> dict[int, str]:
    return {number: name.removeprefix(prefix).lower() if number else "" for name, number in items}


SIDES: Final = _words(list(Side.items()), "SIDE_")
_STATUSES: Final = _words(list(Status.items()), "STATUS_")
_REASONS: Final = _words(list(Reason.items()), "REASON_")
_TRADE_KINDS: Final = _words(list(TradeKind.items()), "TRADE_KIND_")
_NOBODY: Final = Party()
_PRICES_KEPT_MAX: Final = 100_000


@final
class PriceFormatter:
    """Spells prices with their contracts' decimals."""

    def __init__(self) -> None:
        self.ticks: dict[str, int] = {}
        self._spelt: dict[int, dict[int, str]] = {}

    def text(self, series: str, price: int) -> str:
        tick = self.ticks.get(series, PRICE_SCALE)
        spelt = self._spelt.get(tick)
        if spelt is None or len(spelt) > _PRICES_KEPT_MAX:
            spelt = self._spelt[tick] = {}
        text = spelt.get(price)
        if text is None:
            text = spelt[price] = format_price(price, tick)
        return text


@final
class _FirmOrders:
    """Where each of a firm's orders on one shard stands among all orders, by its id."""

    def __init__(self, first_id: int) -> None:
        self.first_id = first_id
        self.places = array("q")


@final
class Results:
    """An order costs 16 bytes of memory: its rows go to a scratch file, and the last is kept."""

    def __init__(self, outputs: Outputs, score: ExecutionMatches | None = None) -> None:
        self.prices = PriceFormatter()
        self.instructions = 0
        self.trades = 0
        self.rejects = 0
        self._score = score
        self._trades = outputs.table(
            "trades.csv", "time,trade,series,price,qty,buy_firm,buy_ref,sell_firm,sell_ref,kind"
        )
        self._orders = outputs.table(
            "orders.csv", "firm,ref,series,side,price,qty,filled,status,reason"
        )
        self._rejects = outputs.table("rejects.csv", "line,firm,ref,code,message")
        self._scratch = outputs.scratch()
        self._scratch_size = 0
        self._last_rows = array("q")
        self._firms: dict[int, dict[str, _FirmOrders]] = {}
        self._inactive_reasons: dict[int, int] = {}
        self._minute = -1
        self._minute_text = ""

    @property
    def orders(self) -> int:
        return len(self._last_rows)

    def answer(self, instruction: Instruction, rejection: wire.Rejection | None) -> None:
        self.instructions += 1 if instruction.joined is None else 1 + len(instruction.joined)
        if rejection is None:
            return
        if instruction.if_live and rejection.code in (codes.UNKNOWN_ORDER, codes.WRONG_STATE):
            return
        for row in instruction.rows():
            self.reject(row, rejection)

    def reject(self, instruction: Instruction, rejection: wire.Rejection) -> None:
        """One row alone, even if it is the first of several in a request."""
        self.rejects += 1
        self._rejects.write(
            f"{instruction.line},{cell(instruction.firm)},{cell(instruction.ref)},"
            f"{cell(rejection.code)},{cell(rejection.message)}\n"
        )

    def trade(self, time_ms: int, trade: Trade) -> None:
        buyer, seller = trade.buyer or _NOBODY, trade.seller or _NOBODY
        self.trades += 1
        self._trades.write(
            f"{self._time(time_ms)},{trade.number},{cell(trade.series)},"
            f"{self.prices.text(trade.series, trade.price)},{trade.qty},"
            f"{cell(buyer.firm)},{cell(buyer.ref)},{cell(seller.firm)},{cell(seller.ref)},"
            f"{_TRADE_KINDS[trade.kind]}\n"
        )
        if self._score is not None:
            self._score.count(buyer.ref, seller.ref, trade.price, trade.qty)

    def accept(self, shard: int, firm: str, order_id: int) -> None:
        """Gives an order its row in orders.csv."""
        firms = self._firms.setdefault(shard, {})
        orders = firms.get(firm)
        if orders is None:
            orders = firms[firm] = _FirmOrders(order_id)
        while orders.first_id + len(orders.places) < order_id:
            orders.places.append(-1)
        orders.places.append(len(self._last_rows))
        self._last_rows.append(-1)

    def update(self, shard: int, firm: str, report: wire.Report) -> bool:
        """Notes how an order now stands. False if it is not one that was given a row."""
        place = self._place(shard, firm, report.order_id)
        if place < 0:
            return False
        price = "auction" if report.auction else self.prices.text(report.series, report.price)
        row = (
            f"{cell(firm)},{cell(report.ref)},{cell(report.series)},{SIDES[report.side]},{price},"
            f"{report.qty},{report.filled},{_STATUSES[report.status]},"
            f"{_REASONS[self._reason(place, report)]}\n"
        ).encode()
        self._scratch.write(row)
        self._last_rows[place] = self._scratch_size
        self._scratch_size += len(row)
        return True

    def finish(self) -> None:
        """Writes each order as it ended, in the order of acceptance."""
        if not self._scratch_size:
            return
        self._scratch.flush()
        with mmap.mmap(self._scratch.fileno(), 0, access=mmap.ACCESS_READ) as rows:
            for start in self._last_rows:
                if start >= 0:
                    self._orders.write(rows[start : rows.find(b"\n", start) + 1].decode())

    def _place(self, shard: int, firm: str, order_id: int) -> int:
        firms = self._firms.get(shard)
        orders = None if firms is None else firms.get(firm)
        if orders is None or not 0 <= order_id - orders.first_id < len(orders.places):
            return -1
        return orders.places[order_id - orders.first_id]

    def _reason(self, place: int, report: wire.Report) -> int:
        """Why the order has its status, which a later amendment does not change."""
        if report.status == wire.STATUS_INACTIVE:
            if report.kind == wire.REPORT_KIND_INACTIVATED:
                self._inactive_reasons[place] = report.reason
            return self._inactive_reasons.get(place, report.reason)
        if self._inactive_reasons:
            self._inactive_reasons.pop(place, None)
        return report.reason if report.status == wire.STATUS_CANCELLED else wire.REASON_UNSPECIFIED

    def _time(self, time_ms: int) -> str:
        minute, rest = divmod(time_ms, MINUTE_MS)
        if minute != self._minute:
            self._minute, self._minute_text = minute, f"{to_datetime(time_ms):%Y-%m-%d %H:%M}"
        digits = str(100_000 + rest)
        return f"{self._minute_text}:{digits[1:3]}.{digits[3:]}"
