"""The path that every trade takes: into the register, and into both sides' holdings."""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from praya.clearing.books import Books
from praya.clearing.errors import LedgerError
from praya.clearing.holdings import Holding, Series
from praya.v1.log_wire import Event, Trade, read_event, read_trade
from praya.v1.orders_wire import TRADE_KIND_BLOCK, TRADE_KIND_LEG
from praya.v1.postings_wire import Party
from praya.wire.primitives import next_item, read_span, read_varint
from praya.wire.units import WHOLE_BP

# The tags of an Event's fields.
_TIME: Final = 0x08
_REPORTS: Final = 0x12
_TRADE: Final = 0x1A
_USAGE: Final = 0xA2
_SPECIAL_MAX: Final = 1 << 62
_NOBODY: Final = Party()


def scan(books: Books, events: bytes, take_other: Callable[[Event], None]) -> None:
    """Goes through an encoded `Events`. Reports, which are most of it, are stepped over unread."""
    at: i64 = 0
    end: i64 = len(events)
    while at < end:
        start, at = next_item(events, at, end)
        time_ms: i64 = 0
        tag, inside = read_varint(events, start, at)
        if tag == _TIME:
            time_ms, inside = read_varint(events, inside, at)
            tag, inside = read_varint(events, inside, at)
        if tag == _TRADE:
            inside, stop = read_span(events, inside, at)
            register(books, time_ms, read_trade(events, inside, stop))
        elif tag != _REPORTS and tag != _USAGE:
            take_other(read_event(events, start, at))


def register(books: Books, time_ms: int, trade: Trade) -> None:
    """HKATS Procedures 1.2."""
    number, kind, price, qty = int(trade.number), trade.kind, int(trade.price), int(trade.qty)
    if number != books.trades + 1:
        raise LedgerError(f"shard {books.shard}'s trade {number} follows its {books.trades}")
    books.trades = number
    buyer, seller = trade.buyer or _NOBODY, trade.seller or _NOBODY
    later = books.clears_later(trade.clearing_date)
    legs = ""
    series = books.series[trade.legs[0].series if trade.legs else trade.series]
    long = books.holding(series, buyer.firm, buyer.account)
    short = books.holding(series, seller.firm, seller.account)
    _take_sides(trade, long, short, later)
    if trade.legs:
        legs = " ".join([leg.series for leg in trade.legs])
        for leg in trade.legs[1:]:
            other = books.series[leg.series]
            bought = books.holding(other, buyer.firm, buyer.account)
            _take_sides(trade, bought, books.holding(other, seller.firm, seller.account), later)
    buy_special = sell_special = 0
    if kind == TRADE_KIND_BLOCK:
        buy_special, sell_special = _special_margins(books, series, trade)
        (long.later if later else long.now).special += buy_special
        (short.later if later else short.now).special += sell_special
    elif kind != TRADE_KIND_LEG and not legs:
        series.last, series.last_trade = price, number
    books.new_trades.append(
        (
            books.base + number,
            time_ms,
            books.day or trade.clearing_date,
            trade.clearing_date,
            trade.series,
            legs,
            price,
            qty,
            kind,
            int(trade.match) or number,
            buyer.firm,
            buyer.user,
            long.account,
            buyer.ref,
            int(buyer.closing),
            long.clearer,
            long.fee,
            buy_special,
            seller.firm,
            seller.user,
            short.account,
            seller.ref,
            int(seller.closing),
            short.clearer,
            short.fee,
            sell_special,
            long.levy,
        )
    )


def _take_sides(trade: Trade, long: Holding, short: Holding, later: bool) -> None:
    """The buyer's comes first, as in the shard. That matters only to an omnibus account that
    trades with itself, and closes more than it holds."""
    _take_side(trade, long, True, later)
    _take_side(trade, short, False, later)


def _take_side(trade: Trade, holding: Holding, buys: bool, later: bool) -> None:
    flow, party = holding.later if later else holding.now, trade.buyer if buys else trade.seller
    holding.add(flow, buys, trade.qty, trade.price, party is not None and party.closing)
    holding.charge(flow, buys, trade.qty, holding.fee, holding.levy)


def _special_margins(books: Books, series: Series, trade: Trade) -> tuple[int, int]:
    """Rule 815A(5): what staff ruled from each side, and from the one that starts with a loss that
    would have brought an intraday call, that loss."""
    ruled, market = int(trade.special_margin), int(trade.market_price)
    overpaid = (int(trade.price) - market) * series.multiplier if market else 0
    rate = int(books.terms.products[series.product].margin)
    trigger = rate * int(books.terms.clearing.intraday_call_bp)
    loss = 0
    if trigger and abs(overpaid) * WHOLE_BP >= trigger:
        loss = abs(overpaid) * int(trade.qty) * max(len(trade.legs), 1)
    loser = min(ruled + loss, _SPECIAL_MAX)
    return (loser, ruled) if overpaid > 0 else (ruled, loser)
