"""What each feed shows, through a replica and the SDK's copy, with no I/O between them."""

from datetime import datetime
from decimal import Decimal

import pytest

from praya.client import Phase, Side, TradeKind
from praya.client.mirror import GapError, Mirror
from praya.engine import Engine
from praya.market import channel
from praya.market.history import History
from praya.market.replica import DivergedError, MarketReplica
from praya.market.tape import Tape
from praya.v1 import marketdata_wire as wire
from praya.v1.log_wire import Heartbeat, Trade
from praya.v1.market_wire import MarketMessage, QuoteRequested
from praya.v1.orders_wire import RequestQuote
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade, Print
from praya.v1.staff_wire import Resume, Suspend
from praya.wire.chain import Chain, checksum_of
from praya.wire.reject import RejectError
from praya.wire.units import HONG_KONG
from tests.support.dealing import Dealing
from tests.support.driver import ms, record_of
from tests.support.market import clause, millionths

NEAR, FAR = "FEMH7", "FEMJ7"


@pytest.fixture
def market(watched):
    return Dealing(twin=False)


def reader(market, feed, target=NEAR):
    return market.driver.subscribe((feed, target))


def level(price, qty):
    return Decimal(price), qty


def bust(market, number, before=None, after=None):
    trades = {trade.number: trade for trade in market.seen(Trade)}
    t = trades[number]
    held = HeldTrade(number, 0, 20270301, t.series, t.price, t.qty, t.kind, t.buyer, t.seller)
    near = [n and Print(n, trades[n].price, ms("2027-03-01 10:00")) for n in (before, after)]
    market.staff(Bust([BustedTrade(held, *near)]))


@clause("HKATS 3.1.2")
def test_depth_has_five_prices_on_each_side(market):
    for step in range(7):
        market.buy(step + 1, f"99.{90 - step}")
    market.buy(10, "99.90")
    market.sell(3, "100")
    depth = reader(market, wire.FEED_DEPTH).look().depth(NEAR)
    assert depth.bids == [level("99.90", 11), *(level(f"99.{90 - n}", n + 1) for n in range(1, 5))]
    assert depth.asks == [level("100", 3)]


def test_a_change_behind_the_five_best_sends_nothing(market):
    for step in range(5):
        market.buy(1, f"99.{90 - step}")
    depth = reader(market, wire.FEED_DEPTH)
    depth.look()
    market.buy(1, "99")
    assert depth.look().updates == []


def test_public_ids_count_only_what_the_public_has_seen(market):
    book = reader(market, wire.FEED_ORDERS)
    first = market.buy(5, "99")
    market.buy(1, "98", validity="fak")
    market.buy(1, "90", series=FAR)
    second = market.buy(6, "99")
    assert book.look().orders(NEAR, Side.BUY) == [(1, 99, 5), (2, 99, 6)]
    market.amend(second, qty=4)
    assert book.look().orders(NEAR, Side.BUY) == [(1, 99, 5), (2, 99, 4)]
    market.amend(first, qty=9)
    assert book.look().orders(NEAR, Side.BUY) == [(2, 99, 4), (3, 99, 9)]


def test_a_bait_and_its_trade_look_like_any_other(market):
    market.previous_close("100")
    feeds = market.driver.subscribe((wire.FEED_ORDERS, FAR), (wire.FEED_TICKER, FAR))
    market.buy(9, "100")
    market.buy(4, "1", series="FEMH7/J7")
    assert feeds.look().orders(FAR, Side.BUY) == [(1, 101, 4)]
    market.sell(3, "101", series=FAR)
    seen = feeds.look()
    assert [(trade.qty, trade.kind) for trade in seen.trades] == [(3, TradeKind.BOOK)]
    assert seen.orders(FAR, Side.BUY) == [(1, 101, 1)]


@clause("HKATS 3.8")
def test_prices_have_the_days_figures(market):
    line = reader(market, wire.FEED_PRICES)
    for price, qty in (("100", 2), ("102", 3), ("99", 4), ("101", 5)):
        market.trade(price, qty)
    market.cross(50, "100.5")
    market.buy(7, "98")
    market.sell(8, "103")
    prices = line.look().prices(NEAR)
    assert (prices.bid, prices.ask, prices.last) == (level(98, 7), level(103, 8), level(101, 5))
    assert (prices.open, prices.high, prices.low, prices.volume) == (100, 102, 99, 64)
    assert prices.open_interest == 64
    market.sell(7, "98", firm="BUY")
    market.buy(6, "103", firm="OTHER")
    assert line.look().prices(NEAR).open_interest == 70


def test_a_products_update_has_only_the_series_that_changed(market):
    board = reader(market, wire.FEED_PRICES, "FEM")
    assert board.look().series == market.listed() + market.listed(combinations=True)
    market.buy(1, "99")
    [update] = board.look().updates
    assert [each.series for each in update.kind.series] == [NEAR]


