"""Standard combinations: calendar spreads, straddles, strangles and strips."""

import pytest

from praya.v1.contracts_wire import MonthRun
from praya.v1.log_wire import Trade
from praya.v1.market_wire import Listing
from praya.v1.orders_wire import TRADE_KIND_STRIP
from tests.support.dealing import Dealing, fills_of, index_options, iron_ore, legs_of
from tests.support.market import clause, millionths, refused

NEAR, FAR, SPREAD = "FEMH7", "FEMJ7", "FEMH7/J7"
STRIP = "HB3H7/M7/U7/Z7"


@pytest.fixture
def market():
    return Dealing(closes={NEAR: "100", FAR: "101"}, series=SPREAD)


@clause("Metal 3.4.1", reading="Buying a spread buys the far month; its price is far less near.")
def test_spreads_join_every_pair_of_four_months_and_neighbours_to_the_twelfth():
    spreads = [name[3:] for name in Dealing(contracts=iron_ore(24)).listed(combinations=True)]
    pairs = "H7/J7 H7/K7 H7/M7 J7/K7 J7/M7 K7/M7"
    neighbours = "M7/N7 N7/Q7 Q7/U7 U7/V7 V7/X7 X7/Z7 Z7/F8 F8/G8"
    assert sorted(spreads) == sorted(f"{pairs} {neighbours}".split())


@clause("Metal 3.4.1")
def test_a_spread_takes_any_price_on_tick_but_no_order_that_outlasts_the_day(market):
    assert [market.buy(1, price).status for price in ("0", "-0.01")] == ["open", "open"]
    with refused("off_tick"):
        market.buy(1, "-0.005")
    for validity in ("expiry", "2027-03-05"):
        with refused("bad_validity"):
            market.buy(1, "1", validity=validity)
        with refused("bad_validity"):
            market.amend(market.bids()[0], validity=validity)


@clause("Metal 3.4.4")
def test_a_spread_order_needs_a_leg_that_has_traded_or_has_a_previous_close():
    market = Dealing(series=SPREAD)
    with refused("no_reference"):
        market.buy(1, "1")
    market.trade("101", series=FAR)
    assert market.buy(1, "1").status == "open"


@clause("Metal 3.7.3")
def test_the_pre_opening_session_takes_no_combination():
    market = Dealing("HSI", at="2027-03-01 08:50", closes={"HSIH7": "24000"}, series="HSIH7/J7")
    with refused("wrong_phase"):
        market.buy(1, "10")
    assert market.at("09:15").buy(1, "10").status == "open"


@clause("Metal 3.4.1")
def test_a_spread_ends_when_its_near_month_expires():
    market = Dealing(at="2027-03-31 17:30", closes={FAR: "101"}, series=SPREAD)
    expiring, later = market.buy(1, "1"), market.buy(1, "1", series="FEMJ7/K7")
    market.at("18:30")
    assert (expiring.state, later.status) == (("cancelled", "series_expired"), "open")
    assert market.listed(combinations=True) == ["FEMJ7/K7"]


@clause(
    "Metal 3.4.3", reading="It takes the better of its legs and its own book; at a tie, the legs."
)
def test_an_incoming_spread_order_trades_through_its_legs_at_their_prices(market):
    near, far = market.buy(2, "99", series=NEAR), market.sell(3, "101", series=FAR)
    market.buy(9, "98", series=NEAR)
    better, tied = market.sell(1, "1.9"), market.sell(1, "2")
    spread = market.buy(9, "3")
    assert fills_of(spread) == [(1, "1.9"), (2, "2"), (1, "2"), (1, "3")]
    assert [other for other, _ in spread.fills[:6]] == [better, better, near, far, tied, tied]
    assert legs_of(spread) == ["sell 1 FEMH7 at 98", "buy 1 FEMJ7 at 101"]
    assert market.depth() == (["4 at 3"], [])


@clause("HKATS 3.3.1(a)", "HKATS 3.3.1(b)")
def test_an_immediate_spread_order_counts_its_own_book_and_its_legs(market):
    market.sell(2, "100", series=NEAR), market.buy(9, "101", series=FAR), market.buy(1, "0.5")
    assert (market.sell(4, "0.5", validity="fok").status, market.trades()) == ("cancelled", [])
    order = market.sell(4, "0.5", validity="fak")
    assert (fills_of(order), order.state) == ([(2, "1"), (1, "0.5")], ("cancelled", "killed"))


@clause(
    "Metal 3.4.4",
    reading="The near leg is at its last trade, else its previous close, and the far is derived; "
    "the other way round if the near has neither. Both rise until the lower is one tick.",
)
@pytest.mark.parametrize(
    ("closes", "price", "near", "far"),
    [
        ({NEAR: "100", FAR: "105"}, "-0.25", "100", "99.75"),
        ({NEAR: "100"}, "0", "100", "100"),
        ({FAR: "105"}, "2", "103", "105"),
        ({NEAR: "100"}, "-100", "100.01", "0.01"),
        ({FAR: "105"}, "110", "0.01", "110.01"),
    ],
)
def test_two_spread_orders_trade_at_the_resting_price_as_two_legs(closes, price, near, far):
    market = Dealing(closes=closes, series=SPREAD)
    seller, buyer = market.sell(3, price), market.buy(3, "120")
    assert fills_of(buyer) == fills_of(seller) == [(3, price)]
    assert legs_of(buyer) == [f"sell 3 FEMH7 at {near}", f"buy 3 FEMJ7 at {far}"]
    assert legs_of(seller) == [f"buy 3 FEMH7 at {near}", f"sell 3 FEMJ7 at {far}"]
    assert market.trades() == [(3, near), (3, far)]


