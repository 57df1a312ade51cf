"""Both sites on this machine: Kafka, the links, every service as a process, and their operator."""

import asyncio
import os
import secrets
import signal
from collections import ChainMap
from collections.abc import Awaitable, Callable, Collection, Iterable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from praya.bus import open_log
from praya.bus.kafka import KafkaLog
from praya.bus.kafka.cluster import patiently
from praya.bus.log import LogError
from praya.client.logins import FILE_NAME, Logins, StaffLogin, UserLogin, write_logins
from praya.contracts.file import sample_contracts
from praya.local.child import Child
from praya.local.two_sites import (
    BACKUP,
    BROKERS,
    CONTROLLERS,
    LINKS,
    PRODUCTION,
    SITE_LINK,
    SITES,
    Link,
    TwoSiteKafka,
)
from praya.runtime.auth.credentials import STAFF, new_password
from praya.runtime.ports import free_port
from praya.sites import layout
from praya.sites.active import ActiveSite
from praya.sites.acts import SiteCommands
from praya.sites.founding import HaltSettings, name_first_site, settle_halts
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import Person
from praya.v1.log_wire import SetClock
from praya.wire.units import from_datetime, to_datetime
from praya_control.audit.audit_log import SET_UP
from praya_control.setup.bootstrap import add_people, create_venue
from praya_control.users.roles import ADMINISTRATOR
from praya_drill.processes import HOST, PRAYA, DrillProcess, Node, Server
from praya_drill.stage import DrillError, polls
from praya_drill.traders import DrillMarket
from praya_gateway.settings import GatewaySettings

FIRMS = ("AAA", "BBB", "CCC", "DDD")
PATIENCE_S = 120
# A Monday morning in Hong Kong, so that the drill's day ends only when it is told to.
START_MS = from_datetime(to_datetime(0).replace(2027, 3, 1, 9, 30))

_POLL_S = 0.05
_LOOK_S = 0.25
_SEATINGS_MAX = 20
# An idle controller writes one every half second.
_RECORDS_AHEAD = 3
_STARTS_AT_ONCE = os.cpu_count() or 1


def _contracts(shards: int) -> Contracts:
    """An always-open series for each shard."""
    contracts = Contracts.from_bytes(sample_contracts().to_bytes())
    contracts.products, contracts.position_limits = [], []
    for letter in "ABCDEFGH"[:shards]:
        copy = Contracts.from_bytes(sample_contracts().to_bytes())
        product, limit = copy.products[0], copy.position_limits[0]
        product.code = product.root = f"DRILL{letter}"
        limit.name = product.position_limit = product.code.lower()
        contracts.products.append(product)
        contracts.position_limits.append(limit)
    return contracts


