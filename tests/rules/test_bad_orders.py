"""Bad orders get a stable code and a sentence. The harness checks that they change nothing."""

import pytest

from praya.v1.orders_wire import Activate, Amend, Cancel, Inactivate, ListOrders, Void
from tests.support.market import Market, clause, refused

LARGEST = 2**63 - 1


@clause("Iron ore Minimum Fluctuation", "Iron ore Price Quotation", reading="Nothing is rounded.")
def test_a_price_off_the_tick_is_refused(market):
    with refused("off_tick", "price 101.255 is not a multiple of FEMH7's tick, 0.01"):
        market.buy(1, "101.255")


@pytest.mark.parametrize("price", ["0", "-0.01", "10000000.01", LARGEST, -LARGEST - 1])
def test_an_absurd_price_is_refused(market, price):
    with refused("bad_price"):
        market.buy(1, price)
    with refused("bad_price"):
        market.amend(market.buy(1, "100"), price=price)


@pytest.mark.parametrize("qty", [0, -1, 1001, 2**32 + 1, LARGEST, -LARGEST - 1])
def test_an_absurd_quantity_is_refused(market, qty):
    with refused("bad_qty", f"quantity {qty} is not from 1 to FEMH7's largest, 1000"):
        market.buy(qty, "100")
    with refused("bad_qty"):
        market.amend(market.buy(1, "100"), qty=qty)


def test_the_largest_and_smallest_orders_trade(market):
    market.trade("10000000", qty=1000, ref="r" * 64, text="文" * 256, account="a" * 64)
    market.trade("0.01")
    assert market.trades() == [(1000, "10000000"), (1, "0.01")]


@clause("HKATS 3.4", "HKATS 3.4.1")
@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"series": ""}, "unknown_series"),
        ({"side": 0}, "bad_side"),
        ({"side": 3}, "bad_side"),
        ({"price": 0}, "bad_price"),
        ({"qty": 0}, "bad_qty"),
        ({"validity": 6}, "bad_validity"),
        ({"validity": "date"}, "bad_validity"),
        ({"validity": "2027-02-30"}, "bad_validity"),
        ({"validity": "day", "date": 20270305}, "bad_validity"),
    ],
    ids=str,
)
def test_a_limit_order_needs_a_series_a_side_a_price_a_quantity_and_a_validity(market, terms, code):
    with refused(code):
        market.enter(**{"side": 1, "qty": 1, "price": "100", "firm": "BUY", **terms})


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"ref": ""}, "bad_ref"),
        ({"ref": "r" * 65}, "bad_ref"),
        ({"text": "t" * 257}, "bad_text"),
        ({"account": "a" * 65}, "bad_text"),
        ({"smp": "s" * 100_000}, "unknown_smp"),
        ({"series": "s" * 100_000}, "unknown_series"),
    ],
)
def test_a_name_that_is_too_long_is_refused_and_not_repeated(market, terms, code):
    with refused(code):
        market.buy(1, "100", **terms)
    assert len(market.driver.links[0]) < 400


@pytest.mark.parametrize("name", ["FEM", " fem"])
def test_an_ambiguous_series_name_lists_what_it_could_mean(market, name):
    with refused("unknown_series", "it could mean FEMH7, FEMJ7, FEMK7"):
        market.buy(1, "100", series=name)


def test_combinations_are_suggested_only_when_no_single_series_fits(market):
    with refused("unknown_series", "it could mean FEMH7/J7, FEMH7/K7"):
        market.buy(1, "1", series="FEMH7/")


def test_a_ref_is_used_once_in_a_trading_day(market):
    market.buy(1, "100", ref="live"), market.cancel(market.buy(1, "100", ref="ended"))
    for moment in "10:00", "2027-03-02 00:30":
        for ref in "live", "ended":
            with refused("duplicate_ref"):
                market.at(moment).buy(1, "100", ref=ref)


def test_a_ref_is_free_on_the_next_trading_day_unless_its_order_lives(market):
    market.buy(1, "100", ref="day"), market.buy(1, "100", ref="lasting", validity="expiry")
    assert market.at("2027-03-02 09:00").buy(1, "100", ref="day").order_id == 3
    with refused("duplicate_ref"):
        market.buy(1, "100", ref="lasting")


def test_a_refused_order_uses_up_no_ref_and_no_order_id(market):
    with refused("bad_qty"):
        market.buy(0, "100", ref="again")
    assert market.buy(1, "100", ref="again").order_id == 1


def test_firms_do_not_share_refs(market):
    theirs, ours = market.buy(1, "100", firm="AAA", ref="r"), market.buy(1, "100", ref="r")
    market.cancel(ours)
    assert market.bids() == [theirs]


@clause("HKATS 3.1.1(b)")
@pytest.mark.parametrize("action", [Cancel, Amend, Inactivate, Activate])
def test_another_firms_order_is_as_unknown_as_one_that_never_was(market, action):
    market.sell(1, "100", ref="theirs")
    with refused("unknown_order", "BUY has no order 'theirs'"):
        market.request(action("theirs"), "BUY")


def test_another_firms_order_is_not_listed_by_its_ref(market):
    market.sell(1, "100", ref="theirs")
    assert [market.request(ListOrders("theirs"), firm).qty for firm in ("BUY", "SELL")] == [0, 1]


def test_a_request_for_nothing_is_refused(market):
    with refused("malformed"):
        market.request(None)


def test_a_request_that_the_gateway_refused_is_answered_with_its_words():
    with refused("too_large", "the frame is too large"):
        Market().request(Void("r", "too_large", "the frame is too large"))
