"""Which order a ClOrdID or a bust means, how it stands, and who acted on it."""

from datetime import timedelta
from itertools import pairwise

import pytest

from praya.v1.fix_wire import FixEntry
from praya.v1.orders_wire import (
    REPORT_KIND_AMENDED,
    REPORT_KIND_TRADED,
    STATUS_OPEN,
    TRADE_KIND_BOOK,
    Fill,
    Report,
)
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade, Party
from praya_gateway.fix import chains, journal
from praya_gateway.fix.state import SessionState
from tests.support.fix import order, shown
from tests.support.venue import MORNING
from tests.support.waiting import until

LINK = "ClOrdID OrigClOrdID ExecType OrderID OrderQty"
STANDING = "OrderID OrdStatus OrderQty CumQty AvgPx"


async def renamed(peer, *names):
    await peer.ask("D", "8", "", **order(names[0]))
    for qty, (old, new) in enumerate(pairwise(names), 2):
        await peer.ask("G", "8", "", **order(new, qty=qty, OrigClOrdID=old))


async def status(peer, name):
    return await peer.ask("H", "8", "ClOrdID OrderID OrdStatus", ClOrdID=name, Symbol="SAMPLE")


async def bust(venue, number, qty, price, ref, order_id, user="ann"):
    parties = Party("ALPHA", user, ref=ref, order_id=order_id), Party("BETA", "bob", ref="b")
    trade = HeldTrade(number, 0, 20270301, "SAMPLE", price * 10**6, qty, TRADE_KIND_BOOK, *parties)
    await venue.act(Bust([BustedTrade(trade)]))


async def restart(venue, peer, **logon):
    peer.hang_up()
    await until(lambda: not venue.gateway.metrics.value("fix_sessions"))
    await venue.stop_gateway()
    await venue.start_gateway()
    await venue.gateway.wait_ready()
    await peer.log_on(venue.gateway, **logon)


def parties(message):
    return [shown(each, "PartyID PartyRole") for each in message.entries("NoPartyIDs")]


@pytest.mark.parametrize("whole_every", [None, 0, journal.WHOLE_EVERY_BYTES])
async def test_a_replaced_order_answers_to_every_id_that_it_has_had(
    venue, peers, monkeypatch, whole_every
):
    if whole_every == 0:
        monkeypatch.setattr(journal.Journal, "wants_whole", lambda _: True)
    peer = peers()
    await peer.log_on(venue.gateway)
    await renamed(peer, "a", "b", "c", "d")
    if whole_every is not None:
        await restart(venue, peer)

    for name in "abcd":
        assert await status(peer, name) == "d 0-1 0"
        assert await peer.ask("D", "8", "ExecType OrdRejReason", **order(name)) == "8 6"
        assert await peer.ask("G", "9", "CxlRejReason", **order(name, OrigClOrdID="d")) == "6"
        assert await peer.ask("D", "8", "ExecType", header="97=Y|", **order(name)) == "I"
    assert await peer.ask("G", "8", LINK, **order("e", qty=9, OrigClOrdID="b")) == "e d 5 0-1 9"
    cancel = {"OrigClOrdID": "c", "Symbol": "SAMPLE"}
    assert await peer.ask("F", "8", LINK, ClOrdID="f", **cancel) == "f e 4 0-1 9"
    assert {await status(peer, name) for name in "abcdef"} == {"f 0-1 4"}
    assert await peer.ask("F", "9", "OrderID CxlRejReason", ClOrdID="g", **cancel) == "0-1 0"


