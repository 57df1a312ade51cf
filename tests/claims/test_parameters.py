"""Base prices, and how far from one an error trade is."""

import pytest

from praya.v1.contracts_wire import MonthRun
from praya.v1.market_wire import Leg
from praya.v1.orders_wire import SIDE_SELL, Enter, TailorMade
from tests.claims.venue import ONE_STRIKE
from tests.support.market import clause, millionths

SPREAD = "HSIH7/J7"


@clause("Error trades Parameters", reading="The distance must be exceeded.")
@pytest.mark.parametrize(
    ("product", "series", "base", "within", "beyond"),
    [
        ("HSI", "HSIH7", "24000", "24720", "24721"),
        ("HSI", "HSIH7", "24000", "23280", "23279"),
        ("FEM", "FEMJ7", "100", "104", "104.01"),
        ("GDU", "GDUJ7", "100", "103", "103.01"),
        ("LUA", "LUAJ7", "2000", "2060", "2060.5"),
        ("TCH", "TCHH7", "500", "525", "525.01"),
        ("HB3", "HB3H7", "96", "96.25", "96.26"),
        ("CUS", "CUSH7", "7", "7.07", "7.0701"),
        ("HSI-O", "HSI24000C7", "500", "550", "551"),
        ("HSI-O", "HSI24000C7", "100", "130", "131"),
        ("TCH-O", "TCH500C7", "1", "1.30", "1.31"),
    ],
)
def test_each_products_parameter(open_market, product, series, base, within, beyond):
    terms = {"HSI-O": ONE_STRIKE, "TCH-O": {"tailor_made": None}}.get(product, {})
    market = open_market(product, series=series, **terms)
    market.deal(1, base, "CCC", "DDD")
    trade = market.deal(1, within)
    with market.refuses("not_claimable", "from its base price"):
        market.claim(trade)
    market.bust(trade)
    assert market.state(market.claim(market.deal(1, beyond))) == "answering"


@clause("Error trades Base price")
def test_a_futures_base_is_the_last_trade_then_the_midpoint_then_the_close(market):
    market.previous_close("23000")
    market.wait(4)
    first = market.deal(1, "25000")
    assert market.claimable() == {first: ("24000", "last_trade", "720")}
    market.wait(seconds=1)
    second = market.deal(1, "25000")
    assert market.claimable()[second] == ("23000", "close", "690")
    market.buy(1, "23001", "CCC")
    third = market.deal(1, "25000")
    market.restart()
    assert market.claimable()[third] == ("24000.5", "midpoint", "720.015")


@clause(
    "Error trades Base price",
    reading="One order's sweep of a book is measured from before it began.",
)
def test_a_sweep_does_not_creep_away_from_its_base(market):
    for price in "24300", "24600", "24900", "25100":
        market.sell(1, price)
    market.buy(4, "25100")
    assert market.claimable() == dict.fromkeys(["T0-4", "T0-5"], ("24000", "last_trade", "720"))


def test_a_claimed_trade_is_no_base_until_it_is_ruled_to_stand(market):
    claim = market.claim(market.deal(1, "25000"))
    later = market.deal(1, "25000", "CCC", "DDD")
    assert market.claimable("CCC")[later] == ("24000", "last_trade", "720")
    market.object(claim)
    market.rule(claim, cancel=False)
    assert later not in market.claimable("CCC")


@clause(
    "Error trades Base price",
    reading="Silver and options follow gold. A neighbour is within five minutes.",
)
def test_golds_base_is_the_mean_of_its_neighbours(open_market):
    market = open_market("GDU", series="GDUJ7")
    market.deal(1, "100", "CCC", "DDD")
    trade = market.deal(1, "110")
    market.deal(1, "90")
    market.deal(1, "102", "CCC", "DDD")
    assert market.claimable()[trade] == ("101", "neighbours", "3.03")


