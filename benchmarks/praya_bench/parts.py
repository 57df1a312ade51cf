"""The parts of the benchmark. Each adds its figures to the results."""

import asyncio
from collections.abc import Callable
from dataclasses import asdict
from functools import partial

from praya.runtime.process import new_loop
from praya_bench import deep_book, load, margin, market, replay, round_trips, tenfold, week
from praya_bench.auction import time_auction
from praya_bench.curve import Curve
from praya_bench.exchange_core import API_SETTINGS, BOOK, ExchangeCore
from praya_bench.fix import fix_session
from praya_bench.plan import Run
from praya_bench.race import race
from praya_bench.restart import measure as measure_restart
from praya_bench.shard import EngineMatcher


def engine(run: Run) -> None:
    flow, plan = run.flow, run.plan
    peer = ExchangeCore(flow, run.folder)
    run.say("Praya's engine and exchange-core's bare book, in turns")
    matcher = EngineMatcher(flow)
    with peer.running(BOOK) as driver:
        own, book = race(flow, [matcher, driver], plan.warm_up_passes, plan.passes)
    matcher.check_limits()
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


async def market_data(run: Run, url: str) -> None:
    plan = run.plan
    run.say("Market data's replica")
    run.results.figures["market_replica_per_s"] = market.replica_rate(run.flow, plan.passes)
    run.say(f"{plan.subscribers} subscribers, at {plan.market_per_s:,} orders a second")
    size = plan.subscribers, plan.market_per_s, plan.market_s
    found = await market.delivery(url, run.folder, run.flow, *size)
    run.results.figures["market_p99_ms"] = found.p99_ms
    run.results.details["market"] = asdict(found)
    sizes_mb = [f"{name} from {mb[0]} to {mb[1]} MB" for name, mb in found.memory_mb.items()]
    run.results.notes.append(f"With a subscriber stalled, memory went: {'; '.join(sizes_mb)}.")


async def fix(run: Run, url: str) -> None:
    run.say("The highest rate of one FIX session")
    async with fix_session(url, run.folder, run.flow) as route:
        single = await load.one_at_a_time(route, 2 * run.plan.singles_per_round)
        rate, trials = await run.highest_rate(partial(load.trial, route))
        run.results.figures["fix_per_s"] = rate
        run.results.details["fix"] = {
            "one_at_a_time": round_trips.quantiles(single[run.plan.singles_per_round :]),
            "trials": [asdict(trial) for trial in trials],
            "passes_checked": await route.finish(),
        }


def growth(run: Run) -> None:
    figures, orders = run.results.figures, run.plan.resting_orders
    run.say("Ten times the orders, price levels, series, firms and days")
    steps = tenfold.measure(run.plan.growth_units)
    figures |= {f"tenfold_{name}": round(step.large_s / step.small_s, 2) for name, step in steps}
    run.say(f"A command's cost with {deep_book.FEW:,} and with {orders:,} orders resting")
    spread, one = (deep_book.in_new_process(orders, prices) for prices in (1000, 1))
    both = (spread, one)
    figures |= {
        "deep_book_cost": round(spread.many.usual_ns / spread.few.usual_ns, 2),
        "deep_queue_cost": round(one.many.usual_ns / one.few.usual_ns, 2),
        "deep_cancel_cost": round(max(x.many.random_ns / x.few.random_ns for x in both), 2),
        "resting_order_bytes": max(each.bytes_per_order for each in both),
    }
    run.results.details["growth"] = {
        "tenfold": {name: asdict(step) for name, step in steps},
        "deep_book": asdict(spread),
        "deep_queue": asdict(one),
    }


def replaying(run: Run) -> None:
    run.say(f"A replay of {run.plan.replay_rows:,} rows")
    found = replay.measure(run.folder, run.flow, run.plan.replay_rows)
    run.results.figures |= {"replay_s": found.seconds, "replay_mb": found.peak_mb}
    run.results.details["replay"] = asdict(found)


def margining(run: Run) -> None:
    run.say(f"Margin on {run.plan.margin_accounts:,} accounts of {margin.POSITIONS} positions")
    found = margin.measure(run.plan.margin_accounts)
    run.results.figures["margin_s"] = found.seconds
    run.results.details["margin"] = asdict(found)


async def simulated_week(run: Run, url: str) -> None:
    run.say(f"Each service's memory over {run.plan.days} trading days")
    memory_mb = await week.memory_mb(url, run.folder, run.flow, run.plan.days, run.plan.day_passes)
    daily = {name: week.daily_growth_mb(sizes) for name, sizes in memory_mb.items()}
    worst = max(daily, key=daily.__getitem__)
    run.results.figures["daily_growth_mb"] = daily[worst]
    run.results.details["week"] = memory_mb
    run.results.notes.append(f"daily_growth_mb is {worst}'s, whose days were {memory_mb[worst]}.")


PARTS: dict[str, Callable[[Run], None]] = {
    "engine": engine,
    "curve": curve,
    "auction": auction,
    "round-trip": lambda run: run.on_kafka(round_trips.round_trip),
    "all-services": lambda run: run.on_kafka(round_trips.all_services),
    "tail": lambda run: run.on_kafka(round_trips.tail),
    "scale": lambda run: run.on_kafka(round_trips.scale),
    "fix": lambda run: run.on_kafka(fix),
    "restart": restart,
    "market": lambda run: run.on_kafka(market_data),
    "growth": growth,
    "replay": replaying,
    "margin": margining,
    "week": lambda run: run.on_kafka(simulated_week),
}
