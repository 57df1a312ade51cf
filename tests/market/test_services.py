"""Both services behind a real gateway, read with the SDK."""

import asyncio
from contextlib import aclosing
from datetime import timedelta

import pytest

from praya.bus import topics
from praya.bus.log import TrimmedError
from praya.cli.participant.watch_screen import show
from praya.client import ClientError, MarketData, Side
from praya.v1.market_wire import MarketMessage
from praya.v1.marketdata_wire import FEED_DEPTH, SubscribeRequest, Subscription
from praya.v1.staff_wire import RegisterMaker
from praya.wire.reject import RejectError
from praya_marketdata import service as market_data
from praya_marketdata.worker import FaustStatistics
from tests.support.driver import few_contracts
from tests.support.market import clause
from tests.support.market_data import market_venue, turn_when
from tests.support.venue import MORNING, open_venue
from tests.support.waiting import until

SAMPLE = "SAMPLE"


async def trade(client, other, qty, price, series=SAMPLE):
    await other.sell(series, qty, price)
    await client.buy(series, qty, price)


async def candles_when(client, volume):
    async with aclosing(MarketData(client).watch_candles(SAMPLE)) as turns:
        candles = await turn_when(turns, lambda seen: sum(c.volume for c in seen) >= volume)
    return [(f"{c.start:%H:%M}", c.open, c.close, c.volume) for c in candles]


@clause("HKATS 3.9", "HKATS 3.11")
async def test_a_subscriber_rides_out_a_restart_and_misses_no_trade(tmp_path):
    async with market_venue(tmp_path, start=["marketdata"]) as venue:
        alpha, beta = await venue.connect("ALPHA"), await venue.connect("BETA")
        turns = MarketData(alpha).watch(orders=[SAMPLE], ticker=[""], bulletins=True)
        trades, texts = [], []

        def has(count, bids):
            def check(market):
                trades.extend(market.trades)
                texts.extend(each.text for each in market.bulletins)
                queue = [order.qty for order in market.orders(SAMPLE, Side.BUY)]
                return len(trades) >= count and queue == bids and bool(texts)

            return check

        async with aclosing(turns):
            await venue.act(MarketMessage("Good morning."))
            await alpha.buy(SAMPLE, 5, "99")
            await trade(alpha, beta, 1, "100")
            await turn_when(turns, has(1, [5]))
            await venue.market.stop("marketdata")
            await trade(alpha, beta, 2, "101")
            # The replica will start from a snapshot that is past the trade, and a trimmed log.
            await venue.stop_matching()
            await venue.start_matching()
            await venue.log.trim("commands.0", venue.matching[0].kept[-1].command_offset)
            await alpha.buy(SAMPLE, 6, "99")
            await venue.market.start("marketdata")
            await turn_when(turns, has(2, [5, 6]))
        assert [(each.qty, each.price) for each in trades] == [(1, 100), (2, 101)]
        assert texts == ["Good morning."]
        async with aclosing(alpha.reports([0])) as reports:
            own = await turn_when(reports, lambda report: report.fill)
        assert (own.shard, own.fill.trade) == (trades[0].shard, trades[0].trade)


async def test_two_shards_behind_one_gateway(tmp_path, capsys):
    async with market_venue(tmp_path, few_contracts("FEM", "HSI"), shards=2) as venue:
        alpha, beta = await venue.connect("ALPHA"), await venue.connect("BETA")
        data = MarketData(alpha)
        await trade(alpha, beta, 2, "100.5", "FEMH7")
        await trade(alpha, beta, 3, "24000", "HSIH7")
        await alpha.buy("FEMH7", 4, "100")
        await venue.act(MarketMessage("[red]x\x1b[2J"), [0])
        feeds = {"depth": ["FEMH7"], "prices": ["HSI"], "bulletins": True}
        async with aclosing(data.watch(**feeds)) as one, aclosing(data.watch(**feeds)) as two:
            await turn_when(one, lambda market: market.bulletins)
            await turn_when(two, lambda market: market.prices("HSIH7").open_interest == 3)
            # The gateway reads each feed once.
            assert venue.gateway.market.fanout.readers == 2
            assert venue.market.running["marketdata"].fanout.readers == 3

        await show(alpha, "femh7", orders=False, once=True)
        shown = [line.split() for line in capsys.readouterr().out.splitlines()]
        assert ["4", "100.00"] in shown
        assert ["10:00:00", "FEMH7", "100.50", "2"] in shown
        assert ["10:00:00", "[red]x", "[2J"] in shown

        with pytest.raises(ClientError, match="no product or series 'NOPE'") as refusal:
            await data.prices("NOPE")
        assert refusal.value.code == "unknown_series"
        with pytest.raises(ClientError, match="7 minutes does not divide a day"):
            await data.candles("FEMH7", 7)


@clause("HKATS 4.4")
async def test_a_firm_sees_only_its_own_scores(tmp_path):
    async with market_venue(tmp_path, start=["statistics"]) as venue:
        for firm in ("ALPHA", "BETA"):
            await venue.act(RegisterMaker(firm, SAMPLE, "mm"))
        history = venue.market.running["statistics"].histories[0]
        await until(lambda: len(history.scores()) == 2)
        data = MarketData(venue.client("ALPHA"))
        assert [score.firm for score in await data.scores()] == ["ALPHA"]
        with pytest.raises(ClientError, match="only its own"):
            await data.scores("BETA")


