"""How fast the risk service reads the log, and whether a flood can pass a limit."""

import asyncio
import itertools
from collections.abc import Iterable
from contextlib import aclosing
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from praya.bus import open_log, topics
from praya.bus.log import Log
from praya.client import Client, Report, ReportKind, Side, requests
from praya.engine.allowance import MILLION
from praya.runtime.auth.credentials import new_password
from praya.runtime.log.follower import Follower
from praya.runtime.log.writer import CommandWriter
from praya.runtime.ports import free_port
from praya.runtime.settings import Settings
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import Person
from praya.v1.controls_wire import Controls
from praya.v1.log_wire import Command, SetClock
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.risk_wire import Limit
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya_bench import BenchError
from praya_bench.load import PACE_S, SILENCE_S_MAX
from praya_bench.processes import HOST, serving
from praya_bench.shard import START_MS, USER, samples, series_name
from praya_control.setup.bootstrap import add_people, create_venue
from praya_risk import ceilings, limits
from praya_risk.limit_manager import DEFAULT_GROUP
from praya_risk.shard_view import ShardView
from praya_risk.state import RiskState
from praya_risk.terms import setting

_SERIES = (series_name(0), series_name(1))
_SECONDS_TO_THE_LIMIT = 0.2
EVERY_LIMIT = [
    Limit(name, "", limits.VALUE_MAX)
    for name in (limits.ORDER_SIZE, *limits.PERIOD_OF, *limits.EXPOSURES, *limits.POSITIONS)
]
"""All are counted and judged, and none is ever reached."""


class Flood(NamedTuple):
    over: int
    """Orders accepted beyond the limit; negative if it could not be filled."""
    no_share: int
    """Orders refused for want of a share."""


def margined_sample(products: int = 1) -> Contracts:
    """A contract counts for one Hong Kong dollar."""
    contracts = samples(products)
    for product in contracts.products:
        product.margin, product.currency = MILLION, "HKD"
    return contracts


async def give_limits(log: Log, shards: int, firm: str, given: Iterable[Limit]) -> None:
    """As risk would lease them, and then deal them, on a venue where nothing is used yet."""
    key, terms = (firm, DEFAULT_GROUP), GroupTerms(list(given))
    leased, dealt = (ceilings.following(Controls(), terms, shards) for _ in range(2))
    for ceiling in dealt:
        ceiling.shares = ceilings.evenly(ceiling.value, shards) if ceiling.round else []
    acts = [
        Act("", "bench", "limits", action=setting(key, terms, replaces, each, shards))
        for replaces, each in enumerate((leased, dealt))
    ]
    for shard in range(shards):
        await CommandWriter(log, shard).submit(*map(Command, acts))


async def read_rate(settings: Settings, orders: int) -> int:
    """Orders a second, reading a one-shard venue's whole log and judging after every record."""
    fold = RiskState([ShardView()])
    async with await open_log(settings) as log:
        _, end = await log.bounds(topics.events(0))
        start = perf_counter()
        async with aclosing(Follower(log, 0).links()) as links:
            async for link in links:
                fold.apply(0, link.record)
                fold.judge()
                if link.after.offset >= end:
                    break
        seconds = perf_counter() - start
    if not any(share.usage for share in fold.views[0].shares.values()):
        raise BenchError("the round trip's log holds no usage for the risk service to read")
    return round(orders / seconds)


async def overshoots(url: str, folder: Path, rate: int, trials: int) -> list[Flood]:
    """Each trial floods a limit that spans two shards with one-lot orders."""
    settings = Settings.load(log=url, shards=2, topic_prefix=f"{folder.name}.overshoot.")
    contracts, password = margined_sample(2), new_password()
    firms, limit = [f"F{number}" for number in range(trials)], round(rate * _SECONDS_TO_THE_LIMIT)
    async with await open_log(settings) as log:
        await create_venue(log, contracts, 2, SetClock(START_MS, speed=1))
        await add_people(log, [(Person(firm, USER), password) for firm in firms])
        for firm in firms:
            await give_limits(log, 2, firm, [Limit("gross-futures-long", "", limit)])
    port = free_port()
    own: dict[str, dict[str, object]] = {f"matching-{n}-flood": {"shard": n} for n in range(2)}
    own |= {"risk-flood": {"risk_port": 0}, "gateway-flood": {"grpc_port": port}}
    async with serving(settings, folder, own):
        floods = [await _flood(f"{HOST}:{port}", firm, password, rate, limit) for firm in firms]
    if any(flood.over for flood in floods):
        raise BenchError(f"a limit of {limit:,} was missed by {[each.over for each in floods]}")
    return floods


async def _flood(address: str, firm: str, password: str, rate: int, limit: int) -> Flood:
    """Sends to the shards in turn until both say that the limit is reached."""
    reports: list[Report] = []
    refusing: set[str] = set()

    def take(batch: list[Report]) -> None:
        reports.extend(batch)
        refusing.update(
            _SERIES[int(each.ref) % 2] for each in batch if each.code == codes.RISK_LIMIT
        )

    orders = (requests.enter(str(n), _SERIES[n % 2], Side.BUY, 1, "100") for n in itertools.count())
    async with Client(
        address, firm, USER, password, patient=True, timeout=None, on_reports=take
    ) as client:
        start, sent = perf_counter(), 0
        while len(refusing) < len(_SERIES):
            if (elapsed := perf_counter() - start) > SILENCE_S_MAX:
                raise BenchError(f"{firm} did not reach its limit in {SILENCE_S_MAX} s")
            if due := int(elapsed * rate) + 1 - sent:
                await client.submit(itertools.islice(orders, due))
                sent += due
            await asyncio.sleep(PACE_S)
    accepted = sum(each.kind == ReportKind.ACCEPTED for each in reports)
    return Flood(accepted - limit, sum(each.code == codes.NO_SHARE for each in reports))
