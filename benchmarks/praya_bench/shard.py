"""One shard's real engine, fed command records as the matching service feeds it."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from praya.contracts.file import sample_contracts
from praya.engine import RULES_VERSION, Engine
from praya.files.lobster import FIRM, SERIES
from praya.v1.contracts_wire import Contracts, PositionLimit, Product
from praya.v1.log_wire import (
    Begin,
    Command,
    CommandRecord,
    Event,
    EventRecord,
    Events,
    SetClock,
    Submission,
)
from praya.v1.log_wire import Trade as WireTrade
from praya.v1.market_wire import ListedSeries, Listing
from praya.v1.orders_wire import SIDE_BUY, Report, ReportRun, Reports, Request, Requests
from praya.v1.staff_wire import Act, ActResult, Define, SetClose
from praya_bench import BenchError, limits
from praya_bench.flow import TICK, Action, Flow
from praya_bench.steps import FlowTrade

BATCH = 256
USER = "trader"
# Any instant will do, since no figure depends on the day: 09:00 on 1 March 2027 in Hong Kong.
START_MS = 1_803_862_800_000
_DEADLINE_MS = START_MS + 1000


class BenchShard:
    def __init__(self, contracts: Contracts, products: list[str], time_ms: int = START_MS) -> None:
        self.engine = Engine()
        self.listed: dict[str, list[ListedSeries]] = {}
        self._sent: Counter[str] = Counter()
        self.apply([record(Begin(0, RULES_VERSION), SetClock(time_ms))])
        self.act(Define(contracts, products))

    def act(self, action: Define | SetClose) -> None:
        _, links = self.apply([record(Act(staff="bench", why="A benchmark", action=action))])
        for event in events(links):
            if isinstance(event.kind, Listing):
                self.listed[event.kind.product] = event.kind.series
            elif isinstance(event.kind, ActResult) and event.kind.rejection:
                raise BenchError(f"the engine refused to prepare: {event.kind.rejection.message}")

    def records(self, actions: Sequence[Action], firm: str = FIRM) -> list[bytes]:
        records = []
        for at in range(0, len(actions), BATCH):
            requests = Requests([Request(action) for action in actions[at : at + BATCH]])
            number = self._sent[firm] + 1 + at
            records.append(record(Submission(firm, USER, 1, number, requests.to_bytes())))
        self._sent[firm] += len(actions)
        return records

    def apply(self, records: Sequence[bytes]) -> tuple[float, list[bytes]]:
        """The seconds that the engine took over the records, and the event records that it gave."""
        apply = self.engine.apply
        links: list[bytes] = []
        start = time.perf_counter()
        for data in records:
            links += apply(data, START_MS)
        return time.perf_counter() - start, links


def check_resting(engine: Engine, expected: int) -> None:
    state = engine.shard
    resting = sum(len(state.live(firm).in_any_order()) for firm in state.firms.values())
    if resting != expected:
        raise BenchError(f"{resting:,} orders rest, and not {expected:,}")


def record(*commands: Begin | SetClock | Act | Submission) -> bytes:
    return CommandRecord(_DEADLINE_MS, [Command(kind) for kind in commands]).to_bytes()


def events(links: Iterable[bytes]) -> Iterator[Event]:
    for link in links:
        yield from Events.from_bytes(EventRecord.from_bytes(link).events).events


def trades(links: Iterable[bytes]) -> Iterator[WireTrade]:
    return (event.kind for event in events(links) if isinstance(event.kind, WireTrade))


def reports(links: Iterable[bytes]) -> Iterator[Report]:
    for event in events(links):
        if isinstance(event.kind, ReportRun):
            yield from Reports.from_bytes(event.kind.reports).reports


def series_name(number: int) -> str:
    return f"S{number}" if number else SERIES


def samples(count: int) -> Contracts:
    """The sample product and copies of it, each with a position limit of its own."""
    contracts = Contracts.from_bytes(sample_contracts().to_bytes())
    for number in range(1, count):
        product = Product.from_bytes(contracts.products[0].to_bytes())
        limit = PositionLimit.from_bytes(contracts.position_limits[0].to_bytes())
        product.code = product.root = series_name(number)
        product.position_limit = limit.name = product.code.lower()
        contracts.products.append(product)
        contracts.position_limits.append(limit)
    return contracts


def sample_shard(close: int) -> BenchShard:
    """The sample's price band applies only once there is a previous close."""
    shard = BenchShard(sample_contracts(), [SERIES])
    shard.act(SetClose(SERIES, close))
    return shard


class EngineMatcher:
    name = "Praya's engine"

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._shard = sample_shard(flow.close)

    def run(self, lap: int) -> tuple[float, list[FlowTrade]]:
        seconds, links = self._shard.apply(self._shard.records(self._flow.actions(lap)))
        return seconds, [plain_trade(trade) for trade in trades(links)]

    def check_limits(self) -> None:
        """After the last pass, as it leaves orders in the book."""
        _, links = self._shard.apply(self._shard.records(limits.probes(SERIES, self._flow.close)))
        limits.check(self.name, [each.rejection for each in reports(links)])


def plain_trade(trade: WireTrade) -> FlowTrade:
    if trade.buyer is None or trade.seller is None:
        raise BenchError(f"the engine's trade {trade.number} lacks a party")
    buyer, seller = int(trade.buyer.ref), int(trade.seller.ref)
    resting, incoming = (seller, buyer) if trade.aggressor == SIDE_BUY else (buyer, seller)
    return FlowTrade(trade.price // TICK, trade.qty, resting, incoming)


@dataclass(frozen=True)
class Sizes:
    """Bytes for each request of a flow."""

    request: int
    events: int
    reports: int
    """The part of the events that goes back to the firm."""


def sizes(flow: Flow) -> Sizes:
    shard = BenchShard(sample_contracts(), [SERIES])
    records = shard.records(flow.actions(0))
    _, links = shard.apply(records)
    runs = [event.kind.to_bytes() for event in events(links) if isinstance(event.kind, ReportRun)]
    return Sizes(*(round(sum(map(len, part)) / len(flow.steps)) for part in (records, links, runs)))
