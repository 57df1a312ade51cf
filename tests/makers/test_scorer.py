"""Listings and phases are a real engine's. Most quotes are put in as the reports they cause."""

import pytest

from praya.makers import COLUMNS, Scorer
from praya.v1 import orders_wire as orders
from praya.v1.log_wire import Event, MakerChanged
from praya.v1.market_wire import QuoteRequested, SuspensionChanged
from praya.v1.staff_wire import RegisterMaker, RevokeMaker
from tests.support.contracts import CATALOGUE
from tests.support.market import Market, clause, millionths


class Desk:
    def __init__(self, product="FEM", at="2027-03-01 10:00"):
        codes = dict.fromkeys([product, product.removesuffix("-O")])
        self.market = Market(*codes, at=at, months=CATALOGUE.products[product].months)
        self.at, self.wait = self.market.at, self.market.wait
        self.register()

    def put(self, kind):
        self.market.events.append(Event(self.market.driver.now_ms, kind))

    def register(self, registered=True, account="MM1"):
        self.put(MakerChanged("MM", self.market.product, account, registered))

    def ask(self, series="FEMJ7"):
        self.put(QuoteRequested(series))

    def quote(self, bid="100", ask="100.20", qty=5, series="FEMJ7", **more):
        self.side(orders.SIDE_BUY, bid, qty, series, **more)
        self.side(orders.SIDE_SELL, ask, qty, series, **more)

    def pull(self):
        self.quote(kind=orders.REPORT_KIND_CANCELLED, status=orders.STATUS_CANCELLED)

    def hit(self, filled):
        self.side(orders.SIDE_BUY, "100", 5, "FEMJ7", kind=orders.REPORT_KIND_TRADED, filled=filled)

    def side(self, side, price, qty, series, **more):
        usual = {"kind": orders.REPORT_KIND_ACCEPTED, "status": orders.STATUS_OPEN}
        more = usual | {"quote": True, "account": "MM1"} | more
        report = orders.Report(series=series, side=side, price=millionths(price), qty=qty, **more)
        self.put(orders.ReportRun(firm="MM", reports=orders.Reports([report]).to_bytes()))

    def scores(self):
        return scores_of(self.market)

    @property
    def score(self):
        [score] = self.scores()
        return score

    @property
    def requests(self):
        score = self.score
        return score.answered, score.requests - score.answered, score.pending


def scores_of(market):
    """A scorer that is saved and restored after every event must give the same."""
    found, again = [], []
    steady, restored = Scorer(market.contracts), Scorer(market.contracts)
    for event in market.events:
        found += steady.take(event)
        again += restored.take(event)
        restored = Scorer(market.contracts, restored.save())
    found += steady.scores(market.driver.now_ms)
    assert found == again + restored.scores(market.driver.now_ms)
    return found


@clause("HKATS 4.2")
@pytest.mark.parametrize(
    ("quote", "seconds"),
    [
        ({}, 60),
        ({"ask": "100.21"}, 0),
        ({"qty": 4}, 0),
        ({"series": "FEMM7"}, 0),
        ({"account": "OTHER"}, 0),
        ({"quote": False}, 0),
        ({"status": orders.STATUS_INACTIVE}, 0),
    ],
)
def test_only_a_quote_that_is_close_and_large_enough_counts(quote, seconds):
    desk = Desk()
    desk.quote(**quote)
    desk.wait(1)
    assert (desk.score.quoted_ms, desk.score.obliged_ms) == (seconds * 1000, 3 * 60_000)


@pytest.mark.parametrize(
    ("series", "bid", "widest"),
    [
        ("HSI24000C7", 100, 30),
        ("HSI24000C7", 505, 50),
        ("HSI24000C7", 900, 75),
        ("HSI24000I7", 500, 100),
    ],
)
def test_an_options_widest_spread_depends_on_its_bid_and_month(series, bid, widest):
    desk = Desk("HSI-O")
    desk.quote(str(bid), str(bid + widest), series=series)
    desk.wait(seconds=1)
    desk.quote(str(bid), str(bid + widest + 1), series=series)
    desk.wait(seconds=1)
    assert desk.score.quoted_ms == 1000


def test_a_bracket_takes_the_next_months_of_its_cycle():
    desk = Desk("GDU")
    for month in ("K7", "M7", "N7", "Z7"):
        desk.quote("70", "70.05", series="GDU" + month)
    desk.wait(seconds=1)
    assert (desk.score.quoted_ms, desk.score.obliged_ms) == (2000, 5000)


def test_a_fill_that_leaves_too_little_stops_the_clock():
    desk = Desk()
    desk.quote()
    desk.wait(1)
    desk.hit(1)
    desk.wait(1)
    assert desk.score.quoted_ms == 60_000


@clause("HKATS 4.4", reading="A maker's time is summed over the series that it must quote.")
def test_each_day_is_scored_on_the_time_that_its_series_were_open():
    desk = Desk(at="2027-03-01 16:00")
    for series in ("FEMH7", "FEMJ7", "FEMK7"):
        desk.quote(series=series)
    desk.at("16:10")
    desk.put(SuspensionChanged(["FEMK7"], True))
    desk.at("16:20")
    desk.put(SuspensionChanged(["FEMK7"], False))
    desk.at("2027-03-02 09:01")
    desk.register(False)
    desk.at("2027-03-03 10:00")
    monday, tuesday = desk.scores()
    assert ",".join(monday.row()) == "2027-03-01,MM,MM1,FEM,4800,4800,100.00,70.00,0,0,0,,70.00,yes"
    assert (tuesday.date, tuesday.obliged_ms, len(COLUMNS)) == (
        20270302,
        180_000,
        len(monday.row()),
    )


