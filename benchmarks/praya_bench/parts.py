"""The parts of the benchmark. Each adds its figures to the results."""

import asyncio
import functools
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from praya.local.kafka import LocalKafka
from praya.runtime.process import new_loop
from praya_bench import clearing, load, market, risk
from praya_bench.auction import time_auction
from praya_bench.curve import Curve
from praya_bench.empty_pipe import empty_pipe
from praya_bench.exchange_core import API_SETTINGS, BOOK, ExchangeCore
from praya_bench.fix import fix_session
from praya_bench.flow import Flow
from praya_bench.load import Route
from praya_bench.race import race
from praya_bench.report import Results
from praya_bench.restart import measure as measure_restart
from praya_bench.shard import EngineMatcher, sizes
from praya_bench.venue import venue

STEADY_PER_S = 10_000


@dataclass(frozen=True)
class Plan:
    """How long to measure."""

    warm_up_passes: int = 25
    passes: int = 25
    api_settings: int = len(API_SETTINGS)
    trial_s: float = 3
    precision: float = 1.05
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


QUICK = Plan(
    warm_up_passes=1,
    passes=2,
    api_settings=1,
    trial_s=0.5,
    precision=1.5,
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
)


@dataclass(frozen=True)
class Run:
    flow: Flow
    plan: Plan
    folder: Path
    results: Results
    say: Callable[[str], object]


def engine(run: Run) -> None:
    flow, plan = run.flow, run.plan
    peer = ExchangeCore(flow, run.folder)
    run.say("Praya's engine and exchange-core's bare book, in turns")
    with peer.running(BOOK) as driver:
        own, book = race(flow, [EngineMatcher(flow), driver], plan.warm_up_passes, plan.passes)
    # These run alone, since their threads spin while they wait.
    api = {}
    for setting in API_SETTINGS[: plan.api_settings]:
        with peer.running(setting) as driver:
            run.say(driver.name)
            (api[setting],) = race(flow, [driver], plan.warm_up_passes, plan.passes)
    run.results.figures |= {
        "engine_per_s": own.median,
        "exchange_core_book_per_s": book.median,
        "exchange_core_api_per_s": max(rates.median for rates in api.values()),
    }
    every = {"praya": own, BOOK: book} | api
    run.results.details["engine"] = {name: asdict(rates) for name, rates in every.items()}


def round_trip(run: Run) -> None:
    run.say("Starting Kafka and the services")
    kafka = LocalKafka(run.folder / "kafka")
    kafka.start()
    try:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            runner.run(measure_round_trip(run, kafka.url))
    finally:
        kafka.kill()


async def measure_round_trip(run: Run, url: str) -> None:
    plan, figures, bytes_each = run.plan, run.results.figures, sizes(run.flow)
    async with (
        empty_pipe(url, run.folder, bytes_each) as pipe,
        venue(url, run.folder, run.flow) as praya,
    ):
        # The pipe comes first, so that nothing left of Praya's load can slow its search.
        routes: dict[str, Route] = {"empty_pipe": pipe, "round_trip": praya}
        run.say(f"Latency at {STEADY_PER_S:,} orders a second, in turns")
        steady = await _in_turns(
            routes, plan, lambda route: load.offer(route, STEADY_PER_S, plan.steady_s_per_round)
        )
        run.say("Latency one order at a time, in turns")
        single = await _in_turns(
            routes, plan, lambda route: load.one_at_a_time(route, plan.singles_per_round)
        )
        for key, route in routes.items():
            run.say(f"The highest rate of {route.name}")
            rate, trials = await load.highest_rate(
                functools.partial(load.trial, route), plan.trial_s, plan.precision
            )
            figures[f"{key}_per_s"] = rate
            figures[f"{key}_p50_ms"] = load.quantile(single[key], 0.5)
            run.results.details[key] = {
                "one_at_a_time": _quantiles(single[key]),
                "steady": {"per_s": STEADY_PER_S} | _quantiles(steady[key]),
                "trials": [asdict(trial) for trial in trials],
            }
        run.results.details["empty_pipe"]["bytes_per_order"] = asdict(bytes_each)
        run.results.details["round_trip"]["passes_checked"] = await praya.finish()
    run.say("The risk service's reading of that log")
    figures["risk_per_s"] = await risk.read_rate(praya.settings, praya.sent)
    run.say("The clearing service's reading of that log")
    ledger = run.folder / "clearing"
    figures["clearing_per_s"] = await clearing.read_rate(praya.settings, ledger, praya.sent)
    run.say("How far exposure across two shards overshoots")
    over = await risk.overshoots(url, run.folder, STEADY_PER_S, plan.overshoot_trials)
    figures["overshoot_orders"] = median = round(load.quantile(over, 0.5))
    median_ms = median * 1000 / STEADY_PER_S
    run.results.details["overshoot"] = {"per_s": STEADY_PER_S, "trials": over, "p50_ms": median_ms}
    run.results.notes.append(
        f"overshoot_orders: at {STEADY_PER_S:,} orders a second, a group got {median:,} past its "
        f"limit ({median_ms:.1f} ms' worth), and at most {max(over):,}."
    )


