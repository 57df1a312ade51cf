"""Continuous trading."""

import pytest

from praya.v1.log_wire import Trade
from praya.v1.orders_wire import SIDE_BUY, TRADE_KIND_BOOK, ReportRun
from praya.v1.postings_wire import Party
from tests.support.driver import ms
from tests.support.market import clause, millionths


@clause("HKATS 3.1")
def test_each_series_has_its_own_book(market):
    bid = market.buy(1, "101", series="FEMH7")
    ask = market.sell(1, "100", series="FEMJ7")
    assert (market.bids("FEMH7"), market.asks("FEMJ7"), market.trades()) == ([bid], [ask], [])


@clause("HKATS 3.7", "HKATS 3.7.1")
def test_the_best_price_trades_first_and_then_the_oldest_order(market):
    worse, older, newer = market.sell(2, "101"), market.sell(2, "100"), market.sell(2, "100")
    assert market.buy(5, "101").fills == [(older, 2), (newer, 2), (worse, 1)]


@clause("HKATS 3.7.2", reading="Time priority is the order of arrival in the log, not a timestamp.")
def test_orders_of_one_instant_rank_as_they_arrived(market):
    orders = [market.buy(1, "100", firm=firm) for firm in ("ZZZ", "AAA", "MMM")]
    assert market.bids() == orders


@clause("HKATS 3.7.3")
def test_a_trade_is_at_the_price_of_the_resting_order(market):
    market.sell(1, "100")
    market.buy(2, "105")
    market.sell(1, "95")
    assert market.trades() == [(1, "100"), (1, "105")]


@clause("HKATS 3.7.3")
def test_an_order_never_trades_beyond_its_limit(market):
    near, far = market.sell(1, "100"), market.sell(1, "100.01")
    bid = market.buy(2, "100")
    assert (bid.fills, market.bids(), market.asks()) == ([(near, 1)], [bid], [far])


@clause("HKATS 3.1.1(a)")
def test_a_filled_order_leaves_the_book_and_a_part_filled_one_keeps_its_place(market):
    first, second, third = (market.buy(3, "100") for _ in range(3))
    market.sell(4, "100")
    assert (first.status, second.status, second.filled) == ("filled", "open", 1)
    assert market.bids() == [second, third]


@clause("HKATS 3.3.1(b)", reading="A killed order was accepted, and ends as cancelled.")
def test_fill_and_kill_takes_what_it_can_and_never_rests(market):
    ask = market.sell(2, "100")
    order = market.buy(5, "100", validity="fak")
    assert (order.fills, order.history) == ([(ask, 2)], ["accepted", "traded", "cancelled"])
    assert (order.state, market.bids()) == (("cancelled", "killed"), [])


@clause("HKATS 3.3.1(a)")
def test_fill_or_kill_fills_in_full_across_prices(market):
    asks = market.sell(2, "100"), market.sell(4, "101")
    assert market.buy(5, "101", validity="fok").fills == [(asks[0], 2), (asks[1], 3)]


@clause(
    "HKATS 3.3.1(a)",
    reading="It fills exactly when the same order as Fill and Kill would fill in full.",
)
def test_fill_or_kill_that_cannot_fill_changes_nothing(market):
    asks = [market.sell(4, "100"), market.sell(9, "101")]
    assert market.buy(5, "100", validity="fok").history == ["accepted", "cancelled"]
    assert (market.asks(), market.trades()) == (asks, [])


@clause("HKATS 1.2", "HKATS 3.4.2")
def test_a_trade_is_recorded_at_once_with_its_time_and_parties(market):
    market.sell(3, "100", ref="s", user="sue", account="client-7")
    market.at("10:01:02.345").buy(2, "100", ref="b", user="bob")
    [event] = [event for event in market.events if isinstance(event.kind, Trade)]
    buyer, seller = (
        Party("BUY", "bob", "", "b", order_id=1),
        Party("SELL", "sue", "client-7", "s", order_id=1),
    )
    assert event.time_ms == ms("2027-03-01 10:01:02.345")
    terms = 1, "FEMH7", millionths("100"), 2, TRADE_KIND_BOOK, buyer, seller, SIDE_BUY
    assert event.kind == Trade(*terms, clearing_date=20270301)


@clause("HKATS 3.4.2")
def test_an_order_is_stamped_with_the_time_that_it_was_accepted(market):
    market.at("11:22:33.444").buy(1, "100")
    assert market.seen(ReportRun)[-1].time_ms == ms("2027-03-01 11:22:33.444")


@clause("HKATS 3.8")
def test_the_days_prices_and_turnover_follow_its_trades(market):
    for price in "100", "103", "99", "101":
        market.trade(price, qty=2)
    market.buy(1, "98")
    market.sell(1, "102")
    row = market.prices()
    shown = [row.open, row.high, row.low, row.last, row.bid, row.ask]
    assert shown == [millionths(price) for price in ("100", "103", "99", "101", "98", "102")]
    assert row.volume == 8


@clause("HKATS 3.8")
def test_the_days_figures_include_its_after_hours_session_and_then_start_again(market):
    market.trade("100")
    market.at("2027-03-02 00:30").trade("104")
    assert (market.prices().volume, market.prices().high) == (2, millionths("104"))
    market.at("09:00")
    assert (market.prices().volume, market.prices().last) == (0, None)


@pytest.mark.parametrize("secret", [b"SELL", b"sue", b"client-7", b"their-ref", b"their-note"])
def test_a_firms_reports_say_nothing_of_its_counterparty(market, secret):
    market.sell(1, "100", user="sue", account="client-7", ref="their-ref", text="their-note")
    assert market.buy(1, "100").order_id == 1
    told = {"BUY": b"", "SELL": b""}
    for run in market.seen(ReportRun):
        told[run.firm] += run.to_bytes()
    assert (secret in told["SELL"], secret in told["BUY"]) == (True, False)
