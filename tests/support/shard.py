"""One shard's topics, with orders to put in and a check of what matching made of them."""

import asyncio
import random
from contextlib import aclosing

from praya.bus import topics
from praya.contracts.file import sample_contracts
from praya.engine import RULES_VERSION, Engine
from praya.runtime.log.writer import CommandWriter
from praya.v1.log_wire import Begin, Command, EventRecord, Events, SetClock, Submission, Trade
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Enter, Request, Requests
from praya.v1.staff_wire import Act, Define
from praya.wire.chain import Chain

COMMANDS, EVENTS, SNAPSHOTS = topics.commands(0), topics.events(0), topics.snapshots(0)
MONDAY_MORNING_MS = 1_803_866_400_000


class Shard:
    def __init__(self, log):
        self.log = log
        self.writer = CommandWriter(log, 0, deadline_ms=60_000)
        self._chance = random.Random(1)
        self._sent = 0

    async def begin(self, rules=RULES_VERSION):
        await self.log.create(topics.of_venue(1))
        await self.writer.submit(
            Command(Begin(0, rules)),
            Command(SetClock(MONDAY_MORNING_MS, 1)),
            Command(Act(action=Define(sample_contracts(), ["SAMPLE"]))),
        )
        return self

    def orders(self, count):
        requests = [
            Request(
                Enter(
                    f"order-{self._sent + index}",
                    "SAMPLE",
                    self._chance.choice([SIDE_BUY, SIDE_SELL]),
                    self._chance.randint(1, 9),
                    self._chance.randint(95, 105) * 1_000_000,
                )
            )
            for index in range(count)
        ]
        first, self._sent = self._sent + 1, self._sent + count
        return Command(Submission("FIRM", "user", 1, first, Requests(requests).to_bytes()))

    async def trade(self, records=3, orders=20):
        for _ in range(records):
            await self.writer.submit(self.orders(orders))

    async def records(self, topic):
        bounds = await self.log.bounds(topic)
        return [record async for record in self.log.read_range(topic, *bounds)]

    async def published(self):
        chain = Chain()
        return [record.value for record in await self.records(EVENTS) if chain.follow(record.value)]

    async def repeats(self):
        """How many records of the events topic are no link."""
        chain = Chain()
        return sum(chain.follow(record.value) is None for record in await self.records(EVENTS))

    async def expected(self):
        engine = Engine()
        commands = await self.records(COMMANDS)
        return [link for record in commands for link in engine.apply(record.value, record.time_ms)]

    async def check(self):
        """Waits until the chain covers every command so far. It must be what a replay gives."""
        expected = await self.expected()
        chain, links = Chain(), []
        async with asyncio.timeout(30), aclosing(self.log.read(EVENTS, 0)) as reader:
            while len(links) < len(expected):
                links += [r.value for r in await anext(reader) if chain.follow(r.value)]
        assert links[: len(expected)] == expected
        batches = (Events.from_bytes(EventRecord.from_bytes(link).events) for link in expected)
        assert any(isinstance(event.kind, Trade) for batch in batches for event in batch.events)
