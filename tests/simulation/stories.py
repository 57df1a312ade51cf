"""Runs in which the gateways are ahead of the log when a chosen fault comes.

Faults at random seldom fall within those few milliseconds. The seed still decides every delay, and
the checks at the end are those of any run.
"""

import asyncio
from contextlib import contextmanager
from types import MappingProxyType

from praya.bus import topics
from praya.bus.archive import ArchiveLog
from praya.engine import RULES_VERSION, Engine
from praya.v1.log_wire import EventRecord
from praya_gateway.core.session import EVERYONE, Origin
from praya_matching.history.archiving import archive
from tests.simulation import checks
from tests.simulation.scenario import FAULTY, LINELESS, MENDED, Run
from tests.support.venue import PASSWORD

EVENTS = topics.events(0)


class Story(Run):
    addresses_known = (2,)
    kills_at_start = False

    async def faults(self, _):
        await self.until("the direct lines", self.has_lines)
        await self.tell()
        await asyncio.sleep(0.3)

    async def leader(self):
        def find():
            return [x for x in self.replicas if x.is_ready() and x.service.publisher.leading]

        await self.until("a replica to lead", find)
        return find()[0]

    def twin(self, replica):
        return next(each for each in self.replicas if each is not replica)

    def logged(self):
        return len(checks.logged_links(self.brokers))

    def last_shown(self):
        return max(link.number for link in self.shown)

    @contextmanager
    def unable_to_publish(self, *pods):
        held = {(EVENTS, pod.name) for pod in pods}
        self.brokers.refused |= held
        try:
            yield
        finally:
            self.brokers.refused -= held

    async def ahead(self):
        """Returns at an instant when a gateway has shown a firm's reports that the log lacks.
        Gives the replica that made them."""
        self._waiting_for = "a gateway to get ahead of the log"
        while True:
            leader, count = await self.leader(), len(self.shown)
            while len(self.shown) == count:  # noqa: ASYNC110 - virtual time
                await asyncio.sleep(0.001)
            link = self.shown[-1]
            is_first = all(each.number < link.number for each in self.shown[:count])
            if link.events and is_first and link.number > self.logged():
                return leader

    async def restart(self, pod, release, *, gently=False):
        process, pod.release = pod.process, release
        pod.task.cancel() if gently else process.kill()
        await self.until(f"{pod.name} again", lambda: process.dead and pod.is_ready())

    def value(self, pod, metric, **labels):
        return pod.service and pod.service.metrics.value(metric, **labels)


class Deposed(Story):
    """The publisher freezes with links given out, and thaws still thinking that it leads."""

    async def tell(self):
        process = (await self.ahead()).process
        process.frozen = True
        await asyncio.sleep(self.chance.choice([0.15, 0.5, 2]))
        self.loop.thaw(process)
        await self.ahead()


class NoHeir(Story):
    """Every replica dies with links given out, and the gateways put them in the log."""

    async def tell(self):
        await self.ahead()
        for pod in self.replicas:
            pod.is_held = True
            pod.process.kill()
        await asyncio.sleep(2)
        assert self.logged() >= self.last_shown(), "the log still lacks what was shown"
        for pod in self.replicas:
            pod.is_held = False


class AllDie(Story):
    """So do the gateways, having had time to save. Only the commands are left."""

    async def tell(self):
        await self.ahead()
        with self.unable_to_publish(*self.pods):
            await asyncio.sleep(1.5)
            for pod in self.pods[:4]:
                pod.process.kill()
            assert self.logged() < self.last_shown()
            await asyncio.sleep(2)


class ResumeBehind(Story):
    """The firms' gateway dies, and the other has only the log, which lacks what they last saw."""

    async def tell(self):
        first, second = self.gateways
        self.tcp.barred.add(second.name)
        second.is_held = True
        second.process.kill()
        await self.until("both firms", lambda: self.value(first, "gateway_users") == 2)
        second.is_held = False
        await self.until("the second gateway", second.is_ready)
        await self.ahead()
        with self.unable_to_publish(*self.pods):
            await asyncio.sleep(0.02)
            first.is_held = True
            first.process.kill()
            await asyncio.sleep(1)
            assert self.logged() < self.last_shown()
        first.is_held = False


class FrozenGateway(Story):
    """Matching goes on without it, and it reads what it missed in the log."""

    async def tell(self):
        await self.ahead()
        frozen, other = self.gateways
        frozen.process.frozen = True
        await asyncio.sleep(2)
        assert self.value(other, "gateway_lag_seconds", shard=0) < 0.3
        self.loop.thaw(frozen.process)
        before = self.value(frozen, "gateway_links_total", shard=0, way="direct")
        await asyncio.sleep(1.5)
        assert self.value(frozen, "gateway_links_total", shard=0, way="direct") > before