def test_the_phase_comes_with_the_next_and_the_indicative_price(watched):
    market = Dealing("HSI", at="2027-03-01 08:50", twin=False)
    feeds = market.driver.subscribe((wire.FEED_PRICES, market.series), (wire.FEED_CLOCK, ""))
    market.buy(5, "24000")
    market.sell(3, "24000")
    seen = feeds.look()
    prices = seen.prices(market.series)
    assert (prices.phase, prices.next_phase) == (Phase.PRE_OPENING, Phase.PRE_OPEN_ALLOCATION)
    assert prices.indicative == level(24000, 3)
    assert seen.time == datetime(2027, 3, 1, 8, 50, tzinfo=HONG_KONG)
    market.at(f"{prices.next_phase_time:%Y-%m-%d %H:%M}")
    assert feeds.look().prices(market.series).phase == Phase.PRE_OPEN_ALLOCATION


def test_a_suspension_has_no_next_phase_until_its_end_is_announced(market):
    line = reader(market, wire.FEED_PRICES)
    market.staff(Suspend(NEAR))
    assert line.look().prices(NEAR).next_phase is None
    market.staff(Resume(NEAR))
    prices = line.look().prices(NEAR)
    assert (prices.phase, prices.next_phase) == (Phase.SUSPENDED, Phase.OPEN)
    assert prices.next_phase_time == datetime(2027, 3, 1, 10, 10, tzinfo=HONG_KONG)


@clause("HKATS 3.9")
def test_the_ticker_flags_blocks_and_takes_back_busts(market):
    market.trade("100", 2)
    feeds = market.driver.subscribe((wire.FEED_TICKER, "FEM"), (wire.FEED_PRICES, NEAR))
    market.trade("101", 3)
    market.cross(50, "100.5")
    trades = feeds.look().trades
    assert [(t.trade, t.series, t.price, t.qty, t.block) for t in trades] == [
        (1, NEAR, 100, 2, False),
        (2, NEAR, 101, 3, False),
        (3, NEAR, Decimal("100.5"), 50, True),
    ]
    bust(market, 2, before=1)
    seen = feeds.look()
    assert [(t.trade, t.busted) for t in seen.trades] == [(2, True)]
    assert (seen.prices(NEAR).last, seen.prices(NEAR).volume) == (level(100, 2), 52)


@clause("HKATS 3.11")
def test_quote_requests_cannot_push_out_a_market_message(market):
    market.staff(MarketMessage("Mind the gap."))
    tape = market.driver.replicas[0].tape
    market.request(RequestQuote(NEAR, 10))
    [request] = [each for each in market.events if isinstance(each.kind, QuoteRequested)]
    for _ in range(channel.KEPT + 1):
        tape.take(request, {})
    bulletins = reader(market, wire.FEED_BULLETINS, "").look().bulletins
    assert (bulletins[0].text, bulletins[-1].quote_request) == ("Mind the gap.", (NEAR, 10))
    assert len(bulletins) == channel.KEPT + 1
    assert Tape(0, tape.save()).bulletins() == tape.bulletins()


def test_a_new_day_starts_the_ticker_afresh(market):
    reader(market, wire.FEED_TICKER, "")
    market.trade("100")
    market.at("2027-03-02 10:00")
    market.trade("101")
    assert [trade.price for trade in reader(market, wire.FEED_TICKER, "").look().trades] == [101]


def test_the_old_days_last_trade_reaches_a_reader_that_looks_in_the_new_day(market):
    late = reader(market, wire.FEED_TICKER, "")
    late.look()
    market.trade("100")
    market.at("2027-03-02 10:00")
    market.trade("101")
    seen = late.look()
    assert ([trade.price for trade in seen.trades], seen.missed_trades) == ([100, 101], False)


def test_newcomers_share_one_snapshot_of_a_whole_book(market):
    first = reader(market, wire.FEED_ORDERS)
    for qty in (1, 2):
        market.buy(qty, "99")
        first.look()
    seen = reader(market, wire.FEED_ORDERS).look()
    places = [(update.sequence, update.snapshot) for update in seen.updates]
    assert places == [(1, True), (2, False), (3, False)]
    assert [order.qty for order in seen.orders(NEAR, Side.BUY)] == [1, 2]


def test_a_slow_reader_gets_a_snapshot_for_what_it_missed(market, monkeypatch):
    monkeypatch.setattr(channel, "BACKLOG_UPDATES_MAX", 3)
    slow, quick = (reader(market, wire.FEED_ORDERS) for _ in range(2))
    slow.look()
    for behind, expected in ((3, [False] * 3), (4, [True])):
        for _ in range(behind):
            market.buy(1, "99")
            orders = quick.look().orders(NEAR, Side.BUY)
        seen = slow.look()
        assert [update.snapshot for update in seen.updates] == expected
        assert seen.orders(NEAR, Side.BUY) == orders