class TwoSites:
    def __init__(self, folder: Path, shards: int, slowness: int = 1) -> None:
        self.folder = folder.absolute()
        self.shards = shards
        self.active = PRODUCTION
        self.on_one_site = False
        self.kafka = TwoSiteKafka(self.folder, slowness)
        self.nodes = {n: Node(n, BROKERS.get(n, ""), each) for n, each in self.kafka.nodes.items()}
        self.servers: list[Server] = []
        self.gateways: list[str] = []
        self.fix_gateways: list[str] = []
        self.controls: dict[str, str] = {}
        self.settings: dict[str, str] = {}
        """Variables for the services that start from now on."""
        self._contracts = _contracts(shards)
        self._links: dict[Link, Child] = {}
        self._relay: Child | None = None
        self._key = secrets.token_hex(32)
        series = [product.code for product in self._contracts.products]
        logins = self.folder / FILE_NAME
        self.market = DrillMarket(logins, FIRMS, series, Decimal(100), PATIENCE_S, slowness)
        for site in SITES:
            self._plan(site)

    @property
    def processes(self) -> list[DrillProcess]:
        return [*self.nodes.values(), *self.servers]

    def at(self, site: str) -> list[DrillProcess]:
        return [process for process in self.processes if process.site == site]

    def running(self, *arguments: object) -> list[Server]:
        """Those whose `praya serve` begins so."""
        words = [str(each) for each in arguments]
        return [s for s in self.servers if s.arguments[: len(words)] == words and not s.is_down]

    async def start(self) -> None:
        (self.folder / "logs").mkdir(parents=True, mode=0o700)
        self._links = {link: self.kafka.start_link(link) for link in LINKS}
        await self._start(self.nodes.values())
        async with await self.open_log(PRODUCTION) as log:
            await patiently(lambda: self._found(log), PATIENCE_S, PATIENCE_S)
        await self.revive()

    def stop(self) -> None:
        for process in self.processes:
            process.kill()
        for process in self.processes:
            process.reap()
        for child in filter(None, [*self._links.values(), self._relay]):
            child.kill()

    @property
    def has_relay(self) -> bool:
        return self._relay is not None

    def start_relay(self) -> str:
        """Runs `praya fix-relay`, as a firm does. Gives its address."""
        port, pairs = free_port(), zip(self.gateways, self.fix_gateways, strict=True)
        gateways = [f"{grpc}/{fix.rpartition(':')[2]}" for grpc, fix in pairs]
        with (self.folder / "logs/fix-relay.log").open("ab") as output:
            command = [*PRAYA, "fix-relay", *gateways, "--port", str(port)]
            self._relay = Child(command, output, self.environment(PRODUCTION))
        return f"{HOST}:{port}"

    def take_obituaries(self) -> list[str]:
        """Of the processes that have ended by themselves, which `revive` will start again."""
        dead = {each: text for each in self.processes if (text := each.obituary())}
        for process in dead:
            process.kill()
        return list(dead.values())

    def cut_link(self, links: Collection[Link] = (SITE_LINK,)) -> None:
        for link in links:
            self._links[link].process.send_signal(signal.SIGSTOP)

    async def start_brokers(self, site: str) -> None:
        await self._start(each for each in self.nodes.values() if each.site == site)

    async def revive(self) -> None:
        """Mends the links, thaws and starts every process, and waits until all are ready."""
        for link in self._links.values():
            link.process.send_signal(signal.SIGCONT)
        for process in self.processes:
            process.thaw()
        await self._start(each for each in self.nodes.values() if each.is_down)
        # A real site has its own processors. Here, all starting at once would starve the other.
        waiting = [each for each in self.servers if each.is_down]
        for first in range(0, len(waiting), _STARTS_AT_ONCE):
            await self._start(waiting[first : first + _STARTS_AT_ONCE])
        for server in self.servers:
            await server.wait_ready(PATIENCE_S)

    async def site_command(self, at: str, *arguments: str, patience_s: float = PATIENCE_S) -> None:
        """Runs `praya site`, as an operator at that site does."""
        options = ["--yes", "--why", "a drill", "--as", "drill", "--timeout", str(patience_s)]
        path = self.folder / "logs/operator.log"
        with path.open("ab") as output:
            output.write(f"$ praya site {' '.join(arguments)}\n".encode())
            output.flush()
            child = Child([*PRAYA, "site", *arguments, *options], output, self.environment(at))
        try:
            status = await asyncio.to_thread(child.process.wait)
        finally:
            child.kill()
        if status:
            said = path.read_text().strip().rpartition("\n")[2]
            raise DrillError(f"`praya site {' '.join(arguments)}` failed: {said}")
        if arguments[0] != "failback":
            self.active = arguments[1]
        if arguments[0] != "switch":
            self.on_one_site = arguments[0] == "failover"

    async def writes_come_to(self, site: str) -> None:
        """Waits until Kafka and the audit trail agree that writes are at that site alone; or for
        "", that they are at both, and led from the active one."""
        async with await self.open_log(self.active) as log:
            trail = ActiveSite(log)

            async def have_come() -> bool:
                view = await log.replicas.confirmed_view()
                await trail.catch_up()
                is_led = layout.leading_sites(view) == {site or self.active}
                is_set = layout.is_on_one_site(view) == bool(site)
                return is_led and is_set and trail.writes_at == site

            await self.wait_for(have_come, f"writes to be at {site or 'both sites'}")

    async def in_sync(self) -> None:
        async with await self.open_log(self.active) as log:

            async def is_whole() -> bool:
                return layout.is_whole(await log.replicas.confirmed_view())

            await self.wait_for(is_whole, "every broker to be in sync")

    async def wait_for(self, condition: Callable[[], Awaitable[bool]], what: str) -> None:
        async for _ in polls(PATIENCE_S, _LOOK_S):
            with suppress(LogError):
                if await condition():
                    return
        raise DrillError(f"waited {PATIENCE_S} s for {what}")

    async def seat_controller(self, wanted: Collection[int]) -> bool:
        """Deposes Kafka's active controller until it is one of these. Says whether it had to.

        The third is first made to fall behind, since nobody votes for a shorter log."""
        for tries in range(_SEATINGS_MAX):
            seated = await self.controller_among(CONTROLLERS)
            if seated in wanted:
                return tries > 0
            heir = min(wanted)
            [third] = set(CONTROLLERS) - {seated, heir}
            self.nodes[third].freeze()
            await self._metadata_grown(heir)
            self.nodes[seated].freeze()
            self.nodes[third].thaw()
            await self.controller_among([node for node in CONTROLLERS if node != seated])
            self.nodes[seated].thaw()
        raise DrillError("Kafka would not elect the controller that the scenario needs")

    async def open_log(self, site: str) -> KafkaLog:
        log = await patiently(lambda: open_log(self.kafka.url(site)), PATIENCE_S)
        if not isinstance(log, KafkaLog):
            raise TypeError("the drill's log is Kafka")
        return log

    def clearing_folder(self, site: str) -> Path:
        return self.folder / f"{site}-clearing"

    def environment(self, site: str) -> dict[str, str]:
        kept = {name: text for name, text in os.environ.items() if not name.startswith("PRAYA_")}
        own = {"SITE": site, "LOG": self.kafka.url(site), "SERVICE_KEY": self._key}
        own["LAG_MS"] = str(GatewaySettings().lag_ms * self.market.slowness)
        own["KAFKA_PATIENCE"] = str(self.market.slowness)
        return kept | {f"PRAYA_{name}": text for name, text in own.items()}

    async def controller_among(self, voters: Collection[int]) -> int:
        """The one among these voters on whom they agree."""
        async for _ in polls(PATIENCE_S, _POLL_S):
            named = {self.kafka.controller_named_by(node) for node in voters}
            if len(named) == 1 and (seated := named.pop()) in voters and seated is not None:
                return seated
        raise DrillError("Kafka elected no controller")

    async def _metadata_grown(self, node: int) -> None:
        """By more than the one answer that a frozen voter may have waiting."""
        sizes: set[int] = set()
        async for _ in polls(PATIENCE_S, _POLL_S):
            if len(sizes) > _RECORDS_AHEAD:
                return
            sizes.add(self.kafka.metadata_bytes(node))

    async def _start(self, processes: Iterable[DrillProcess]) -> None:
        # Each must have finished starting before any can be stopped.
        starts = asyncio.gather(*(each.start() for each in processes), return_exceptions=True)
        try:
            results = await asyncio.shield(starts)
        except asyncio.CancelledError:
            await starts
            raise
        if error := next((each for each in results if each is not None), None):
            raise error

    async def _found(self, log: KafkaLog) -> None:
        await create_venue(log, self._contracts, self.shards, SetClock(START_MS, 1))
        logins = Logins(
            ",".join(self.gateways),
            self.controls[PRODUCTION],
            [UserLogin(firm, firm, new_password()) for firm in FIRMS],
            [StaffLogin("drill", ADMINISTRATOR, new_password())],
        )
        people = [(Person(each.firm, each.user), each.password) for each in logins.users]
        people += [(Person(STAFF, each.user, each.role), each.password) for each in logins.staff]
        await add_people(log, people, replace=True)
        write_logins(self.market.logins, logins)
        clerk = SiteCommands(log, self.shards, SET_UP, "a drill", PATIENCE_S)
        await settle_halts(clerk, HaltSettings())
        await name_first_site(clerk, PRODUCTION)

    def _plan(self, site: str) -> None:
        """Every service, with the gateway and matching twice at production."""
        environment = ChainMap(self.environment(site), self.settings)

        def add(name: str, *arguments: object) -> None:
            name, port = f"{site}-{name}", free_port()
            output = self.folder / "logs" / f"{name}.log"
            self.servers.append(
                Server(name, site, output, [*map(str, arguments)], port, environment)
            )

        def listen(name: str, *arguments: object) -> str:
            port = free_port()
            add(name, *arguments, "--port", port)
            return f"{HOST}:{port}"

        for copy in "a" if site == BACKUP else "ab":
            for shard in range(self.shards):
                add(f"matching-{shard}{copy}", "matching", "--shard", shard)
            index = self.folder / f"{site}-index-{copy}"
            fix_port = free_port()
            options = "--index-dir", index, "--fix-port", fix_port, "--binary-port", free_port()
            self.gateways.append(listen(f"gateway-{copy}", "gateway", *options))
            self.fix_gateways.append(f"{HOST}:{fix_port}")
        environment["PRAYA_CLEARING_DIR"] = str(self.clearing_folder(site))
        for service in ("risk", "clearing", "marketdata"):
            environment[f"PRAYA_{service.upper()}_ADDRESS"] = listen(service, service)
        self.controls[site] = listen("control", "control")
