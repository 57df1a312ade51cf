"""What keeps a well-formed order out: the daily cap, and the want of a price."""

import pytest

from praya.engine import restore, save
from praya.engine.risk import checks
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Block, BlockSide, Quote
from praya.v1.staff_wire import RegisterMaker
from tests.support.market import AUCTION, Market, millionths, refused

PRICE = millionths("100")


def restart(market):
    market.driver.engine = restore(save(market.driver.engine))


def leave_room_for(market, count):
    """Entering fifty million orders would take too long, so the firm's count is wound on."""
    market.driver.engine.shard.firm("BUY").orders_today = checks.ORDERS_PER_DAY_MAX - count
    restart(market)


def test_a_firm_at_its_daily_cap_can_only_work_the_orders_that_it_has(market):
    leave_room_for(market, 1)
    last = market.buy(2, "100")
    with refused("daily_cap", "BUY has entered its 50000000 orders"):
        market.buy(1, "100")
    market.activate(market.inactivate(market.amend(last, price="101")))
    assert market.sell(1, "101").fills == [(last, 1)]
    assert market.cancel(last).status == "cancelled"


def test_the_daily_cap_starts_again_on_the_next_business_day(market):
    leave_room_for(market, 0)
    with refused("daily_cap"):
        market.at("2027-03-02 00:30").buy(1, "100")
    assert market.at("2027-03-02 09:00").buy(1, "100").status == "open"


def both_sides():
    sides = [
        BlockSide(f"s{side}", "FEMH7", side, 50, PRICE, f"c{side}")
        for side in (SIDE_BUY, SIDE_SELL)
    ]
    return Block("deal", "BUY", sides)


@pytest.mark.parametrize("pair", [both_sides(), Quote("FEMH7", 1, PRICE, 1, 2 * PRICE)])
def test_two_orders_in_one_request_need_room_for_both_under_the_daily_cap(market, pair):
    market.previous_close("100")
    market.staff(RegisterMaker("BUY", "FEM", "mm"))
    leave_room_for(market, 1)
    with refused("daily_cap"):
        market.request(pair)
    leave_room_for(market, 2)
    market.request(pair)
    with refused("daily_cap"):
        market.buy(1, "99")


def test_an_auction_order_left_over_at_the_open_needs_a_price_even_for_the_next_auction():
    market = Market("HSI", at="2027-03-01 08:45")
    order = market.buy(1, AUCTION)
    market.activate(market.inactivate(order))
    restart(market.at("12:30"))
    with refused("wrong_state", "give it a price"):
        market.activate(order)
    market.activate(market.amend(order, price="100"))
    assert (market.bids(), order.price) == ([order], "100")