async def test_an_old_id_never_reaches_the_next_order_to_have_the_ref(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    await renamed(peer, "1", "2", "3")
    await peer.ask("F", "8", "", ClOrdID="4", OrigClOrdID="3", Symbol="SAMPLE")
    await venue.set_clock(MORNING + timedelta(days=1))
    assert await peer.ask("D", "8", "OrderID", **order("1", 2, 9)) == "0-2"

    assert [await status(peer, name) for name in "12"] == ["1 0-2 0", "4 0-1 4"]
    cancel = {"ClOrdID": "5", "OrigClOrdID": "2", "Symbol": "SAMPLE"}
    assert await peer.ask("F", "9", "OrderID OrdStatus", **cancel) == "0-1 4"
    assert await status(peer, "1") == "1 0-2 0"


async def test_a_possible_resend_is_not_taken_for_an_unlike_order_that_had_its_id(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("1"))
    await peer.ask("F", "8", "", ClOrdID="2", OrigClOrdID="1", Symbol="SAMPLE")
    await venue.set_clock(MORNING + timedelta(days=1))
    names, again = "ExecType OrderID", {"header": "97=Y|"}
    assert await peer.ask("D", "8", names, **again, **order("1")) == "I 0-1"
    assert await peer.ask("D", "8", names, **again, **order("1", 2, 9)) == "0 0-2"


def test_a_replacement_adds_no_more_to_the_journal_for_the_ids_before_it(monkeypatch):
    monkeypatch.setattr(chains, "FORMER_IDS_MAX", 40)
    state, heir, sizes = SessionState([0]), SessionState([0]), set()
    report = Report(REPORT_KIND_AMENDED, ref="first", status=STATUS_OPEN, order_id=1)
    for number in range(10, 60):
        state.chains.note(0, report, b"%d" % number)
        entry = FixEntry.from_bytes(state.take_entry(False).to_bytes())
        sizes.add(len(entry.orders))
        heir.load(entry)
    assert len(sizes) == 1
    for each in (state, heir):
        assert [n for n in range(10, 60) if each.chains.find(b"%d" % n)] == list(range(19, 60))
        assert each.chains.find(b"first")


@pytest.mark.parametrize("order_id", [1, 0], ids=["by its id", "made under rules version 1"])
async def test_a_bust_carries_the_order_that_traded_though_its_id_is_anothers(
    venue, peers, order_id
):
    peer, beta = peers(), await venue.connect("BETA")
    await peer.log_on(venue.gateway)
    for day, qty in (0, 3), (1, 9):
        await venue.set_clock(MORNING + timedelta(days=day))
        await beta.sell("SAMPLE", 3, 100 + day)
        await peer.ask("D", "8", "", **order("1", qty=qty, price="101"))
        await peer.next("8")
    await restart(venue, peer)
    await bust(venue, 1, 3, 100, "1", order_id)
    assert await peer.says("8", f"ExecType {STANDING}") == "H 0-1 2 3 3 100"
    assert await status(peer, "1") == "1 0-2 1"


async def test_the_average_price_is_of_every_fill_whichever_door_it_came_by(venue, peers):
    ann, beta = await venue.connect("ALPHA", "ann"), await venue.connect("BETA")
    await beta.sell("SAMPLE", 3, 90)
    await ann.buy("SAMPLE", 5, 90, ref="sdk")
    assert (await ann.amend("sdk", price=80)).average_price == 90
    peer, asked = peers(), {"ClOrdID": "sdk", "Symbol": "SAMPLE"}
    await peer.log_on(venue.gateway)
    await bust(venue, 1, 3, 90, "sdk", 1)
    assert await peer.says("8", STANDING) == "0-1 1 5 3 90"
    assert await peer.ask("H", "8", STANDING, **asked) == "0-1 1 5 3 90"
    await beta.sell("SAMPLE", 2, 80)
    assert await peer.says("8", STANDING) == "0-1 2 5 5 86"
    peer.number = 1
    await restart(venue, peer, ResetSeqNumFlag=True)
    assert await peer.ask("H", "8", STANDING, **asked) == "0-1 2 5 5 86"


@pytest.mark.parametrize(("seen", "average"), [([(3, 90), (2, 80)], 86), ([(2, 80)], 0)])
def test_an_order_that_filled_under_version_1_has_an_average_only_if_no_fill_was_missed(
    seen, average
):
    known, filled = chains.OrderChains(1), 5 - sum(qty for qty, _ in seen)
    for qty, price in seen:
        filled += qty
        report = Report(REPORT_KIND_TRADED, ref="a", qty=9, filled=filled, status=STATUS_OPEN)
        report.order_id, report.fill = 1, Fill(filled, price, qty)
        known.note(0, report, b"")
    assert chains.average_price(known.find(b"a")) == average


async def test_a_session_and_a_drop_copy_are_told_who_acted(venue, peers):
    peer, copy = peers(), peers(header="57=DROPCOPY|")
    abe, beta = await venue.connect("ALPHA", "abe"), await venue.connect("BETA")
    for each in peer, copy:
        await each.log_on(venue.gateway)
    peer.send("D", **order("a", qty=5))
    assert parties(await peer.next("8")) == []
    await abe.amend("a", qty=4)
    assert parties(await peer.next("8")) == ["abe 36"]
    await beta.sell("SAMPLE", 1, 100)
    assert [parties(await each.next("8")) for each in (peer, copy)] == [[], ["ann 12"]]
    await bust(venue, 1, 1, 100, "a", 1)
    busts = [await each.next("8") for each in (peer, copy)]
    assert [parties(each) for each in busts] == [["staff 22"], ["ann 12", "staff 22"]]
    assert {shown(each, STANDING) for each in busts} == {"0-1 1 4 1 100"}


def test_a_journal_of_the_first_release_gives_its_orders_ids_and_averages():
    # What that release wrote as `1` was replaced by `2` and `3`, filled 3 at 90, and came again.
    known = chains.OrderChains(1)
    written = (
        "0a1112013120012a0141380140b401480358300a141201311a013220012a0141380140b401480358300a"
        "141201311a013320012a0141380140b401480358300a1d1201311a013320012a0141380140b401480350"
        "035832600368b40178010a1112013120022a0142380240b40148095830"
    )
    known.load(bytes.fromhex(written))
    old, new = known.find(b"2"), known.find(b"1")
    assert (old.order_id, chains.latest_id(old), chains.average_price(old)) == (1, b"3", 90)
    assert (new.order_id, new.qty, chains.is_live(new)) == (2, 9, True)
    busted = Report(ref="1", series="A", side=1)
    assert known.maker_of(0, busted, Fill(1, 90, 3, TRADE_KIND_BOOK)) is old
