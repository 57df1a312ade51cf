"""Bait orders: how they are made, ranked and traded."""

import pytest

from praya.v1.staff_wire import Resume, Suspend
from tests.support.dealing import Dealing, fills_of, legs_of
from tests.support.market import clause

NEAR, FAR, THIRD, SPREAD = "FEMH7", "FEMJ7", "FEMK7", "FEMH7/J7"
EMPTY = ([], [])


@pytest.fixture
def market():
    return Dealing(closes={NEAR: "100", FAR: "101"}, series=SPREAD)


@clause("Metal 3.4.1", reading="A bait is made from the other leg's best real level, never a bait.")
@pytest.mark.parametrize(
    ("side", "near", "far"),
    [
        (
            Dealing.buy,
            (["9 at 99"], ["bait 5 at 102.5", "9 at 103"]),
            (["bait 5 at 100.5", "9 at 100"], ["9 at 104"]),
        ),
        (
            Dealing.sell,
            (["9 at 99", "bait 5 at 98.5"], ["9 at 103"]),
            (["9 at 100"], ["9 at 104", "bait 5 at 104.5"]),
        ),
    ],
)
def test_a_resting_spread_order_shows_a_bait_in_each_leg(market, side, near, far):
    market.buy(9, "99", series=NEAR), market.sell(9, "103", series=NEAR)
    market.buy(9, "100", series=FAR), market.sell(9, "104", series=FAR)
    side(market, 5, "1.5")
    assert (market.depth(NEAR), market.depth(FAR)) == (near, far)


@clause("Metal 3.4.1")
def test_a_bait_follows_the_other_leg_and_goes_with_it(market):
    market.buy(5, "1")
    assert market.depth(FAR) == EMPTY
    low, high = market.buy(9, "99", series=NEAR), market.buy(2, "99.5", series=NEAR)
    assert market.depth(FAR) == (["bait 2 at 100.5"], [])
    market.cancel(high)
    assert market.depth(FAR) == (["bait 5 at 100"], [])
    market.inactivate(low)
    assert market.depth(FAR) == EMPTY


@clause("Metal 3.4.1")
def test_a_bait_follows_its_spread_order_and_goes_with_it(market):
    market.buy(9, "99", series=NEAR)
    spread = market.amend(market.buy(5, "1"), qty=7, price="-1")
    assert market.depth(FAR) == (["bait 7 at 98"], [])
    market.inactivate(spread)
    assert market.depth(FAR) == EMPTY
    market.activate(spread)
    assert market.depth(FAR) == (["bait 7 at 98"], [])
    market.cancel(spread)
    assert market.depth(FAR) == EMPTY


@clause("Metal 3.4.1")
def test_a_level_is_shared_among_spread_orders_in_their_priority(market):
    market.buy(3, "99", series=NEAR), market.buy(4, "99", series=NEAR)
    market.buy(5, "1"), market.buy(5, "1")
    best = market.buy(4, "1.1")
    assert market.depth(FAR) == (["bait 4 at 100.1", "bait 3 at 100"], [])
    market.cancel(best)
    assert market.depth(FAR) == (["bait 5 at 100", "bait 2 at 100"], [])


@clause("Metal 3.4.1")
def test_no_bait_is_made_from_a_bait(market):
    market.buy(5, "99", series=NEAR), market.buy(5, "1"), market.buy(5, "1", series="FEMJ7/K7")
    assert (market.depth(FAR), market.depth(THIRD)) == ((["bait 5 at 100"], []), EMPTY)


@clause("Metal 3.4.1")
def test_no_bait_is_made_at_a_price_that_an_order_could_not_have():
    market = Dealing(closes={NEAR: "100", FAR: "100"}, series=SPREAD, max_fluctuation_bp=1000)
    market.buy(9, "100", series=NEAR)
    for price in ("10.01", "10", "-99.99", "-100"):
        market.buy(2, price)
    assert market.depth(FAR) == (["bait 2 at 110", "bait 2 at 0.01"], [])


@clause("Metal 3.4.1")
def test_baits_exist_only_while_both_legs_are_open(market):
    market.buy(5, "99", series=NEAR, after_hours=True), market.buy(5, "1", after_hours=True)
    assert market.at("16:30").depth(FAR) == EMPTY
    assert market.at("17:15").depth(FAR) == (["bait 5 at 100"], [])


@clause("Metal 3.2")
def test_suspending_a_leg_cancels_its_spread_orders_and_their_baits(market):
    market.buy(5, "99", series=NEAR)
    spread, other = market.buy(5, "1"), market.buy(5, "2", series="FEMH7/K7")
    market.staff(Suspend(FAR))
    assert (spread.state, other.status) == (("cancelled", "suspended"), "open")
    market.staff(Resume(FAR, 0))
    assert (market.depth(FAR), market.buy(1, "1").status) == (EMPTY, "open")


