"""The path that every trade takes: into the register, and into both sides' holdings."""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from praya.clearing import gross, special_margin
from praya.clearing.books import Books
from praya.clearing.errors import LedgerError
from praya.clearing.holdings import Holding
from praya.codec import next_item, read_span, read_varint
from praya.v1.log_wire import Event, Trade, read_event, read_trade
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, TRADE_KIND_BLOCK, TRADE_KIND_LEG
from praya.v1.postings_wire import Party

# The tags of an Event's fields.
_TIME: Final = 0x08
_REPORTS: Final = 0x12
_TRADE: Final = 0x1A
_USAGE: Final = 0xA2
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
    _take_sides(books, trade, long, short, later)
    if trade.legs:
        legs = " ".join([leg.series for leg in trade.legs])
        for leg in trade.legs[1:]:
            other = books.series[leg.series]
            bought = books.holding(other, buyer.firm, buyer.account)
            sold = books.holding(other, seller.firm, seller.account)
            _take_sides(books, trade, bought, sold, later)
    buy_special = sell_special = 0
    if kind == TRADE_KIND_BLOCK:
        contracts = qty * max(len(trade.legs), 1)
        buy_special, sell_special = special_margin.amounts(
            books, series, price, contracts, trade.market_price, trade.special_margin
        )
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
            int(buyer.order_id),
            int(seller.order_id),
            int(trade.midpoint),
            None if trade.combination is None else trade.combination.to_bytes(),
        )
    )


def _take_sides(books: Books, trade: Trade, long: Holding, short: Holding, later: bool) -> None:
    """The buyer's comes first, as in the shard. That matters only to an omnibus account that
    trades with itself, and closes more than it holds."""
    _take_side(books, trade, long, True, later)
    _take_side(books, trade, short, False, later)


def _take_side(books: Books, trade: Trade, holding: Holding, buys: bool, later: bool) -> None:
    flow, party = holding.later if later else holding.now, trade.buyer if buys else trade.seller
    closing = party is not None and party.closing
    holding.add(flow, buys, trade.qty, trade.price, closing)
    holding.charge(flow, buys, trade.qty, holding.fee, holding.levy)
    if holding.gross:
        side = SIDE_BUY if buys else SIDE_SELL
        move = gross.Move(trade.number, side, trade.qty, closing, trade.clearing_date)
        gross.note(books, holding, move)
