"""A log in memory that does all that the `Log` interface allows it to, and repeats records too."""

import asyncio
from collections import Counter, defaultdict
from contextvars import Context

from praya.bus.log import Log, LogError, Record, TrimmedError, check_size, fail
from tests.simulation.loop import OWNER

FATES = ("lost", "failed after writing", "landed late", "repeated", "slow")


class Brokers:
    def __init__(self, loop, chance, wall_s):
        self.records = {}
        self.first = Counter()
        self.fault_rate = 0
        self.skew_ms = 0
        self.down_until = 0
        self.refused = set()
        """Each topic, with the name of a process, whose appends to it are all lost."""
        self.faults = Counter()
        self.waiters = defaultdict(list)
        self.loop, self.chance, self._wall_s = loop, chance, wall_s

    def fate(self):
        if self.chance.random() >= self.fault_rate:
            return None
        self.faults[fate := self.chance.choice(FATES)] += 1
        return fate

    def delay_s(self):
        """One way, through any outage."""
        return max(self.down_until - self.loop.now, 0) + self.chance.expovariate(500)

    def write(self, topic, value):
        records = self.records[topic]
        records.append(Record(len(records), int(self._wall_s() * 1000) + self.skew_ms, value))
        for waiter in self.waiters.pop(topic, ()):
            if not waiter.done():
                waiter.set_result(None)
        return records[-1]

    def at(self, when, action, *arguments):
        """What is on its way lands even if its writer has died."""
        self.loop.call_at(when, action, *arguments, context=Context())


class MemoryLog(Log):
    """One process's connection."""

    def __init__(self, brokers, is_shared=True):
        self.is_shared = is_shared
        self._brokers = brokers
        self._busy_until = defaultdict(float)

    def submit(self, topic, value):
        brokers, chance = self._brokers, self._brokers.chance
        check_size(value)
        done, fate = brokers.loop.create_future(), brokers.fate()
        if (topic, getattr(OWNER.get(), "name", "")) in brokers.refused:
            fate = "lost"
        delay_s = brokers.delay_s() + (chance.uniform(0, 1.5) if fate == "slow" else 0)
        when = max(brokers.loop.now + delay_s, self._busy_until[topic] + 1e-6)
        self._busy_until[topic] = when
        brokers.at(when, self._arrive, topic, value, done, fate)
        return done

    def _arrive(self, topic, value, done, fate):
        brokers = self._brokers
        record = None if fate in ("lost", "landed late") else brokers.write(topic, value)
        if fate in ("landed late", "repeated"):
            brokers.at(
                brokers.loop.now + brokers.chance.expovariate(0.5), brokers.write, topic, value
            )
        answer = record if fate in (None, "repeated", "slow") else None
        brokers.at(brokers.loop.now + brokers.delay_s(), _answer, done, answer)

    async def read(self, topic, offset):
        brokers = self._brokers
        records = brokers.records[topic]
        while True:
            if not brokers.first[topic] <= offset <= len(records):
                raise TrimmedError(f"offset {offset} is not in {topic}")
            if offset == len(records):
                brokers.waiters[topic].append(waiter := brokers.loop.create_future())
                await waiter
            batch = records[offset : offset + brokers.chance.choice([1, 8, 200])]
            slow = brokers.fate() == "slow"
            await asyncio.sleep(brokers.delay_s() + (brokers.chance.random() if slow else 0))
            offset += len(batch)
            yield batch

    async def bounds(self, topic):
        bounds = self._brokers.first[topic], len(self._brokers.records[topic])
        await asyncio.sleep(self._brokers.delay_s())
        return bounds

    async def trim(self, topic, before):
        brokers = self._brokers
        await asyncio.sleep(brokers.delay_s())
        if before > len(brokers.records[topic]):
            raise TrimmedError(f"offset {before} is past the end of {topic}")
        brokers.first[topic] = max(brokers.first[topic], before)

    async def create(self, topics):
        for topic in topics:
            self._brokers.records.setdefault(topic, [])

    async def names(self):
        return list(self._brokers.records)

    async def check(self, topics):
        if missing := set(topics) - set(self._brokers.records):
            raise LogError(f"the log has no topic {min(missing)}")

    async def close(self):
        pass


def _answer(done, record):
    if record is None:
        fail([done], LogError("the append timed out"))
    elif not done.done():
        done.set_result(record)