def test_a_reader_is_told_when_it_may_have_missed_trades(market, monkeypatch):
    monkeypatch.setattr(channel, "BACKLOG_UPDATES_MAX", 1)
    monkeypatch.setattr(channel, "KEPT", 3)
    slow, quick = (reader(market, wire.FEED_TICKER) for _ in range(2))
    market.trade("100")
    slow.look()
    for count, numbers, missed in ((2, [2, 3], False), (4, [5, 6, 7], True)):
        for _ in range(count):
            market.trade("100")
            quick.look()
        seen = slow.look()
        assert ([trade.trade for trade in seen.trades], seen.missed_trades) == (numbers, missed)


@pytest.mark.parametrize(("epoch", "sequence"), [(7, 3), (7, 1), (8, 2)])
def test_a_gap_is_seen(epoch, sequence):
    mirror = Mirror([(wire.FEED_ORDERS, NEAR)])
    mirror.apply(wire.Update(wire.FEED_ORDERS, NEAR, 7, 1, True, 0, wire.OrderDepth()))
    with pytest.raises(GapError):
        mirror.apply(wire.Update(wire.FEED_ORDERS, NEAR, epoch, sequence, kind=wire.OrderDepth()))
    assert mirror.request().subscriptions == [wire.Subscription(wire.FEED_ORDERS, NEAR, 7, 1)]


def test_depth_is_of_a_series(market):
    with pytest.raises(RejectError, match="FEM is a product; name a series, such as FEMH7"):
        reader(market, wire.FEED_DEPTH, "FEM")


def test_the_engine_keeps_no_journal_for_a_book_that_nobody_follows(market):
    reader(market, wire.FEED_ORDERS)
    bids = market.driver.replicas[0].shard.series[NEAR].bids
    assert bids.journal is not None
    market.driver.feeds.close(market.driver.channels[wire.FEED_ORDERS, NEAR])
    assert bids.journal is None
    assert market.driver.engine.shard.journal is None


def test_a_replica_skips_what_matching_skipped_and_stops_where_it_differs():
    matching, chain, replica = Engine(), Chain(), MarketReplica(Engine(), Tape(0))
    beat = record_of(Heartbeat())
    [link] = matching.skip(b"")
    replica.follow(chain.follow(link), checksum_of(link), beat, 1, False)
    [link] = matching.apply(beat, 2)
    with pytest.raises(DivergedError, match="link 2"):
        replica.follow(chain.follow(link), checksum_of(link), beat, 3, False)


def candles(history, minutes=1):
    return [
        (c.start_ms, c.open, c.high, c.low, c.close, c.volume)
        for c in history.charts[NEAR].candles(minutes, 100)
    ]


def candle(time, *prices, volume):
    return (ms(f"2027-03-01 {time}"), *(p and millionths(p) for p in prices), volume)


def test_candles_go_by_exchange_time_and_blocks_set_no_price(market):
    for price in ("100", "102", "99", "101"):
        market.trade(price)
    market.wait(minutes=1)
    market.cross(50, "100.5")
    market.wait(minutes=3, seconds=59)
    market.trade("103", 2)
    market.wait(seconds=1)
    market.trade("104")
    history = market.driver.history
    assert candles(history)[:2] == [
        candle("10:00", "100", "102", "99", "101", volume=4),
        candle("10:01", None, None, None, None, volume=50),
    ]
    assert candles(history, 5) == [
        candle("10:00", "100", "103", "99", "103", volume=56),
        candle("10:05", "104", "104", "104", "104", volume=1),
    ]
    assert candles(history, 1440) == [candle("00:00", "100", "104", "99", "104", volume=57)]


def test_a_bust_leaves_its_candle_as_if_the_trade_had_not_been_even_after_a_restart(market):
    for price in ("98", "100", "101", "103"):
        market.trade(price)
    market.wait(minutes=1)
    market.trade("102")
    history = market.driver.history = History(market.driver.history.save())
    bust(market, 1, after=2)
    bust(market, 4, before=3, after=5)
    bust(market, 5, before=3)
    assert candles(history) == [candle("10:00", "100", "101", "100", "101", volume=2)]


@clause("HKATS 4.4")
def test_scores_are_kept_by_trading_day_through_a_restart(market):
    market.register_maker()
    market.quote((50, "99.99"), (50, "100"))
    market.wait(minutes=2)
    history = market.driver.history = History(market.driver.history.save())
    market.wait(minutes=1)
    [today] = history.scores()
    assert (today.date, today.firm, today.quoted_ms) == (20270301, "MM", 180_000)
    market.at("2027-03-02 10:00")
    assert [score.date for score in history.scores()] == [20270302]
    assert [score.date for score in history.scores(20270301)] == [20270301, 20270302]
