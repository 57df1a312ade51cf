"""Who is running, judged by the heartbeats in the log."""

import asyncio
import secrets
from collections import defaultdict
from collections.abc import Callable
from contextlib import aclosing, suppress

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.codec import MalformedError
from praya.tasks import running
from praya.v1.log_wire import CommandRecord, Heartbeat


def gateway_name(site: str) -> str:
    """For one run of a gateway, in its heartbeats."""
    return f"{site}/{secrets.token_hex(8)}".removeprefix("/")


class Pulse:
    def __init__(self, log: Log, shards: int) -> None:
        self.gateways: defaultdict[str, set[str]] = defaultdict(set)
        """By site."""
        self.epoch = 0
        """The highest that a gateway has stamped."""
        self.silent_shards = set(range(shards))
        self._log = log
        self._heard = asyncio.Event()

    async def listen(self, seconds: float, enough: Callable[[], bool] = lambda: False) -> None:
        async with running(self._read_commands(), *map(self._read_events, self.silent_shards)):
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    while not enough():
                        self._heard.clear()
                        await self._heard.wait()

    async def _read_commands(self) -> None:
        topic = topics.commands(0)
        with suppress(LogError):
            _, end = await self._log.bounds(topic)
            async with aclosing(self._log.read(topic, end)) as batches:
                async for batch in batches:
                    for record in batch:
                        with suppress(MalformedError):
                            self._take(CommandRecord.from_bytes(record.value))

    def _take(self, record: CommandRecord) -> None:
        for command in record.commands:
            if isinstance(command.kind, Heartbeat) and (name := command.kind.gateway):
                self.gateways[name.rpartition("/")[0]].add(name)
                self.epoch = max(self.epoch, record.epoch)
                self._heard.set()

    async def _read_events(self, shard: int) -> None:
        topic = topics.events(shard)
        with suppress(LogError):
            _, end = await self._log.bounds(topic)
            async with aclosing(self._log.read(topic, end)) as batches:
                await anext(batches)
            self.silent_shards.discard(shard)
            self._heard.set()
