"""The opening auction."""

import pytest

from praya.v1.log_wire import Trade
from praya.v1.orders_wire import REASON_MANIFEST_ERROR, TRADE_KIND_AUCTION
from praya.v1.staff_wire import CancelFor, Suspend
from tests.support.market import AUCTION, Market, clause, millionths, refused


def gather(market, bids, asks):
    """Enters orders written as "5@100 2@auction"."""
    return [
        enter(int(order.split("@")[0]), order.split("@")[1])
        for enter, orders in ((market.buy, bids), (market.sell, asks))
        for order in orders.split()
    ]


def opens_at(market, bids, asks, at="09:15"):
    """The auction's volume and price, which must be those that were indicated."""
    gather(market, bids, asks)
    indicated, earlier = market.indicative(), len(market.trades())
    trades = market.at(at).trades()[earlier:]
    [price] = {price for _, price in trades} or [None]
    assert indicated == (price and (sum(qty for qty, _ in trades), price))
    return indicated


@clause("Metal 3.7.4.2", "HKATS 3.16")
def test_the_price_matches_the_most_contracts_as_in_hkexs_own_example():
    market = Market("HSI", at="2027-03-01 08:50", tick=millionths("0.05"))
    bids, asks = "200@24.05 1000@24.00 400@23.95", "400@23.95 600@24.00 800@24.05"
    assert opens_at(market, bids, asks) == (1000, "24")


@clause("Metal 3.7.4")
@pytest.mark.parametrize(
    ("bids", "asks"),
    [("1@99", "1@100"), ("1@auction", "1@100"), ("1@auction 1@99", "1@auction 1@100")],
)
def test_there_is_no_opening_price_unless_limit_orders_cross(index, bids, asks):
    assert opens_at(index, bids, asks) is None


@clause("Metal 3.7.4.1")
def test_the_price_is_that_of_a_limit_order_where_the_bids_and_asks_overlap(index):
    index.previous_close("102")
    assert opens_at(index, "9@auction 1@105", "1@100 9@106") == (1, "100")


@clause("Metal 3.7.4.2")
def test_auction_orders_count_toward_the_volume_at_every_price(index):
    assert opens_at(index, "1@102 5@100", "1@100 9@auction") == (6, "100")


@clause("Metal 3.7.4.3")
def test_a_tie_on_volume_goes_to_the_least_imbalance(index):
    index.previous_close("102")
    assert opens_at(index, "5@102 1@100", "5@100 3@102") == (5, "100")


@clause(
    "Metal 3.7.4.4",
    reading="It can never decide: the larger total is the volume plus the imbalance, and those "
    "are already tied.",
)
def test_prices_tied_on_volume_and_imbalance_are_tied_on_the_larger_total(index):
    index.previous_close("100")
    assert opens_at(index, "5@102 2@100", "5@100 2@102") == (5, "100")


@clause("Metal 3.7.4.5")
@pytest.mark.parametrize(("close", "price"), [("101", "100"), ("104", "105"), ("50", "100")])
def test_in_the_morning_a_tie_goes_to_the_price_nearest_the_previous_close(index, close, price):
    index.previous_close(close)
    assert opens_at(index, "5@105", "5@100") == (5, price)


@clause("Metal 3.7.4.5")
def test_in_the_afternoon_a_tie_goes_to_the_price_nearest_the_mornings_last_trade(index):
    index.previous_close("105")
    index.at("10:00").trade("101")
    assert opens_at(index.at("12:30"), "5@105", "5@100", at="13:00") == (5, "100")


@clause("Metal 3.7.4.5")
def test_with_no_morning_trade_the_afternoon_has_no_reference(index):
    index.previous_close("100")
    assert opens_at(index.at("12:30"), "5@105", "5@100", at="13:00") == (5, "105")


def test_the_night_before_does_not_set_the_mornings_reference(index):
    index.at("16:29").trade("101")
    index.at("18:00").trade("104")
    assert opens_at(index.at("2027-03-02 08:45"), "5@105", "5@100") == (5, "100")


@clause("Metal 3.7.4.6")
@pytest.mark.parametrize("close", [None, "102"])
def test_the_last_tie_goes_to_the_highest_price(index, close):
    if close:
        index.previous_close(close)
    assert opens_at(index, "5@104", "5@100") == (5, "104")


