"""Offers orders to a round trip at a chosen pace, and finds the most that it sustains."""

import asyncio
import gc
import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from time import perf_counter
from typing import Self

from praya.tasks import running
from praya_bench import BenchError

P99_MS_MAX = 100
LAG_S_MAX = 1
PACE_S = 0.001
SILENCE_S_MAX = 60
SAMPLES_MAX = 50_000
LOWEST_RATE = 1000
_STRIDE = math.sqrt(2)


class Route(ABC):
    """A way for orders to go out and be answered, in order."""

    name: str

    def __init__(self) -> None:
        self.sent = 0
        self.answered = 0
        self.arrivals: list[tuple[int, float]] = []
        """How many had been answered, and when, at each arrival of answers."""
        self.started = 0.0
        """When the latest offer's first order was due."""
        self.on_heard: Callable[[], None] | None = None
        self._progress = asyncio.Event()
        self._error: BaseException | None = None

    @abstractmethod
    def prepare(self, count: int) -> None:
        """Gets the next `count` orders ready, before the clock starts."""

    @abstractmethod
    async def transmit(self, count: int) -> None:
        """Sends the next `count` orders, without waiting for their answers."""

    async def send(self, count: int) -> None:
        self.sent += count
        await self.transmit(count)

    def heard(self, answered: int) -> None:
        self.answered = answered
        self.arrivals.append((answered, perf_counter()))
        self._progress.set()
        if self.on_heard is not None:
            self.on_heard()

    @asynccontextmanager
    async def depending_on(self, work: Awaitable[None]) -> AsyncIterator[Self]:
        """Runs the work for the block. If that fails, so does waiting for answers."""

        def ended(task: asyncio.Future[None]) -> None:
            self._error = self._error or (None if task.cancelled() else task.exception())
            self._progress.set()

        async with running(work) as (task,):
            task.add_done_callback(ended)
            yield self

    async def drain(self) -> None:
        while self.answered < self.sent:
            if self._error:
                raise BenchError(f"{self.name} failed: {self._error}") from self._error
            self._progress.clear()
            try:
                async with asyncio.timeout(SILENCE_S_MAX):
                    await self._progress.wait()
            except TimeoutError:
                raise BenchError(f"{self.name} gave no answer for {SILENCE_S_MAX} s") from None


def quantile(values: Sequence[float], share: float) -> float:
    return round(sorted(values)[math.ceil(share * len(values)) - 1], 3)


async def one_at_a_time(route: Route, count: int) -> list[float]:
    """Latencies in milliseconds, each order being sent when the one before is answered."""
    route.prepare(count)
    latencies = []
    for _ in range(count):
        start = perf_counter()
        await route.send(1)
        await route.drain()
        latencies.append((route.arrivals[-1][1] - start) * 1000)
    return latencies


async def offer(route: Route, rate: float, seconds: float, late_s: float = math.inf) -> list[float]:
    """Latencies in milliseconds, from when each order was due, however late it was sent.

    It stops once an answer is `late_s` overdue. The orders left over count as never answered.
    """
    total = round(rate * seconds)
    route.prepare(total)
    route.arrivals.clear()
    first = route.sent
    # The collector stays on for the SDK's garbage, but must not walk the prepared orders.
    gc.freeze()
    try:
        start = route.started = perf_counter()
        async with asyncio.timeout(seconds + SILENCE_S_MAX):
            while route.sent - first < total:
                elapsed = perf_counter() - start
                if elapsed - (route.answered - first) / rate > late_s:
                    break
                if due := first + min(total, int(elapsed * rate) + 1) - route.sent:
                    await route.send(due)
                await asyncio.sleep(PACE_S)
        await route.drain()
    except TimeoutError:
        raise BenchError(f"{route.name} stopped taking orders") from None
    finally:
        gc.unfreeze()
    return latencies_ms([(n - first, at - start) for n, at in route.arrivals], rate, total)


def latencies_ms(arrivals: Sequence[tuple[int, float]], rate: float, total: int) -> list[float]:
    """For evenly spaced orders, from arrivals that count from the first order and its due time."""
    counts = [*(answered for answered, _ in arrivals), total]
    times = [*(at for _, at in arrivals), math.inf]
    return [
        (times[bisect_right(counts, order)] - order / rate) * 1000
        for order in range(0, total, math.ceil(total / SAMPLES_MAX))
    ]


@dataclass(frozen=True)
class Trial:
    per_s: int
    seconds: float
    p50_ms: float | None
    p99_ms: float | None
    """None if the trial was given up before that share of its orders had been sent."""
    lag_s: float = 0
    """The furthest that a service following the log fell behind, if any was watched."""

    @property
    def held(self) -> bool:
        return self.p99_ms is not None and self.p99_ms < P99_MS_MAX and self.lag_s < LAG_S_MAX


async def trial(route: Route, rate: int, seconds: float) -> Trial:
    # By then a hundredth of the orders are past the limit, so the trial has failed for certain.
    latencies = await offer(route, rate, seconds, P99_MS_MAX / 1000 + max(0.05, seconds / 50))
    p50, p99 = (quantile(latencies, share) for share in (0.5, 0.99))
    return Trial(rate, seconds, p50 if p50 < math.inf else None, p99 if p99 < math.inf else None)


async def highest_rate(
    attempt: Callable[[int, float], Awaitable[Trial]],
    seconds: float,
    precision: float,
    rate_max: float = math.inf,
) -> tuple[int, list[Trial]]:
    """The highest rate that held for `seconds`, or 0 if none did, and every trial on the way.

    It ends when a rate that held and one that failed are within a factor of `precision`. A rate
    above `rate_max` fails untried.
    """
    trials: list[Trial] = []

    async def holds(rate: float, duration: float) -> bool:
        if rate > rate_max:
            return False
        for _ in range(2):  # One stall of the machine should not end the search.
            trials.append(await attempt(round(rate), duration))
            if trials[-1].held:
                return True
        return False

    # Short trials find the neighbourhood cheaply, and warm up everything on the way.
    rate = 16.0 * LOWEST_RATE
    while await holds(rate, seconds / 5):
        rate *= 2
    rate /= _STRIDE
    low, high = 0.0, math.inf
    while high > max(low * precision, LOWEST_RATE):
        low, high = (rate, high) if await holds(rate, seconds) else (low, rate)
        if high == math.inf:
            rate *= _STRIDE
        else:
            rate = math.sqrt(low * high) if low else rate / _STRIDE
    return round(low), trials
