"""Sends an act to several shards, and merges their answers into one."""

import asyncio
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log
from praya.codec import MalformedError, Message
from praya.runtime.log.commands import CommandSender, ShardAnswer
from praya.runtime.metrics import Metrics
from praya.tasks import running
from praya.v1.control_wire import PerformResponse
from praya.v1.controls_wire import SetDeltas
from praya.v1.log_wire import Command, EventRecord
from praya.v1.market_wire import MarketMessage
from praya.v1.orders_wire import Rejection
from praya.v1.staff_wire import Act, CancelFor, EndHalt, RevokeSmp, Signal
from praya.wire import causes, codes
from praya_control.audit.audit_log import SET_UP

ORDERS_SHOWN_MAX: Final = 100
# What a shard says of another shard's business, the vaguest first.
_NOT_MINE: Final = (codes.UNKNOWN_SERIES, codes.UNKNOWN_ORDER)
# What a shard says if it is already as an act would leave it.
_ALREADY: Final[dict[type, str]] = {
    Signal: codes.WRONG_STATE,
    EndHalt: codes.WRONG_STATE,
    CancelFor: codes.WRONG_STATE,
    RevokeSmp: codes.UNKNOWN_SMP,
}


def new_id() -> str:
    return uuid.uuid4().hex


class Shards:
    def __init__(self, log: Log, count: int, metrics: Metrics | None = None) -> None:
        self.count = count
        self._log = log
        self._senders = [CommandSender(log, shard, metrics) for shard in range(count)]

    async def ask(self, acts: Mapping[int, Act], *, one_owner: bool = False) -> list[ShardAnswer]:
        """Waits for every shard or, if the act can concern only one, until one carries it out.

        So a shard that is down does not keep staff from the markets of the others.
        """
        async with running(*(self._ask(shard, act) for shard, act in acts.items())) as tasks:
            for next_answer in asyncio.as_completed(tasks):
                answer = await next_answer
                if one_owner and not answer.result.rejection:
                    return [answer]
            return [task.result() for task in tasks]

    async def ask_all(self, acts: list[Act]) -> list[ShardAnswer]:
        """Every shard's answer to each act. A shard gets them in one record."""
        async with running(*(each.ask_and_listen(acts) for each in self._senders)) as tasks:
            return [answer for answers in await asyncio.gather(*tasks) for answer in answers]

    async def recall(self, act: Act) -> list[ShardAnswer]:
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

    async def _ask(self, shard: int, act: Act, *before: Command) -> ShardAnswer:
        return (await self._senders[shard].ask_and_listen([act], *before))[0]


def merge(answers: list[ShardAnswer], action: Message | None) -> PerformResponse:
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
            response.rejection = Rejection(codes.PARTLY_DONE, message)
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