class Query(Story):
    """A call to a service behind the gateway goes only once the log has what the firm has seen."""

    async def tell(self):
        sessions = self.gateways[0].service.sessions
        user = await sessions.log_on("ALPHA", "trader", PASSWORD, Origin("grpc", "127.0.0.1"))

        async def forward(*_):
            assert self.logged() >= seen, "a query overtook what was shown"

        for _ in range(5):
            await self.ahead()
            events = sessions.hub.shards[0].index.events
            seen = events.logged.number + self.value(
                self.gateways[0], "gateway_links_ahead", shard=0
            )
            await sessions.relay(user, EVERYONE, forward)


class OtherRelease(Story):
    """The publisher gets through a record that crashes its twin, and dies without publishing it.
    The twin then skips the record."""

    releases = MappingProxyType({"matching 1": MENDED})

    async def tell(self):
        mended, faulty = self.replicas
        while await self.leader() is faulty:
            with self.unable_to_publish(faulty):
                await asyncio.sleep(0.5)
        await asyncio.sleep(0.5)
        with self.unable_to_publish(mended, *self.gateways):
            await self.poison()
            await asyncio.sleep(0.05)
            mended.is_held = True
            mended.process.kill()
            await self.until("the skip", lambda: self.value(faulty, "stuck_record"))
            await self.until("the twin to go on", faulty.is_ready)
            await asyncio.sleep(0.5)
        mended.is_held = False


class SkipUndone(Story):
    """Both replicas skip a record, and die before the log says so. A mended release applies it."""

    async def tell(self):
        await self.ahead()
        await self.poison()
        await self.until("a crash", lambda: any(map(self._is_stuck, self.replicas)))
        with self.unable_to_publish(*self.pods):
            await self.until("the skip", lambda: not any(map(self._is_stuck, self.replicas)))
            await asyncio.sleep(1)
            for pod in self.replicas:
                pod.release = MENDED
                pod.process.kill()
        with self.unable_to_publish(*self.gateways):
            await self.leader()

    def _is_stuck(self, pod):
        return self.value(pod, "stuck_record")


class LateStranger(Story):
    """The only replica dies, having given out a record that crashes the release which follows it.
    That one waits, and meanwhile a gateway publishes the record's links."""

    releases = MappingProxyType({"matching 1": MENDED, "matching 2": MENDED})

    async def tell(self):
        leader = await self.ahead()
        twin = self.twin(leader)
        twin.is_held = True
        twin.process.kill()
        await self.ahead()
        with self.unable_to_publish(leader, *self.gateways):
            await self.poison()
            await asyncio.sleep(0.02)
            leader.is_held, twin.is_held, twin.release = True, False, FAULTY
            leader.process.kill()
            await asyncio.sleep(3)
        await self.until("the rescue", lambda: self.logged() >= self.last_shown())
        leader.is_held = False
        await self.restart(twin, MENDED)


class Upgrade(Story):
    """One process at a time, from a release that has older rules and no direct line."""

    releases = MappingProxyType(
        {f"{name} {n}": LINELESS for name in ("matching", "gateway") for n in (1, 2)}
    )
    rules = 1

    async def tell(self):
        for pod in self.chance.sample(self.pods[:4], 4):
            await self.restart(pod, FAULTY, gently=True)
            if (await self.leader()).service.engine.shard.rules < RULES_VERSION:
                assert not self.seen["shown ahead"], "it went ahead on rules that others can run"
        await self.ahead()


class Failover(Story):
    """Production is lost with links given out. Once back, it is made the active site again."""

    sites = ("production", "backup")

    async def tell(self):
        production, backup = self.replicas
        await self._answers_ahead(production)
        lost = production, self.gateways[0]
        for pod in lost:
            pod.is_held = True
            pod.process.kill()
        await self.change_site("backup")
        await self._answers_ahead(backup)
        for pod in lost:
            pod.is_held = False
        await self.until("production", lambda: all(pod.is_ready() for pod in lost))
        await self.change_site("production")
        await self._answers_ahead(production)

    async def _answers_ahead(self, replica):
        while await self.ahead() is not replica:
            pass


class Restore(Story):
    """An archive that lacks links which were shown has the commands that make them again."""

    async def tell(self):
        await self.ahead()
        shown, folder = list(self.shown), self.folder / "archive"
        folder.mkdir()
        with self.unable_to_publish(*self.pods):
            await archive(self.log, 1, folder, lambda *_: None)
        saved, engine = ArchiveLog(folder), Engine()
        commands = topics.commands(0)
        links = [
            EventRecord.from_bytes(link)
            async for record in saved.read_range(commands, *await saved.bounds(commands))
            for link in engine.apply(record.value, record.time_ms)
        ]
        checks.check_shown(shown, links)


STORIES = Story.__subclasses__()