async def test_a_replica_that_the_log_leaves_behind_goes_on_from_a_snapshot(tmp_path, monkeypatch):
    async with market_venue(tmp_path, start=[]) as venue:
        alpha, gate, read = await venue.connect("ALPHA"), asyncio.Event(), venue.log.read_range

        async def slow_read(topic, start, stop):
            async for record in read(topic, start, stop):
                yield record
                if topic == topics.commands(0) and not gate.is_set():
                    await gate.wait()
                    raise TrimmedError("gone")

        gate.set()
        monkeypatch.setattr(venue.log, "read_range", slow_read)
        service = await venue.market.start("marketdata")
        await alpha.buy(SAMPLE, 1, "99", ref="old")
        async with aclosing(MarketData(alpha).watch(orders=[SAMPLE])) as turns:
            await turn_when(turns, lambda market: market.orders(SAMPLE, Side.BUY))
            gate.clear()
            await alpha.cancel("old")
            await alpha.buy(SAMPLE, 2, "98")
            venue.matching[0].request_snapshot()
            await until(lambda: venue.matching[0].kept)
            gate.set()
            await turn_when(turns, lambda market: market.orders(SAMPLE, Side.BUY) == [(2, 98, 2)])
        assert service.failure is None


async def test_a_replica_that_hears_nothing_ends_its_feeds(tmp_path, monkeypatch):
    monkeypatch.setattr(market_data, "_LAG_S_MAX", 1)
    request = SubscribeRequest([Subscription(FEED_DEPTH, SAMPLE)])
    async with market_venue(tmp_path, start=["marketdata"]) as venue:
        await venue.stop_matching()
        for _ in ("one that is open", "a new one"):
            with pytest.raises(RejectError, match="behind shard 0"):
                async with asyncio.timeout(30):
                    async for _ in venue.gateway.market.responses(request):
                        pass
        await venue.start_matching()
        [prices] = await MarketData(venue.client()).prices(SAMPLE)
        assert prices.series == SAMPLE


async def test_a_series_that_expires_while_the_line_is_down_ends_no_other_feed(tmp_path):
    async with market_venue(tmp_path, few_contracts("FEM"), start=["marketdata"]) as venue:
        alpha = await venue.connect("ALPHA")
        await alpha.buy("FEMH7", 1, "99")
        async with aclosing(MarketData(alpha).watch(depth=["FEMH7", "FEMK7"])) as turns:
            await turn_when(turns, lambda market: market.depth("FEMH7").bids)
            await venue.market.stop("marketdata")
            await venue.set_clock(MORNING + timedelta(days=42))
            await alpha.buy("FEMK7", 2, "99")
            await venue.market.start("marketdata")
            await turn_when(turns, lambda market: not market.depth("FEMH7").bids)
            await alpha.buy("FEMK7", 3, "99")
            await turn_when(turns, lambda market: market.depth("FEMK7").bids == [(99, 5)])


async def test_a_venue_without_market_data_says_so(tmp_path):
    async with open_venue(tmp_path) as venue:
        with pytest.raises(ClientError, match="PRAYA_MARKETDATA_ADDRESS is not set"):
            await MarketData(venue.client()).prices(SAMPLE)


@pytest.mark.slow
async def test_the_faust_worker_counts_each_trade_once_through_restarts(tmp_path, kafka_settings):
    async with market_venue(tmp_path, start=["marketdata"], log_settings=kafka_settings) as venue:
        alpha, beta = await venue.connect("ALPHA"), await venue.connect("BETA")
        where = {"log": kafka_settings.log, "topic_prefix": kafka_settings.topic_prefix}
        await trade(alpha, beta, 1, "100")
        worker = await venue.market.start("statistics", FaustStatistics, **where)
        delivered = worker.metrics.value("statistics_delivered_total")
        await trade(alpha, beta, 2, "101")
        assert await candles_when(alpha, 3) == [("10:00", 100, 101, 3)]
        assert worker.metrics.value("statistics_delivered_total") > delivered

        # It saves, folds another trade, and dies without saving that.
        worker.checkpoints.request_snapshot()
        await until(lambda: worker.checkpoints.saved_offset(0))
        await trade(alpha, beta, 4, "102")
        await candles_when(alpha, 7)
        worker.fail(RuntimeError("killed"))
        with pytest.raises(RuntimeError, match="killed"):
            await venue.market.stop("statistics")
        await venue.set_clock(MORNING + timedelta(minutes=1))
        await trade(alpha, beta, 8, "103")
        await venue.stop_matching()
        starting = asyncio.create_task(venue.market.start("statistics", FaustStatistics, **where))
        await candles_when(alpha, 15)  # Faust has had nothing to deliver.
        await venue.start_matching()
        await starting

        # A standby may publish links again.
        _, end = await venue.log.bounds(topics.events(0))
        for record in [each async for each in venue.log.read_range(topics.events(0), 0, end)]:
            await venue.log.append(topics.events(0), record.value)
        await trade(alpha, beta, 16, "104")
        assert await candles_when(alpha, 31) == [("10:00", 100, 102, 7), ("10:01", 103, 104, 24)]
        async with aclosing(MarketData(alpha).watch(prices=[SAMPLE])) as turns:
            await turn_when(turns, lambda market: market.prices(SAMPLE).volume == 31)
