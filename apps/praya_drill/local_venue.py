"""Both sites on this machine: Kafka, the links, and every service as a process."""

import asyncio
import os
import secrets
import signal
from collections import ChainMap
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from praya.bus.kafka import KafkaLog
from praya.bus.kafka.cluster import patiently
from praya.client.logins import FILE_NAME, Logins, StaffLogin, UserLogin, write_logins
from praya.contracts.file import sample_contracts
from praya.local.child import Child
from praya.local.two_sites import (
    BACKUP,
    BROKERS,
    LINKS,
    PRODUCTION,
    SITE_LINK,
    SITES,
    Link,
    TwoSiteKafka,
)
from praya.runtime.auth.credentials import STAFF, new_password
from praya.runtime.ports import free_port
from praya.sites.acts import SiteCommands
from praya.sites.founding import HaltSettings, name_first_site, settle_halts
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import Person
from praya.v1.log_wire import SetClock
from praya_clearing.service import DEALS_FOLDER
from praya_control.audit.audit_log import SET_UP
from praya_control.setup.bootstrap import add_people, create_venue
from praya_control.users.roles import ADMINISTRATOR
from praya_drill.processes import HOST, PRAYA, DrillProcess, Node, Server
from praya_drill.relay import RelayProcess
from praya_drill.stage import DrillError
from praya_drill.traders import DrillMarket
from praya_drill.venue import FIRMS, START_MS, DrillVenue
from praya_gateway.settings import GatewaySettings

PATIENCE_S = 120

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


class TwoSites(DrillVenue):
    def __init__(self, folder: Path, shards: int, slowness: int = 1) -> None:
        self.folder = folder.absolute()
        self._contracts = _contracts(shards)
        series = [product.code for product in self._contracts.products]
        logins = self.folder / FILE_NAME
        market = DrillMarket(logins, FIRMS, series, Decimal(100), PATIENCE_S, slowness)
        super().__init__(market, shards, slowness)
        self.kafka = TwoSiteKafka(self.folder, slowness)
        self.nodes = {n: Node(n, BROKERS.get(n, ""), each) for n, each in self.kafka.nodes.items()}
        self.servers: list[Server] = []
        self.gateways: list[str] = []
        self.fix_gateways: list[str] = []
        self.controls: dict[str, str] = {}
        self.settings: dict[str, str] = {}
        """Variables for the services that start from now on."""
        self._links: dict[Link, Child] = {}
        self._relay: RelayProcess | None = None
        self._key = secrets.token_hex(32)
        for site in SITES:
            self._plan(site)

    @property
    def processes(self) -> list[DrillProcess]:
        return [*self.nodes.values(), *self.servers]

    async def running(self, part: str) -> list[DrillProcess]:
        return [each for each in self.processes if each.part == part and not each.is_down]

    def lose(self, site: str) -> None:
        for process in self._at(site):
            process.kill()

    def is_lost(self, site: str) -> bool:
        return all(process.is_down for process in self._at(site))

    def freeze(self, site: str) -> None:
        for process in self._at(site):
            process.freeze()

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

    def start_relay(self) -> str:
        """Gives its address."""
        ports = (int(each.rpartition(":")[2]) for each in self.fix_gateways)
        gateways = zip(self.gateways, ports, strict=True)
        self._relay = RelayProcess(gateways, self.folder / "logs/fix-relay.log")
        self.has_relay = True
        return self._relay.address

    async def take_obituaries(self) -> list[str]:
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

    async def deal_file(self, site: str, name: str) -> bytes | None:
        path = self._clearing_folder(site) / DEALS_FOLDER / name
        return path.read_bytes() if path.exists() else None

    def environment(self, site: str) -> dict[str, str]:
        kept = {name: text for name, text in os.environ.items() if not name.startswith("PRAYA_")}
        own = {"SITE": site, "LOG": self.kafka.url(site), "SERVICE_KEY": self._key}
        own["LAG_MS"] = str(GatewaySettings().lag_ms * self.market.slowness)
        own["KAFKA_PATIENCE"] = str(self.market.slowness)
        return kept | {f"PRAYA_{name}": text for name, text in own.items()}

    async def _run_site_command(self, at: str, arguments: Sequence[str]) -> None:
        path = self.folder / "logs/operator.log"
        with path.open("ab") as output:
            output.write(f"$ praya site {' '.join(arguments)}\n".encode())
            output.flush()
            child = Child([*PRAYA, "site", *arguments], output, self.environment(at))
        try:
            status = await asyncio.to_thread(child.process.wait)
        finally:
            child.kill()
        if status:
            said = path.read_text().strip().rpartition("\n")[2]
            raise DrillError(f"`praya site {arguments[0]}` failed: {said}")

    async def _controller_named_by(self, node: int) -> int | None:
        return self.kafka.controller_named_by(node)

    async def _metadata_bytes(self, node: int) -> int:
        return self.kafka.metadata_bytes(node)

    def _log_from(self, site: str) -> str:
        return self.kafka.url(site)

    def _at(self, site: str) -> list[DrillProcess]:
        return [process for process in self.processes if process.site == site]

    def _clearing_folder(self, site: str) -> Path:
        return self.folder / f"{site}-clearing"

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

        def add(part: str, copy: str, *arguments: object) -> None:
            name, words = f"{site}-{part}{copy}", [*map(str, arguments)]
            output = self.folder / "logs" / f"{name}.log"
            self.servers.append(Server(name, part, site, output, words, free_port(), environment))

        def listen(service: str, copy: str = "", *options: object) -> str:
            port = free_port()
            add(service, copy, service, *options, "--port", port)
            return f"{HOST}:{port}"

        for copy in "a" if site == BACKUP else "ab":
            for shard in range(self.shards):
                add(f"matching-{shard}", copy, "matching", "--shard", shard)
            fix_port = free_port()
            index = self.folder / f"{site}-index-{copy}"
            options = "--index-dir", index, "--fix-port", fix_port, "--binary-port", free_port()
            self.gateways.append(listen("gateway", f"-{copy}", *options))
            self.fix_gateways.append(f"{HOST}:{fix_port}")
        environment["PRAYA_CLEARING_DIR"] = str(self._clearing_folder(site))
        for service in ("risk", "clearing", "marketdata"):
            environment[f"PRAYA_{service.upper()}_ADDRESS"] = listen(service)
        self.controls[site] = listen("control")
