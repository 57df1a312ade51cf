"""One run: firms trade through a venue while the seed breaks it, and then it is left to mend."""

import asyncio
import functools
import logging
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType

from praya.bus import topics
from praya.bus.log import LogError
from praya.client import Client, Side, UnknownOutcomeError, requests
from praya.contracts.file import sample_contracts
from praya.engine import RULES_VERSION
from praya.runtime.log import skips
from praya.runtime.log.writer import CommandWriter
from praya.sites.acts import SiteCommands
from praya.v1.access_wire import AccessRecord
from praya.v1.log_wire import Command, Heartbeat, SetClock, Skip
from praya.wire.units import from_datetime
from praya_clearing.service import Clearing, ClearingSettings
from praya_control.setup import bootstrap
from praya_gateway.core.index import ReportIndex
from praya_gateway.service import Gateway
from praya_gateway.settings import GatewaySettings
from praya_matching import Matching, MatchingSettings, roll_call
from praya_risk.service import Risk, RiskSettings
from tests.simulation import checks
from tests.simulation.loop import OWNER, Process
from tests.simulation.memory_log import MemoryLog
from tests.simulation.world import World
from tests.support.venue import MORNING, PASSWORD, credential

FIRMS = ("ALPHA", "BETA")
GATEWAYS = ["127.0.0.1:1", "127.0.0.1:2"]
POISON = "poison"
# Releases. The first has no direct line, and only the last gets through a poisoned record.
LINELESS, FAULTY, MENDED = "lineless", "faulty", "mended"
STORMS_S = [2] * 9 + [12]
MENDING_S = 60
# Flushing a real disk would take most of a run's time.
_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None
_login = functools.cache(lambda firm: AccessRecord(credential(firm, "trader")).to_bytes())


@functools.cache
def _contracts():
    """Reading decades of holidays would take half of a run's time."""
    contracts = sample_contracts()
    for calendar in contracts.calendars:
        calendar.holidays = []
    contracts.eves = contracts.new_years = []
    return contracts


class Pod:
    """Starts its service again whenever it ends, as Kubernetes would."""

    def __init__(self, run, name, kind, settings):
        self.name, self.service, self.process = name, None, None
        self.release = run.releases.get(name, FAULTY)
        """That of its next start."""
        self.is_held = False
        """It is not started again meanwhile."""
        self._run, self._make = run, functools.partial(kind, settings)
        self._start()

    def is_ready(self):
        process = self.process
        return self.service and not (process.dead or process.frozen or self.service.problem())

    def _start(self):
        if self.is_held:
            self._restart()
            return
        self.process, self.service = Process(self.name), None
        self.process.release = self.release
        self.process.on_death.append(self._restart)
        if self._run.storming and self._run.kills_at_start and self._run.chance.random() < 0.3:
            self.process.steps_left = self._run.chance.randrange(40)
        self.task = self._run.loop.create_task(self._serve(), context=self.process.context.copy())

    def _restart(self):
        if not self._run.over:
            self._run.loop.call_later(self._run.chance.expovariate(2), self._start)

    async def _serve(self):
        process = self.process
        try:
            self.service = self._make(MemoryLog(self._run.brokers, process.release != LINELESS))
            async with self.service as service:
                await service.wait_failed()
        except Exception as error:
            self._run.loop.call_exception_handler({"message": self.name, "exception": error})
        finally:
            if not self._run.over:
                process.kill()


class Trader:
    def __init__(self, run, firm):
        self.firm = firm
        self.sent = []
        """Each batch's requests, and its Pending."""
        self.heard = []
        self._run = run
        addresses = run.chance.sample(GATEWAYS, run.chance.choice(run.addresses_known))
        timeout = run.chance.choice([0.3, 1, 10])
        self.client = Client(
            addresses,
            firm,
            "trader",
            PASSWORD,
            timeout=timeout,
            connect_timeout=MENDING_S,
            window=run.chance.choice([4, 1024]),
            patient=run.chance.random() < 0.3,
            on_reports=self.heard.extend,
            after=[0],
        )
        self._refs = []

    async def trade(self):
        chance = self._run.chance
        async with asyncio.TaskGroup() as waiting:
            while self._run.storming:
                waiting.create_task(
                    self.send([self.request() for _ in range(chance.randint(1, 3))])
                )
                await asyncio.sleep(chance.expovariate(6))

    def request(self, *, cancels=True):
        chance = self._run.chance
        if cancels and self._refs and chance.random() < 0.25:
            return requests.cancel(self._refs.pop(chance.randrange(len(self._refs))))
        self._refs.append(ref := self.client.new_ref())
        side = chance.choice([Side.BUY, Side.SELL])
        return requests.enter(ref, "SAMPLE", side, chance.randint(1, 5), chance.randint(99, 101))

    async def send(self, batch):
        pending = await self.client.submit(batch)
        try:
            answers = await pending
        except UnknownOutcomeError:
            self._run.seen["unknown"] += 1
            answers = await pending.final()
        self.sent += zip(batch, answers, strict=True)
        return answers