@clause("Metal 3.4.2")
def test_a_bait_ranks_by_when_it_was_made_and_not_by_its_spread_order(market):
    spread, before = market.buy(5, "1"), market.buy(1, "100", series=FAR)
    market.buy(5, "99", series=NEAR)
    after = market.buy(1, "100", series=FAR)
    assert market.sell(7, "100", series=FAR).fills == [(before, 1), (spread, 5), (after, 1)]


@clause(
    "Metal 3.4.2", reading="A new price or a larger size makes a bait anew; a smaller does not."
)
@pytest.mark.parametrize(("backing", "keeps_place"), [(2, True), (4, False)])
def test_a_bait_that_grows_goes_to_the_back(market, backing, keeps_place):
    level, spread = market.buy(3, "99", series=NEAR), market.buy(5, "1")
    real = market.buy(1, "100", series=FAR)
    market.amend(level, qty=backing)
    assert market.bids(FAR) == ([spread, real] if keeps_place else [real, spread])


@clause("Metal 3.4.2")
def test_a_bait_that_does_not_change_keeps_its_place(market):
    market.buy(3, "99", series=NEAR)
    spread, real = market.buy(3, "1"), market.buy(1, "100", series=FAR)
    market.amend(spread, qty=5)
    assert market.bids(FAR) == [spread, real]


@clause("Metal 3.4.2")
def test_a_bait_that_moves_away_and_back_has_lost_its_place(market):
    market.buy(5, "99", series=NEAR)
    spread, real = market.buy(5, "1"), market.buy(1, "100", series=FAR)
    market.cancel(market.buy(5, "99.01", series=NEAR))
    assert market.bids(FAR) == [real, spread]


@clause("Metal 3.4.2")
def test_baits_made_together_rank_as_their_spread_orders_do(market):
    first, second = market.sell(1, "-1", series="FEMJ7/K7"), market.sell(1, "-1", series="FEMJ7/K7")
    market.buy(2, "99", series=THIRD)
    assert market.sell(2, "100", series=FAR).fills == [(first, 1), (second, 1)]


@clause("Metal 3.4.3")
def test_when_a_bait_trades_its_other_leg_trades_at_once(market):
    one, two = market.buy(2, "99", series=NEAR), market.buy(9, "99", series=NEAR)
    spread = market.buy(5, "1")
    market.sell(3, "99.5", series=FAR)
    assert (one.fills, two.fills) == ([(spread, 2)], [(spread, 1)])
    assert fills_of(spread) == [(2, "1"), (1, "1")]
    assert legs_of(spread) == ["sell 1 FEMH7 at 99", "buy 1 FEMJ7 at 100"]
    assert market.figures(NEAR) == ("99", "99", "99", 3)
    assert market.figures(FAR) == ("100", "100", "100", 3)


@clause("Metal 3.4.3")
def test_an_incoming_order_goes_on_to_meet_the_baits_made_next(market):
    market.sell(2, "102", series=FAR), market.sell(2, "103", series=FAR)
    market.buy(5, "1"), market.sell(1, "101.5", series=NEAR)
    assert fills_of(market.buy(9, "102", series=NEAR)) == [(2, "101"), (1, "101.5"), (2, "102")]


@clause("HKATS 3.3.1(a)")
def test_a_fill_or_kill_order_counts_the_baits_that_would_be_made_next(market):
    market.buy(2, "99", series=NEAR), market.buy(2, "98", series=NEAR), market.buy(5, "1")
    for qty, price in [(5, "99"), (3, "99.01")]:
        assert market.sell(qty, price, series=FAR, validity="fok").state == ("cancelled", "killed")
    assert (market.trades(), market.depth(FAR)) == ([], (["bait 2 at 100"], []))
    assert fills_of(market.sell(4, "99", series=FAR, validity="fok")) == [(2, "100"), (2, "99")]


@clause("Metal 3.4.3", reading="Baits that cross trade at the price of the one that ranks earlier.")
def test_no_open_book_stays_crossed(market):
    market.buy(5, "99", series=NEAR), market.sell(5, "101", series=THIRD)
    buyer, seller = market.buy(3, "1.5"), market.buy(5, "1", series="FEMJ7/K7")
    assert legs_of(buyer) == ["sell 3 FEMH7 at 99", "buy 3 FEMJ7 at 100.5"]
    assert legs_of(seller) == ["sell 3 FEMJ7 at 100.5", "buy 3 FEMK7 at 101"]
    assert market.depth(FAR) == ([], ["bait 2 at 100"])
