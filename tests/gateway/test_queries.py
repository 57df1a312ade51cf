"""Costly queries are done in slices, in turns, and at their asker's expense."""

import asyncio
from collections import Counter
from contextlib import aclosing
from datetime import datetime

import pytest

from praya.client import Phase
from praya.tasks import cancel
from praya.v1.gateway_wire import ListSeriesRequest, ListSeriesResponse
from praya.v1.staff_wire import SetClose, Suspend
from praya.wire.reject import RejectError
from praya_gateway.core import queries
from praya_gateway.core.market_status import MarketStatusCache
from praya_gateway.core.session import EVERYONE, Origin
from praya_gateway.fix import securities
from tests.support.fix import Peer, order
from tests.support.venue import PASSWORD, open_venue, shipped_contracts

ANN, ABE, BOB = ("ALPHA", "ann"), ("ALPHA", "abe"), ("BETA", "bob")


@pytest.fixture
async def venue(tmp_path):
    async with open_venue(tmp_path, shipped_contracts(), fix_port=0) as opened:
        yield opened


def count_by_pass(monkeypatch, owner, name):
    """How often the function is called in each pass of the event loop."""
    counts, passes, real = Counter(), [0], getattr(owner, name)

    def counting(*given):
        if not counts[passes[0]]:
            asyncio.get_running_loop().call_soon(passes.__setitem__, 0, passes[0] + 1)
        counts[passes[0]] += 1
        return real(*given)

    monkeypatch.setattr(owner, name, counting)
    return counts


@pytest.fixture
def worked(monkeypatch):
    return count_by_pass(monkeypatch, MarketStatusCache, "state")


async def log_on(venue, who):
    return await venue.gateway.sessions.log_on(*who, PASSWORD, Origin("grpc", "127.0.0.1"))


def bankrupt(venue, who):
    """The user has a debt, and time does not pay it."""
    venue.gateway.sessions.hub.queries.budgets[who].debt_s = lambda: 3600


async def test_a_list_of_every_series_is_made_in_slices_and_only_once(venue, worked):
    ann, bob = await venue.connect(*ANN), await venue.connect(*BOB)
    first, second = await asyncio.gather(ann.series(), bob.series())
    assert len(first) == len(second) == len(await ann.series()) > 3000
    assert worked.total() == len(first)
    assert max(worked.values()) <= 100


async def test_a_kept_list_follows_the_market(venue):
    ann, sessions, session = (
        await venue.connect(*ANN),
        venue.gateway.sessions,
        await log_on(venue, ANN),
    )
    status, seen = sessions.hub.shards[0].index.status, set()
    for change in (
        lambda: asyncio.sleep(0),
        lambda: venue.act(SetClose("GDUH7", 100_000_000)),
        lambda: venue.act(Suspend("GDUJ7")),
        lambda: venue.set_clock(datetime(2027, 3, 1, 16, 50)),
    ):
        await change()
        await ann.sync()
        answer = ListSeriesResponse.from_bytes(
            await sessions.series(session, ListSeriesRequest("GDU"))
        )
        assert answer.series == list(status.series("GDU"))
        seen.add(ListSeriesResponse(series=answer.series).to_bytes())
    assert len(seen) == 4


async def test_a_user_in_debt_waits_alone_and_still_trades(venue):
    ann, abe = await venue.connect(*ANN), await venue.connect(*ABE)
    sessions, session = venue.gateway.sessions, await log_on(venue, ANN)
    bankrupt(venue, ANN)
    asks = [sessions.series(session, ListSeriesRequest()) for _ in range(queries.WAITING_MAX)]
    async with aclosing(sessions.notices(session, [])) as notices:
        waiting = [asyncio.ensure_future(each) for each in (anext(notices), *asks)]
        try:
            await ann.buy("FEMJ7", 1, 100)
            assert (await abe.series("FEMJ7"))[0].phase is Phase.OPEN
            assert [each.done() for each in waiting] == [False] * queries.WAITING_MAX + [True]
            with pytest.raises(RejectError, match="queries are waiting"):
                waiting[-1].result()
        finally:
            await cancel(*waiting)


async def test_each_query_is_charged_by_its_size(venue):
    sessions, session, charges = venue.gateway.sessions, await log_on(venue, ANN), []
    await sessions.series(await log_on(venue, BOB), ListSeriesRequest())
    sessions.hub.queries.budgets[ANN].charge = charges.append

    async def cost(query):
        charges.clear()
        await query
        return sum(charges)

    async def forward(_, meter):
        meter(bytes(16_000))

    assert await cost(sessions.series(session, ListSeriesRequest("FEMJ7"))) == 1
    assert await cost(sessions.series(session, ListSeriesRequest())) > 3000
    assert await cost(sessions.relay(session, EVERYONE, forward)) == 1000
    async with aclosing(sessions.notices(session, [])) as notices:
        assert await cost(anext(notices)) > 10_000


async def test_firms_take_turns_however_many_users_ask(venue):
    done = []

    def steps(firm):
        for _ in range(3):
            done.append(firm)
            yield queries.SLICE_POINTS

    sessions = [await log_on(venue, who) for who in (ANN, ABE, BOB)]
    run = venue.gateway.sessions.hub.queries.run
    await asyncio.gather(*(run(each, steps(each.firm)) for each in sessions))
    assert done == ["ALPHA", "BETA"] * 3 + ["ALPHA"] * 3


@pytest.fixture
async def peer(venue):
    made = Peer(*ANN)
    await made.log_on(venue.gateway)
    yield made
    made.hang_up()


async def test_a_fix_security_list_is_made_in_slices(peer, monkeypatch):
    worked = count_by_pass(monkeypatch, securities, "_describe")
    peer.send("x", SecurityReqID="l", SecurityListRequestType=4)
    pages = [await peer.next("y")]
    while not pages[-1].flag("LastFragment"):
        pages.append(await peer.next("y"))
    assert worked.total() == pages[0].whole("TotNoRelatedSym") > 3000
    assert max(worked.values()) <= 100


async def test_a_fix_session_trades_while_its_lists_wait_and_may_not_pile_them_up(venue, peer):
    bankrupt(venue, ANN)
    for number in range(securities.LISTS_WAITING_MAX + 2):
        peer.send("x", SecurityReqID=str(number), SecurityListRequestType=4)
    assert (await peer.says("j", "Text")).startswith("rate_limit:")
    assert await peer.ask("D", "8", "ExecType", **order("a", symbol="FEMJ7")) == "0"


async def test_a_fix_session_status_looks_at_one_series_of_each_product(venue, peer, worked):
    peer.send("g", TradSesReqID="s", SubscriptionRequestType=0)
    listed = venue.gateway.sessions.hub.shards[0].index.status.listed("")
    products = dict.fromkeys(listing.product for listing, series in listed if not series.legs)
    said = [await peer.says("h", "TradingSessionSubID") for _ in products]
    assert (said, worked.total()) == (list(products), len(products))
