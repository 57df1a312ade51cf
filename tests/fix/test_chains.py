"""Which order a ClOrdID means, through replacements, restarts and the next day."""

from datetime import timedelta
from itertools import pairwise

import pytest

from praya.v1.fix_wire import FixEntry
from praya.v1.orders_wire import REPORT_KIND_AMENDED, STATUS_OPEN, Report
from praya_gateway.fix import chains, journal
from praya_gateway.fix.state import State
from tests.support.fix import order
from tests.support.venue import MORNING
from tests.support.waiting import until

LINK = "ClOrdID OrigClOrdID ExecType OrderID OrderQty"


async def renamed(peer, *names):
    await peer.ask("D", "8", "", **order(names[0]))
    for qty, (old, new) in enumerate(pairwise(names), 2):
        await peer.ask("G", "8", "", **order(new, qty=qty, OrigClOrdID=old))


async def status(peer, name):
    return await peer.ask("H", "8", "ClOrdID OrderID OrdStatus", ClOrdID=name, Symbol="SAMPLE")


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
        peer.hang_up()
        await until(lambda: not venue.gateway.metrics.value("fix_sessions"))
        await venue.stop_gateway()
        await venue.start_gateway()
        await venue.gateway.wait_ready()
        await peer.log_on(venue.gateway)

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
    state, heir, sizes = State([0]), State([0]), set()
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
