"""`praya run` is given a third shard, and iron ore moves to it while firms are connected."""

import asyncio
import re
from contextlib import AsyncExitStack, aclosing
from datetime import date
from decimal import Decimal
from functools import partial
from types import SimpleNamespace

import pytest

from praya.client import Client, MarketData, RejectedError, ReportKind, Validity
from praya.client.clearing import ClearingStaff
from praya.client.logins import FILE_NAME, read_logins
from praya.client.risk import RiskManager
from praya.client.staff import StaffClient
from tests.support.fix import Peer, order
from tests.support.running import MONDAY, Venue, iron_ore_file, praya, wait_for
from tests.support.terminal import PATIENT
from tests.support.waiting import until

pytestmark = pytest.mark.slow

SERIES, MARGIN_HKD = "FEMJ7", 7800
KEPT = {"validity": Validity.EXPIRY, "after_hours": True}
FIX_KEPT = {"symbol": SERIES, "TimeInForce": 1}
REPORT = "ClOrdID ExecType OrderID"


class Floor:
    """A running venue's firms and staff, who all leave with the block."""

    def __init__(self, venue):
        self.venue = venue

    async def __aenter__(self):
        self._stack, data = AsyncExitStack(), self.venue.data
        enter = self._stack.enter_async_context
        self.aaa, self.ddd = [
            await enter(Client.from_logins(data, x, timeout=60)) for x in ("AAA", "DDD")
        ]
        self.risk = RiskManager(await enter(Client.from_logins(data, "AAA", "risk", timeout=60)))
        self.clearing = ClearingStaff(await enter(StaffClient.from_logins(data, timeout=60)))
        self.market = MarketData(self.ddd)
        return self

    async def __aexit__(self, *_):
        await self._stack.aclose()

    async def do(self, *arguments):
        return await asyncio.to_thread(self.venue.do, *arguments)

    async def log_on(self, peer):
        port = int(re.search(r":(\d+) \(FIX", self.venue.out)[1])
        users = read_logins(self.venue.data / FILE_NAME).users
        password = next(x.password for x in users if (x.firm, x.user) == (peer.firm, peer.user))
        await peer.dial(SimpleNamespace(fix=SimpleNamespace(port=port)))
        self._stack.callback(peer.hang_up)
        peer.send_logon(Password=password)

    async def positions(self):
        held = (await self.clearing.holdings()).positions
        return {each.firm: each.long - each.short for each in held if each.long != each.short}

    async def refusal(self, qty):
        """It is `no_share` until the new shard has been dealt its part of the limit."""
        try:
            await self.aaa.buy(SERIES, qty, "99", ref="later", **KEPT)
        except RejectedError as refusal:
            return refusal.code
        return None

    async def exposure(self):
        [group] = await self.risk.groups()
        return next(each.used for each in group.readings if each.name == "gross-futures-long")


async def log_out(peer):
    peer.send("5")
    await peer.next("5")


async def comes_to(read, wanted):
    async def has():
        return await read() == wanted

    await until(has, 60)


async def monday(floor, present, absent):
    """AAA bids, then BBB and CCC over FIX. Two trades are made, one of them at night."""
    await floor.risk.set_limits({"gross-futures-long": 1_000_000})
    await floor.aaa.buy(SERIES, 9, "100", ref="sdk", **KEPT)
    for peer in present, absent:
        await floor.log_on(peer)
        await peer.next("A")
        assert await peer.ask("D", "8", REPORT, **order("fix", qty=2, **FIX_KEPT)) == "fix 0 0-1"
        await log_out(peer)
    await floor.ddd.sell(SERIES, 1, "100")
    await floor.do("clock", "--to", "2027-03-01 18:00")
    await floor.ddd.sell(SERIES, 2, "100", after_hours=True)
    await comes_to(floor.positions, {"AAA": 3, "DDD": -3})


