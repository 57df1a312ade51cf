"""Measures trades against their base prices, for a claim that they were errors (Rule 819B)."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Final, NamedTuple

from praya.clearing import neighbours
from praya.clearing.books import Books
from praya.clearing.ledger import Ledger
from praya.clearing.register import RegisteredTrade, as_made, look_up
from praya.contracts import error_trades as terms
from praya.v1 import claims_wire as wire
from praya.v1.contracts_wire import Product
from praya.v1.log_wire import CombinationFill
from praya.v1.orders_wire import TRADE_KIND_AUCTION
from praya.wire.units import MINUTE_MS

_KEY: Final = attrgetter("key")


class Base(NamedTuple):
    price: int = 0
    source: int = 0


class Match(NamedTuple):
    """Trades that stand or fall together, as they were made."""

    legs: list[RegisteredTrade]
    # Those of the shard that now has their product.
    books: Books

    @property
    def combination(self) -> CombinationFill | None:
        """If it was between two combination orders."""
        data = self.legs[0].combination
        return CombinationFill.from_bytes(data) if data else None

    @property
    def firms(self) -> set[str]:
        return {owner.firm for leg in self.legs for owner in (leg.buyer, leg.seller)}

    def product(self, leg: RegisteredTrade) -> Product:
        return self.books.terms.products[self.books.known(leg.cleared_as()[0]).product]

    @property
    def deadline_ms(self) -> int:
        span_ms = max(self.product(leg).error_claim_minutes for leg in self.legs) * MINUTE_MS
        if (fill := self.combination) and fill.tailor_made:
            span_ms = max(span_ms, terms.TAILOR_MADE_CLAIM_MS)
        return self.legs[0].time_ms + span_ms


def is_party(firm: str, trade: RegisteredTrade) -> bool:
    return firm in (trade.buyer.firm, trade.seller.firm)


class Yardstick:
    """Measures a firm's matches, oldest first. A trade that it has found beyond its parameter is no
    base for a later one, nor is one that is `doubted` already."""

    def __init__(
        self, ledger: Ledger, firm: str, matches: Sequence[Match], doubted: Iterable[int]
    ) -> None:
        self._ledger = ledger
        self._firm = firm
        self._doubted = set(doubted)
        # By shard and series: the prints near those matches, and those of other firms alone.
        self._prints: dict[tuple[int, str], list[RegisteredTrade]] = {}
        self._others: dict[tuple[int, str], list[RegisteredTrade]] = {}
        self._fills: dict[tuple[int, int], tuple[RegisteredTrade, CombinationFill | None]] = {}
        legs = [leg for match in matches for leg in match.legs]
        for books in ledger.shards:
            if here := [leg for leg in legs if leg.shard == books.shard]:
                self._read_prints(books, here)

    def _read_prints(self, books: Books, legs: list[RegisteredTrade]) -> None:
        names = {name for leg in legs for name in (leg.series, *leg.cleared_as())}
        times = [leg.time_ms for leg in legs]
        keys = neighbours.keys_between(
            books, min(times) - terms.NEARBY_MS, max(times) + terms.NEARBY_MS
        )
        rows = books.db.execute(
            f"""SELECT * FROM trades WHERE id >= ? AND id < ? AND {neighbours.STANDING_PRINT}
            AND series IN ({",".join("?" * len(names))}) ORDER BY id""",
            (keys.start, keys.stop, *names),
        )
        for each in map(as_made, rows):
            if each.key not in self._doubted:
                self._prints.setdefault((books.shard, each.series), []).append(each)
                if not is_party(self._firm, each):
                    self._others.setdefault((books.shard, each.series), []).append(each)

    def measure(self, match: Match) -> wire.ClaimedTrade:
        """Of a spread's match through its legs, it gives the firm's leg that has the best case."""
        if fill := match.combination:
            found = self._measure_fill(match, fill)
        else:
            own = [self._measure_leg(match, x) for x in match.legs if is_party(self._firm, x)]
            found = max(own, key=lambda each: (terms.is_beyond(each), not each.base_source))
        found.time_ms, found.deadline_ms = match.legs[0].time_ms, match.deadline_ms
        for leg in match.legs if terms.is_beyond(found) else []:
            self._doubt(leg)
        return found

    def _doubt(self, trade: RegisteredTrade) -> None:
        self._doubted.add(trade.key)
        for table in (self._prints, self._others):
            prints = table.get((trade.shard, trade.series), [])
            at = bisect_left(prints, trade.key, key=_KEY)
            if at < len(prints) and prints[at].key == trade.key:
                del prints[at]

    def _measure_leg(self, match: Match, leg: RegisteredTrade) -> wire.ClaimedTrade:
        product, base = match.product(leg), self._base(match, leg, leg.series, leg.midpoint)
        if leg.legs and not base.source:
            bases = [self._base(match, leg, name, 0) for name in leg.cleared_as()]
            if all(each.source for each in bases):
                base = Base(sum(each.price for each in bases) // len(bases), wire.BASE_SOURCE_LEGS)
        reach = terms.parameter(product, base.price) if base.source else 0
        return wire.ClaimedTrade(
            leg.id, 0, leg.series, leg.price, leg.qty, *base, reach, product.tick
        )

    def _measure_fill(self, match: Match, fill: CombinationFill) -> wire.ClaimedTrade:
        """A combination's own price may be near 0, so its parameter is the widest of its legs'."""
        first = match.legs[0]
        bases = [self._base(match, leg, leg.series, leg.midpoint) for leg in match.legs]
        base = self._own_base(first, fill)
        if not base.source and all(each.source for each in bases):
            price = sum(each.price * ratio for each, ratio in zip(bases, fill.ratios, strict=True))
            base = Base(price, wire.BASE_SOURCE_LEGS)
        reach = max(
            terms.parameter(match.product(leg), each.price or leg.price)
            for leg, each in zip(match.legs, bases, strict=True)
        )
        tick = match.product(first).tick
        return wire.ClaimedTrade(first.id, 0, fill.series, fill.price, fill.qty, *base, reach, tick)

    def _base(self, match: Match, trade: RegisteredTrade, series: str, midpoint: int) -> Base:
        before = _nearest(self._prints.get((trade.shard, series), []), trade, -1)
        if match.product(trade).error_base_neighbours:
            # The firm could choose the price of its own next trade.
            after = _nearest(self._others.get((trade.shard, series), []), trade, 1)
            near = [each.price for each in (before, after) if each]
            if len(near) == 2 or (near and not midpoint):
                return Base(sum(near) // len(near), wire.BASE_SOURCE_NEIGHBOURS)
            return Base(midpoint, wire.BASE_SOURCE_MIDPOINT) if midpoint else Base()
        if before:
            return Base(before.price, wire.BASE_SOURCE_LAST_TRADE)
        if midpoint:
            return Base(midpoint, wire.BASE_SOURCE_MIDPOINT)
        close = neighbours.close_before(match.books, series, trade)
        return Base(close, wire.BASE_SOURCE_CLOSE) if close else Base()

    def _own_base(self, first: RegisteredTrade, fill: CombinationFill) -> Base:
        """From the combination's own book, as it was before the order that made this fill."""
        midpoint, last = fill.midpoint, fill.last
        while last and first.time_ms - last.time_ms <= terms.NEARBY_MS:
            earlier, its_fill = self._fill(first.shard, last.number)
            together = _came_together(earlier, first)
            if not (together or earlier.busted or earlier.key in self._doubted):
                return Base(last.price, wire.BASE_SOURCE_LAST_TRADE)
            if its_fill and together:
                midpoint = its_fill.midpoint
            last = its_fill.last if its_fill else None
        return Base() if midpoint is None else Base(midpoint, wire.BASE_SOURCE_MIDPOINT)

    def _fill(self, shard: int, number: int) -> tuple[RegisteredTrade, CombinationFill | None]:
        if (shard, number) not in self._fills:
            books = self._ledger.shards[shard]
            if (trade := look_up(books, number)) is None:
                raise LookupError(f"shard {shard} has no trade {number}")
            self._fills[shard, number] = trade, Match([trade], books).combination
        return self._fills[shard, number]


def _nearest(
    prints: list[RegisteredTrade], trade: RegisteredTrade, step: int
) -> RegisteredTrade | None:
    at = bisect_left(prints, trade.key, key=_KEY) - (step < 0)
    while 0 <= at < len(prints) and abs(prints[at].time_ms - trade.time_ms) <= terms.NEARBY_MS:
        if not _came_together(prints[at], trade):
            return prints[at]
        at += step
    return None


def _came_together(one: RegisteredTrade, other: RegisteredTrade) -> bool:
    """In one auction, or one order's sweep of a book, which must not creep away from its base."""
    if one.time_ms != other.time_ms:
        return False
    ones, others = ({(x.firm, x.order_id) for x in (t.buyer, t.seller)} for t in (one, other))
    return one.kind == other.kind == TRADE_KIND_AUCTION or not ones.isdisjoint(others)
