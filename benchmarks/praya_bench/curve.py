"""What resting spread orders cost their own product's flow, and another product's."""

from collections.abc import Sequence
from dataclasses import dataclass

from praya.contracts.file import load_contracts
from praya.engine import book_rows
from praya.v1.staff_wire import SetClose
from praya_bench import BenchError
from praya_bench.curve_flow import BaitOrder, CurveFlow
from praya_bench.flow import TICK, Action
from praya_bench.race import Rates, summarise
from praya_bench.shard import BenchShard, plain_trade, reports, trades
from praya_bench.steps import FlowTrade
from praya_bench.trades import check_trades

PRODUCT = "FEM"
OTHER_PRODUCT = "GDU"
SPREAD_ORDERS = 1000


@dataclass(frozen=True)
class CurveFigures:
    rates: dict[str, Rates]
    months: int
    spreads: int
    spread_orders: int
    baits: int
    commands: int
    trades: int
    share_moving_baits: float


class Curve:
    """Two shards that trade the same two products. Only one has the spread orders."""

    def __init__(self, commands: int, spread_orders: int = SPREAD_ORDERS) -> None:
        contracts = load_contracts(None)
        self.baited = BenchShard(contracts, [PRODUCT, OTHER_PRODUCT])
        self.bare = BenchShard(contracts, [PRODUCT, OTHER_PRODUCT])
        self.flow = CurveFlow(self.bare.listed[PRODUCT], spread_orders, commands)
        self.other_flow = CurveFlow(self.bare.listed[OTHER_PRODUCT], 0, commands)
        for shard in (self.baited, self.bare):
            for month, ticks in self.flow.middles.items():
                shard.act(SetClose(month, ticks * TICK))
            _prepare(shard, self.flow.edges() + self.other_flow.edges())
        _prepare(self.baited, self.flow.spread_actions())

    def measure(self, warm_up: int, passes: int) -> CurveFigures:
        flow, other = self.flow, self.other_flow
        runs = [
            ("curve_per_s", self.baited, flow, flow.last_baits),
            ("curve_outright_per_s", self.bare, flow, set()),
            ("other_product_per_s", self.baited, other, flow.first_baits),
            ("other_product_alone_per_s", self.bare, other, set()),
        ]
        rates: dict[str, list[float]] = {name: [] for name, *_ in runs}
        for lap in range(warm_up + passes):
            _check_baits("before", self.baited, flow.first_baits)
            # Neither shard always goes first.
            for name, shard, its_flow, baits in runs if lap % 2 else runs[::-1]:
                first_id = its_flow.first_id(2 * lap + (its_flow is other))
                rates[name].append(_pass(name, shard, its_flow, first_id, baits))
        return CurveFigures(
            rates={name: summarise(each[warm_up:]) for name, each in rates.items()},
            months=len(flow.middles),
            spreads=len(flow.spreads),
            spread_orders=len(flow.spread_orders),
            baits=len(flow.last_baits),
            commands=len(flow.steps),
            trades=len(flow.trades),
            share_moving_baits=round(flow.moves / len(flow.steps), 3),
        )


def _pass(
    name: str, shard: BenchShard, flow: CurveFlow, first_id: int, baits: set[BaitOrder]
) -> float:
    """Commands a second."""
    seconds, links = shard.apply(shard.records(flow.actions(first_id)))
    made = [plain_trade(trade) for trade in trades(links)]
    made = [FlowTrade(ticks, qty, old - first_id, new - first_id) for ticks, qty, old, new in made]
    check_trades(f"the engine, for {name},", made, flow.trades)
    _check_baits("after", shard, baits)
    _prepare(shard, flow.clearing(first_id))
    return len(flow.steps) / seconds


def _prepare(shard: BenchShard, actions: Sequence[Action]) -> None:
    _, links = shard.apply(shard.records(actions))
    for report in reports(links):
        if report.rejection is not None:
            raise BenchError(f"the engine refused {report.ref}: {report.rejection.message}")


def _check_baits(when: str, shard: BenchShard, expected: set[BaitOrder]) -> None:
    rows = [row for row in book_rows(shard.engine) if row.bait]
    shown = {BaitOrder(row.ref, row.series, row.side, row.price or 0, row.qty) for row in rows}
    if shown != expected or len(rows) != len(expected):
        raise BenchError(
            f"{when} a pass, the engine shows {len(rows):,} baits, and {len(expected - shown):,} "
            f"of the {len(expected):,} that are due are not among them"
        )
