"""Puts an act to shards, and hears their answers. Events are read only while one is awaited."""

import asyncio
import uuid
from collections.abc import Mapping
from contextlib import aclosing, suppress
from typing import Final, NamedTuple

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.log.follower import Follower, Start
from praya.runtime.log.writer import CommandWriter
from praya.runtime.metrics import Metrics
from praya.tasks import cancel, retry
from praya.v1.control_wire import PerformResponse
from praya.v1.controls_wire import SetDeltas
from praya.v1.log_wire import Command, EventRecord, Events
from praya.v1.market_wire import MarketMessage
from praya.v1.orders_wire import Rejection
from praya.v1.staff_wire import Act, ActResult, CancelFor, EndHalt, RevokeSmp, Signal
from praya.wire import causes, codes
from praya.wire.codes import PARTLY_DONE
from praya.wire.primitives import MalformedError, Message
from praya_control.audit.audit_log import SET_UP

ORDERS_SHOWN_MAX: Final = 100
_RESEND_S: Final = 1.0
_RESEND_S_MAX: Final = 30.0
# What a shard says of another shard's business, the vaguest first.
_NOT_MINE: Final = (codes.UNKNOWN_SERIES, codes.UNKNOWN_ORDER)
# What a shard says if it is already as an act would leave it.
_ALREADY: Final[dict[type, str]] = {
    Signal: codes.WRONG_STATE,
    EndHalt: codes.WRONG_STATE,
    CancelFor: codes.WRONG_STATE,
    RevokeSmp: codes.UNKNOWN_SMP,
}


class Answer(NamedTuple):
    shard: int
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

    async def recall(self, act: Act) -> list[Answer]:
        """The answers of those shards that have had the act, and still remember it."""
        # A shard answers a repeat as it did the first time, even if the repeat is a preview.
        query = Act(act.id, act.staff, act.why, True, act.action)
        answers = await self.ask(dict.fromkeys(range(self.count), query))
        return [answer for answer in answers if not answer.result.preview]

    async def read_clock(self, shard: int, *before: Command) -> int:
        """The shard's time once it has applied all that is in its log, and `before`."""
        probe = Act(new_id(), SET_UP, "to read the clock", True, MarketMessage("-"))
        return (await self._ask(shard, probe, *before)).time_ms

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
        await retry(follower.open, LogError, pause_s=_RESEND_S)
        sender = asyncio.create_task(self._resend(shard, *before, *map(Command, acts)))
        try:
            return await _answers(shard, follower, [act.id for act in acts])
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


async def _answers(shard: int, follower: Follower, ids: list[str]) -> list[Answer]:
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
                        found[event.kind.id] = Answer(shard, event.time_ms, event.kind)
                if not markers:
                    return [found[act_id] for act_id in ids]
    raise LogError("the log was closed before the shard answered")


def merge(answers: list[Answer], action: Message | None) -> PerformResponse:
    """An act is done if a shard did it, and no other that it concerns refused it."""
    time_ms = max(answer.time_ms for answer in answers)
    done = [answer.result for answer in answers if not answer.result.rejection]
    refusals = {each.shard: each.result.rejection for each in answers if each.result.rejection}
    if not done:
        return PerformResponse(max(refusals.values(), key=_knowledge), time_ms=time_ms)
    response = PerformResponse(
        order_count=sum(result.order_count for result in done),
        orders=[order for result in done for order in result.orders][:ORDERS_SHOWN_MAX],
        timetables=[timetable for result in done for timetable in result.timetables],
        time_ms=time_ms,
        deleted=[name for result in done for name in result.deleted],
    )
    if against := {n: why for n, why in refusals.items() if not _had_nothing_to_do(action, why)}:
        response.rejection = why = next(iter(against.values()))
        if not done[0].preview:
            which = " and ".join(f"shard {shard}" for shard in against)
            message = f"it was carried out, but not by {which}: {why.message} ({why.code})"
            response.rejection = Rejection(PARTLY_DONE, message)
    elif isinstance(action, SetDeltas) and (
        nowhere := set.intersection(*(set(result.unlisted) for result in done))
    ):
        response.rejection = causes.UNKNOWN_SERIES.rejection(action.deltas[min(nowhere)].series)
        causes.word(response.rejection)
    return response


def _had_nothing_to_do(action: Message | None, refusal: Rejection) -> bool:
    """Whether the act was another shard's business, or this one was already as it asks."""
    return refusal.code in _NOT_MINE or refusal.code == _ALREADY.get(type(action))


def _knowledge(rejection: Rejection) -> tuple[int, int]:
    """Of two shards that do not know a series, the one that suggests others says more."""
    rank = _NOT_MINE.index(rejection.code) if rejection.code in _NOT_MINE else len(_NOT_MINE)
    return rank, len(rejection.message)
