"""Market makers: their quotes, requests for them, and protection."""

import pytest

from praya.v1.log_wire import Trade
from praya.v1.market_wire import QuoteRequested
from praya.v1.orders_wire import (
    CancelQuotes,
    MassQuote,
    RequestQuote,
    ResetProtection,
    SetProtection,
)
from praya.v1.staff_wire import RevokeMaker
from tests.support.dealing import Dealing, fills_of, index_options, legs_of, quote_of
from tests.support.market import clause, refused

BID, ASK = (10, "99"), (10, "101")
SHOWN, EMPTY = (["10 at 99"], ["10 at 101"]), ([], [])
PULLED = ("cancelled", "protection")


@pytest.fixture
def market():
    market = Dealing("FEM", "FEQ")
    market.register_maker()
    return market


def protect(market, product="FEM", window_ms=5000, **limits):
    market.request(SetProtection(product, "", window_ms, **limits), "MM")


@clause("HKATS 4.1")
def test_only_a_firm_registered_in_the_product_quotes(market):
    for terms in ({"firm": "OTHER"}, {"series": "FEQH7"}, {"account": "house"}):
        with refused("not_a_maker"):
            market.quote(BID, ASK, **terms)


@clause("HKATS 4.1")
def test_ending_a_registration_cancels_its_quotes_but_not_its_orders(market):
    (bid, _), order = market.quote(BID, ASK), market.buy(1, "98", firm="MM")
    market.staff(RevokeMaker("MM", "FEM", "mm"))
    assert (bid.state, market.bids(), market.asks()) == (
        ("cancelled", "maker_revoked"),
        [order],
        [],
    )
    with refused("not_a_maker"):
        market.quote(BID, ASK)


@clause("HKATS 4.5")
def test_each_arrangement_has_its_own_account_and_quotes(market):
    market.register_maker(account="second")
    with refused("not_a_maker", "name one"):
        market.quote(BID, ASK)
    market.quote(BID, ASK, account="mm"), market.quote(BID, ASK, account="second")
    market.buy(11, "101")
    assert [trade.seller.account for trade in market.seen(Trade)] == ["mm", "second"]
    market.request(CancelQuotes(account="second"), "MM")
    assert market.depth() == (["10 at 99"], [])


@clause("HKATS 4.2")
def test_a_quote_is_a_pair_of_rest_of_day_orders(market):
    earlier, _ = market.buy(1, "99"), market.buy(2, "102")
    bid, ask = market.quote(BID, ASK, after_hours=True)
    assert (fills_of(ask), market.bids()) == ([(2, "102")], [earlier, bid])
    assert market.at("17:15").depth() == (["10 at 99"], ["8 at 101"])
    market.at("2027-03-02 01:00")
    assert bid.state == ask.state == ("cancelled", "expired")


@clause("HKATS 4.2")
def test_a_quote_replaces_the_last_in_one_step_and_never_meets_it(market):
    market.quote(BID, ASK), market.quote((3, "102"), (4, "103"))
    assert (market.depth(), market.trades()) == ((["3 at 102"], ["4 at 103"]), [])
    market.quote(ask=(5, "100"))
    assert (market.depth(), market.trades()) == (([], ["5 at 100"]), [])


@clause("HKATS 4.2", reading="A quote's size is what it shows, whatever has traded before.")
@pytest.mark.parametrize(("size", "keeps_place"), [(5, True), (6, True), (7, False)])
def test_each_side_of_a_quote_keeps_its_place_unless_it_grows_or_moves(market, size, keeps_place):
    bid, ask = market.quote(BID, (10, "102"))
    other_bid, other_ask = market.buy(1, "99"), market.sell(1, "101")
    market.sell(4, "99"), market.quote((size, "99"), ASK)
    assert market.bids() == ([bid, other_bid] if keeps_place else [other_bid, bid])
    assert (bid.qty - bid.filled, market.asks()) == (size, [other_ask, ask])


@clause("HKATS 4.2")
def test_a_refused_quote_leaves_the_last_one_standing(market):
    bid, _ = market.quote(BID, ASK)
    for code, ask in [
        ("crossed_quote", (1, "100")),
        ("off_tick", (1, "100.005")),
        ("bad_qty", (1001, "101")),
        ("bad_qty", (-1, "101")),
    ]:
        with refused(code):
            market.quote((1, "100"), ask)
    with refused("wrong_state", "quoting again"):
        market.amend(bid, qty=5)
    assert market.depth() == SHOWN


@clause("HKATS 4.2", reading="One that is too wide or too small is taken, but earns no score.")
def test_a_quote_need_not_meet_the_obligation(market):
    market.quote((1, "50"), (1, "150"))
    assert market.depth() == (["1 at 50"], ["1 at 150"])


@clause("HKATS 4.2")
def test_a_quote_in_a_spread_shows_baits(market):
    market.previous_close("100"), market.buy(5, "100")
    bid, _ = market.quote((3, "-0.5"), (3, "0"), series="FEMH7/J7")
    market.sell(1, "99.5", series="FEMJ7")
    assert legs_of(bid) == ["sell 1 FEMH7 at 100", "buy 1 FEMJ7 at 99.5"]


