"""The one gate that every trade passes, in each series that it would print or clear in.

| A trade | Phase | Price limits | Volatility control |
|---|---|---|---|
| In a book, or in a leg of any combination | yes | yes | yes |
| In the opening auction, which gives the session its first price | yes | yes | no |
| A block, which has its own range and sets no price (Rule 815A(5)) | yes | yes | no |

The gate changes nothing. Its caller decides what becomes of the orders.
"""

from typing import final

from mypy_extensions import i64, mypyc_attr

from praya.engine.matching import volatility
from praya.engine.state.market import Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.market_wire import PHASE_OPEN
from praya.v1.orders_wire import SIDE_BUY


@final
class Obstacle:
    """Why a series refuses a trade: volatility control if `volatile`, else its phase or limits."""

    def __init__(
        self, series: TradedSeries, price: i64, floor: i64, ceiling: i64, volatile: bool
    ) -> None:
        self.series = series
        self.price = price
        self.floor = floor
        self.ceiling = ceiling
        self.volatile = volatile

    def is_passed_by(self, order: Order) -> bool:
        """Whether the order is the one that would buy above the price limits, or sell below."""
        series, buys = order.series, order.side == SIDE_BUY
        if self.series is not series:
            buys = buys == (series.terms.legs[series.legs.index(self.series)].ratio > 0)
        return not self.volatile and (
            self.price > self.ceiling if buys else self.price < self.floor
        )

    def cool_off(self, shard: Shard) -> None:
        volatility.cool_off(shard, self.series, self.floor, self.ceiling, self.price)


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Gate:
    """For one incoming order, whose trades are all held to the volatility bands that it found."""

    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        self._bands: dict[TradedSeries, tuple[i64, i64]] | None = None
        # Version 1 of the rules knows only volatility control, and only where the incoming order
        # itself meets a price.
        self._version_1 = shard.rules < 2

    def outright(self, series: TradedSeries, price: i64) -> Obstacle | None:
        return self._limits(series, price) or self._volatility(series, price)

    def both(
        self, one: TradedSeries, price: i64, other: TradedSeries, other_price: i64
    ) -> Obstacle | None:
        """Two legs trade together or not at all."""
        return self._all([one, other], [price, other_price])

    def bait(
        self, shown: TradedSeries, price: i64, backing: TradedSeries, base: i64
    ) -> Obstacle | None:
        if self._version_1:
            return self._volatility(shown, price)
        return self.both(shown, price, backing, base)

    def legs(self, legs: list[TradedSeries], prices: list[int]) -> Obstacle | None:
        """Of two combination orders that meet, or of a bait that has come to cross."""
        return None if self._version_1 else self._all(legs, prices)

    def without_volatility(self, series: TradedSeries, price: i64) -> Obstacle | None:
        """For an auction or a block. A strip clears as its legs, each at its price."""
        for each in [series, *series.legs]:
            obstacle = self._limits(each, price)
            if obstacle is not None:
                return obstacle
        return None

    def _all(self, legs: list[TradedSeries], prices: list[int]) -> Obstacle | None:
        """What the limits forbid is no attempt to trade, so it starts no cooling-off period."""
        volatile: Obstacle | None = None
        for index, leg in enumerate(legs):
            obstacle = self._limits(leg, prices[index])
            if obstacle is not None:
                return obstacle
            volatile = volatile or self._volatility(leg, prices[index])
        return volatile

    def _limits(self, series: TradedSeries, price: i64) -> Obstacle | None:
        if (series.phase == PHASE_OPEN and series.within_limits(price)) or self._version_1:
            return None
        return Obstacle(series, price, series.floor, series.ceiling, False)

    def _volatility(self, series: TradedSeries, price: i64) -> Obstacle | None:
        if series.watch is None:
            return None
        if self._bands is None:
            self._bands = {}
        if series not in self._bands:
            self._bands[series] = volatility.band(self._shard, series)
        floor, ceiling = self._bands[series]
        return None if floor <= price <= ceiling else Obstacle(series, price, floor, ceiling, True)
