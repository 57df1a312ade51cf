"""One shard's chain as the gateway has it: each link once, by a direct line or the log, whichever
is first. The log is the record, so it is read all the same, and each link is checked against it."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.errors import ServiceError
from praya.runtime.log.consumer import Consumer
from praya.runtime.log.follower import Link, LogPosition, Start
from praya.runtime.service import Service
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain, checksum_of

# Several times as long as a standby takes to publish.
RESCUE_S = 0.5
_REST_S: Final = 0.05
_HELD_BYTES_MAX: Final = 16 * 1024 * 1024
_HELD_LINKS_MAX: Final = 4096


class ShardEvents:
    def __init__(
        self,
        service: Service,
        log: Log,
        shard: int,
        start: LogPosition | Start,
        take: Callable[[EventRecord], None],
        has_room: Callable[[], bool],
    ) -> None:
        self.logged = start if isinstance(start, LogPosition) else LogPosition()
        """Just after the last link that it has read in the log."""
        self.consumer = Consumer(service, log, shard, start, rest=self._rest, turn_s=math.inf)
        self._service = service
        self._log = log
        self._topic = topics.events(shard)
        self._take = take
        self._has_room = has_room
        self._chain = Chain(self.logged.number, self.logged.checksum)
        # Taken from a line, and not yet read in the log.
        self._ahead: deque[bytes] = deque()
        self._ahead_bytes = 0
        # From a line, by number, until the links before them have come.
        self._early: dict[int, bytes] = {}
        self._early_bytes = 0
        self._awaited: dict[int, asyncio.Future[LogPosition | None]] = {}
        self._is_following = False
        self._line_leads = False
        self._hurry_to = 0
        self._hurry = asyncio.Event()
        metrics = service.metrics
        self._by_line, self._by_log = (
            metrics.counter("gateway_links", "Links, by the way they came", shard=shard, way=way)
            for way in ("direct", "log")
        )
        self._rescued = metrics.counter(
            "gateway_links_rescued", "Links that it published, as no replica had", shard=shard
        )
        ahead = metrics.gauge(
            "gateway_links_ahead", "Links taken and not yet read in the log", shard=shard
        )
        ahead.set_function(lambda: len(self._ahead))

    async def follow(self, after_link: Callable[[], Awaitable[None]]) -> None:
        """`after_link` may hold the reading up. It is awaited only while no link is ahead."""

        async def apply(link: Link) -> None:
            self._take_logged(link)
            if not self._ahead:
                await after_link()
            self._take_early()

        self._is_following = True
        try:
            await self.consumer.run(apply)
        finally:
            self._is_following = False
            while self._awaited:
                self._awaited.popitem()[1].set_result(None)

    async def all_logged(self, *, hurry: bool = False) -> LogPosition | None:
        """Where the links taken so far end, once the log has them. None if it is no longer read."""
        if not self._ahead:
            return self.logged
        if not self._is_following:
            return None
        number = self._chain.number
        if hurry:
            self._hurry_to = number
            self._hurry.set()
        if number not in self._awaited:
            self._awaited[number] = asyncio.get_running_loop().create_future()
        return await asyncio.shield(self._awaited[number])

    def read_on(self) -> None:
        """The log may have what no line will bring."""
        self._line_leads = False
        self._hurry.set()

    def take_direct(self, number: int, data: bytes) -> None:
        if number <= self._chain.number or not self._is_following or self._service.failure:
            return
        if number == self._chain.number + 1 and self._can_go_ahead():
            try:
                self._go_ahead(data)
                self._take_early()
            except Exception as error:
                self._service.fail(error)
        elif number not in self._early:
            self._early[number] = data
            self._early_bytes += len(data)
            while self._early_bytes > _HELD_BYTES_MAX or len(self._early) > _HELD_LINKS_MAX:
                self._pop_early(next(iter(self._early)))
            self.read_on()

    async def keep_rescuing(self) -> None:
        """Publishes the links that it has shown, if their replica has died first and has no heir.
        So clearing and market data get them, and no later replica can decide otherwise."""
        while True:
            number, was_ahead = self.logged.number, bool(self._ahead)
            await asyncio.sleep(RESCUE_S)
            with suppress(LogError):
                if was_ahead and self.logged.number == number:
                    await self._rescue(number)

    async def _rescue(self, number: int) -> None:
        _, end = await self._log.bounds(self._topic)
        if self.consumer.position.offset >= end and self.logged.number == number:
            links = list(self._ahead)
            self._service.logger.warning(
                "publishing %d links that no replica has", len(links), extra={"topic": self._topic}
            )
            self.read_on()
            await asyncio.gather(*self._log.submit_all(self._topic, links))
            self._rescued.inc(len(links))

    def _can_go_ahead(self) -> bool:
        is_full = self._ahead_bytes > _HELD_BYTES_MAX or len(self._ahead) >= _HELD_LINKS_MAX
        return not is_full and self._has_room()

    def _go_ahead(self, data: bytes) -> None:
        if (record := self._chain.follow(data)) is not None:
            self._take(record)
            self._ahead.append(data)
            self._ahead_bytes += len(data)
            self._line_leads = True
            self._by_line.inc()
            self._pop_early(record.number)

    def _take_early(self) -> None:
        while self._chain.number + 1 in self._early and self._can_go_ahead():
            self._go_ahead(self._pop_early(self._chain.number + 1))

    def _pop_early(self, number: int) -> bytes:
        data = self._early.pop(number, b"")
        self._early_bytes -= len(data)
        return data

    def _take_logged(self, link: Link) -> None:
        after = link.after
        if self._ahead:
            if checksum_of(self._ahead[0]) != after.checksum:
                raise ServiceError(
                    f"link {after.number} of {self._topic} differs from the one that matching gave "
                    f"this gateway: firms may have been misled, up to link {self._chain.number}"
                )
            self._ahead_bytes -= len(self._ahead.popleft())
        else:
            self._chain = Chain(after.number, after.checksum)
            self._take(link.record)
            self._line_leads = False
            self._by_log.inc()
            self._pop_early(after.number)
        self.logged = after
        if (awaited := self._awaited.pop(after.number, None)) is not None:
            awaited.set_result(after)

    async def _rest(self) -> None:
        """While a line brings the links first, the log is read seldom. Otherwise the subscribers
        only write out what has come before the next read is asked for."""
        if not self._line_leads or self.logged.number < self._hurry_to:
            await asyncio.sleep(0)
            return
        self._hurry.clear()
        timer = asyncio.get_running_loop().call_later(_REST_S, self._hurry.set)
        try:
            await self._hurry.wait()
        finally:
            timer.cancel()
