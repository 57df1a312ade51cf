"""A service that is behind on the shard that a product left does not take it to be on both."""

import asyncio
from contextlib import AsyncExitStack, aclosing
from datetime import datetime

import pytest

from praya.bus import topics
from praya.bus.archive import LEDGER, ArchiveLog
from praya.clearing import views
from praya.clearing.ledger import Ledger
from praya.client import ReportKind, Validity
from praya.client.staff import StaffClient
from praya.v1.control_wire import Person
from praya.v1.controls_wire import Controls, SetControls
from praya.v1.log_wire import EventRecord
from praya.v1.resharding_wire import MoveProduct
from praya_clearing import Clearing, ClearingSettings
from praya_clearing.archiving import keep_ledger
from praya_control.service import ControlService, ControlSettings
from praya_control.setup.bootstrap import add_people
from praya_marketdata import StatisticsSettings
from praya_marketdata.statistics import Statistics
from praya_matching.history.archiving import archive
from praya_risk import Risk, RiskSettings
from tests.support.driver import few_contracts
from tests.support.faulty_log import FaultyLog
from tests.support.venue import PASSWORD, open_venue, take
from tests.support.waiting import until

GOLD = "GDUH7"


class BehindOnShard1(FaultyLog):
    def __init__(self, log):
        super().__init__(log)
        self.flowing = asyncio.Event()

    async def read(self, topic, offset):
        async with aclosing(super().read(topic, offset)) as batches:
            async for batch in batches:
                if topic == topics.events(1):
                    await self.flowing.wait()
                yield batch


@pytest.fixture
async def venue(tmp_path):
    """Gold is on shard 1, where ALPHA has bought 2 of the 5 that it bids for."""
    async with open_venue(tmp_path, few_contracts("FEM", "GDU"), shards=2) as venue:
        await venue.act(SetControls(Controls("ALPHA", "default", 1)))
        alpha, beta = [await venue.connect(firm) for firm in ("ALPHA", "BETA")]
        await alpha.buy(GOLD, 5, "90", validity=Validity.EXPIRY)
        await beta.sell(GOLD, 2, "90")
        yield venue


async def move_gold(venue):
    """To shard 0. Gives the number of the link in which it arrives."""
    await venue.set_clock(datetime(2027, 3, 2, 7))
    await add_people(venue.log, [(Person("", "boss", "administrator"), PASSWORD)])
    async with AsyncExitStack() as stack:
        control = ControlService(ControlSettings(control_port=0), venue.log)
        await (await stack.enter_async_context(control)).wait_ready()
        boss = StaffClient(f"127.0.0.1:{control.port}", "boss", PASSWORD, timeout=60)
        await (await stack.enter_async_context(boss)).perform(MoveProduct("GDU", 0), "x")
    topic = topics.events(0)
    records = venue.log.read_range(topic, *await venue.log.bounds(topic))
    links = [EventRecord.from_bytes(each.value) async for each in records]
    return next(each.number for each in links if each.after_link)


def held(ledger):
    return [[(x.firm, x.long) for x in views.open_holdings(books)] for books in ledger.shards]


async def test_risk_clearing_and_statistics_wait_for_it_to_leave(venue, tmp_path):
    arrival, log = await move_gold(venue), BehindOnShard1(venue.log)
    async with (
        Risk(RiskSettings(shards=2, risk_port=0), log) as risk,
        Statistics(StatisticsSettings(shards=2, statistics_port=0), log) as statistics,
        Clearing(ClearingSettings(shards=2, clearing_port=0, clearing_dir=tmp_path), log) as books,
    ):
        ledger = books.consumer.ledger
        read = risk.checkpoints.positions, statistics.checkpoints.positions, ledger.positions
        await until(lambda: min(each[0][1] for each in read) >= arrival - 1)
        assert [each[0][1] for each in read] == [arrival - 1] * 3
        log.flowing.set()
        await until(lambda: min(each[0][1] for each in read) > arrival)
        assert held(ledger) == [[("ALPHA", 2), ("BETA", 0)], []]


async def test_an_archives_ledger_does_too(venue, tmp_path_factory):
    await move_gold(venue)
    folder = tmp_path_factory.mktemp("archive")
    await archive(venue.log, 2, folder, lambda *_: None)
    assert await keep_ledger(folder, None, lambda *_: None) == []
    with Ledger(ArchiveLog(folder).file(LEDGER), 2) as ledger:
        assert held(ledger) == [[("ALPHA", 2), ("BETA", 0)], []]


async def test_a_firm_hears_of_an_order_in_turn(venue, tmp_path):
    log = BehindOnShard1(venue.log)
    log.flowing.set()
    async with venue.new_gateway(log, index_dir=tmp_path / "behind") as gateway:
        await gateway.wait_ready()
        alpha = await venue.connect("ALPHA", address=gateway.address)
        async with aclosing(alpha.reports(alpha.position)) as reports:
            hearing = asyncio.create_task(take(reports, 2, 120))
            log.flowing.clear()
            await move_gold(venue)
            await until(lambda: gateway.sessions.hub.latest_reports("ALPHA")[0])
            await alpha.time()
            log.flowing.set()
            heard = [(each.kind, each.shard, each.order_name) for each in await hearing]
        assert heard == [(ReportKind.INACTIVATED, 1, "1-1"), (ReportKind.MOVED, 0, "1-1")]
        assert [each.shard for each in await alpha.series(GOLD)] == [0]
        await alpha.abort()
