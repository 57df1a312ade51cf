"""Each day's list of trades adds up to that day's statement, and then never changes."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from random import Random

import pytest

from praya.clearing import statements, tables, trade_lists
from praya.clearing.money import from_money
from praya.v1.clearing_wire import ClearedTrade
from praya.v1.orders_wire import SIDE_BUY
from praya.v1.staff_wire import Define
from praya.wire.ids import trade_id
from praya.wire.reject import RejectError
from tests.support.driver import few_contracts

FIRMS = ("AAA", "BBB", "CCC")
ACCOUNTS = ("", "c1", "mm")


def brief(trades):
    return [(each.status, each.firm, each.account, each.qty, each.fee) for each in trades]


def listed(ledger, firm, day):
    found, page = [], ""
    while (response := trade_lists.trades(ledger, firm, day, page)).page:
        found, page = found + response.trades, response.page
    return found


def check_adds_up(ledger, firm, day, marks):
    """`marks` has the positions and prices of the firm's last statement, and gets this one's."""
    rows, lines = Counter(), Counter()
    for trade in listed(ledger, firm, day):
        assert trade.statement_date == day
        key = (trade.firm, trade.account, trade.series)
        qty = 0 if trade.status in ("busted", "given-up") else trade.qty
        bought = qty if trade.side == SIDE_BUY else -qty
        rows["fees", *key] -= from_money(trade.fee)
        rows["levies", *key] -= from_money(trade.levy)
        rows["position", *key] += bought
        rows["variation", *key] -= bought * trade.price * 100
    for key, (net, price) in marks.items():
        rows["position", *key] += net
        rows["variation", *key] -= net * price * 100
    marks.clear()
    for line in statements.statement(ledger, firm, day).lines:
        key = (line.firm, line.account, line.series)
        if line.kind != "margin":
            lines[line.kind, *key] += from_money(line.amount)
        if line.kind == "variation":
            net = line.long - line.short
            marks[key] = (net, line.price)
            lines["position", *key] += net
            rows["variation", *key] += net * line.price * 100
    assert rows == lines


@pytest.fixture
def next_day(market):
    """BUY bought 4 yesterday."""
    market.deal(4, "100")
    market.end_day(FEMJ7="101")
    market.at("2027-03-02 10:00")
    return market


def take_up(market):
    market.move("give_up", "BUY", "T0-1", to_firm="TAKER")
    market.move("take_up", "TAKER", "T0-1", account="c9")


@pytest.mark.parametrize(
    ("change", "after"),
    [
        (take_up, ("given-up", "BUY", "house", 4, "0.00")),
        (lambda it: it.bust("T0-1"), ("busted", "BUY", "house", 4, "0.00")),
        (
            lambda it: it.move("correct", "BUY", "T0-1", account="c1"),
            ("corrected", "BUY", "c1", 4, "4.00"),
        ),
    ],
)
def test_a_change_after_the_cut_is_in_the_next_days_list_alone(next_day, change, after):
    change(next_day)
    expected = [("reversed", "BUY", "house", -4, "-4.00"), after]
    assert brief(next_day.cleared("BUY")) == expected
    assert brief(next_day.cleared("BUY", "2027-03-02")) == expected
    next_day.end_day()
    assert brief(next_day.cleared("BUY", "2027-03-02")) == expected
    assert brief(next_day.cleared("BUY", "2027-03-01")) == [
        ("registered", "BUY", "house", 4, "4.00")
    ]
    assert next_day.cleared("BUY") == next_day.cleared("BUY", "2027-03-03") == []


def test_a_take_up_is_listed_for_the_two_firms_and_not_for_the_other_side(next_day):
    take_up(next_day)
    assert next_day.cleared("TAKER", "2027-03-01") == next_day.cleared("SELL") == []
    assert tables.to_csv(ClearedTrade, next_day.cleared(), False).splitlines() == [
        "T0-1,2027-03-01 10:00:00.000,2027-03-01,2027-03-01,FEMJ7,buy,100.00,-4,book,BUY,BUY,house,"
        "o2,no,reversed,USD,-4.00,-0.28",
        "T0-1,2027-03-01 10:00:00.000,2027-03-01,2027-03-01,FEMJ7,buy,100.00,4,book,TAKER,TAKER,c9,"
        ",no,taken-up,USD,4.00,0.28",
    ]


def test_a_night_trade_whose_clearing_day_becomes_a_holiday_is_in_the_next_list(market):
    market.end_day(FEMJ7="100")
    market.at("20:00").deal(4, "100")
    contracts = few_contracts("FEM")
    [hong_kong] = [each for each in contracts.calendars if each.name == "hong-kong"]
    hong_kong.holidays = sorted([*hong_kong.holidays, 20270302])
    market.staff(Define(contracts, ["FEM"]))
    market.end_day("2027-03-03")
    assert market.lines("BUY", "fees") == ["-4.00"]
    check_adds_up(market.ledger, "BUY", 20270303, {})


def meddle(market, random):
    series = random.choice(["FEMJ7", "FEMK7", "FEMJ7/K7"])
    buyer, seller, taker = (random.choice(FIRMS) for _ in range(3))
    price = f"{(0 if '/' in series else 100) + random.randint(-50, 50) / 100:.2f}"
    accounts = random.choices(ACCOUNTS, k=3)
    market.deal(random.randint(1, 9), price, buyer, seller, *accounts[:2], series=series)
    trade = trade_id(0, max(market.ledger.shards[0].trades - random.randrange(14), 1))
    side, roll = random.choice(("buy", "sell")), random.random()
    for firm in FIRMS:
        with suppress(RejectError):
            if roll < 0.15:
                market.bust(trade)
            elif roll < 0.6:
                market.move("give_up", firm, trade, side, to_firm=taker)
                market.move("take_up", taker, trade, side, account=accounts[2])
            else:
                market.move("correct", firm, trade, side, account=accounts[2])


@pytest.mark.parametrize("seed", range(4))
def test_over_random_days_each_list_adds_up_and_stays_as_it_was(open_market, monkeypatch, seed):
    monkeypatch.setattr(trade_lists, "PAGE_TRADES", 3)
    # On the 31st March trades until 18:30, so the night begins before the cut.
    market, random = open_market("FEM", at="2027-03-24 09:00", series="FEMJ7"), Random(seed)
    market.previous_close("100")
    market.previous_close("100", "FEMK7")
    marks, kept = {firm: {} for firm in ("", *FIRMS)}, {}
    for day in (date(2027, 3, 24) + timedelta(days=n) for n in (0, 1, 6, 7, 8, 9, 13)):
        number = int(f"{day:%Y%m%d}")
        for moment in ("10:00", "16:29", "17:20", "23:00"):
            market.at(f"{day} {moment}")
            for _ in range(3):
                meddle(market, random)
            if market.ledger.last_day < number:
                foreseen = listed(market.ledger, "", number)
                waiting = listed(market.ledger, "", 0)
                assert foreseen == [each for each in waiting if each.statement_date == number]
        assert listed(market.ledger, "", number) == foreseen
        for firm, held in marks.items():
            check_adds_up(market.ledger, firm, number, held)
            kept[firm, number] = listed(market.ledger, firm, number)
    assert {key: listed(market.ledger, *key) for key in kept} == kept
    statuses = {each.status for trades in kept.values() for each in trades}
    assert statuses == {"registered", "corrected", "taken-up", "given-up", "busted", "reversed"}
