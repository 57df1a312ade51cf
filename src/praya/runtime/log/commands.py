"""Sends commands to a shard, and waits for its answers to those that are acts.

Sending is safe to repeat: a shard knows an act by its id, and answers a repeat as it did the first.
"""

import asyncio
from collections.abc import Sequence
from contextlib import aclosing
from functools import partial
from typing import Final, NamedTuple

from praya.bus.log import Log, LogError
from praya.runtime.log.follower import Follower, Start
from praya.runtime.log.writer import CommandWriter
from praya.runtime.metrics import Metrics
from praya.tasks import retry, running
from praya.v1.log_wire import Command, Events
from praya.v1.staff_wire import Act, ActResult
from praya.wire import causes

_RETRY_S: Final = 0.5
_RESEND_S: Final = 2.0
_RESEND_S_MAX: Final = 30.0


class ShardAnswer(NamedTuple):
    shard: int
    time_ms: int
    result: ActResult


class CommandSender:
    def __init__(self, log: Log, shard: int, metrics: Metrics | None = None) -> None:
        self.writer = CommandWriter(log, shard, metrics)
        """For commands that need no answer, and may be lost."""
        self._log = log
        self._shard = shard
        self._awaited: list[dict[str, asyncio.Future[ActResult]]] = []

    async def ask(self, acts: Sequence[Act]) -> list[ActResult]:
        """For a service that consumes the shard's events, and gives each result to `hear`.

        The acts go in one record. It waits for ever, so bound it with `asyncio.timeout`.
        """
        answers = {act.id: asyncio.Future[ActResult]() for act in acts}
        self._awaited.append(answers)
        try:
            async with running(self.keep_sending(*map(Command, acts))):
                return await asyncio.gather(*answers.values())
        finally:
            self._awaited.remove(answers)

    def hear(self, result: ActResult) -> None:
        for answers in self._awaited:
            if (answer := answers.get(result.id)) and not answer.done():
                answer.set_result(result)

    async def ask_and_listen(self, acts: Sequence[Act], *before: Command) -> list[ShardAnswer]:
        """Like `ask`, but it reads the shard's events itself, and only while it waits."""
        follower = Follower(self._log, self._shard, Start.END)
        await retry(follower.open, LogError, pause_s=_RETRY_S)
        async with running(self.keep_sending(*before, *map(Command, acts))):
            return await self._read_answers(follower, [act.id for act in acts])

    async def keep_sending(self, *commands: Command) -> None:
        """Ever more seldom once the log has them, since the shard is then probably down."""
        pause_s = _RESEND_S
        while True:
            await retry(partial(self.writer.submit, *commands), LogError, pause_s=_RETRY_S)
            await asyncio.sleep(pause_s)
            pause_s = min(pause_s * 2, _RESEND_S_MAX)

    async def _read_answers(self, follower: Follower, ids: list[str]) -> list[ShardAnswer]:
        markers = {act_id: act_id.encode() for act_id in ids}
        found: dict[str, ShardAnswer] = {}
        async with aclosing(follower.links()) as links:
            async for link in links:
                # Under load nearly every link is reports, which a search spares decoding.
                if any(marker in link.record.events for marker in markers.values()):
                    for event in Events.from_bytes(link.record.events).events:
                        if isinstance(result := event.kind, ActResult) and result.id in markers:
                            del markers[result.id]
                            causes.word(result.rejection)
                            found[result.id] = ShardAnswer(self._shard, event.time_ms, result)
                    if not markers:
                        return [found[act_id] for act_id in ids]
        raise LogError("the log was closed before the shard answered")
