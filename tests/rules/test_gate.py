"""Every trade keeps within phase, price limits and volatility control, however it arose."""

import pytest

from praya.v1.contracts_wire import MonthRun
from praya.v1.log_wire import RaiseRules, Trade
from praya.v1.staff_wire import ChangeSite, SetHalts
from tests.support import driver
from tests.support.dealing import Dealing, fills_of, legs_of
from tests.support.market import clause, refused, word_for

NEAR, FAR, SPREAD = "HSIH7", "HSIJ7", "HSIH7/J7"


def watched():
    """Both months are watched, with bands of 22800 to 25200."""
    market = Dealing("HSI")
    market.trade("24000", series=NEAR), market.trade("24000", series=FAR)
    return market.at("10:10")


def limited():
    """March, April and May may trade from 90 to 110."""
    closes = dict.fromkeys(["FEMH7", "FEMJ7", "FEMK7"], "100")
    return Dealing(closes=closes, max_fluctuation_bp=1000)


def cooling(market):
    return [text.split()[0] for text in market.messages() if "cooling off" in text]


# ---- Volatility control


@clause(
    "Practice Volatility control",
    reading="It watches each leg of every trade, whether through a bait or between combinations.",
)
def test_a_baits_other_leg_cannot_trade_outside_its_band():
    market = watched()
    market.buy(5, "20000", series=NEAR)
    spread = market.buy(5, "4000", series=SPREAD)
    assert market.sell(5, "24000", series=FAR, validity="fok").state == ("cancelled", "killed")
    assert cooling(market) == []
    assert market.sell(5, "24000", series=FAR).state == ("cancelled", "volatility")
    assert (spread.filled, spread.state, cooling(market)) == (
        0,
        ("cancelled", "volatility"),
        [NEAR],
    )


def test_a_bait_that_comes_to_cross_cannot_trade_outside_a_band():
    market = watched()
    for series in (NEAR, FAR, "HSIK7"):
        market.previous_close("24000", series)
    market.buy(1, "20000", series=NEAR), market.sell(1, "24000", series="HSIK7")
    market.buy(1, "4000", series=SPREAD), market.buy(1, "0", series="HSIJ7/K7")
    assert (len(market.at("11:00").trades()), cooling(market)) == (2, [NEAR])


def test_two_spread_orders_cannot_put_a_leg_outside_its_band():
    market = watched()
    resting = market.buy(1, "1201", series=SPREAD)
    assert market.sell(1, "0", series=SPREAD).state == ("cancelled", "volatility")
    assert (resting.filled, cooling(market)) == (0, [FAR])


# ---- Price limits that move


@clause(
    "Practice After-hours price limit",
    reading="An order that the limits leave beyond them is inactivated before it can trade.",
)
def test_a_carried_order_beyond_the_after_hours_limit_is_inactivated_at_the_open():
    market = Dealing("HSI", at="2027-03-01 16:20")
    market.trade("24000")
    high, edge, low = (market.buy(1, p, after_hours=True) for p in ("26000", "25200", "20000"))
    assert market.at("17:14").bids() == [high, edge, low]
    assert (market.at("17:15").bids(), high.state) == ([edge, low], ("inactive", "price_limit"))
    assert market.sell(1, "24000").fills == [(edge, 1)]
    assert market.at("2027-03-02 02:00").bids() == [low]


@clause("Iron ore Maximum Fluctuation")
@pytest.mark.parametrize(("side", "close"), [("buy", "90"), ("sell", "112")])
def test_a_new_closing_quotation_inactivates_the_orders_that_it_leaves_beyond(side, close):
    market = limited()
    order = getattr(market, side)(5, "100")
    market.previous_close(close)
    assert order.state == ("inactive", "price_limit")
    with refused("price_limit"):
        market.activate(order)


@pytest.mark.parametrize("moment", ["08:50", "09:14"])
def test_the_opening_price_is_within_the_limits(moment):
    market = Dealing("HSI", at="2027-03-01 08:50", max_fluctuation_bp=1000)
    high = market.buy(9, "27000")
    market.sell(9, "27000"), market.buy(1, "24000"), market.sell(1, "24000")
    market.at(moment).previous_close("24000")
    assert (high.state, market.indicative()) == (("inactive", "price_limit"), (1, "24000"))
    assert market.at("09:15").trades() == [(1, "24000")]


