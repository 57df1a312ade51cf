"""A log whose appends go wrong on request."""

import asyncio
from collections import defaultdict, deque

from praya.bus.log import Log, LogError, fail


class FaultyLog(Log):
    """`faults[topic]` holds the fate of each coming append:

    "ok"; "lost" (fails); "landed" (fails, but is written); "held" (no answer, and is written only
    by `release`); "late" (fails, and is written by `release`).
    """

    def __init__(self, log):
        self.faults = defaultdict(deque)
        self.held = []
        self.reads = []
        self._log = log

    def submit(self, topic, value):
        fate = self.faults[topic].popleft() if self.faults[topic] else "ok"
        if fate == "ok":
            return self._log.submit(topic, value)
        done = asyncio.get_running_loop().create_future()
        if fate == "landed":
            self._log.submit(topic, value)
        if fate in ("held", "late"):
            self.held.append((topic, value, done))
        if fate != "held":
            fail([done], LogError("the append timed out"))
        return done

    async def release(self):
        held, self.held = self.held, []
        appends = [(self._log.submit(topic, value), done) for topic, value, done in held]
        for append, done in appends:
            record = await append
            if not done.done():
                done.set_result(record)

    def read(self, topic, offset):
        self.reads.append(topic)
        return self._log.read(topic, offset)

    async def create(self, topics):
        await self._log.create(topics)

    async def check(self, topics):
        await self._log.check(topics)

    async def bounds(self, topic):
        return await self._log.bounds(topic)

    async def trim(self, topic, before):
        await self._log.trim(topic, before)

    async def close(self):
        await self._log.close()