@clause("Metal 3.4.4")
def test_legs_of_a_trade_between_spread_orders_count_in_volume_but_set_no_price(market):
    market.trade("97", series=NEAR)
    market.sell(3, "5"), market.buy(3, "5")
    assert market.trades()[1:] == [(3, "97"), (3, "102")]
    assert market.figures(NEAR) == ("97", "97", "97", 4)
    assert market.figures(FAR) == (None, None, None, 3)


@clause("Rule Stock Index 4.5.4", "Rule Stock Futures 4.6.4", "Rule HIBOR 4.5.4", "Rule EFN 4.4.4")
@pytest.mark.parametrize("product", ["HSI", "TCH", "HB1", "EF3"])
def test_a_spread_is_recorded_as_separate_trades_in_its_legs(product):
    market = Dealing(product, unlisted=False)
    (near, far, _), spread = market.listed(), market.listed(combinations=True)[0]
    market.previous_close("96", near)
    market.sell(2, "-1", series=spread), market.buy(2, "-1", series=spread)
    made = [(each.series, each.buyer.firm, each.seller.firm) for each in market.seen(Trade)]
    assert made == [(near, "SELL", "BUY"), (far, "BUY", "SELL")]
    assert market.trades() == [(2, "96"), (2, "95")]


@clause("Rule Stock Index 4.5.4", reading="Straddles and strangles have no baits.")
@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("HSI24000C7/24000O7", "HSI24000C7", "HSI24000O7"),
        ("HSI23800O7/24200C7", "HSI23800O7", "HSI24200C7"),
    ],
)
def test_a_straddle_or_strangle_buys_both_legs_in_its_own_book_only(name, first, second):
    market = Dealing(contracts=index_options(), closes={first: "300", second: "280"}, series=name)
    market.sell(5, "200", series=first), market.sell(5, "200", series=second)
    buyer = market.buy(2, "600")
    assert (buyer.filled, market.depth(first)) == (0, ([], ["5 at 200"]))
    market.sell(1, "600")
    assert legs_of(buyer) == [f"buy 1 {first} at 300", f"buy 1 {second} at 300"]
    market.cancel(buyer)
    with refused("bad_price"):
        market.sell(1, "1")
    market.sell(1, "2")
    assert legs_of(market.buy(1, "2")) == [f"buy 1 {first} at 1", f"buy 1 {second} at 1"]


@clause("Rule Stock Index 4.5.4")
def test_straddles_are_listed_each_day_around_the_close_of_the_future():
    market = Dealing(contracts=index_options(), closes={"HSIH7": "24390"}).at("2027-03-02 10:00")
    listing = [each for each in market.seen(Listing) if each.product == "HSI-O"][-1]
    march = [each.name for each in listing.series if each.legs and each.month == 202703]
    straddles = [f"HSI{strike}C7/{strike}O7" for strike in (24000, 24200, 24400, 24600)]
    assert sorted(march) == sorted([*straddles, "HSI24200O7/24600C7"])


@pytest.fixture
def hibor():
    return Dealing("HB3", months=[MonthRun(4, [3, 6, 9, 12])], series=STRIP)


@clause("Rule HIBOR 4.5A.2")
def test_a_hibor_strip_prints_as_one_trade_and_clears_as_legs_at_its_price(hibor):
    seller, buyer = hibor.sell(3, "96.5"), hibor.buy(3, "96.6")
    months = ["HB3H7", "HB3M7", "HB3U7", "HB3Z7"]
    assert legs_of(buyer) == [f"buy 3 {month} at 96.5" for month in months]
    assert legs_of(seller) == [f"sell 3 {month} at 96.5" for month in months]
    [trade] = hibor.seen(Trade)
    assert (trade.series, trade.kind, hibor.trades()) == (STRIP, TRADE_KIND_STRIP, [(3, "96.5")])
    cleared = [(leg.series, leg.qty, leg.price) for leg in trade.legs]
    assert cleared == [(month, 3, millionths("96.5")) for month in months]


@clause("Rule HIBOR 4.5A.2")
def test_a_strip_has_a_positive_price(hibor):
    with refused("bad_price"):
        hibor.buy(1, "0")


@clause("Rule 815A(2)", reading="A strip's price is judged against the mean of its legs' closes.")
def test_a_block_of_strips_needs_20_strips(hibor):
    for month, close in zip("HMUZ", ("96", "96.2", "96.4", "96.6"), strict=True):
        hibor.previous_close(close, f"HB3{month}7")
    with refused("below_threshold", "20"):
        hibor.cross(19, "96.3")
    with refused("needs_ruling", "96.05 to 96.55"):
        hibor.cross(20, "96.56")
    buyer, _ = hibor.cross(20, "96.55")
    assert legs_of(buyer) == [f"buy 20 HB3{month}7 at 96.55" for month in "HMUZ"]
