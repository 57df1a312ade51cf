"""What a bot knows: the clock, the series that it trades, and its firm's positions."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import AsyncIterator
from datetime import datetime
from decimal import Decimal
from typing import Final

from praya.client import Client, ClientError, Phase, Series, SeriesKind, Side
from praya.client.clearing import BackOffice
from praya_demo.bots.value import BELIEFS, on_tick, worth

_LISTING_S: Final = 10.0
_POSITIONS_S: Final = 3.0
_ORDERS_HELD_MAX: Final = 25


class MarketView:
    now: datetime

    def __init__(self, client: Client) -> None:
        self.months: list[Series] = []
        """Those that are open, each product's nearest first."""
        self.spreads: list[Series] = []
        self._client = client
        self._ranks: dict[str, int] = {}
        self._listed: dict[str, Series] = {}
        self._positions: Counter[str] = Counter()

    async def turns(self, seconds: float) -> AsyncIterator[None]:
        """For ever, about `seconds` apart, while any month is open."""
        listing_due = positions_due = 0.0
        while True:
            if time.monotonic() >= listing_due or not self.months:
                await self._read_listing()
                listing_due = time.monotonic() + _LISTING_S
            if time.monotonic() >= positions_due:
                await self._read_positions()
                positions_due = time.monotonic() + _POSITIONS_S
            self.now = await self._client.time()
            if self.months:
                yield
            await asyncio.sleep(seconds * random.uniform(0.5, 1.5) if self.months else 1)

    def value(self, series: Series) -> Decimal:
        if series.legs:
            legs = (leg.ratio * self.value(self._listed[leg.series]) for leg in series.legs)
            return sum(legs, Decimal())
        return on_tick(worth(series.product, expiry_of(series, self.now), self.now), series.tick)

    def load(self, series: Series) -> float:
        """The position, as a share of the most that a bot cares to hold: 1 long, and -1 short."""
        if series.legs:
            return max(
                (leg.ratio * self.load(self._listed[leg.series]) for leg in series.legs), key=abs
            )
        return self._positions[series.name] / (_ORDERS_HELD_MAX * BELIEFS[series.product].size)

    def side(self, series: Series) -> Side:
        """Either, but the more that it holds, the likelier the one that sheds some."""
        return Side.BUY if random.uniform(-1, 1) > self.load(series) else Side.SELL

    def pick(self) -> Series:
        """A month. As in the real iron ore market, the second is the busiest."""
        weights = [
            BELIEFS[each.product].interest / (1 + 2 * abs(self._ranks[each.name] - 1)) ** 1.5
            for each in self.months
        ]
        return random.choices(self.months, weights)[0]

    def rank(self, series: Series) -> int:
        """0 for a product's nearest month."""
        return self._ranks[series.name]

    async def _read_listing(self) -> None:
        self._listed, self._ranks = {}, {}
        for product, belief in BELIEFS.items():
            listed = await listed_in(self._client, product)
            self._listed |= {each.name: each for each in listed}
            months = [each.name for each in listed if not each.legs][: belief.months]
            self._ranks |= {name: rank for rank, name in enumerate(months)}
        trading = [each for each in self._listed.values() if each.phase is Phase.OPEN]
        self.months = [each for each in trading if each.name in self._ranks]
        self.spreads = [
            each
            for each in trading
            if each.kind is SeriesKind.SPREAD and all(x.series in self._ranks for x in each.legs)
        ]

    async def _read_positions(self) -> None:
        self._positions = Counter()
        for held in (await BackOffice(self._client).holdings()).positions:
            self._positions[held.series] += held.long - held.short


async def listed_in(client: Client, product: str) -> list[Series]:
    """None, if the venue's contracts leave the product out."""
    try:
        return await client.series(product)
    except ClientError as error:
        if error.code != "unknown_series":
            raise
        return []


def expiry_of(series: Series, now: datetime) -> datetime:
    return datetime.combine(series.last_trading_day or now.date(), datetime.min.time(), now.tzinfo)