async def _in_turns(
    routes: dict[str, Route], plan: Plan, measure: Callable[[Route], Awaitable[list[float]]]
) -> dict[str, list[float]]:
    latencies: dict[str, list[float]] = {key: [] for key in routes}
    for route in routes.values():
        await measure(route)
    for _ in range(plan.latency_rounds):
        for key, route in routes.items():
            latencies[key] += await measure(route)
    return latencies


def _quantiles(latencies: Sequence[float]) -> dict[str, float]:
    return {"p50_ms": load.quantile(latencies, 0.5), "p99_ms": load.quantile(latencies, 0.99)}


def auction(run: Run) -> None:
    run.say("The opening auction")
    opening = time_auction(run.plan.auction_orders, run.plan.auctions)
    run.results.figures["auction_open_s"] = opening.seconds
    run.results.details["auction"] = asdict(opening)


def curve(run: Run) -> None:
    run.say("A curve with and without resting spread orders, in turns")
    plan = run.plan
    found = Curve(plan.curve_commands).measure(plan.curve_warm_up_passes, plan.curve_passes)
    run.results.figures |= {name: rates.median for name, rates in found.rates.items()}
    run.results.details["curve"] = asdict(found)
    run.results.notes.append(
        f"{found.spread_orders:,} spread orders showed {found.baits:,} baits, and "
        f"{found.share_moving_baits:.0%} of the curve's commands moved a price that baits follow."
    )


def restart(run: Run) -> None:
    plan = run.plan
    run.say(f"Snapshots and a restart, with {plan.resting_orders:,} orders resting")
    with asyncio.Runner(loop_factory=new_loop) as runner:
        found = runner.run(
            measure_restart(run.folder / "log", plan.resting_orders, plan.commands_since_snapshot)
        )
    run.results.figures |= {"snapshot_pause_ms": found.pause_ms, "restart_s": found.restart_s}
    run.results.details["restart"] = asdict(found)


def market_data(run: Run) -> None:
    plan = run.plan
    run.say("Market data's replica")
    run.results.figures["market_replica_per_s"] = market.replica_rate(run.flow, plan.passes)
    run.say(f"{plan.subscribers} subscribers, at {plan.market_per_s:,} orders a second")
    folder = run.folder / "market"
    folder.mkdir()
    size = plan.subscribers, plan.market_per_s, plan.market_s
    with LocalKafka(folder / "kafka") as kafka, asyncio.Runner(loop_factory=new_loop) as runner:
        found = runner.run(market.delivery(kafka.url, folder, run.flow, *size))
    run.results.figures["market_p99_ms"] = found.p99_ms
    run.results.details["market"] = asdict(found)
    sizes_mb = [f"{name} from {mb[0]} to {mb[1]} MB" for name, mb in found.memory_mb.items()]
    run.results.notes.append(f"With a subscriber stalled, memory went: {'; '.join(sizes_mb)}.")


def fix(run: Run) -> None:
    run.say("The highest rate of one FIX session")
    folder = run.folder / "fix"
    folder.mkdir()

    async def measure(url: str) -> None:
        async with fix_session(url, folder, run.flow) as route:
            single = await load.one_at_a_time(route, 2 * run.plan.singles_per_round)
            rate, trials = await load.highest_rate(
                functools.partial(load.trial, route), run.plan.trial_s, run.plan.precision
            )
            run.results.figures["fix_per_s"] = rate
            run.results.details["fix"] = {
                "one_at_a_time": _quantiles(single[run.plan.singles_per_round :]),
                "trials": [asdict(trial) for trial in trials],
                "passes_checked": await route.finish(),
            }

    with LocalKafka(folder / "kafka") as kafka, asyncio.Runner(loop_factory=new_loop) as runner:
        runner.run(measure(kafka.url))


PARTS = {
    "engine": engine,
    "curve": curve,
    "auction": auction,
    "round-trip": round_trip,
    "fix": fix,
    "restart": restart,
    "market": market_data,
}
