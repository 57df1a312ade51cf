"""What a command costs in a deep book beside a shallow one, and the memory of a resting order.

    python -m praya_bench.deep_book ORDERS PRICES

It has a process of its own, where memory that something else has freed cannot hide any.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from random import Random
from statistics import median

from praya.files.lobster import SERIES
from praya.runtime.process import tune_collector
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, VALIDITY_FAK, Cancel, Enter
from praya_bench import BenchError
from praya_bench.flow import FIRST_ID, TICK, Action
from praya_bench.processes import memory_bytes
from praya_bench.shard import BATCH, check_resting, sample_shard

FEW = 1000
_BEST_TICKS = 10_000
_TURNS = 9


@dataclass(frozen=True)
class Cost:
    """For each command."""

    usual_ns: int
    random_ns: int


@dataclass(frozen=True)
class DeepBookFigures:
    few: Cost
    many: Cost
    bytes_per_order: int
    longest_record_ms: float
    """While the book filled, which shows any pause for a table to grow."""


class _Book:
    """One firm's one-lot bids, whose number every turn leaves as it was."""

    def __init__(self, orders: int, prices: int) -> None:
        self._shard = sample_shard(_BEST_TICKS * TICK)
        self._orders, self._prices = orders, prices
        self._last_id = FIRST_ID - 1
        self._random = Random(orders)
        self._replaced: dict[int, int] = {}

    def fill(self) -> float:
        """Gives the seconds of the slowest record."""
        counts = [min(BATCH, self._orders - at) for at in range(0, self._orders, BATCH)]
        return max(self._time([self._bid() for _ in range(count)]) for count in counts)

    def cancel_at_random(self, commands: int) -> float:
        """Any order may be the one, so in a deep book it is seldom in the processor's cache."""
        actions: list[Action] = []
        for _ in range(commands // 2):
            place = self._random.randrange(self._orders)
            actions += [Cancel(str(self._replaced.get(place, FIRST_ID + place))), self._bid()]
            self._replaced[place] = self._last_id
        return self._time(actions) / len(actions)

    def trade_as_usual(self, commands: int) -> float:
        """New orders, their cancellations, and in every 20 commands a trade with the oldest."""
        actions: list[Action] = []
        for _ in range(commands // 20):
            bids = [self._bid() for _ in range(10)]
            bids[0].price = price = _BEST_TICKS * TICK
            sale = Enter(f"x{self._last_id}", SERIES, SIDE_SELL, 1, price, VALIDITY_FAK)
            actions += [*bids, sale, *(Cancel(bid.ref) for bid in bids[1:])]
        return self._time(actions) / len(actions)

    def check(self) -> None:
        check_resting(self._shard.engine, self._orders)

    def _bid(self) -> Enter:
        self._last_id += 1
        ticks = _BEST_TICKS - self._last_id * 7919 % self._prices
        return Enter(str(self._last_id), SERIES, SIDE_BUY, 1, ticks * TICK)

    def _time(self, actions: list[Action]) -> float:
        return self._shard.apply(self._shard.records(actions))[0]


def measure(orders: int, prices: int) -> DeepBookFigures:
    books = few, many = _Book(FEW, prices), _Book(orders, prices)
    few.fill()
    before = memory_bytes(os.getpid())
    longest_s = many.fill()
    bytes_each = round((memory_bytes(os.getpid()) - before) / orders)

    def in_turns(turn: Callable[[_Book, int], float]) -> list[int]:
        seconds = [[turn(book, max(orders // 50, 20)) for book in books] for _ in range(_TURNS)]
        return [round(median(own) * 1e9) for own in zip(*seconds, strict=True)]

    # The cancellations come first, while no trade has taken an order that they might name.
    random_ns, usual_ns = in_turns(_Book.cancel_at_random), in_turns(_Book.trade_as_usual)
    for book in books:
        book.check()
    few_cost, many_cost = map(Cost, usual_ns, random_ns)
    return DeepBookFigures(few_cost, many_cost, bytes_each, round(longest_s * 1000, 2))


def in_new_process(orders: int, prices: int) -> DeepBookFigures:
    command = [sys.executable, "-m", __name__, str(orders), str(prices)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise BenchError(f"the deep book could not be measured: {cause}")
    found = json.loads(done.stdout)
    return DeepBookFigures(Cost(**found.pop("few")), Cost(**found.pop("many")), **found)


if __name__ == "__main__":
    tune_collector()
    print(json.dumps(asdict(measure(*map(int, sys.argv[1:])))))
