"""How much to measure, and what each part is given to do it with."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from dataclasses import dataclass
from pathlib import Path

from praya.local.kafka import NO_FLUSH, LocalKafka
from praya.runtime.process import new_loop
from praya_bench import load
from praya_bench.exchange_core import API_SETTINGS
from praya_bench.flow import Flow
from praya_bench.report import BenchResults

STEADY_PER_S = 10_000

_BROKER = (
    "The broker neither flushes nor waits for a replica. A production cluster waits for replicas,"
    " and the broker of `praya cluster` flushes, so both answer later than this."
)


@dataclass(frozen=True)
class BenchPlan:
    """How long to measure."""

    warm_up_passes: int = 25
    passes: int = 25
    api_settings: int = len(API_SETTINGS)
    trial_s: float = 3
    precision: float = 1.05
    per_s_max: int = 10**9
    latency_rounds: int = 10
    """Besides a first, to warm up. In each, Praya and the pipe take a turn."""
    singles_per_round: int = 300
    steady_s_per_round: float = 1
    overshoot_trials: int = 11
    subscribers: int = 200
    market_per_s: int = STEADY_PER_S
    market_s: float = 10
    auction_orders: int = 100_000
    auctions: int = 5
    curve_commands: int = 30_000
    curve_warm_up_passes: int = 3
    curve_passes: int = 21
    resting_orders: int = 1_000_000
    commands_since_snapshot: int = 3_000_000
    """About as many as make the next one due."""
    offered_per_s: tuple[int, ...] = (1000, 10_000, 50_000, 100_000, 200_000, 400_000, 800_000)
    offered_s: float = 1.5
    tail_per_s: int = STEADY_PER_S
    tail_s: float = 60
    followed_s: float = 10
    """How long a rate must hold with market data and clearing following."""
    growth_units: int = 100
    """The smaller number of firms and of series. It sets those of orders, levels and days."""
    replay_rows: int = 2_000_000
    margin_accounts: int = 100_000
    days: int = 7
    day_passes: int = 2


QUICK = BenchPlan(
    warm_up_passes=1,
    passes=2,
    api_settings=1,
    trial_s=0.3,
    precision=2,
    per_s_max=2000,
    latency_rounds=2,
    singles_per_round=20,
    steady_s_per_round=0.1,
    overshoot_trials=1,
    subscribers=5,
    market_per_s=500,
    market_s=1,
    auction_orders=5000,
    auctions=1,
    curve_commands=500,
    curve_warm_up_passes=0,
    curve_passes=1,
    resting_orders=6000,
    commands_since_snapshot=500,
    offered_per_s=(500, 2000),
    offered_s=0.2,
    tail_per_s=500,
    tail_s=1,
    followed_s=0.5,
    growth_units=2,
    replay_rows=5000,
    margin_accounts=200,
    days=3,
    day_passes=1,
)


@dataclass(frozen=True)
class Run:
    flow: Flow
    plan: BenchPlan
    folder: Path
    results: BenchResults
    say: Callable[[str], object]
    earlier: Mapping[str, float]
    """The figures of the parts before this one."""

    def on_kafka(self, measure: Callable[["Run", str], Coroutine[None, None, None]]) -> None:
        self.say("Starting Kafka and the services")
        kafka = LocalKafka(self.folder / "kafka", properties=NO_FLUSH)
        self.results.notes.append(_BROKER)
        kafka.start()
        try:
            with asyncio.Runner(loop_factory=new_loop) as runner:
                runner.run(measure(self, kafka.url))
        finally:
            kafka.kill()

    async def highest_rate(
        self, attempt: Callable[[int, float], Awaitable[load.Trial]]
    ) -> tuple[int, list[load.Trial]]:
        plan = self.plan
        return await load.highest_rate(attempt, plan.trial_s, plan.precision, plan.per_s_max)
