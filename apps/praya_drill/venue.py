"""The two sites as a scenario sees them, whether they are processes or pods, and their operator."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Collection, Sequence
from contextlib import suppress
from typing import Protocol

from praya.bus import open_log
from praya.bus.kafka import KafkaLog
from praya.bus.kafka.cluster import patiently
from praya.bus.log import LogError
from praya.local.two_sites import CONTROLLERS, PRODUCTION, SITE_LINK, Link
from praya.runtime.settings import Settings
from praya.sites import layout
from praya.sites.active import ActiveSite
from praya.wire.units import from_datetime, to_datetime
from praya_drill.stage import DrillError, polls
from praya_drill.traders import DrillMarket

FIRMS = ("AAA", "BBB", "CCC", "DDD")
# A Monday morning in Hong Kong, so that the drill's day ends only when it is told to.
START_MS = from_datetime(to_datetime(0).replace(2027, 3, 1, 9, 30))

_POLL_S = 0.05
_LOOK_S = 0.25
_SEATINGS_MAX = 20
# An idle controller writes one every half second.
_RECORDS_AHEAD = 3


class Victim(Protocol):
    """A process or a pod."""

    name: str
    site: str

    def kill(self) -> None: ...

    def freeze(self) -> None: ...

    def thaw(self) -> None: ...

    async def metric(self, name: str) -> float:
        """The sum over its labels, which is 0 if there is no answer."""


class DrillVenue(ABC):
    skew_s = 0
    """How far a site's clock may be behind the drill's."""

    def __init__(self, market: DrillMarket, shards: int, slowness: int) -> None:
        """Kafka's timeouts are `slowness` times the usual."""
        self.market = market
        self.shards = shards
        self.slowness = slowness
        self.active = PRODUCTION
        self.on_one_site = False
        self.has_relay = False

    @abstractmethod
    async def running(self, part: str) -> Sequence[Victim]:
        """Every copy, at any place, of a part such as `gateway`, `matching-0` or `kafka-3`."""

    @abstractmethod
    def lose(self, site: str) -> None:
        """All at one instant, and with no warning."""

    @abstractmethod
    def is_lost(self, site: str) -> bool: ...

    @abstractmethod
    def freeze(self, site: str) -> None: ...

    @abstractmethod
    def cut_link(self, links: Collection[Link] = (SITE_LINK,)) -> None: ...

    @abstractmethod
    async def start_brokers(self, site: str) -> None:
        """Of a site that was lost. It does not wait for them to be in sync."""

    @abstractmethod
    async def revive(self) -> None:
        """Mends the links, thaws and starts everything, and waits until all is ready."""

    @abstractmethod
    async def deal_file(self, site: str, name: str) -> bytes | None: ...

    @abstractmethod
    async def take_obituaries(self) -> list[str]:
        """Of whatever has ended by itself since this was last asked."""

    @abstractmethod
    async def _run_site_command(self, at: str, arguments: Sequence[str]) -> None:
        """Raises DrillError, with the command's last words, if it fails."""

    @abstractmethod
    async def _controller_named_by(self, node: int) -> int | None:
        """The active controller, as that one last wrote on its disk."""

    @abstractmethod
    async def _metadata_bytes(self, node: int) -> int:
        """How much of the controllers' log that one has."""

    @abstractmethod
    def _log_from(self, site: str) -> Settings | str:
        """How a process at that site reaches Kafka."""

    async def open_log(self, site: str) -> KafkaLog:
        log = await patiently(lambda: open_log(self._log_from(site)), self.market.patience_s)
        if not isinstance(log, KafkaLog):
            raise TypeError("the drill's log is Kafka")
        return log

    async def node(self, number: int) -> Victim:
        [node] = await self.running(f"kafka-{number}")
        return node

    async def site_command(self, at: str, *arguments: str, patience_s: float = 0) -> None:
        """Runs `praya site`, as an operator at that site does."""
        timeout = f"--timeout={patience_s or self.market.patience_s}"
        await self._run_site_command(
            at, [*arguments, "--yes", "--why=a drill", "--as=drill", timeout]
        )
        if arguments[0] != "failback":
            self.active = arguments[1]
        if arguments[0] != "switch":
            self.on_one_site = arguments[0] == "failover"

    async def writes_are_at(self, site: str) -> bool:
        """Whether Kafka and the audit trail agree that writes are at that site alone; or for "",
        that they are at both, and led from the active one."""
        async with await self.open_log(self.active) as log:
            return await self._writes_are_at(site, log, ActiveSite(log))

    async def writes_come_to(self, site: str) -> None:
        async with await self.open_log(self.active) as log:
            trail, what = ActiveSite(log), f"writes to be at {site or 'both sites'}"
            await self.wait_for(lambda: self._writes_are_at(site, log, trail), what)

    async def answers_go_direct(self) -> None:
        """Waits until a replica of the first shard, at the active site, answers on its line."""
        replicas = [x for x in await self.running("matching-0") if x.site == self.active]

        async def given() -> float:
            return sum([await each.metric("direct_links_total") for each in replicas])

        before = await given()

        async def has_grown() -> bool:
            return await given() > before

        await self.wait_for(has_grown, f"matching at {self.active} to answer on its direct line")

    async def in_sync(self) -> None:
        async with await self.open_log(self.active) as log:

            async def is_whole() -> bool:
                return layout.is_whole(await log.replicas.confirmed_view())

            await self.wait_for(is_whole, "every broker to be in sync")

    async def wait_for(self, condition: Callable[[], Awaitable[object]], what: str) -> None:
        async for _ in polls(self.market.patience_s, _LOOK_S * self.slowness):
            with suppress(LogError):
                if await condition():
                    return
        raise DrillError(f"waited {self.market.patience_s:g} s for {what}")

    async def seat_controller(self, wanted: Collection[int]) -> bool:
        """Deposes Kafka's active controller until it is one of these. Says whether it had to.

        The third is first made to fall behind, since nobody votes for a shorter log."""
        for tries in range(_SEATINGS_MAX):
            seated = await self.controller_among(CONTROLLERS)
            if seated in wanted:
                return tries > 0
            heir = min(wanted)
            [other] = set(CONTROLLERS) - {seated, heir}
            third, deposed = await self.node(other), await self.node(seated)
            third.freeze()
            await self._metadata_grown(heir)
            deposed.freeze()
            third.thaw()
            await self.controller_among([heir, other])
            deposed.thaw()
        raise DrillError("Kafka would not elect the controller that the scenario needs")

    async def controller_among(self, voters: Collection[int]) -> int:
        """The one among these voters on whom they agree."""
        async for _ in polls(self.market.patience_s, _POLL_S * self.slowness):
            named = {await self._controller_named_by(node) for node in voters}
            if len(named) == 1 and (seated := named.pop()) in voters and seated is not None:
                return seated
        raise DrillError("Kafka elected no controller")

    async def _metadata_grown(self, node: int) -> None:
        """By more than the one answer that a frozen voter may have waiting."""
        sizes: set[int] = set()
        async for _ in polls(self.market.patience_s, _POLL_S * self.slowness):
            if len(sizes) > _RECORDS_AHEAD:
                return
            sizes.add(await self._metadata_bytes(node))

    async def _writes_are_at(self, site: str, log: KafkaLog, trail: ActiveSite) -> bool:
        view = await log.replicas.confirmed_view()
        await trail.catch_up()
        is_led = layout.leading_sites(view) == {site or self.active}
        return is_led and layout.is_on_one_site(view) == bool(site) and trail.writes_at == site
