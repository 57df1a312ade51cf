"""The parts that send orders through Kafka, and time their answers."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import asdict, replace
from functools import partial

from praya_bench import BenchError, clearing, load, market, risk
from praya_bench.empty_pipe import empty_pipe
from praya_bench.load import Route
from praya_bench.plan import STEADY_PER_S, BenchPlan, Run
from praya_bench.shard import sizes
from praya_bench.stack import FOLLOWERS, Deployment, stack
from praya_bench.venue import Pair, trading

_SNAPSHOTS = 4
_TAIL_ROUNDS_MAX = 60
_STEP_DOWN = 0.85


async def round_trip(run: Run, url: str) -> None:
    plan, figures, bytes_each = run.plan, run.results.figures, sizes(run.flow)
    async with (
        empty_pipe(url, run.folder, bytes_each) as pipe,
        stack(url, run.folder, run.flow, Deployment()) as running,
        trading(running) as praya,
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
        run.say("Latency at each offered rate, in turns")
        offered = await _against_load(routes, plan)
        for key, route in routes.items():
            run.say(f"The highest rate of {route.name}")
            rate, trials = await run.highest_rate(partial(load.trial, route))
            figures[f"{key}_per_s"] = rate
            figures[f"{key}_p50_ms"] = load.quantile(single[key], 0.5)
            run.results.details[key] = {
                "one_at_a_time": quantiles(single[key]),
                "steady": {"per_s": STEADY_PER_S} | quantiles(steady[key]),
                "offered": [asdict(trial) for trial in offered[key]],
                "trials": [asdict(trial) for trial in trials],
            }
        run.results.details["empty_pipe"]["bytes_per_order"] = asdict(bytes_each)
        run.results.details["round_trip"]["passes_checked"] = await praya.finish()
    run.say("The risk service's reading of that log")
    figures["risk_per_s"] = await risk.read_rate(praya.settings, praya.sent)
    run.say("The clearing service's reading of that log")
    ledger = run.folder / "clearing"
    figures["clearing_per_s"] = await clearing.read_rate(praya.settings, ledger, praya.sent)
    run.say("Whether a flood can pass a limit that spans two shards")
    floods = await risk.overshoots(url, run.folder, STEADY_PER_S, plan.overshoot_trials)
    figures["overshoot_orders"] = max(flood.over for flood in floods)
    refused = [flood.no_share for flood in floods]
    run.results.details["overshoot"] = {"per_s": STEADY_PER_S, "no_share": refused}
    run.results.notes.append(
        f"overshoot_orders: at {STEADY_PER_S:,} orders a second, a group filled its limit exactly. "
        f"At most {max(refused):,} of its orders were refused for want of a share."
    )


async def _against_load(routes: dict[str, Route], plan: BenchPlan) -> dict[str, list[load.Trial]]:
    found: dict[str, list[load.Trial]] = {key: [] for key in routes}
    for rate in plan.offered_per_s:
        for key, route in routes.items():
            found[key].append(await load.trial(route, rate, plan.offered_s))
    return found


async def _in_turns(
    routes: dict[str, Route], plan: BenchPlan, measure: Callable[[Route], Awaitable[list[float]]]
) -> dict[str, list[float]]:
    latencies: dict[str, list[float]] = {key: [] for key in routes}
    for route in routes.values():
        await measure(route)
    for _ in range(plan.latency_rounds):
        for key, route in routes.items():
            latencies[key] += await measure(route)
    return latencies


def quantiles(latencies: Sequence[float]) -> dict[str, float]:
    return {"p50_ms": load.quantile(latencies, 0.5), "p99_ms": load.quantile(latencies, 0.99)}


async def tail(run: Run, url: str) -> None:
    plan = run.plan
    rate, seconds = plan.tail_per_s, plan.tail_s
    # On its own and first, so that no snapshot of Praya's can slow it.
    async with empty_pipe(url, run.folder, sizes(run.flow)) as pipe:
        run.say(f"The empty pipe at {rate:,} orders a second")
        await load.offer(pipe, rate, seconds / 20)
        bare = await load.offer(pipe, rate, seconds / 2)
    run.say(f"Praya at that rate, with {plan.resting_orders:,} orders resting and snapshots")
    layout = Deployment(resting=plan.resting_orders, snapshot_seconds=seconds / _SNAPSHOTS)
    async with stack(url, run.folder, run.flow, layout) as running, trading(running) as route:
        matching = running.services["matching-0"]
        await load.offer(route, rate, seconds / 20)
        before, latencies = await matching.metric("snapshots_total"), []
        for _ in range(_TAIL_ROUNDS_MAX):
            latencies += await load.offer(route, rate, seconds)
            if snapshots := round(await matching.metric("snapshots_total") - before):
                break
        else:
            raise BenchError("matching wrote no snapshot while orders were being timed")
        await route.finish()
    own, peer = quantiles(latencies), quantiles(bare)
    run.results.figures["round_trip_p99_ms"] = own["p99_ms"]
    run.results.figures["empty_pipe_p99_ms"] = peer["p99_ms"]
    run.results.details["tail"] = {
        "round_trip": own | {"max_ms": load.quantile(latencies, 1)},
        "empty_pipe": peer | {"max_ms": load.quantile(bare, 1)},
        "snapshots": snapshots,
    }


async def all_services(run: Run, url: str) -> None:
    if "empty_pipe_per_s" not in run.earlier:
        async with empty_pipe(url, run.folder, sizes(run.flow)) as pipe:
            run.say("The highest rate of the empty pipe")
            rate, _ = await run.highest_rate(partial(load.trial, pipe))
            run.results.figures["empty_pipe_per_s"] = rate
    run.say("The highest rate that market data and clearing keep up with")
    async with (
        stack(url, run.folder, run.flow, Deployment(others=FOLLOWERS)) as running,
        trading(running) as route,
        market.subscribed(running.addresses[0], running.password, 2, []),
    ):

        async def attempt(rate: int, seconds: float) -> load.Trial:
            # Preparing holds up this process, which would pass for the services' lag.
            route.prepare(round(rate * seconds))
            trial, lag_s = await running.lag_during(load.trial(route, rate, seconds))
            return replace(trial, lag_s=round(lag_s, 3))

        rate, trials = await run.highest_rate(attempt)
        # In a short trial, a follower that is far too slow has no time to fall a second behind.
        while rate >= load.LOWEST_RATE:
            trials.append(await attempt(rate, run.plan.followed_s))
            if trials[-1].held:
                break
            rate = round(rate * _STEP_DOWN)
        else:
            rate = 0
        passes = await route.finish()
        await running.check_cleared(passes * len(run.flow.trades))
    run.results.figures["all_services_per_s"] = rate
    run.results.details["all_services"] = {"trials": [asdict(trial) for trial in trials]}


async def scale(run: Run, url: str) -> None:
    layouts = {"two_shards": Deployment(2, shards=2), "two_gateways": Deployment(2, gateways=2)}
    for key, layout in layouts.items():
        run.say(f"The highest rate of {key.replace('_', ' ')}")
        (folder := run.folder / key).mkdir()
        async with (
            stack(url, folder, run.flow, layout) as running,
            trading(running, 0) as first,
            trading(running, 1) as second,
        ):
            rate, trials = await run.highest_rate(partial(load.trial, Pair(first, second)))
            await first.finish()
            await second.finish()
        run.results.figures[f"{key}_per_s"] = rate
        run.results.details[key] = {"trials": [asdict(trial) for trial in trials]}
