"""Puts an act to shards, and hears their answers. Events are read only while one is awaited."""

import asyncio
import uuid
from collections.abc import Mapping
from contextlib import aclosing, suppress
from typing import Final, NamedTuple

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.follower import Follower, Start
from praya.runtime.metrics import Metrics
from praya.runtime.writer import CommandWriter
from praya.tasks import cancel
from praya.v1.control_wire import PerformResponse
from praya.v1.log_wire import Command, EventRecord, Events, SetClock
from praya.v1.market_wire import MarketMessage
from praya.v1.orders_wire import Rejection
from praya.v1.staff_wire import Act, ActResult
from praya.wire import causes, codes
from praya.wire.primitives import MalformedError
from praya_control.trail import SET_UP

ORDERS_SHOWN_MAX: Final = 100
_RESEND_S: Final = 1.0
_RESEND_S_MAX: Final = 30.0
# What a shard says of another shard's business, the vaguest first.
_NOT_MINE: Final = (codes.UNKNOWN_SERIES, codes.UNKNOWN_ORDER)


class Answer(NamedTuple):
    time_ms: int
    result: ActResult


def new_id() -> str:
    return uuid.uuid4().hex


class Shards:
    def __init__(self, log: Log, count: int, metrics: Metrics | None = None) -> None:
        self.count = count
        self._log = log
        self._writers = [CommandWriter(log, shard, metrics) for shard in range(count)]

    async def ask(self, acts: Mapping[int, Act], *, one_owner: bool = False) -> list[Answer]:
        """Waits for every shard or, if the act can concern only one, until one carries it out.

        So a shard that is down does not keep staff from the markets of the others.
        """
        tasks = [asyncio.create_task(self._ask(shard, act)) for shard, act in acts.items()]
        try:
            for next_answer in asyncio.as_completed(tasks):
                answer = await next_answer
                if one_owner and not answer.result.rejection:
                    return [answer]
            return [task.result() for task in tasks]
        finally:
            await cancel(*tasks)

    async def ask_all(self, acts: list[Act]) -> list[Answer]:
        """Every shard's answer to each act. A shard gets them in one record."""
        tasks = [asyncio.create_task(self._ask_each(shard, acts)) for shard in range(self.count)]
        try:
            return [answer for answers in await asyncio.gather(*tasks) for answer in answers]
        finally:
            await cancel(*tasks)

    async def set_clock(self, shard: int, clock: SetClock) -> int:
        """Gives the shard's time afterwards."""
        # SetClock has no answer of its own, so a preview goes with it.
        probe = Act(new_id(), SET_UP, "to read the clock", True, MarketMessage("-"))
        return (await self._ask(shard, probe, Command(clock))).time_ms

    async def time_ms(self, shard: int) -> int:
        """The clock in the shard's latest event record; 0 if it has published none."""
        topic = topics.events(shard)
        first, end = await self._log.bounds(topic)
        latest = 0
        async for record in self._log.read_range(topic, max(first, end - 1), end):
            with suppress(MalformedError):
                latest = EventRecord.from_bytes(record.value).time_ms
        return latest

    async def _ask(self, shard: int, act: Act, *before: Command) -> Answer:
        return (await self._ask_each(shard, [act], *before))[0]

    async def _ask_each(self, shard: int, acts: list[Act], *before: Command) -> list[Answer]:
        follower = Follower(self._log, shard, Start.END)
        while True:
            try:
                await follower.open()
                break
            except LogError:
                await asyncio.sleep(_RESEND_S)
        sender = asyncio.create_task(self._resend(shard, *before, *map(Command, acts)))
        try:
            return await _answers(follower, [act.id for act in acts])
        finally:
            await cancel(sender)

    async def _resend(self, shard: int, *commands: Command) -> None:
        """A shard answers a repeat as it did the first, and does nothing."""
        pause_s = _RESEND_S
        while True:
            with suppress(LogError):
                await self._writers[shard].submit(*commands)
                pause_s = min(pause_s * 2, _RESEND_S_MAX)
            await asyncio.sleep(pause_s)


async def _answers(follower: Follower, ids: list[str]) -> list[Answer]:
    markers = {act_id: act_id.encode() for act_id in ids}
    found: dict[str, Answer] = {}
    async with aclosing(follower.links()) as links:
        async for link in links:
            # Under load nearly every link is reports, which a search spares decoding.
            if any(marker in link.record.events for marker in markers.values()):
                for event in Events.from_bytes(link.record.events).events:
                    if isinstance(event.kind, ActResult) and event.kind.id in markers:
                        del markers[event.kind.id]
                        causes.word(event.kind.rejection)
                        found[event.kind.id] = Answer(event.time_ms, event.kind)
                if not markers:
                    return [found[act_id] for act_id in ids]
    raise LogError("the log was closed before the shard answered")


def merge(answers: list[Answer]) -> PerformResponse:
    """An act is done if any shard did it. Otherwise the best-informed refusal stands."""
    time_ms = max(answer.time_ms for answer in answers)
    done = [answer.result for answer in answers if not answer.result.rejection]
    if not done:
        refusals = [answer.result.rejection for answer in answers if answer.result.rejection]
        return PerformResponse(max(refusals, key=_knowledge), time_ms=time_ms)
    return PerformResponse(
        order_count=sum(result.order_count for result in done),
        orders=[order for result in done for order in result.orders][:ORDERS_SHOWN_MAX],
        timetables=[timetable for result in done for timetable in result.timetables],
        time_ms=time_ms,
        deleted=[name for result in done for name in result.deleted],
    )


def _knowledge(rejection: Rejection) -> tuple[int, int]:
    """Of two shards that do not know a series, the one that suggests others says more."""
    rank = _NOT_MINE.index(rejection.code) if rejection.code in _NOT_MINE else len(_NOT_MINE)
    return rank, len(rejection.message)
