"""Busts, give-ups and corrections, and what they do to the handoff."""

from contextlib import closing

import pytest

from praya.clearing import acts, deal_file, handoff, views
from praya.clearing.errors import LedgerError
from praya.clearing.receiver import Receiver
from praya.v1.orders_wire import REPORT_KIND_BUSTED, REPORT_KIND_MEMO
from praya.wire.reject import RejectError
from tests.support.driver import reports_in
from tests.support.market import clause, millionths


def told(market, kind):
    return [(firm, each.text) for firm, each in reports_in(market.events) if each.kind == kind]


def write_files(ledger, folder):
    for edition in deal_file.editions(ledger):
        pages = deal_file.render(edition, deal_file.standing_deals(ledger, edition))
        list(deal_file.write_atomically(folder / edition.name, pages))
    return {name: (folder / name).read_text() for name in deal_file.names_in(folder)}


def stream(ledger):
    messages = []
    while more := handoff.messages(ledger.shards[0], len(messages)):
        messages += more
    return messages


@clause("Metal 3.8.8")
def test_a_busted_trade_is_as_if_it_had_never_been_made(market, tmp_path):
    market.deal(1, "100")
    market.bust(market.deal(4, "120"))
    assert [firm for firm, _ in told(market, REPORT_KIND_BUSTED)] == ["BUY", "SELL"]
    assert (market.prices().last, market.prices().volume) == (millionths("100"), 1)
    assert views.holdings(market.ledger, "BUY").positions[0].profit == "0.00"
    market.end_day(FEMJ7="101")
    assert market.lines("BUY", "margin", "variation", "fees") == ["1000.00", "100.00", "-1.00"]
    [text] = write_files(market.ledger, tmp_path).values()
    assert "T0-1," in text
    assert "T0-2," not in text
    with pytest.raises(RejectError, match="T0-2 has been busted"):
        market.bust("T0-2")


@clause("Metal 3.8.8", reading="A bust takes every leg of a combination's fill.")
def test_one_leg_brings_the_rest_of_its_fill_and_no_other_fill(market):
    market.previous_close("100")
    for qty in (1, 2):
        market.sell(qty, "0.50", series="FEMJ7/K7")
    market.buy(3, "0.50", series="FEMJ7/K7")
    market.bust("T0-4")
    assert [each.status for each in market.cleared("BUY")] == 2 * ["registered"] + 2 * ["busted"]
    market.sell(5, "101", "FAR", series="FEMK7")
    market.buy(5, "100", "NEAR")
    market.buy(5, "1", series="FEMJ7/K7")
    market.bust("T0-5")
    assert set(market.positions().values()) == {(1, 0), (0, 1)}


def test_an_earlier_days_bust_names_its_neighbours_of_that_day_for_the_candles(market):
    market.deal(1, "100")
    market.end_day()
    market.at("2027-03-02 10:00")
    trades = [market.deal(1, price) for price in ("99", "100", "101")]
    market.end_day()
    market.at("2027-03-03 10:00")
    market.deal(1, "102")
    busted = [acts.bust(market.ledger, [trade]).action.trades[0] for trade in trades]
    near = [[one and one.number for one in (each.before, each.after)] for each in busted]
    assert near == [[None, 3], [2, 4], [3, None]]
    market.bust(trades[0])


def test_a_bust_after_the_cut_refunds_next_day_and_makes_a_new_version(market, tmp_path):
    market.deal(4, "100", bought_for="=cmd")
    market.deal(1, "100.50")
    market.end_day(FEMJ7="102")
    first = write_files(market.ledger, tmp_path)["deals-20270301-v1.csv"]
    assert first.splitlines()[1:-1] == [
        "deal,T0-1,1,0,2027-03-01 10:00:00.000,2027-03-01,2027-03-01,FEMJ7,USD,100,4,book,"
        "BUY,BUY,'=cmd,no,SELL,SELL,house,no",
        "deal,T0-2,1,0,2027-03-01 10:00:00.000,2027-03-01,2027-03-01,FEMJ7,USD,100.5,1,book,"
        "BUY,BUY,house,no,SELL,SELL,house,no",
        "control,format,1",
        "control,date,2027-03-01",
        "control,version,1",
        "control,sequences,4",
        "control,records,2",
        "control,contracts,5",
        "control,value USD,50050.00",
    ]
    market.bust("T0-1")
    market.end_day("2027-03-02")
    assert market.lines("SELL", "variation", "fees", "levies") == ["800.00", "4.00", "0.28"]
    files = write_files(market.ledger, tmp_path)
    assert list(files) == [f"deals-2027030{name}.csv" for name in ("1-v1", "1-v2", "2-v1")]
    assert files["deals-20270301-v1.csv"] == first
    assert "control,value USD,10050.00" in files["deals-20270301-v2.csv"]


