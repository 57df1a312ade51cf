"""Shares each feed among its readers. The service has one of these, and so has each gateway."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Coroutine
from typing import Any, Final

from praya.market.channel import FeedChannel
from praya.market.turns import Turns
from praya.tasks import cancel
from praya.v1 import marketdata_wire as wire
from praya.wire.codes import BAD_SUBSCRIPTION, UNAVAILABLE
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError

SUBSCRIPTIONS_MAX: Final = 256
LINGER_S: Final = 5.0
"""How long a feed outlives its last reader, who may be coming back with a resume point."""
_TARGETED: Final = (wire.FEED_PRICES, wire.FEED_DEPTH, wire.FEED_ORDERS)
_UNTARGETED: Final = (wire.FEED_BULLETINS, wire.FEED_CLOCK)

Key = tuple[int, str]


class Fanout:
    """`supply` pushes a channel's updates until it is cancelled. What it raises, readers raise."""

    def __init__(
        self, supply: Callable[[FeedChannel], Coroutine[Any, Any, None]], linger_s: float = LINGER_S
    ) -> None:
        self.channels: dict[Key, FeedChannel] = {}
        self._supply = supply
        self._linger_s = linger_s
        self._tasks: dict[FeedChannel, asyncio.Task[None]] = {}
        self._idle: dict[FeedChannel, asyncio.TimerHandle] = {}
        self._turns = Turns()

    @property
    def readers(self) -> int:
        return self._turns.readers

    async def responses(self, request: wire.SubscribeRequest) -> AsyncGenerator[bytes, None]:
        """Encoded SubscribeResponses, each made when it is asked for: a slow reader just asks
        less often. Use it under `contextlib.aclosing`. Raises RejectError."""
        places = {self._join(key): place for key, place in _checked(request).items()}
        supplies = {channel: self._tasks[channel] for channel in places}
        due, woken = dict.fromkeys(places), asyncio.Event()

        def wake(channel: FeedChannel) -> None:
            due[channel] = None
            self._turns.ask(woken)

        self._turns.readers += 1
        for channel in places:
            channel.readers[wake] = None
        try:
            while True:
                woken.clear()
                parts = []
                for channel in due:
                    if supplies[channel].done():
                        raise _failure(supplies[channel])
                    if channel.epoch:
                        parts.append(channel.since(*places[channel]))
                        places[channel] = channel.epoch, channel.sequence
                due.clear()
                if response := b"".join(parts):
                    yield response
                await woken.wait()
        finally:
            self._turns.readers -= 1
            for channel in places:
                del channel.readers[wake]
                self._leave(channel)

    async def aclose(self) -> None:
        await cancel(*self._tasks.values())

    def _join(self, key: Key) -> FeedChannel:
        channel = self.channels.get(key)
        if channel is None:
            new = channel = self.channels[key] = FeedChannel(*key)
            self._tasks[new] = asyncio.create_task(self._supply(new))
            self._tasks[new].add_done_callback(lambda _: self._ended(new))
        elif timer := self._idle.pop(channel, None):
            timer.cancel()
        return channel

    def _leave(self, channel: FeedChannel) -> None:
        if not channel.readers and self.channels.get((channel.feed, channel.target)) is channel:
            loop = asyncio.get_running_loop()
            self._idle[channel] = loop.call_later(self._linger_s, self._drop, channel)

    def _drop(self, channel: FeedChannel) -> None:
        self._forget(channel)
        self._tasks[channel].cancel()

    def _ended(self, channel: FeedChannel) -> None:
        self._forget(channel)
        task = self._tasks.pop(channel)
        if not task.cancelled():
            task.exception()  # It is for the readers, and there may be none.
        channel.wake()

    def _forget(self, channel: FeedChannel) -> None:
        if timer := self._idle.pop(channel, None):
            timer.cancel()
        if self.channels.get((channel.feed, channel.target)) is channel:
            del self.channels[channel.feed, channel.target]


def _failure(supply: asyncio.Task[None]) -> BaseException:
    error = None if supply.cancelled() else supply.exception()
    return error or RejectError(UNAVAILABLE, "market data is stopping")


def _checked(request: wire.SubscribeRequest) -> dict[Key, tuple[int, int]]:
    if not 0 < len(request.subscriptions) <= SUBSCRIPTIONS_MAX:
        raise RejectError(BAD_SUBSCRIPTION, f"a call takes 1 to {SUBSCRIPTIONS_MAX} subscriptions")
    for each in request.subscriptions:
        if each.feed not in (*_TARGETED, *_UNTARGETED, wire.FEED_TICKER):
            raise RejectError(BAD_SUBSCRIPTION, f"there is no feed {each.feed}")
        if each.feed in _TARGETED and not each.target:
            raise RejectError(BAD_SUBSCRIPTION, "prices, depth and orders need a target")
        if each.feed in _UNTARGETED and each.target:
            raise RejectError(BAD_SUBSCRIPTION, "bulletins and the clock take no target")
        if len(each.target) > 4 * NAME_LENGTH_MAX:
            raise RejectError(BAD_SUBSCRIPTION, "the target is too long to be a series' name")
    return {(each.feed, each.target): (each.epoch, each.sequence) for each in request.subscriptions}
