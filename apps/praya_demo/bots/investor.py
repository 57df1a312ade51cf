"""A patient trader: its limit orders rest behind the best prices, and give the books depth."""

import random
from collections import deque

from praya.client import Client, Side, requests
from praya_demo.bots.value import BELIEFS
from praya_demo.bots.view import MarketView

_RESTING = 160


async def invest(client: Client) -> None:
    view = MarketView(client)
    resting: deque[str] = deque()
    async for _ in view.turns(seconds=0.7):
        batch = [requests.cancel(resting.popleft()) for _ in range(min(4, len(resting)))]
        while len(resting) < _RESTING:
            series = view.pick()
            belief, side = BELIEFS[series.product], view.side(series)
            away = series.tick * (belief.half_spread + random.randint(0, 12))
            price = view.value(series) + (-away if side is Side.BUY else away)
            qty = random.randint(1, 2 * belief.size)
            resting.append(ref := client.new_ref())
            batch.append(requests.enter(ref, series.name, side, qty, price, after_hours=True))
        # In a batch a rejection is only an answer, as for the cancel of an order that has filled.
        await client.send(batch)
