"""Sends a shard its options' prices, until the ledger shows that it has taken them.

It keeps nothing. A shard ignores a revision that it has had, so a restart, or a twin at the other
site, may send the same again.
"""

import asyncio
from collections.abc import Callable
from typing import Final

from praya.runtime.log.commands import CommandSender
from praya.runtime.metrics import Metrics
from praya.tasks import running
from praya.v1.log_wire import Command
from praya_clearing.consumer import LedgerConsumer

_LOOK_S: Final = 0.1


async def send_prices(
    consumer: LedgerConsumer, shard: int, sender: CommandSender, metrics: Metrics
) -> None:
    valuer = consumer.ledger.projections[shard].valuer
    waiting = metrics.gauge(
        "clearing_option_prices_due", "Products whose prices a shard has yet to take", shard=shard
    )
    await _until(lambda: consumer.caught_up)
    while True:
        async with consumer.reading():
            seen, due = valuer.changes, valuer.due()
        waiting.set(len(due))
        async with running(*[sender.keep_sending(Command(each)) for each in due]):
            await _until(lambda: valuer.changes != seen)  # noqa: B023


async def _until(holds: Callable[[], bool]) -> None:
    while not holds():  # noqa: ASYNC110
        await asyncio.sleep(_LOOK_S)
