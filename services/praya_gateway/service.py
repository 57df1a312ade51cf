"""Puts the gateway together."""

import asyncio
import secrets
import tempfile
from pathlib import Path

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime import tls
from praya.runtime.credentials import Directory
from praya.runtime.grpc_server import grpc_server
from praya.runtime.ports import address
from praya.runtime.relay import Relays
from praya.runtime.service import Service
from praya.runtime.writer import CommandWriter
from praya_gateway.api import SERVICE_NAME, Api
from praya_gateway.hub import Hub
from praya_gateway.index import Index
from praya_gateway.relays import RELAYS
from praya_gateway.settings import GatewaySettings
from praya_gateway.shard import Shard

_CATCH_UP_POLL_S = 0.01


class Gateway(Service):
    def __init__(self, settings: GatewaySettings, log: Log) -> None:
        super().__init__("gateway")
        self.port = settings.grpc_port
        self._settings = settings
        self._log = log
        self._hub = Hub(self.metrics)
        self._directory = Directory(log, lambda changed: self._api.expel(changed))
        self._api: Api = Api(self._hub, self._directory)

    @property
    def address(self) -> str:
        return address(self._settings.host, self.port)

    def indexed_offset(self, shard: int) -> int:
        """The shard's events before this offset are on disk here, and may be trimmed."""
        return self._hub.shards[shard].index.saved_offset

    async def start(self) -> None:
        settings, hub = self._settings, self._hub
        await self._log.check(topics.of_venue(settings.shards))
        folder = settings.index_dir or Path(
            self.resources.enter_context(tempfile.TemporaryDirectory(prefix="praya-index-"))
        )
        run = secrets.token_hex(8)
        for number in range(settings.shards):
            index = Index(self._log, number, folder, settings, self.metrics, hub.market_changed)
            self.resources.push_async_callback(index.close)
            await index.open()
            writer = CommandWriter(self._log, number, self.metrics)
            hub.shards.append(Shard(run, writer, index, settings.lag_ms / 1000))
        hub.market_changed()
        for shard in hub.shards:
            self._run(shard)
        self.spawn(self._directory.run())
        self.spawn(self._open_when_caught_up())
        relays = Relays(RELAYS, settings, self._api.relay)
        self.resources.push_async_callback(relays.aclose)
        self.port = await self.resources.enter_async_context(
            grpc_server(
                self,
                settings.host,
                settings.grpc_port,
                lambda server: (self._api.register(server), relays.register(server)),
                [SERVICE_NAME, *relays.names],
                credentials=tls.server_credentials(settings),
            )
        )
        self.resources.callback(self._api.stop)
        self.logger.info("listening", extra={"address": self.address})

    def not_ready(self) -> str | None:
        for shard in self._hub.shards:
            if problem := shard.index.follower.not_ready():
                return problem
            if shard.lagging():
                return f"shard {shard.index.shard} is {shard.lag_s():.1f} s behind"
        return None if self._api.open.is_set() else "catching up"

    def _run(self, shard: Shard) -> None:
        saving = self.spawn(shard.index.keep_saving())
        self.resources.push_async_callback(asyncio.wait, [saving])
        self.resources.callback(shard.index.stop_saving)
        self.spawn(shard.index.follow())
        self.spawn(shard.keep_beating())
        meaning = "Age of the oldest heartbeat that matching has not answered"
        lag = self.metrics.gauge("gateway_lag_seconds", meaning, shard=shard.index.shard)
        lag.set_function(shard.lag_s)

    async def _open_when_caught_up(self) -> None:
        await self._directory.catch_up()
        for shard in self._hub.shards:
            while not shard.index.caught_up():  # noqa: ASYNC110 - only at start
                await asyncio.sleep(_CATCH_UP_POLL_S)
        self._api.open.set()