@clause("Metal 3.3")
def test_before_a_session_a_quote_can_only_shrink(market):
    market.quote(BID, ASK, after_hours=True)
    with refused("wrong_phase"):
        market.at("17:00").quote((11, "99"), ASK, after_hours=True)
    market.quote((4, "99"), after_hours=True)
    assert market.depth() == (["4 at 99"], [])


@clause("HKATS 3.1.1(f)")
def test_a_lost_connection_cancels_quotes_at_once(market):
    market.connect("MM")
    (bid, _), order = market.quote(BID, ASK), market.buy(1, "98", firm="MM")
    market.disconnect("MM")
    assert (bid.state, market.bids(), market.asks()) == (("cancelled", "disconnected"), [order], [])


@clause("HKATS 4.3")
def test_each_entry_of_a_mass_quote_stands_or_falls_alone(market):
    names = ["FEMH7", "FEMZ9", "FEQH7", "FEMK7"]
    entries = [quote_of("FEMJ7", ASK, BID), *(quote_of(name, BID, ASK) for name in names)]
    assert market.request(MassQuote(entries), "MM").qty == 2
    assert [(each.series, each.rejection.code) for each in market.told("MM", "rejected")] == [
        ("FEMJ7", "crossed_quote"),
        ("FEMZ9", "unknown_series"),
        ("FEQH7", "not_a_maker"),
    ]
    assert market.depth("FEMH7") == market.depth("FEMK7") == SHOWN
    with refused("too_large", "100"):
        market.request(MassQuote([quote_of("FEMH7")] * 101), "MM")


@clause("HKATS 4.3")
def test_a_maker_cancels_its_quotes_by_series_or_product(market):
    market.register_maker(product="FEQ")
    for series in ("FEMH7", "FEMJ7", "FEMK7", "FEQH7"):
        market.quote(BID, ASK, series)
    order = market.buy(1, "98", firm="MM")
    assert [market.request(CancelQuotes(each), "MM").qty for each in ("FEMJ7", "FEM")] == [2, 4]
    assert (market.bids(), market.depth("FEQH7")) == ([order], SHOWN)


@clause("HKATS 4.3")
def test_anyone_may_ask_the_open_market_for_a_quote_without_being_named(market):
    market.request(RequestQuote("FEMJ7", 20)), market.request(RequestQuote("FEMK7"))
    assert market.seen(QuoteRequested) == [QuoteRequested("FEMJ7", 20), QuoteRequested("FEMK7")]
    with refused("bad_qty"):
        market.request(RequestQuote("FEMJ7", -1))
    with refused("wrong_phase"):
        market.at("16:30").request(RequestQuote("FEMJ7"))


@clause("HKATS 4.3", reading="Protection is Praya's own. Reaching a limit does not pass it.")
def test_fills_past_the_volume_limit_pull_the_quotes_in_that_product_until_a_reset(market):
    market.register_maker(product="FEQ"), protect(market, volume_max=6)
    bid, *_ = [market.quote(BID, ASK, series)[0] for series in ("FEMJ7", "FEMH7", "FEQH7")]
    market.buy(3, "101"), market.sell(3, "99")
    assert bid.status == "open"
    market.buy(1, "101")
    assert (bid.state, market.depth(), market.depth("FEQH7")) == (PULLED, EMPTY, SHOWN)
    assert [(each.series, each.account) for each in market.told("MM", "protected")] == [
        ("FEM", "mm")
    ]
    with refused("protected"):
        market.quote(BID, ASK)
    market.request(ResetProtection("FEM"), "MM")
    market.quote(BID, ASK), market.buy(6, "101")
    assert market.depth() == (["10 at 99"], ["4 at 101"])


@clause("HKATS 4.3")
@pytest.mark.parametrize(("seconds", "status"), [(4.999, "cancelled"), (5, "open")])
def test_protection_counts_only_the_fills_of_quotes_within_its_window(market, seconds, status):
    protect(market, volume_max=5)
    bid, _ = market.quote(BID, ASK)
    market.trade("100", qty=9, firm="MM"), market.buy(5, "101")
    market.wait(seconds=seconds), market.buy(1, "101")
    assert bid.status == status


@clause("HKATS 4.3")
def test_the_delta_limit_nets_buys_against_sells_and_puts_against_calls():
    market = Dealing(contracts=index_options(), series="HSI24000C7")
    market.register_maker(product="HSI-O"), protect(market, "HSI-O", delta_max=5)
    (bid, _), _ = market.quote(BID, ASK), market.quote(BID, ASK, "HSI24000O7")
    market.sell(5, "99"), market.sell(5, "99", series="HSI24000O7"), market.buy(5, "101")
    assert bid.status == "open"
    market.sell(1, "99", series="HSI24000O7")
    assert bid.state == PULLED


@clause("HKATS 4.3")
def test_protection_acts_between_the_entries_of_a_mass_quote(market):
    protect(market, volume_max=5)
    market.sell(6, "99"), market.sell(6, "99", series="FEMJ7")
    entries = [quote_of(series, BID, ASK) for series in ("FEMH7", "FEMJ7")]
    assert market.request(MassQuote(entries), "MM").qty == 1
    assert (market.trades(), market.depth()) == ([(6, "99")], EMPTY)


@clause("HKATS 4.3")
def test_protection_needs_a_window_and_limits_that_are_not_negative(market):
    for terms in ({"volume_max": -1}, {"delta_max": 1, "window_ms": 0}):
        with refused("bad_protection"):
            protect(market, **terms)
