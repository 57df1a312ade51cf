"""The engine's time for some number of orders, levels, series, firms or days, and ten times it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from praya.contracts.file import load_contracts
from praya.files.lobster import FIRM, SERIES
from praya.v1.log_wire import SetClock
from praya.v1.orders_wire import SIDE_BUY, Cancel, Enter
from praya.wire.units import DAY_MS
from praya_bench.flow import FIRST_ID, TICK
from praya_bench.shard import (
    START_MS,
    BenchShard,
    check_resting,
    record,
    sample_shard,
    samples,
    series_name,
)

_ORDERS_EACH = 100
_PRICES = 1000
_TURNS = 3


@dataclass(frozen=True)
class ScalingStep:
    small: int
    small_s: float
    large_s: float


def measure(units: int) -> list[tuple[str, ScalingStep]]:
    """The two sizes take turns, each time in a new engine, and each one's best time counts."""
    kinds: dict[str, tuple[Callable[[int], float], int]] = {
        "orders": (_orders, 200 * units),
        "levels": (_levels, 100 * units),
        "series": (_series, units // 2),
        "firms": (_firms, units),
        "days": (_days, 7 if units > 7 else 1),
    }
    steps = []
    for name, (seconds, size) in kinds.items():
        turns = [(seconds(size), seconds(10 * size)) for _ in range(_TURNS)]
        steps.append((name, ScalingStep(size, *map(min, zip(*turns, strict=True)))))
    return steps


def _orders(count: int) -> float:
    bids = _bids([1 + number * 7919 % _PRICES for number in range(count)])
    return _come_and_go(sample_shard(_PRICES * TICK), {FIRM: bids})


def _levels(count: int) -> float:
    bids = _bids(Random(0).sample(range(1, count + 1), count))
    return _come_and_go(sample_shard(count * TICK), {FIRM: bids})


def _series(count: int) -> float:
    """Listing them is part of the time."""
    contracts, names = samples(count), [series_name(number) for number in range(count)]
    bids = _bids([1 + number // count % 10 for number in range(count * _ORDERS_EACH)], names)
    start = time.perf_counter()
    shard = BenchShard(contracts, names)
    return time.perf_counter() - start + _come_and_go(shard, {FIRM: bids})


def _firms(count: int) -> float:
    bids = _bids(range(1, _ORDERS_EACH + 1))
    return _come_and_go(sample_shard(_PRICES * TICK), {f"F{n}": bids for n in range(count)})


def _days(count: int) -> float:
    """Every shipped product goes through its timetable, with no orders."""
    contracts = load_contracts(None)
    shard = BenchShard(contracts, [product.code for product in contracts.products])
    days = [record(SetClock(START_MS + day * DAY_MS)) for day in range(1, count + 1)]
    return shard.apply(days)[0]


def _bids(ticks: Sequence[int], series: Sequence[str] = (SERIES,)) -> list[Enter]:
    return [
        Enter(str(FIRST_ID + number), series[number % len(series)], SIDE_BUY, 1, each * TICK)
        for number, each in enumerate(ticks)
    ]


def _come_and_go(shard: BenchShard, bids: dict[str, list[Enter]]) -> float:
    """The seconds to enter every firm's bids, and then to cancel them."""
    entering = [data for firm, own in bids.items() for data in shard.records(own, firm)]
    cancelling = [
        data
        for firm, own in bids.items()
        for data in shard.records([Cancel(bid.ref) for bid in own], firm)
    ]
    seconds = 0.0
    for records, expected in ((entering, sum(map(len, bids.values()))), (cancelling, 0)):
        seconds += shard.apply(records)[0]
        check_resting(shard.engine, expected)
    return seconds
