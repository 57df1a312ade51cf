"""Raises a shard's rules to this release's version, once every service can follow them.

Gateways and the events' other readers say how far they can follow in what they write anyway. A
standby writes nothing, so it objects by refusing the offer: see `praya.engine.commands.offers`.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.codec import MalformedError
from praya.engine import RULES_VERSION, offer
from praya.tasks import running
from praya.v1.bookmark_wire import Bookmark
from praya.v1.log_wire import CommandRecord, Heartbeat
from praya_matching.replica import Replica
from praya_matching.settings import MatchingSettings

_LOOK_S: Final = 0.25


@dataclass
class Raiser:
    log: Log
    settings: MatchingSettings
    replica: Callable[[], Replica]
    logger: logging.Logger

    def __post_init__(self) -> None:
        self._topic = topics.commands(self.settings.shard)
        self._quiet_since = 0.0
        self._named: set[str] = set()

    async def run(self) -> None:
        while self.replica().not_ready() or not self.replica().engine.shard.begin:  # noqa: ASYNC110
            await asyncio.sleep(_LOOK_S)
        if self._is_behind():
            await self._raise()
            self.logger.info("the rules are now at version %d", RULES_VERSION)

    def _is_behind(self) -> bool:
        return self.replica().engine.shard.rules < RULES_VERSION

    async def _raise(self) -> None:
        self._quiet_since = time.monotonic()
        last_offer = -1
        async with running(
            self._listen(self._topic, _older_gateway), self._listen(topics.BOOKMARKS, _older_reader)
        ):
            while self._is_behind():
                replica, waited_s = self.replica(), time.monotonic() - self._quiet_since
                is_its_turn = replica.publisher.publishing and replica.offset > last_offer
                if is_its_turn and waited_s > self.settings.rules_wait_seconds:
                    self.logger.info("offering version %d of the rules", RULES_VERSION)
                    with suppress(LogError):
                        last_offer = (
                            await self.log.append(self._topic, offer(RULES_VERSION))
                        ).offset
                    self._quiet_since = time.monotonic()
                await asyncio.sleep(_LOOK_S)

    async def _listen(self, topic: str, older_writer: Callable[[bytes], str]) -> None:
        while True:
            with suppress(LogError):
                _, end = await self.log.bounds(topic)
                async with aclosing(self.log.read(topic, end)) as batches:
                    async for batch in batches:
                        for record in batch:
                            with suppress(MalformedError):
                                self._hear(older_writer(record.value))
            # Whatever could not be read may have been an older release's.
            self._quiet_since = time.monotonic()
            await asyncio.sleep(_LOOK_S)

    def _hear(self, older: str) -> None:
        if older:
            self._quiet_since = time.monotonic()
            if older not in self._named:
                self._named.add(older)
                self.logger.info("the rules wait for %s to be upgraded", older)


def _older_gateway(record: bytes) -> str:
    for command in CommandRecord.from_bytes(record).commands:
        beat = command.kind
        if isinstance(beat, Heartbeat) and beat.gateway and beat.rules_max < RULES_VERSION:
            return f"gateway {beat.gateway}"
    return ""


def _older_reader(record: bytes) -> str:
    mark = Bookmark.from_bytes(record)
    return mark.reader if mark.offsets and mark.rules_max < RULES_VERSION else ""
