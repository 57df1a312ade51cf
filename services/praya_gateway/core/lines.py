"""The gateway's direct lines. It calls each replica at its own site that says it is there, so the
line to a standby is already open when that one begins to publish."""

import asyncio
from contextlib import aclosing, suppress
from functools import partial
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime import direct
from praya.runtime.direct import ReceivingEnd
from praya.runtime.errors import ServiceError
from praya.runtime.log.sessions import replica_in
from praya.runtime.ports import address
from praya.runtime.rpc import tls
from praya.runtime.service import Service
from praya.runtime.settings import Settings
from praya.tasks import cancel
from praya.v1.access_wire import DirectLine, ReplicaPresence
from praya_gateway.core.shard_events import ShardEvents

_LOOK_S: Final = 0.2
_PROBLEMS_KEPT: Final = 1024


class LineCaller:
    def __init__(
        self, service: Service, log: Log, settings: Settings, shards: list[ShardEvents]
    ) -> None:
        self._service = service
        self._log = log
        self._settings = settings
        self._shards = shards
        self._calls: dict[str, asyncio.Task[None]] = {}
        self._ends: dict[ReceivingEnd, int] = {}
        self._told: dict[str, str] = {}
        for shard in range(len(shards)):
            lines = service.metrics.gauge(
                "gateway_direct_lines", "Replicas to which it has a direct line", shard=shard
            )
            lines.set_function(partial(self._count, shard))

    async def run(self) -> None:
        try:
            while True:
                with suppress(LogError):
                    await self._listen()
                await asyncio.sleep(_LOOK_S)
        finally:
            await cancel(*self._calls.values())

    async def _listen(self) -> None:
        """From the topic's end, so that it calls no address that a replica has long since left."""
        _, end = await self._log.bounds(topics.SESSIONS)
        async with aclosing(self._log.read(topics.SESSIONS, end)) as batches:
            async for batch in batches:
                latest = {said.replica: said for said in filter(None, map(replica_in, batch))}
                for said in latest.values():
                    self._hear(said)
                await asyncio.sleep(_LOOK_S)

    def _hear(self, said: ReplicaPresence) -> None:
        is_ours = said.site == self._settings.site and 0 <= said.shard < len(self._shards)
        if is_ours and said.line is not None and said.replica not in self._calls:
            self._calls[said.replica] = asyncio.create_task(self._call(said, said.line))

    def _count(self, shard: int) -> int:
        return sum(at == shard and end.is_proven for end, at in self._ends.items())

    async def _call(self, said: ReplicaPresence, line: DirectLine) -> None:
        """Once. The replica's next word brings the next try."""
        events = self._shards[said.shard]
        end = ReceivingEnd(direct.key_of(line, self._settings), events.take_direct)
        self._ends[end] = said.shard
        try:
            await self._keep(end, line)
            problem = end.problem
        except (OSError, ServiceError, OverflowError, ValueError) as error:
            problem = str(error) or "it did not answer"
        finally:
            del self._calls[said.replica], self._ends[end]
            events.read_on()
        if problem and self._told.get(said.replica) != problem:
            if len(self._told) >= _PROBLEMS_KEPT:
                self._told.clear()
            self._told[said.replica] = problem
            self._service.logger.warning(
                "no direct line to a replica, so its answers come through the log: %s",
                problem,
                extra={"shard": said.shard, "address": address(line.host, line.port)},
            )

    async def _keep(self, end: ReceivingEnd, line: DirectLine) -> None:
        secure = tls.nameless_context(self._settings) if line.tls else None
        patience_s = direct.HANDSHAKE_S * self._settings.kafka_patience
        async with asyncio.timeout(patience_s):
            loop = asyncio.get_running_loop()
            await loop.create_connection(lambda: end, line.host, line.port, ssl=secure)
        try:
            while not end.closed.is_set():
                end.heard = False
                with suppress(TimeoutError):
                    async with asyncio.timeout(patience_s):
                        await end.closed.wait()
                if not (end.heard or end.closed.is_set()):
                    end.hang_up("it has fallen silent")
        finally:
            end.hang_up()
