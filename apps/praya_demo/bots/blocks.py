"""Two sides of a block trade: one firm enters a deal, and the other confirms it."""

import asyncio
import random
from contextlib import suppress

from praya.client import BlockSide, Client, RejectedError, ReportKind
from praya_demo.bots.view import MarketView


async def offer_blocks(client: Client, counterparty: str) -> None:
    view = MarketView(client)
    # The counterparty hears only of what is offered once it has connected.
    await asyncio.sleep(2)
    async for _ in view.turns(seconds=30):
        if months := [each for each in view.months if each.product == "FEM"]:
            series = random.choice(months)
            qty = random.choice([50, 50, 60, 75, 100])
            side = BlockSide(series.name, view.side(series), qty, view.value(series))
            with suppress(RejectedError):
                await client.block([side], counterparty=counterparty)


async def confirm_blocks(client: Client, counterparty: str) -> None:
    """It trusts that one firm's prices. Anyone else's offer is left to lapse."""
    async for offer in client.reports():
        if offer.kind is ReportKind.BLOCK_OFFERED and offer.counterparty == counterparty:
            side = BlockSide(offer.series, offer.side, offer.qty, offer.price or 0)
            with suppress(RejectedError):
                await client.block([side], counterparty=counterparty, deal=offer.deal)
