"""A spread trader. Its resting calendar spreads show as baits in their legs."""

import random
from contextlib import suppress

from praya.client import Client, RejectedError, Side, requests
from praya_demo.bots.value import BELIEFS
from praya_demo.bots.view import MarketView


async def trade_spreads(client: Client) -> None:
    view = MarketView(client)
    async for _ in view.turns(seconds=3):
        with suppress(RejectedError):
            await client.cancel_all()
        batch = []
        for spread in view.spreads:
            belief, side = BELIEFS[spread.product], view.side(spread)
            # Mostly it waits for a good price. Now and then it pays both legs' spreads.
            edge = spread.tick * (1 if random.random() > 0.05 else -2 * belief.half_spread - 2)
            price = view.value(spread) + (-edge if side is Side.BUY else edge)
            qty = random.randint(1, belief.size)
            ref = client.new_ref()
            batch.append(requests.enter(ref, spread.name, side, qty, price, after_hours=True))
        await client.send(batch)
