"""Which firm runs which bots, and what keeps them running."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from pathlib import Path
from typing import Final

from praya.client import Client, ClientError, LoginError
from praya.client.staff import StaffError
from praya_demo.bots.blocks import confirm_blocks, offer_blocks
from praya_demo.bots.investor import invest
from praya_demo.bots.maker import make_markets
from praya_demo.bots.spreader import trade_spreads
from praya_demo.bots.taker import take

MAKERS: Final = ("HERON", "KITE")
BOTS: Final[dict[str, list[Callable[[Client], Coroutine[None, None, None]]]]] = {
    "HERON": [make_markets],
    "KITE": [partial(make_markets, extra_ticks=1)],
    "PLOVER": [invest, partial(confirm_blocks, counterparty="EGRET")],
    "EGRET": [take, partial(offer_blocks, counterparty="PLOVER")],
    "TERN": [trade_spreads],
}
_RETRY_S_MAX: Final = 30
_logger = logging.getLogger("praya.bots")


async def trade(logins: Path, firm: str) -> None:
    """The firm's orders go with its connection, so each start is a clean one."""
    client = Client.from_logins(logins, firm, cancel_on_disconnect=True, disconnect_delay=0)
    async with client, asyncio.TaskGroup() as tasks:
        await client.cancel_all()
        for bot in BOTS[firm]:
            tasks.create_task(bot(client))


async def keep_running(name: str, work: Callable[[], Awaitable[None]]) -> None:
    """Starts `work` again, ever more slowly, when it fails. A refused login ends it for good."""
    clock, pause_s = asyncio.get_running_loop().time, 1
    while pause_s:
        began = clock()
        try:
            await work()
        except* LoginError as refused:
            _logger.warning("%s has stopped: %s", name, refused.exceptions[0])
            pause_s = 0
        except* (ClientError, StaffError) as failed:
            _logger.debug("%s starts again: %s", name, failed.exceptions[0])
            pause_s = 1 if clock() - began > _RETRY_S_MAX else min(2 * pause_s, _RETRY_S_MAX)
        await asyncio.sleep(pause_s)