class Run:
    """Its faults are the seed's. A story overrides `faults`, and may begin with another venue."""

    releases = MappingProxyType({})
    """By the pod's name."""
    rules = RULES_VERSION
    sites = ("", "")
    """Of each gateway and its matching replica."""
    addresses_known = (1, 2)
    kills_at_start = True

    def __init__(self, world, folder):
        self.loop, self.chance, self.brokers = world.loop, world.chance, world.brokers
        self.network, self.tcp = world.network, world.tcp
        self.log = MemoryLog(self.brokers)
        self.storming, self.over = False, False
        self.seen = Counter()
        self.shown = []
        """Every link that a gateway took, by whichever way."""
        self.folder = folder
        self.storm_s = self.chance.choice(STORMS_S)
        self.replicas = []
        self._waiting_for = ""

    async def main(self):
        try:
            async with asyncio.timeout(max(STORMS_S) + MENDING_S):
                await self._open()
                await self._storm()
                await self._settle()
                await checks.check(self)
        except TimeoutError:
            troubles = {pod.name: pod.service and pod.service.problem() for pod in self.pods}
            raise AssertionError(
                f"it waited in vain for {self._waiting_for}: {troubles} {self.loop.errors}"
            ) from None
        finally:
            self.over = True
            links = checks.logged_links(self.brokers)
            checks.check_shown([x for x in self.shown if x.number <= len(links)], links)

    async def _open(self):
        await bootstrap.create_venue(self.log, _contracts(), 1, SetClock(from_datetime(MORNING), 1))
        if self.sites[0]:
            await self.change_site(self.sites[0])
        for firm in FIRMS:
            await self.log.append(topics.CREDENTIALS, _login(firm))
        snapshot_s, folder = self.chance.choice([0.5, 2, 600]), self.folder
        self.pods = [
            *(
                Pod(
                    self,
                    f"matching {n}",
                    Matching,
                    MatchingSettings(site=site, snapshot_seconds=snapshot_s, rules_wait_seconds=2),
                )
                for n, site in enumerate(self.sites, 1)
            ),
            *(
                Pod(
                    self,
                    f"gateway {n}",
                    Gateway,
                    GatewaySettings(site=site, grpc_port=n, index_dir=folder / str(n)),
                )
                for n, site in enumerate(self.sites, 1)
            ),
            Pod(self, "risk", Risk, RiskSettings(snapshot_seconds=snapshot_s)),
            Pod(self, "clearing", Clearing, ClearingSettings(clearing_dir=folder / "clearing")),
        ]
        self.replicas, self.gateways = self.pods[:2], self.pods[2:4]
        self.traders = [Trader(self, firm) for firm in FIRMS]
        await self.until("the venue to open", lambda: all(map(Pod.is_ready, self.pods)))
        for trader in self.traders:
            await trader.client.connect()
        if self.chance.random() < 0.8:
            await self.until("the direct lines", self.has_lines)

    def has_lines(self):
        """Whether each gateway has one to every replica that it can."""
        lined = [pod for pod in self.replicas if pod.process.release != LINELESS]
        wanted = min(len(lined), 1 if self.sites[0] else 2)
        return all(
            pod.service and pod.service.metrics.value("gateway_direct_lines", shard=0) == wanted
            for pod in self.gateways
            if pod.process.release != LINELESS
        )

    async def change_site(self, site):
        await SiteCommands(self.log, 1, "sre", "a test").change_site(site, resume=True)

    async def _storm(self):
        self.storming = True
        async with asyncio.TaskGroup() as group:
            for trader in self.traders:
                group.create_task(trader.trade())
            await self.faults(group)
            self.storming, self.brokers.fault_rate = False, 0
            self._waiting_for = "every unknown to be resolved"

    async def faults(self, group):
        """The firms trade until it returns."""
        chance, storm_s = self.chance, self.storm_s
        self.brokers.fault_rate = chance.choice([0, 0.02, 0.1, 0.3])
        faults = [self._kill] * 4 + [self._freeze, self._stop, self._cut] * 2
        faults += [self._step_clock, self._outage, self.poison, self._cut_lines, self._hold_links]
        for _ in range(chance.randint(1, 4 * storm_s)):
            group.create_task(self._strike(chance.uniform(0, storm_s), chance.choice(faults)))
        await asyncio.sleep(storm_s)

    async def _strike(self, after_s, fault):
        await asyncio.sleep(after_s)
        self.seen[fault.__name__.strip("_")] += 1
        await fault(self.chance.choice([*self.pods[:4], *self.pods]))

    async def _kill(self, pod):
        process = pod.process
        process.steps_left = self.chance.randrange(40)
        await self.until("a death", lambda: process.dead)

    async def _stop(self, pod):
        pod.task.cancel()
        if self.chance.random() < 0.5:
            await self._kill(pod)

    async def _freeze(self, pod):
        process = pod.process
        process.frozen = True
        await asyncio.sleep(self.chance.expovariate(0.7))
        self.loop.thaw(process)

    async def _cut(self, _):
        self.network.cut(self.chance.choice(GATEWAYS))

    async def _cut_lines(self, _):
        self.tcp.cut(self.chance.choice(self.gateways).name)

    async def _hold_links(self, _):
        """One replica cannot publish, though it still reads the commands."""
        held = topics.events(0), self.chance.choice(self.replicas).name
        self.brokers.refused.add(held)
        await asyncio.sleep(self.chance.expovariate(1))
        self.brokers.refused.discard(held)

    async def _step_clock(self, _):
        step_ms = self.chance.choice([-3_600_000, -4000, -300, 300, 4000, 8000, 3_600_000])
        self.brokers.skew_ms += step_ms
        await asyncio.sleep(self.chance.uniform(0, 2))
        self.brokers.skew_ms -= step_ms

    async def _outage(self, _):
        self.brokers.down_until = self.loop.now + self.chance.expovariate(0.5)

    async def poison(self, _=None):
        """A record that crashes the engine. `operate` has it skipped."""
        with suppress(LogError):
            await CommandWriter(self.log, 0).submit(Command(Heartbeat(POISON)))

    async def operate(self):
        while True:
            await asyncio.sleep(0.5)
            for pod in self.replicas:
                if pod.service and (record := pod.service.metrics.value("stuck_record")):
                    CommandWriter(self.log, 0).submit(Command(Skip(int(record), "sre", "a test")))

    async def _settle(self):
        """Each firm must be able to trade again, and hears of all that came before."""
        await self.until("every service to be ready", lambda: all(map(Pod.is_ready, self.pods)))
        self._waiting_for = "new orders to be taken"
        for trader in self.traders:
            while True:
                (answer,) = await trader.send([trader.request(cancels=False)])
                if not answer.rejected:
                    break
                await asyncio.sleep(0.3)

    async def until(self, what, condition):
        self._waiting_for = what
        while not condition():  # noqa: ASYNC110 - virtual time
            await asyncio.sleep(0.05)


