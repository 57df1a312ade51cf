"""A taker: it crosses the spread with Fill and Kill orders, and sometimes asks for a quote."""

import random
from contextlib import suppress

from praya.client import Client, RejectedError, Side, Validity
from praya_demo.bots.value import BELIEFS
from praya_demo.bots.view import MarketView


async def take(client: Client) -> None:
    view = MarketView(client)
    async for _ in view.turns(seconds=0.4):
        series = view.pick()
        belief = BELIEFS[series.product]
        qty = min(1 + int(random.expovariate(2.5 / belief.size)), 3 * belief.size)
        reach = series.tick * (belief.half_spread + 3)
        # The market may have closed, or staff suspended it, since the last look.
        with suppress(RejectedError):
            if random.random() < 0.01:
                await client.request_quote(series.name, belief.size)
            else:
                enter, way = (client.buy, 1) if view.side(series) is Side.BUY else (client.sell, -1)
                price = view.value(series) + way * reach
                await enter(series.name, qty, price, validity=Validity.FAK, after_hours=True)