def test_an_expiring_month_keeps_its_own_hours():
    desk = Desk("GDU", at="2027-03-15 16:29")
    desk.at("2027-03-16 08:31")
    assert [score.obliged_ms for score in desk.scores()] == [5 * 60_000, 4 * 60_000]


@pytest.mark.parametrize(("seconds", "met"), [(42, True), (41.999, False)])
def test_the_share_of_time_is_met_exactly_or_not_at_all(seconds, met):
    desk = Desk()
    for series in ("FEMH7", "FEMK7", "FEMJ7"):
        desk.quote(series=series)
    desk.wait(seconds=seconds - 36)
    desk.pull()
    desk.wait(seconds=96 - seconds)
    assert desk.score.met is met
    assert desk.score.row()[6] == ("70.00" if met else "69.99")


def test_without_obligations_any_quote_is_measured_and_nothing_is_met_or_missed():
    desk = Desk("LUA", at="2027-03-01 20:00")
    desk.quote("1", "9000", 1, "LUAZ7")
    desk.wait(1)
    assert (desk.score.quoted_ms, desk.score.obliged_ms, desk.score.met) == (60_000, 720_000, None)


@clause("HKATS 4.3", reading="Any quote that counts answers a request, even one already there.")
@pytest.mark.parametrize(
    ("delay", "shown", "answered"), [(0, 20, 1), (20, 20, 1), (20.001, 60, 0), (5, 19.999, 0)]
)
def test_an_answer_must_come_in_time_and_stay(delay, shown, answered):
    desk = Desk()
    desk.ask()
    desk.wait(seconds=delay)
    desk.quote()
    desk.wait(seconds=shown)
    desk.pull()
    desk.wait(1)
    assert desk.requests == (answered, 1 - answered, 0)


def test_a_standing_quote_answers_and_may_be_replaced_meanwhile():
    desk = Desk()
    desk.quote()
    desk.wait(1)
    desk.ask()
    desk.ask("FEMZ7")
    desk.wait(seconds=19)
    desk.quote("99", "99.20")
    assert desk.requests == (0, 0, 1)
    desk.wait(seconds=1)
    assert desk.requests == (1, 0, 0)


def test_a_trade_ends_the_need_to_display():
    desk = Desk()
    desk.ask()
    desk.quote()
    desk.hit(5)
    desk.wait(1)
    assert desk.requests == (1, 0, 0)


def test_a_request_too_near_the_close_is_not_held_against_a_maker():
    desk = Desk(at="2027-03-01 16:29")
    desk.ask("FEMH7")
    desk.wait(seconds=50)
    desk.ask("FEMK7")
    desk.ask()
    desk.quote()
    desk.wait(5)
    assert desk.requests == (1, 1, 0)


def test_a_flood_of_requests_counts_once_for_each_time_to_answer_and_is_not_kept():
    market = Desk().market
    scorer, start_ms = Scorer(market.contracts), market.driver.now_ms
    for event in market.events:
        scorer.take(event)
    size = len(scorer.save())
    for step in range(2100):
        scorer.take(Event(start_ms + step * 1000, QuoteRequested("FEMJ7")))
    assert len(scorer.save()) < size + 50
    assert [(each.requests, each.met) for each in scorer.scores(start_ms + 2_200_000)] == [
        (100, False)
    ]


def test_each_account_has_its_own_score():
    desk = Desk()
    desk.wait(1)
    desk.register(account="MM0")
    desk.quote(account="MM0")
    desk.wait(1)
    assert [(each.account, each.quoted_ms, each.obliged_ms) for each in desk.scores()] == [
        ("MM0", 60_000, 180_000),
        ("MM1", 0, 360_000),
    ]


@clause("HKATS 4.4")
def test_a_makers_day_on_the_engine():
    market = Market()
    market.staff(RegisterMaker("MM", "FEM", "MM1"))

    def quote(bid, ask):
        market.request(orders.Quote("FEMJ7", 5, millionths(bid), 5, millionths(ask)), "MM")

    market.request(orders.RequestQuote("FEMJ7"))
    market.request(orders.RequestQuote("FEMK7"))
    market.wait(seconds=10)
    quote("100", "100.20")
    market.wait(seconds=10)
    quote("101", "101.20")
    market.wait(seconds=40)
    market.sell(2, "101", series="FEMJ7")
    market.wait(1)
    quote("101", "101.20")
    market.wait(1)
    market.request(orders.CancelQuotes(), "MM")
    market.wait(1)
    quote("101", "101.10")
    market.wait(1)
    market.staff(RevokeMaker("MM", "FEM", "MM1"))
    market.at("2027-03-02 10:00")
    [score] = scores_of(market)
    assert ",".join(score.row()) == "2027-03-01,MM,MM1,FEM,900,170,18.88,70.00,2,1,0,50.00,70.00,no"
