"""Puts the gateway together."""

import asyncio
import socket
import tempfile
from pathlib import Path

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime.log.sessions import keep_publishing
from praya.runtime.log.writer import CommandWriter
from praya.runtime.ports import address
from praya.runtime.rpc import tls
from praya.runtime.rpc.server import grpc_server
from praya.runtime.service import Service
from praya.sites.pulse import gateway_name
from praya.v1 import binary_layout
from praya.v1.gateway_wire import GetBinaryDoorResponse
from praya_gateway.binary.door import BinaryDoor
from praya_gateway.core.holds import Holds
from praya_gateway.core.hub import Hub
from praya_gateway.core.index import ReportIndex
from praya_gateway.core.lines import LineCaller
from praya_gateway.core.market import MARKET_DATA, MarketFeeds
from praya_gateway.core.reach import Reach
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.core.shard_link import ShardLink
from praya_gateway.core.shared_usage import SharedUsage
from praya_gateway.fix.acceptor import FixAcceptor
from praya_gateway.rpc.api import SERVICE_NAME, GatewayApi
from praya_gateway.settings import GRPC_PORT, TERMINAL_PORT, GatewaySettings
from praya_gateway.web.terminal import terminal_server

_CATCH_UP_POLL_S = 0.01


class Gateway(Service):
    def __init__(self, settings: GatewaySettings, log: Log) -> None:
        super().__init__("gateway")
        self.port = settings.grpc_port
        self.terminal_port = 0
        self.binary_port = 0
        self._settings = settings
        self._log = log
        self._name = gateway_name(settings.site)
        self._hub = Hub(self.metrics, SharedUsage(log, self._name))
        self.sessions = SessionManager(self._hub, log, settings.site)
        self.reach = Reach(self._hub, log, settings.kafka_patience, self.sessions.site.changed.set)

    @property
    def address(self) -> str:
        return address(self._settings.host, self.port)

    @property
    def terminal_url(self) -> str:
        return f"{self._settings.web_scheme}://{address(self._settings.host, self.terminal_port)}"

    def indexed_offset(self, shard: int) -> int:
        """The shard's events before this offset are on disk here, and may be trimmed."""
        return self._hub.shards[shard].index.saved_offset

    async def start(self) -> None:
        settings, hub = self._settings, self._hub
        await self._log.check(topics.of_venue(settings.shards))
        folder = settings.index_dir or Path(
            self.resources.enter_context(tempfile.TemporaryDirectory(prefix="praya-index-"))
        )
        for number in range(settings.shards):
            index = ReportIndex(self._log, number, folder, settings, self, hub.market_changed)
            self.resources.push_async_callback(index.close)
            await index.open()
            writer = CommandWriter(self._log, number, self.metrics)
            hub.shards.append(ShardLink(self._name, writer, index, settings.lag_ms / 1000))
        hub.market_changed()
        await self.sessions.site.open()
        self.spawn(self.sessions.site.follow())
        for shard in hub.shards:
            self._run(shard)
        if self._log.is_shared:
            events = [shard.index.events for shard in hub.shards]
            self.spawn(LineCaller(self, self._log, settings, events).run())
        self.spawn(self.reach.watch())
        self.spawn(self.reach.keep_excusing())
        await hub.usage.open()
        for work in hub.usage.follow, hub.usage.keep_publishing, hub.usage.keep_renewing:
            self.spawn(work())
        self.spawn(self.sessions.directory.run())
        self.spawn(self._open_when_caught_up())
        self.market = MarketFeeds(settings, self.metrics)
        self.resources.push_async_callback(self.market.aclose)
        holds = Holds(settings.binary_logon_ms / 1000)
        binary_door = await self._open_binary_door(holds)
        api = GatewayApi(self.sessions, self.market, settings, binary_door, holds)
        self.resources.push_async_callback(api.proxy.aclose)
        self.port = await self.resources.enter_async_context(
            grpc_server(
                self,
                settings.host,
                settings.grpc_port,
                api.register,
                [SERVICE_NAME, MARKET_DATA, *api.proxy.names],
                credentials=tls.server_credentials(settings),
            )
        )
        usual = TERMINAL_PORT if settings.grpc_port == GRPC_PORT else 0
        wanted = usual if settings.terminal_port is None else settings.terminal_port
        self.terminal_port = await self.resources.enter_async_context(
            terminal_server(self.sessions, self.market, settings, wanted)
        )
        name = address(socket.gethostname(), self.port)
        self.spawn(keep_publishing(self._log, name, hub.live_sessions))
        if settings.fix_port is not None:
            self.fix = FixAcceptor(self.sessions, self.market, self.reach, self._log, settings)
            await self.resources.enter_async_context(self.fix)
            self.spawn(self.fix.follow_site())
        self.resources.callback(self.sessions.stop)
        self.logger.info("listening", extra={"address": self.address, "url": self.terminal_url})

    def not_ready(self) -> str | None:
        for shard in self._hub.shards:
            if problem := shard.index.events.consumer.not_ready():
                return problem
            if shard.lagging():
                return f"shard {shard.index.shard} is {shard.lag_s():.1f} s behind"
        return None if self.sessions.open.is_set() else "catching up"

    def not_for_clients(self) -> str | None:
        """A shard that is down is no reason, as that is when firms most need to cancel."""
        if self._hub.closed:
            return self._hub.closed.message
        return None if self.sessions.open.is_set() else "catching up"

    async def _open_binary_door(self, holds: Holds) -> GetBinaryDoorResponse:
        if self._settings.binary_port is None:
            return GetBinaryDoorResponse()
        door = BinaryDoor(self.sessions, holds, self._settings)
        listening = door.listening(self._settings.binary_port)
        self.binary_port = await self.resources.enter_async_context(listening)
        return GetBinaryDoorResponse(self.binary_port, binary_layout.VERSION, door.session_name)

    def _run(self, shard: ShardLink) -> None:
        saving = self.spawn(shard.index.keep_saving())
        self.resources.push_async_callback(asyncio.wait, [saving])
        self.resources.callback(shard.index.stop_saving)
        self.spawn(shard.index.follow())
        self.spawn(shard.index.events.keep_rescuing())
        self.spawn(shard.send_heartbeats())
        lag = self.metrics.gauge(
            "gateway_lag_seconds", "Age of the oldest unanswered heartbeat", shard=shard.index.shard
        )
        lag.set_function(shard.lag_s)
        writable = self.metrics.gauge(
            "log_writable", "1 while the log takes its heartbeats", shard=shard.index.shard
        )
        writable.set_function(lambda: self.reach.is_writable(shard))
        halted = self.metrics.gauge("halted", "1 during a halt", shard=shard.index.shard)
        halted.set_function(shard.index.status.is_halted)

    async def _open_when_caught_up(self) -> None:
        await self.sessions.directory.catch_up()
        for shard in self._hub.shards:
            while not shard.index.caught_up():  # noqa: ASYNC110 - only at start
                await asyncio.sleep(_CATCH_UP_POLL_S)
        self.sessions.open.set()