def test_raising_the_rules_at_night_clears_what_version_1_left_beyond(monkeypatch):
    monkeypatch.setattr(driver, "RULES_VERSION", 1)
    market = Dealing("HSI", at="2027-03-01 16:20")
    market.trade("24000")
    high = market.buy(2, "26000", after_hours=True)
    market.at("17:20").buy(1, "20000", series=FAR)
    spread = market.sell(1, "-4000", series=SPREAD)
    assert market.sell(1, "24000").fills == [(high, 1)]
    assert market.bids() == [high, spread]
    market.send(RaiseRules(2))
    assert (high.state, market.bids()) == (("inactive", "price_limit"), [])


# ---- Price limits, in legs


@clause("Metal 3.4.3", reading="A real order outside the price limits serves no leg.")
def test_a_low_bid_outside_the_limits_makes_no_bait_and_no_leg():
    market = limited()
    low = market.buy(5, "89.99")
    market.sell(5, "100", series="FEMJ7")
    assert market.buy(5, "11", series="FEMH7/J7", validity="fok").filled == 0
    spread = market.buy(5, "11", series="FEMH7/J7")
    assert (spread.status, market.bids("FEMJ7"), market.trades()) == ("open", [], [])
    market.previous_close("99")
    assert (low.filled, spread.filled) == (5, 5)


@clause(
    "Metal 3.4.4",
    reading="If a leg would be outside its price limits, the order that passes them gives way.",
)
@pytest.mark.parametrize("validity", ["day", "fok"])
def test_a_resting_spread_order_that_would_pass_a_legs_limit_is_inactivated(validity):
    market = limited()
    beyond, within = (market.buy(1, price, series="FEMH7/J7") for price in ("10.01", "10"))
    market.sell(1, "0", series="FEMH7/J7", validity=validity)
    assert beyond.state == ("inactive", "price_limit")
    assert legs_of(within) == ["sell 1 FEMH7 at 100", "buy 1 FEMJ7 at 110"]


def test_an_incoming_spread_order_that_would_pass_a_legs_limit_loses_its_rest():
    market = limited()
    _, beyond = (market.sell(1, price, series="FEMH7/J7") for price in ("10", "10.01"))
    assert market.buy(2, "11", series="FEMH7/J7", validity="fok").filled == 0
    order = market.buy(2, "11", series="FEMH7/J7")
    assert (fills_of(order), order.state) == ([(1, "10")], ("cancelled", "price_limit"))
    assert beyond.status == "open"


def test_a_leg_whose_reference_is_outside_its_limits_is_priced_at_the_limit():
    market = limited()
    market.trade("110"), market.previous_close("95")
    market.sell(1, "-2", series="FEMH7/J7")
    order = market.buy(1, "-2", series="FEMH7/J7")
    assert legs_of(order) == ["sell 1 FEMH7 at 104.5", "buy 1 FEMJ7 at 102.5"]


def test_a_tailor_made_combination_keeps_its_legs_within_their_limits():
    market = limited()
    seller = market.tailor_made("+1 FEMH7, -2 FEMJ7, +1 FEMK7", 1, "10.01", "sell", "SELL")
    assert market.buy(1, "11", series=seller.series).state == ("cancelled", "price_limit")


def strips():
    months = [MonthRun(4, [3, 6, 9, 12])]
    market = Dealing("HB3", months=months, series="HB3H7/M7/U7/Z7", max_fluctuation_bp=100)
    for series in market.listed():
        market.previous_close("96", series)
    return market


def test_a_strip_keeps_within_each_legs_limits():
    market = strips()
    market.trade("96.96")
    market.sell(1, "96.97")
    assert market.buy(1, "96.97").state == ("cancelled", "price_limit")


def test_a_block_in_a_strip_keeps_within_each_legs_limits():
    market = strips()
    market.rule_fair("96.97")
    with refused("price_limit", "HB3H7"):
        market.cross(20, "96.97")


# ---- Phase


def test_no_bait_trades_before_an_auction_that_a_halt_has_held_up():
    market = Dealing("HSI", "MHI", series="MHIH7", closes={NEAR: "24000"})
    market.buy(1, "0", series="MHIH7/J7")
    (
        market.at("12:50").buy(1, "24010"),
        market.sell(1, "23990"),
        market.sell(1, "24000", series="MHIJ7"),
    )
    market.at("12:59").staff(SetHalts(0, 120_000))
    market.staff(ChangeSite("one", 1)), market.staff(ChangeSite("two", 2))
    market.at("13:02")
    assert [word_for("TRADE_KIND", trade.kind) for trade in market.seen(Trade)] == ["auction"]
