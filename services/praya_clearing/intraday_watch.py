"""Makes an intraday margin call whenever a price has moved far enough for one."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from praya.clearing import intraday
from praya.runtime.log.commands import CommandSender
from praya.runtime.service import Service
from praya.v1.staff_wire import Act
from praya_clearing.consumer import LedgerConsumer

_LOOK_S: Final = 1.0
_ANSWER_S: Final = 10.0


async def watch_prices(
    service: Service, consumer: LedgerConsumer, senders: Sequence[CommandSender]
) -> None:
    made = service.metrics.counter("clearing_intraday_calls", "Intraday calls that were made")
    seen = -1
    while True:
        await asyncio.sleep(_LOOK_S)
        if not consumer.caught_up or seen == consumer.changes:
            continue
        async with consumer.reading() as ledger:
            seen, due = consumer.changes, intraday.moved_far(ledger)
        for code in due:
            seen = -1
            async with consumer.reading() as ledger:
                if code not in intraday.moved_far(ledger):
                    continue  # Another copy has made it meanwhile, so this would be the next.
                shard, call, posting = intraday.call(ledger, code)
            # Every copy of the service gives a call this id, so the shard takes only the first.
            act = Act(f"intraday-{code}-{call.number}", "clearing", "a price moved", action=posting)
            with suppress(TimeoutError):
                async with asyncio.timeout(_ANSWER_S):
                    [result] = await senders[shard].ask([act])
                if result.rejection is None:
                    made.inc()
                    service.logger.info("made an intraday call in %s", code)
