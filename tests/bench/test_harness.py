import hashlib
import json
import subprocess
import sys

import pytest

from praya.engine import is_compiled
from praya_bench import BenchError, main, report, shard, table
from praya_bench.exchange_core import API_SETTINGS, BOOK, ExchangeCore
from praya_bench.flow import Flow
from praya_bench.race import race
from praya_bench.shard import EngineMatcher
from praya_bench.stack import Deployment, stack
from praya_bench.synthetic import synthetic_steps
from praya_bench.trades import check_trades, digest
from praya_bench.venue import trading
from praya_bench.week import daily_growth_mb

# Starting the peers takes minutes, and only the compiled build is ever measured.
with_peers = pytest.mark.skipif(not is_compiled(), reason="the compiled run covers it")


@pytest.fixture
def flow():
    return Flow("small", synthetic_steps(1000))


def praya(*arguments):
    command = [sys.executable, "-m", "praya", "bench", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda trades: trades[:-1],
        lambda trades: [*trades, trades[0]],
        lambda trades: [trades[1], trades[0], *trades[2:]],
        *(
            lambda trades, field=field: [trades[0]._replace(**{field: -1}), *trades[1:]]
            for field in ("ticks", "qty", "resting", "incoming")
        ),
    ],
)
def test_any_difference_in_the_trades_fails_the_check(flow, spoil):
    check_trades("it", list(flow.trades), flow.trades)
    with pytest.raises(BenchError, match="it made different trades"):
        check_trades("it", spoil(flow.trades), flow.trades)
    assert digest(spoil(flow.trades)) != digest(flow.trades)


def test_the_digest_is_of_a_line_for_each_trade():
    assert digest([(5, 6, 7, 8)]) == hashlib.sha256(b"5 6 7 8\n").hexdigest()


def test_the_engine_is_held_to_the_flows_trades(flow):
    del flow.trades[2]
    with pytest.raises(BenchError, match="engine, in pass 1, made different trades: trade 3 "):
        race(flow, [EngineMatcher(flow)], warm_up=1, passes=1)


def test_a_price_band_that_is_not_in_force_is_found(flow, monkeypatch):
    EngineMatcher(flow).check_limits()
    monkeypatch.setattr(
        shard, "sample_shard", lambda _: shard.BenchShard(shard.samples(1), ["SAMPLE"])
    )
    with pytest.raises(BenchError, match="no price band in force"):
        EngineMatcher(flow).check_limits()


def test_a_position_limit_that_is_not_in_force_is_found(flow, monkeypatch):
    contracts = shard.samples(1)
    contracts.products[0].position_limit = ""
    monkeypatch.setattr(shard, "sample_contracts", lambda: contracts)
    with pytest.raises(BenchError, match="no position limit in force"):
        EngineMatcher(flow).check_limits()


def test_a_part_that_fails_has_no_figures_and_costs_the_others_none(flow, tmp_path, monkeypatch):
    def broken(run):
        run.results.figures["restart_s"] = 1
        raise BenchError("it lost a trade")

    parts = {"bad": broken, "good": lambda run: run.results.figures.update(replay_s=31.0)}
    monkeypatch.setattr(main, "PARTS", parts)
    monkeypatch.setattr(main, "tune_collector", lambda: None)
    out = tmp_path / "bench.json"
    assert main.bench(flow, list(parts), True, out) == {"bad": "it lost a trade"}
    written = json.loads(out.read_text())
    assert (written["restart_s"], written["replay_s"]) == (None, 31)

    later = tmp_path / "later.json"
    later.write_text(json.dumps(written | {"replay_s": None, "restart_s": 4.0}))
    page = tmp_path / "page.md"
    page.write_text(f"Before\n{table.START}\nstale\n{table.END}\nAfter\n")
    table.fill(page, [out, later])
    lines = page.read_text().splitlines()
    assert (lines[0], lines[-1], "stale" in lines) == ("Before", "After", False)
    assert "| `restart_s` | 4.00 |  |  |  | <= 10 | met |" in lines
    assert "| `replay_s` | 31.00 |  |  |  | <= 30 | MISSED |" in lines


def test_a_weeks_growth_is_a_leak_and_not_a_warm_up_or_one_step():
    assert daily_growth_mb([50, 80, 80, 88, 88, 88, 88]) == 0
    assert daily_growth_mb([50, 80, 82, 84, 86, 88, 90]) == 2


@pytest.mark.slow
@with_peers
def test_exchange_core_is_held_to_the_flows_trades(flow, tmp_path):
    peer = ExchangeCore(flow, tmp_path)
    del flow.trades[2]
    for setting in (BOOK, API_SETTINGS[1]):
        with peer.running(setting) as driver, pytest.raises(BenchError, match="trade 3 "):
            race(flow, [driver], warm_up=0, passes=1)


@pytest.mark.slow
@with_peers
async def test_the_round_trip_is_held_to_the_flows_trades(flow, kafka, tmp_path):
    del flow.trades[2]
    async with stack(kafka.url, tmp_path, flow, Deployment()) as running, trading(running) as route:
        route.prepare(10)
        await route.send(10)
        with pytest.raises(BenchError, match="trip, in pass 1, made different trades: trade 3 "):
            await route.finish()


def test_a_rate_must_reach_its_target_and_a_time_must_stay_within_it():
    figures = {"engine_per_s": 50, "exchange_core_book_per_s": 100, "exchange_core_api_per_s": 34}
    figures |= {"round_trip_p50_ms": 2.5, "empty_pipe_p50_ms": 2.0}
    figures |= {"auction_open_s": 0.31, "snapshot_pause_ms": 50, "restart_s": 10.1}
    verdicts = report.BenchResults(figures).verdicts()
    assert [verdict.met for verdict in verdicts] == [True, False, True, False, True, False]


def test_a_peer_that_sustained_nothing_meets_no_target():
    (verdict,) = report.BenchResults({"round_trip_per_s": 9000, "empty_pipe_per_s": 0}).verdicts()
    assert not verdict.met


@pytest.mark.slow
@with_peers
def test_a_quick_run_gives_the_figures_of_its_parts(tmp_path):
    parts = "engine,auction,growth,replay"
    done = praya("--quick", "--only", parts, "--out", tmp_path / "new/bench.json")
    assert done.returncode == 0, done.stderr
    written = json.loads((tmp_path / "new/bench.json").read_text())
    assert list(written) == [*report.FIGURES, "hardware", "flow", "build", "method", "failures"]
    for figure in ("engine_per_s", "auction_open_s", "tenfold_days", "deep_book_cost", "replay_mb"):
        assert written[figure] > 0
        assert figure in done.stdout
    assert written["round_trip_per_s"] is None
    auction = written["method"]["auction"]
    assert auction["orders_traded"] > 0.8 * auction["orders"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            ["--only", "engine,warp"],
            "--only takes engine, curve, auction, round-trip, ",
        ),
        (["--flow", "absent.csv"], "absent.csv: "),
        (["--out", "."], "--out needs a file"),
    ],
)
def test_a_bad_argument_is_refused_before_any_measuring(arguments, cause):
    done = praya("--quick", *arguments)
    assert done.returncode == 2
    assert done.stderr.startswith(f"praya: {cause}")
