"""Busts the trades that a claim has cancelled, whether by consent or by the panel's ruling.

What is due is read from the ledger, so a restart or a second copy busts each trade once.
"""

import asyncio
import logging
from typing import Final

from praya.bus.log import LogError
from praya.clearing import claims
from praya.runtime.log.audit import EXCHANGE_ITSELF
from praya.runtime.log.repeats import stable_id
from praya.runtime.rpc.peers import Caller
from praya.v1.clearing_wire import BustTradesRequest
from praya.wire.reject import RejectError
from praya_clearing import summaries
from praya_clearing.consumer import LedgerConsumer
from praya_clearing.post_trade import PostTradeCommands

_WATCH_S: Final = 0.1
_RETRY_S: Final = 2.0
_logger = logging.getLogger("praya.clearing")


class Cancellations:
    def __init__(self, consumer: LedgerConsumer, commands: PostTradeCommands) -> None:
        self._consumer = consumer
        self._commands = commands

    async def keep_busting(self) -> None:
        seen = -1
        while True:
            cancelled = sum(books.claims_cancelled for books in self._consumer.ledger.shards)
            if self._consumer.caught_up and seen != cancelled:
                seen = cancelled
                if await self.bust():
                    seen = -1
                    await asyncio.sleep(_RETRY_S)
            await asyncio.sleep(_WATCH_S)

    async def bust(self, only: str = "") -> bool:
        """For every claim, or `only` one. True if something must be tried again."""
        while True:
            async with self._consumer.reading() as ledger:
                due = claims.cancellations(ledger, self._consumer.now_ms())
            tries = [self._try(claim, ids) for claim, ids in due if only in ("", claim)]
            if not tries or not all(await asyncio.gather(*tries)):
                return bool(tries)

    async def _try(self, claim: str, ids: list[str]) -> bool:
        if not ids:
            return False
        why = f"error trade claim {claim}"
        request = BustTradesRequest(stable_id(claim, *ids), why, False, ids)
        try:
            await self._commands.carry_out(
                *(Caller("", EXCHANGE_ITSELF), request, summaries.of_bust(request), why),
                lambda ledger: claims.bust(ledger, ids),
            )
        except (RejectError, LogError) as error:
            _logger.warning("the trades of %s are not yet busted: %s", claim, error)
            return False
        return True