def test_the_panel_gives_the_base_that_the_market_does_not(open_market):
    market = open_market("GDU", series="GDUJ7")
    market.previous_close("100")
    claim = market.claim(market.deal(1, "110"))
    assert market.state(claim) == "panel"
    for bases, code, words in [
        ({}, "bad_command", "no base price, so give one for GDUJ7"),
        ({"GDUK7": "100"}, "bad_command", "the claim has no trade or series 'GDUK7'"),
        ({"GDUJ7": "-1"}, "bad_price", "-1 is no price for GDUJ7"),
        ({"GDUJ7": "108"}, "not_claimable", "no trade of E0-1 is beyond its parameter"),
    ]:
        with market.refuses(code, words):
            market.rule(claim, **bases)
    market.rule(claim, GDUJ7="100")
    assert market.busted() == ["T0-1"]


@clause("Error trades Base price", reading="A combination's parameter is the widest of its legs'.")
def test_a_spread_has_its_own_base_and_finally_that_of_its_legs(market):
    market.previous_close("24100", "HSIJ7")
    first = market.deal(1, "900", series=SPREAD)
    assert market.claimable() == {"T0-2": ("100", "legs", "723")}
    claim = market.claim(first)
    [named] = market.shown(claim).trades
    assert (first, named.trade, named.series) == ("T0-3", "T0-2", SPREAD)
    market.deal(1, "50", "CCC", "DDD", series=SPREAD)
    market.deal(1, "900", series=SPREAD)
    assert market.claimable() == {"T0-6": ("50", "last_trade", "723")}
    market.consent(claim)
    market.wait(10)
    assert market.busted() == ["T0-2", "T0-3"]
    market.previous_close("24000")
    market.buy(1, "-10", "CCC", series=SPREAD)
    for price in "10", "500", "1000":
        market.sell(1, price, series=SPREAD)
    market.buy(3, "1000", series=SPREAD)
    assert market.claimable()["T0-12"] == ("0", "midpoint", "723")


def test_every_party_to_a_spreads_match_through_its_legs_must_consent(market):
    market.previous_close("24100", "HSIJ7")
    market.buy(1, "24000", "CCC"), market.sell(1, "25000", series="HSIJ7")
    market.buy(1, "1000", series=SPREAD)
    assert market.claimable() == market.claimable("SELL") == {"T0-3": ("24100", "close", "723")}
    assert "T0-2" not in market.claimable("CCC")
    claim = market.claim("T0-2")
    with market.refuses("not_claimable", "claimed already"):
        market.claim("T0-3", firm="SELL")
    assert market.shown(claim).counterparties == ["CCC", "SELL"]
    market.consent(claim)
    market.wait(10)
    market.rule(claim)
    assert market.busted() == ["T0-2", "T0-3"]
    assert market.prices(SPREAD).volume == 0


def test_a_strips_base_is_the_mean_of_its_legs(open_market):
    market = open_market("HB3", months=[MonthRun(4, [3, 6, 9, 12])])
    strip = next(x for x in market.shard.series.values() if len(x.legs) == 4)
    for leg, price in zip(strip.legs, ["96", "96.10", "96.20", "96.30"], strict=True):
        market.previous_close(price, leg.name)
    trade = market.deal(1, "97", series=strip.name)
    assert market.claimable() == {trade: ("96.15", "legs", "0.25")}


@clause("Error trades Deadline")
def test_a_tailor_made_combination_has_thirty_minutes(market):
    for series in "HSIJ7", "HSIK7":
        market.previous_close("24000", series)
    legs = [Leg("HSIH7", 1), Leg("HSIJ7", -2), Leg("HSIK7", 1)]
    order = Enter("fly", "", SIDE_SELL, 1, millionths("800"))
    market.buy(1, "800", series=market.request(TailorMade(legs, order), "SELL").series)
    market.wait(30)
    assert market.claimable() == {"T0-2": ("0", "legs", "720")}
    market.wait(seconds=1)
    with market.refuses("claim_late", "ended at 2027-03-01 10:31:00"):
        market.claim("T0-2")
