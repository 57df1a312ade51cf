"""Finds the trades that take a busted one's place among the day's prices."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from math import gcd
from typing import Final

from praya.clearing.books import NUMBER_BITS, Books
from praya.clearing.register import RegisteredTrade, as_made
from praya.v1.market_wire import Leg
from praya.v1.orders_wire import (
    TRADE_KIND_AUCTION,
    TRADE_KIND_BOOK,
    TRADE_KIND_IMPLIED,
    TRADE_KIND_LEG,
    TRADE_KIND_STRIP,
)
from praya.v1.postings_wire import BustedFill, Print
from praya.wire.limits import LEGS_MAX

# The kinds of trade that set a price.
PRINTS: Final = (TRADE_KIND_BOOK, TRADE_KIND_AUCTION, TRADE_KIND_IMPLIED, TRADE_KIND_STRIP)
_OF_COMBINATIONS: Final = (TRADE_KIND_IMPLIED, TRADE_KIND_LEG)
STANDING: Final = "NOT EXISTS (SELECT 1 FROM changes WHERE changes.id = trades.id AND busted)"
STANDING_PRINT: Final = f"kind IN {PRINTS} AND {STANDING}"

# A combination's legs, as series and ratios, turned so that the first is bought.
Shape = tuple[tuple[str, int], ...]


def keys_of_day(books: Books, shard: int, date: int) -> range:
    """Those of a shard's trades of one trading day. The books must have been flushed."""

    def day_of(key: int) -> int:
        return int(books.db.execute("SELECT date FROM trades WHERE id = ?", (key,)).fetchone()[0])

    base = shard << NUMBER_BITS
    query = "SELECT max(id) FROM trades WHERE id < ?"
    (last,) = books.db.execute(query, (base + (1 << NUMBER_BITS),)).fetchone()
    keys = range(base + 1, (last or 0) + 1)
    return keys[bisect_left(keys, date, key=day_of) : bisect_right(keys, date, key=day_of)]


def keys_between(books: Books, first_ms: int, last_ms: int) -> range:
    """Those of the shard's trades between two instants, both included."""

    def time_of(key: int) -> int:
        query = "SELECT time_ms FROM trades WHERE id = ?"
        return int(books.db.execute(query, (key,)).fetchone()[0])

    keys = range(books.base + 1, books.base + books.trades + 1)
    return keys[bisect_left(keys, first_ms, key=time_of) : bisect_right(keys, last_ms, key=time_of)]


def keys_where_traded(books: Books, series: str, date: int) -> range:
    """Those of the day, on the shard that then had the series."""
    (last,) = books.db.execute("SELECT max(id) FROM trades").fetchone()
    query = "SELECT 1 FROM trades WHERE id >= ? AND id < ? AND series = ?"
    for shard in range(((last or 0) >> NUMBER_BITS) + 1):
        keys = keys_of_day(books, shard, date)
        if books.db.execute(query, (keys.start, keys.stop, series)).fetchone():
            return keys
    return range(0)


def nearest_print(
    books: Books, trade: RegisteredTrade, busting: set[int], after: bool
) -> Print | None:
    """The series' nearest print of the trade's own day that will still stand."""
    for each in _outward(books, trade, trade.series, PRINTS, after):
        if each.key not in busting:
            return Print(books.number_of(each.key), each.price, each.time_ms, each.qty)
    return None


def nearest_prints(
    books: Books, trades: list[RegisteredTrade]
) -> dict[int, tuple[Print | None, Print | None]]:
    """By key, the prints on either side of each of these, which are in order and are to be busted.
    A run of them has the same two, so a large bust reads each trade once."""
    busting = {each.key for each in trades}
    found: dict[int, tuple[Print | None, Print | None]] = {}
    runs: dict[tuple[str, int], tuple[Print | None, Print | None]] = {}
    for trade in trades:
        if trade.kind in PRINTS:
            run = runs.get((trade.series, trade.date))
            if run is None or (run[1] and books.key_of(run[1].number) < trade.key):
                before = nearest_print(books, trade, busting, after=False)
                run = before, nearest_print(books, trade, busting, after=True)
            found[trade.key] = runs[trade.series, trade.date] = run
    return found