@clause("Metal 3.7.3", reading="Orders are matched at the end of the open allocation session.")
def test_nothing_trades_before_the_open(index):
    gather(index, "1@101", "1@100")
    assert index.at("09:14:59.999").trades() == []
    [trade] = index.at("09:15").seen(Trade)
    assert (trade.kind, trade.aggressor) == (TRADE_KIND_AUCTION, 0)


@clause(
    "Metal 3.7.5",
    "HKATS 3.7.2",
    reading="Each side ranks auction orders by time, then limit orders by price and time.",
)
def test_the_auction_pairs_off_the_two_sides_in_order_of_rank(index):
    low, high, late, at_any, ask, sell_any = gather(
        index, "2@100 2@101 2@100 2@auction", "4@100 1@auction"
    )
    index.at("09:15")
    assert (sell_any.fills, ask.fills) == ([(at_any, 1)], [(at_any, 1), (high, 2), (low, 1)])
    assert index.bids() == [low, late]


@clause("Metal 3.7.5")
def test_a_left_over_auction_order_joins_the_opening_price_by_its_original_time(index):
    before, left, after, _ = gather(index, "1@100 5@auction 1@100", "2@100")
    assert index.at("09:15").bids() == [before, left, after]
    assert (left.price, left.filled, left.state) == ("100", 2, ("open", "auction"))


@clause("Metal 3.7.6")
def test_with_no_opening_price_auction_orders_join_their_own_sides_best_price(index):
    orders = gather(index, "1@auction 1@99 1@98", "1@101 1@auction")
    index.at("09:15")
    assert index.bids() + index.asks() == orders
    assert (orders[0].price, orders[4].price) == ("99", "101")


@clause("Metal 3.7.7", reading="Each side is taken by itself, whatever the other side holds.")
def test_with_no_limit_order_on_its_side_an_auction_order_becomes_inactive(index):
    bid, _, ask = gather(index, "1@auction", "1@101 1@auction")
    index.at("09:15")
    assert (bid.state, ask.price) == (("inactive", "auction"), "101")


@clause("Metal 3.7.7")
def test_an_inactive_auction_order_needs_a_price_to_join_the_open_market(index):
    order = index.buy(1, AUCTION)
    with refused("wrong_phase"):
        index.at("09:15").activate(order)
    index.activate(index.amend(order, price="100"))
    assert index.sell(1, "100").fills == [(order, 1)]


@clause("Metal 3.7.7", reading="One that the open left over needs a price to be activated.")
def test_an_auction_order_that_its_firm_inactivated_can_join_the_next_auction(index):
    order = index.inactivate(index.buy(1, AUCTION))
    index.at("12:30").activate(order)
    assert (index.bids(), order.price) == ([order], AUCTION)


@clause("Metal 3.3", "HKATS 3.2.4")
def test_a_larger_order_goes_to_the_back_in_the_pre_opening_session_too(index):
    first, second = gather(index, "1@auction 1@auction", "")
    index.amend(first, qty=2)
    assert index.bids() == [second, first]


@clause("HKATS 3.3.2")
def test_an_auction_order_has_no_price_and_must_be_able_to_wait(index):
    with refused("bad_price"):
        index.buy(1, "100", auction=True)
    with refused("bad_validity"):
        index.buy(1, AUCTION, validity="fak")


@clause("HKATS 3.16")
def test_the_indicative_price_follows_every_change_until_the_open(index):
    bid, _ = gather(index, "5@101", "9@101")
    assert index.indicative() == (5, "101")
    index.amend(bid, qty=3)
    assert index.indicative() == (3, "101")
    index.at("09:11").buy(4, AUCTION)
    assert index.at("09:14").indicative() == (7, "101")
    assert index.at("09:15").indicative() is None


def test_the_indicative_price_follows_a_corrected_previous_close(index):
    gather(index, "5@105", "5@100")
    index.previous_close("100")
    assert index.indicative() == (5, "100")


def test_a_suspension_withdraws_the_indicative_price(index):
    gather(index, "5@105", "5@100")
    index.staff(Suspend("HSI"))
    assert index.indicative() is None


@clause("Metal 3.7.8")
def test_staff_can_cancel_a_manifest_error_before_the_open(index):
    _, error, *_ = gather(index, "5@100 500@1000", "5@100 500@1000")
    assert index.indicative() == (500, "1000")
    index.at("09:14").staff(CancelFor("BUY", error.ref, reason=REASON_MANIFEST_ERROR))
    assert (error.state, index.indicative()) == (("cancelled", "manifest_error"), (5, "100"))
