"""A market maker: it quotes both sides of every month, and leans against its position."""

import random

from praya.client import Client, Quote, Series
from praya_demo.bots.value import BELIEFS
from praya_demo.bots.view import MarketView


async def make_markets(client: Client, extra_ticks: int = 0) -> None:
    view = MarketView(client)
    async for _ in view.turns(seconds=1):
        # Each quote replaces the last, which also makes good whatever has traded.
        await client.mass_quote([_quote(view, each, extra_ticks) for each in view.months])


def _quote(view: MarketView, series: Series, extra_ticks: int) -> Quote:
    belief, load = BELIEFS[series.product], view.load(series)
    middle = view.value(series) - series.tick * round(load * belief.half_spread)
    half = series.tick * (belief.half_spread + extra_ticks + view.rank(series) // 3)
    size = belief.size + random.randrange(belief.size)
    return Quote(
        series.name,
        bid=(size, middle - half) if load < 1 else None,
        ask=(size, middle + half) if load > -1 else None,
        after_hours=True,
    )