def close_before(books: Books, name: str, trade: RegisteredTrade) -> int:
    """A series' closing quotation when a recent trade was made, or 0. A strip has none."""
    query = "SELECT previous, after_trade FROM quoted WHERE shard = ? AND series = ?"
    quoted = books.db.execute(query, (books.shard, name)).fetchone()
    if quoted and _is_later(books, books.key_of(quoted[1]), trade):
        return int(quoted[0])
    return 0 if trade.legs and name == trade.series else books.known(name).close


def _is_later(books: Books, key: int, trade: RegisteredTrade) -> bool:
    """Of what two shards did in one product, that of the shard that has it now is the later."""
    shard = key >> NUMBER_BITS
    return key >= trade.key if shard == trade.shard else shard == books.shard


def busted_fills(books: Books, trades: list[RegisteredTrade]) -> list[BustedFill]:
    """What these trades were to the combinations that they filled today."""
    busting = {each.key for each in trades}
    runs: dict[Shape, list[Print | None]] = {}
    found = []
    for trade in trades:
        if (
            trade.kind in _OF_COMBINATIONS
            and trade.date == books.day
            and trade.fill == trade.number
        ):
            for shape, fill in _fills(books, trade).items():
                run = runs.get(shape)
                if run is None or (run[1] and run[1].number < fill.number):
                    run = [_nearest_fill(books, trade, shape, busting, x) for x in (False, True)]
                runs[shape] = run
                found.append(BustedFill([Leg(*leg) for leg in shape], fill, *run))
    return found


def _nearest_fill(
    books: Books, trade: RegisteredTrade, shape: Shape, busting: set[int], after: bool
) -> Print | None:
    for each in _outward(books, trade, shape[0][0], _OF_COMBINATIONS, after):
        if each.key not in busting and (fill := _fills(books, each).get(shape)):
            return fill
    return None


def _outward(
    books: Books, trade: RegisteredTrade, series: str, kinds: tuple[int, ...], after: bool
) -> Iterator[RegisteredTrade]:
    """A series' standing trades of the same day, nearest first."""
    day = keys_of_day(books, trade.shard, trade.date)
    rows = books.db.execute(
        f"""SELECT * FROM trades WHERE id BETWEEN ? AND ? AND series = ? AND kind IN {kinds}
        AND {STANDING} ORDER BY id {"ASC" if after else "DESC"}""",
        (*((trade.key + 1, day[-1]) if after else (day[0], trade.key - 1)), series),
    )
    return map(as_made, rows)


def legs_of(books: Books, trade: RegisteredTrade) -> list[RegisteredTrade]:
    """The trades of its match, as they were made."""
    first = books.base + trade.fill
    query = "SELECT * FROM trades WHERE id >= ? AND id < ? AND fill = ? ORDER BY id"
    return [as_made(row) for row in books.db.execute(query, (first, first + LEGS_MAX, trade.fill))]


def _fills(books: Books, trade: RegisteredTrade) -> dict[Shape, Print]:
    """The combinations that the trade's match filled: an order in several legs is one's."""
    orders: dict[tuple[str, str], list[tuple[RegisteredTrade, int]]] = {}
    for leg in legs_of(books, trade):
        for owner, sign in ((leg.buyer, 1), (leg.seller, -1)):
            orders.setdefault((owner.firm, owner.ref), []).append((leg, sign))
    fills = {}
    for legs in [each for each in orders.values() if len(each) > 1]:
        (leading, turn), qty = legs[0], gcd(*(leg.qty for leg, _ in legs))
        ratios = [(leg, turn * sign * leg.qty // qty) for leg, sign in legs]
        price = sum(leg.price * ratio for leg, ratio in ratios)
        shape = tuple((leg.series, ratio) for leg, ratio in ratios)
        fills[shape] = Print(leading.number, price, leading.time_ms, qty)
    return fills
