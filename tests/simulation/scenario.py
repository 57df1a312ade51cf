"""One run: firms trade through a venue while the seed breaks it, and then it is left to mend."""

import asyncio
import functools
import logging
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

from praya.bus import topics
from praya.bus.log import LogError
from praya.client import Client, Side, UnknownOutcomeError, requests
from praya.contracts.file import sample_contracts
from praya.runtime.log import skips
from praya.runtime.log.writer import CommandWriter
from praya.v1.access_wire import AccessRecord
from praya.v1.log_wire import Command, Heartbeat, SetClock, Skip
from praya.wire.units import from_datetime
from praya_clearing.service import Clearing, ClearingSettings
from praya_control.setup.bootstrap import create_venue
from praya_gateway.service import Gateway
from praya_gateway.settings import GatewaySettings
from praya_matching import Matching, MatchingSettings
from praya_risk.service import Risk, RiskSettings
from tests.simulation import checks
from tests.simulation.loop import Process
from tests.simulation.memory_log import MemoryLog
from tests.simulation.world import World
from tests.support.venue import MORNING, PASSWORD, credential

FIRMS = ("ALPHA", "BETA")
GATEWAYS = ["127.0.0.1:1", "127.0.0.1:2"]
POISON = "poison"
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
        self._run, self._make = run, functools.partial(kind, settings)
        self._start()

    def is_ready(self):
        process = self.process
        return self.service and not (process.dead or process.frozen or self.service.problem())

    def _start(self):
        self.process, self.service = Process(self.name), None
        self.process.on_death.append(self._restart)
        if self._run.storming and self._run.chance.random() < 0.3:
            self.process.steps_left = self._run.chance.randrange(40)
        self.task = self._run.loop.create_task(self._serve(), context=self.process.context.copy())

    def _restart(self):
        if not self._run.over:
            self._run.loop.call_later(self._run.chance.expovariate(2), self._start)

    async def _serve(self):
        process = self.process
        try:
            self.service = self._make(MemoryLog(self._run.brokers))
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
        addresses = run.chance.sample(GATEWAYS, run.chance.choice([1, 2]))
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
    def __init__(self, world, folder):
        self.loop, self.chance, self.brokers = world.loop, world.chance, world.brokers
        self.network = world.network
        self.log = MemoryLog(self.brokers)
        self.storming, self.over = False, False
        self.seen = Counter()
        self._folder = folder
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

    async def _open(self):
        await create_venue(self.log, _contracts(), 1, SetClock(from_datetime(MORNING), 1))
        for firm in FIRMS:
            await self.log.append(topics.CREDENTIALS, _login(firm))
        snapshot_s, folder = self.chance.choice([0.5, 2, 600]), self._folder
        self.pods = [
            *(
                Pod(self, f"matching {n}", Matching, MatchingSettings(snapshot_seconds=snapshot_s))
                for n in (1, 2)
            ),
            *(
                Pod(
                    self,
                    f"gateway {n}",
                    Gateway,
                    GatewaySettings(grpc_port=n, index_dir=folder / str(n)),
                )
                for n in (1, 2)
            ),
            Pod(self, "risk", Risk, RiskSettings(snapshot_seconds=snapshot_s)),
            Pod(self, "clearing", Clearing, ClearingSettings(clearing_dir=folder / "clearing")),
        ]
        self.traders = [Trader(self, firm) for firm in FIRMS]
        await self.until("the venue to open", lambda: all(map(Pod.is_ready, self.pods)))
        for trader in self.traders:
            await trader.client.connect()

    async def _storm(self):
        chance, brokers = self.chance, self.brokers
        self.storming, brokers.fault_rate = True, chance.choice([0, 0.02, 0.1, 0.3])
        storm_s = chance.choice(STORMS_S)
        faults = [self._kill] * 4 + [self._freeze, self._stop, self._cut] * 2
        faults += [self._step_clock, self._outage, self._poison]
        self._waiting_for = "every unknown to be resolved"
        async with asyncio.TaskGroup() as group:
            for trader in self.traders:
                group.create_task(trader.trade())
            for _ in range(chance.randint(1, 4 * storm_s)):
                group.create_task(self._strike(chance.uniform(0, storm_s), chance.choice(faults)))
            await asyncio.sleep(storm_s)
            self.storming, brokers.fault_rate = False, 0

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

    async def _step_clock(self, _):
        step_ms = self.chance.choice([-3_600_000, -4000, -300, 300, 4000, 8000, 3_600_000])
        self.brokers.skew_ms += step_ms
        await asyncio.sleep(self.chance.uniform(0, 2))
        self.brokers.skew_ms -= step_ms

    async def _outage(self, _):
        self.brokers.down_until = self.loop.now + self.chance.expovariate(0.5)

    async def _poison(self, _):
        """A record that crashes the engine. `_operate` has it skipped."""
        with suppress(LogError):
            await CommandWriter(self.log, 0).submit(Command(Heartbeat(POISON)))

    async def operate(self):
        while True:
            await asyncio.sleep(0.5)
            for pod in self.pods[:2]:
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


def simulate(seed, sabotage=None):
    """Raises AssertionError. Gives a digest of the whole log, and a count of what happened."""
    world, apply = World(seed), skips.apply

    def apply_or_crash(engine, shard, record, *, skip):
        links = apply(engine, shard, record, skip=skip)
        if not skip and POISON.encode() in record.value:
            raise skips.StuckError(shard, record, RuntimeError(POISON))
        return links

    async def main():
        operator = asyncio.create_task(run.operate())
        await run.main()
        operator.cancel()

    disabled = logging.root.manager.disable
    with tempfile.TemporaryDirectory(dir=_MEMORY) as folder, world.installed() as patch:
        patch.setattr(skips, "apply", apply_or_crash)
        if sabotage:
            sabotage(patch)
        run = Run(world, Path(folder))
        logging.disable(disabled if logging.root.level == logging.DEBUG else logging.CRITICAL)
        try:
            world.loop.run(main())
        except Exception as error:
            error.add_note(f"To repeat it: python -m tests.simulation --first {seed} --runs 1 -v")
            raise
        finally:
            logging.disable(disabled)
    return run.digest, run.seen + world.brokers.faults
