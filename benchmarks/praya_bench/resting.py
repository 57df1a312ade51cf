"""Fills a shard's book by writing straight to its log."""

from praya.bus.log import Log
from praya.files.lobster import SERIES
from praya.runtime.log.writer import CommandWriter
from praya.v1.log_wire import Command, Submission
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Cancel, Enter, Request, Requests
from praya_bench.flow import TICK
from praya_bench.shard import BATCH, USER

_FIRMS = 20
_LEVELS = 1000
_DEADLINE_MS = 600_000


class Filler:
    """Twenty firms, which bid at 1,000 prices below one price and offer at 1,000 above another."""

    def __init__(self, log: Log, below_ticks: int, above_ticks: int) -> None:
        self._writer = CommandWriter(log, 0, deadline_ms=_DEADLINE_MS)
        self._below_ticks, self._above_ticks = below_ticks, above_ticks
        self._numbers = [1] * _FIRMS
        self._batches = 0

    async def send(self, commands: int, *, resting: bool) -> None:
        """Orders that do not cross. If they are not to rest, each is cancelled at once."""
        for start in range(0, commands, BATCH):
            firm, self._batches = self._batches % _FIRMS, self._batches + 1
            first = self._numbers[firm]
            numbers = range(first, first + min(BATCH, commands - start))
            requests = [
                Request(Cancel(str(n - 1)) if (n - first) % 2 and not resting else self._order(n))
                for n in numbers
            ]
            self._numbers[firm] = numbers.stop
            data = Requests(requests).to_bytes()
            self._writer.submit(Command(Submission(f"F{firm}", USER, 1, first, data)))
            if self._batches % 16 == 0:
                await self._writer.drain()
        await self._writer.drain()

    def _order(self, number: int) -> Enter:
        away = 1 + number * 7919 % _LEVELS
        if number // 2 % 2:
            side, ticks = SIDE_BUY, max(self._below_ticks - away, 1)
        else:
            side, ticks = SIDE_SELL, self._above_ticks + away
        return Enter(str(number), SERIES, side, 1 + number % 9, ticks * TICK)