def simulate(seed, sabotage=None, story=Run):
    """Raises AssertionError. Gives a digest of the whole log, and a count of what happened."""
    world, apply, take = World(seed), skips.apply, ReportIndex._take

    def apply_or_crash(engine, shard, record, *, skip):
        links = apply(engine, shard, record, skip=skip)
        if not skip and POISON.encode() in record.value and release() != MENDED:
            raise skips.StuckError(shard, record, RuntimeError(POISON))
        return links

    def release():
        return getattr(OWNER.get(), "release", MENDED)

    def show(index, link):
        run.shown.append(link)
        run.seen["shown ahead"] += link.number > index.events.consumer.position.number
        take(index, link)

    async def main():
        operator = asyncio.create_task(run.operate())
        await run.main()
        operator.cancel()

    disabled = logging.root.manager.disable
    with tempfile.TemporaryDirectory(dir=_MEMORY) as folder, world.installed() as patch:
        patch.setattr(skips, "apply", apply_or_crash)
        patch.setattr(roll_call, "release", release)
        patch.setattr(ReportIndex, "_take", show)
        patch.setattr(bootstrap, "RULES_VERSION", story.rules)
        if sabotage:
            sabotage(patch)
        run = story(world, Path(folder))
        logging.disable(disabled if logging.root.level == logging.DEBUG else logging.CRITICAL)
        try:
            world.loop.run(main())
        except Exception as error:
            which = f"--first {seed}" + f" --story {story.__name__}" * (story is not Run)
            error.add_note(f"To repeat it: python -m tests.simulation {which} --runs 1 -v")
            raise
        finally:
            logging.disable(disabled)
    return run.digest, run.seen + world.brokers.faults
