"""Whether this gateway can write to the log, judged by what becomes of its heartbeats.

Kafka's own account will not do: without a quorum of controllers it never changes.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from praya.bus.kafka import KafkaLog
from praya.bus.log import Log, LogError
from praya.sites import layout
from praya.wire.codes import UNAVAILABLE
from praya.wire.reject import RejectError
from praya_gateway.core.hub import Hub
from praya_gateway.core.shard_link import HEARTBEAT_S, ShardLink

_FAILING_S = 1.5
# Longer than it takes to replace a broker or to go on alone, neither of which is a reason to move.
_CUT_OFF_S = 10.0
_ASK_S: Final = 1.0

_logger = logging.getLogger("praya.gateway")


class Reach:
    def __init__(
        self, hub: Hub, log: Log, patience: float, on_change: Callable[[], object]
    ) -> None:
        self.failing = False
        """No shard's topic has lately taken a write, so a new client is better off elsewhere."""
        self._hub = hub
        self._log = log
        self._patience = patience
        self._on_change = on_change
        self._excused_s = 0.0

    def is_writable(self, shard: ShardLink) -> bool:
        return shard.unwritten_s() <= _FAILING_S * self._patience

    async def watch(self) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT_S)
            if self.failing == any(map(self.is_writable, self._hub.shards)):
                self.failing = not self.failing
                self._on_change()
            if not self.failing:
                self._excused_s = 0
                if self._hub.closed:
                    _logger.info("taking clients again, as the log takes writes")
                    self._hub.closed = None
            elif self._unwritten_s() - self._excused_s > _CUT_OFF_S * self._patience:
                self._send_clients_away()

    async def keep_excusing(self) -> None:
        """While Kafka's controller says that nobody can write, no other gateway would do better."""
        while isinstance(self._log, KafkaLog):
            await asyncio.sleep(_ASK_S)
            if self.failing and not self._hub.closed:
                with suppress(LogError):
                    view = await self._log.replicas.current_view()
                    if view.controller is not None and not layout.is_writable(view):
                        self._excused_s = self._unwritten_s()

    def _unwritten_s(self) -> float:
        return min(shard.unwritten_s() for shard in self._hub.shards)

    def _send_clients_away(self) -> None:
        if not self._hub.closed:
            why = RejectError(UNAVAILABLE, "this gateway is cut off from the log: use another")
            _logger.error("ending every session: cut off from the log")
            self._hub.closed = why
            for subscriber in self._hub.subscribers:
                subscriber.end(why)