def test_a_give_up_moves_the_trade_only_when_it_is_taken_up(market):
    trade = market.deal(4, "100")
    market.end_day(FEMJ7="101")
    market.move("give_up", "BUY", trade, to_firm="TAKER")
    assert told(market, REPORT_KIND_MEMO) == [
        ("TAKER", "BUY offers you T0-1: buy 4 FEMJ7 at 100.00")
    ]
    assert ("BUY", "house", "FEMJ7") in market.positions()
    assert views.give_ups(market.ledger, "SELL") == []
    market.move("take_up", "TAKER", trade, account="c9")
    assert views.give_ups(market.ledger, "") == []
    market.end_day("2027-03-02", FEMJ7="103")
    assert market.lines("BUY", "variation", "fees", "margin") == ["-400.00", "4.00"]
    assert market.lines("TAKER", "variation", "fees") == ["1200.00", "-4.00"]
    [_, given], [taken] = (market.cleared(firm, "2027-03-02") for firm in ("BUY", "TAKER"))
    assert (given.status, given.account, given.fee) == ("given-up", "house", "0.00")
    assert (taken.status, taken.account, taken.ref) == ("taken-up", "c9", "")


@pytest.mark.parametrize("ender", ["BUY", "TAKER"])
def test_an_offer_that_was_withdrawn_or_refused_cannot_be_taken_up(market, ender):
    trade = market.deal(4, "100")
    market.move("give_up", "BUY", trade, to_firm="TAKER")
    market.move("decline", ender, trade)
    with pytest.raises(RejectError, match="TAKER has no trade T0-1"):
        market.move("take_up", "TAKER", trade)


def test_a_firm_moves_only_its_own_side(market):
    trade, crossed = market.deal(4, "100"), market.deal(1, "100", seller="BUY")
    for how, firm, which, terms, saying in [
        ("correct", "OTHER", trade, {"account": "c"}, "OTHER has no trade T0-1"),
        ("correct", "OTHER", "T0-9", {"account": "c"}, "OTHER has no trade T0-9"),
        ("correct", "BUY", trade, {"account": "c", "side": "sell"}, "no such side"),
        ("correct", "BUY", trade, {"account": "house"}, "in that account already"),
        ("correct", "BUY", crossed, {"account": "c"}, "either side"),
        ("take_up", "SELL", trade, {}, "has not been offered"),
        ("give_up", "BUY", "17", {"to_firm": "X"}, "not a trade's id"),
    ]:
        with pytest.raises(RejectError, match=saying):
            market.move(how, firm, which, **terms)
    market.move("correct", "BUY", crossed, "sell", account="c")
    assert market.positions()["BUY", "c", "FEMJ7"] == (0, 1)


def test_the_receiver_drops_repeats_and_finds_any_difference(market, tmp_path):
    market.deal(4, "100")
    market.move("correct", "BUY", market.deal(1, "100"), account="c")
    market.end_day()
    market.bust("T0-1")
    market.end_day("2027-03-02")
    messages, files = stream(market.ledger), write_files(market.ledger, tmp_path)
    assert [each.sequence for each in messages] == list(range(1, len(messages) + 1))
    path = tmp_path / "deals-20270301-v1.csv"
    with Receiver(tmp_path / "received.sqlite") as receiver:
        assert receiver.store(messages[:2]) == 2
        assert "and the stream to 2" in receiver.reconcile(path)
        with pytest.raises(LedgerError, match="message 4 follows 2"):
            receiver.store(messages[3:])
        assert receiver.store(messages) == len(messages) - 2
        assert [receiver.reconcile(tmp_path / name) for name in files] == ["", "", ""]
        path.write_text(files[path.name].replace(",100,4,", ",100,5,"))
        assert receiver.reconcile(path).startswith("line 2 is ")
        path.write_text(files[path.name][:300])
        assert receiver.reconcile(path) == "it has no control totals"


def test_a_file_that_is_cut_short_never_appears(tmp_path):
    with closing(deal_file.write_atomically(tmp_path / "deals.csv", [b"a", b"b"])) as steps:
        next(steps)
        assert not (tmp_path / "deals.csv").exists()
    assert list(tmp_path.iterdir()) == []