async def tuesday(floor, present, absent):
    aaa, market = floor.aaa, floor.market
    await floor.do("clock", "--to", "2027-03-02 07:00")
    await floor.log_on(present)
    await present.next("A")
    assert await present.says("8", REPORT) == "fix 9 0-1"
    resting = 6 * MARGIN_HKD
    await comes_to(floor.exposure, resting)
    # The risk service must first have given the new shard AAA's limits.
    trial = partial(floor.venue.admin, "move-product", "FEM", 2, "--why", "x", "--dry-run")
    await asyncio.to_thread(wait_for, lambda: trial().exit_code == 0)
    await aaa.sync()
    turns, reports = market.watch(depth=[SERIES]), aaa.reports(aaa.position)
    async with aclosing(turns), aclosing(reports):
        await anext(turns)
        said = await floor.do("move-product", "FEM", "2")
        assert "FEQ: from shard 0 to shard 2" in said
        moved = await anext(reports)
        assert (moved.kind, moved.shard, moved.ref, moved.filled) == (ReportKind.MOVED, 2, "sdk", 3)
        await floor.do("clock", "--to", "2027-03-02 10:00")
        async for seen in turns:
            if [each.qty for each in seen.depth(SERIES).bids] == [10]:
                break
    assert [each.shard for each in await aaa.series(SERIES)] == [2]
    await comes_to(floor.exposure, resting)

    assert (await aaa.amend("sdk", qty=5)).shard == 2
    assert await present.says("8", REPORT) == "fix D 0-1"
    replace = order("fix2", qty=1, OrigClOrdID="fix", OrderID="0-1", **FIX_KEPT)
    assert await present.ask("G", "8", REPORT, **replace) == "fix2 5 0-1"
    await floor.ddd.sell(SERIES, 3, "100")
    assert await present.says("8", "ClOrdID ExecType SecondaryExecID") == "fix2 F T2-2"
    await log_out(present)

    # It has yet to read of the move when it asks.
    await floor.log_on(absent)
    absent.send("F", ClOrdID="off", OrigClOrdID="fix", OrderID="0-1", Symbol=SERIES, Side=1)
    await absent.next("A")
    told = [await absent.says("8", REPORT) for _ in range(3)]
    assert told == ["fix 9 0-1", "fix D 0-1", "off 4 0-1"]
    await log_out(absent)

    await comes_to(floor.positions, {"AAA": 5, "BBB": 1, "DDD": -6})
    await aaa.sync()
    async with aclosing(aaa.reports(aaa.position)) as reports:
        await floor.clearing.bust(["T0-2"], "an error")
        assert (await anext(reports)).trade_id == "T0-2"
    await comes_to(partial(floor.refusal, 500), "risk_limit")
    await comes_to(partial(floor.refusal, 1), None)
    await floor.do("clock", "--to", "2027-03-03 10:00")


async def afterwards(floor):
    await until((floor.venue.data / "clearing/deals/deals-20270302-v1.csv").exists, 60)
    await comes_to(floor.positions, {"AAA": 3, "BBB": 1, "DDD": -4})

    async def volumes():
        return [each.volume for each in await floor.market.candles(SERIES) if each.volume]

    await comes_to(volumes, [1, 3])
    statement = await floor.clearing.statement(date(2027, 3, 2))
    assert sum(Decimal(each.amount) for each in statement.lines if each.kind == "variation") == 0
    assert [(each.ref, each.shard) for each in await floor.aaa.orders()] == [("later", 2)]


def test_a_product_moves_to_a_new_shard_and_all_goes_on(tmp_path):
    peers = Peer("BBB", "BBB"), Peer("CCC", "CCC")

    def visit(venue, work, *more):
        async def main():
            async with Floor(venue) as floor:
                await work(floor, *more)

        asyncio.run(main())
        assert "Traceback" not in venue.err

    first = "--contracts", iron_ore_file(tmp_path), "--start", MONDAY, "--speed", 0
    with Venue(tmp_path, *first, **PATIENT) as venue:
        visit(venue, monday, *peers)
    with Venue(tmp_path, "--shards", 3, **PATIENT) as venue:
        visit(venue, tuesday, *peers)
        visit(venue, afterwards)
        received = venue.admin("clearing", "receive", tmp_path / "received")
        assert received.exit_code == 0, received.output
        assert "deals-20270302-v1.csv" in received.stdout
        story = venue.admin("history", "AAA", "--order", "0-1").stdout
        assert re.search(r"accepted.*moved.*amended.*busted", story, re.S), story
        assert "move-product" in venue.admin("audit").stdout
    with Venue(tmp_path, **PATIENT) as venue:
        visit(venue, afterwards)

    archive, restored = tmp_path / "archive", tmp_path / "restored"
    restored.mkdir()
    assert praya("archive", archive, "--log", venue.data, "--keep-days", 0).exit_code == 0
    assert "makes the same events" in praya("verify", "--archive", archive).stdout
    assert praya("restore", archive, "--log", restored / "data").exit_code == 0
    with Venue(restored, **PATIENT) as venue:
        visit(venue, afterwards)
        assert venue.as_firm("AAA", lambda client: client.cancel("later")).shard == 2
