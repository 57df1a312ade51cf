"""Over the model's random flows, the SDK's copy equals the engine's books, baits included."""

import os
from collections import Counter
from itertools import groupby
from random import Random

import pytest

from praya.engine import restore, save
from praya.engine.views import price_rows, queue
from praya.market import books
from praya.market.prices import prices_of
from praya.market.replica import MarketReplica
from praya.v1.marketdata_wire import FEED_DEPTH, FEED_ORDERS, FEED_PRICES
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from tests.model.plain.model import Model
from tests.model.venues import venue
from tests.model.wide_flow import WideFlow
from tests.support.driver import changed, opening
from tests.support.market import clause
from tests.support.market_data import WatchedDriver

RECORDS = 700
SEEDS = range(int(os.environ["PRAYA_SEEDS"])) if "PRAYA_SEEDS" in os.environ else (0, 4, 5, 7)


def run(seed):
    chosen, contracts, time_ms = venue(seed)
    model, driver, random = Model(contracts, time_ms), WatchedDriver(), Random(seed)
    flow, seen = WideFlow(seed, model, chosen), Counter()
    driver.send(*opening(contracts, time_ms))
    board = driver.subscribe(*[(FEED_PRICES, code) for code in chosen.codes])
    readers = {}
    for _ in range(RECORDS):
        commands = flow.record()
        model.apply(commands)
        driver.send(*commands)
        listed = driver.engine.shard.series
        if random.random() < 0.01:
            replica = driver.replicas[0]
            driver.replicas[0] = MarketReplica(restore(save(replica.engine)), replica.tape)
        # Some join, or join afresh, while the book has orders.
        for name in random.sample(sorted(listed), min(len(listed), 3)):
            if not listed[name].is_empty() or listed[name].combined:
                readers[name] = driver.subscribe((FEED_DEPTH, name), (FEED_ORDERS, name))
        if random.random() < 0.4:
            check_prices(board.look().mirror.prices, driver.engine)
            for name in random.sample(sorted(readers), min(len(readers), 6)):
                check_book(readers[name].look().mirror, name, listed.get(name), seen)
    return seen


def check_book(mirror, name, series, seen):
    depth = mirror.depths[name]
    sides = {
        SIDE_BUY: (depth.bids, depth.auction_bid_qty),
        SIDE_SELL: (depth.asks, depth.auction_ask_qty),
    }
    for side, (levels, auction_qty) in sides.items():
        rows = queue(series, side) if series else []
        local = [(order.price, order.qty) for order in mirror.books[name].queue(side)]
        assert local == [(row.price, row.qty) for row in rows]
        totals = {p: sum(r.qty for r in same) for p, same in groupby(rows, lambda row: row.price)}
        assert auction_qty == totals.pop(None, 0)
        assert [(level.price, level.qty) for level in levels] == list(totals.items())[:5]
        seen.update("bait" if row.bait else "order" for row in rows)


def check_prices(local, engine):
    shard = engine.shard
    assert local.keys() == shard.series.keys()
    for name, series in shard.series.items():
        assert changed(local[name], open_interest=0) == prices_of(shard, series)
    for row in price_rows(engine):
        mine = local[row.series]
        best = [level and level.price for level in (mine.bid, mine.ask)]
        assert (*best, mine.last, mine.open, mine.high, mine.low, mine.volume) == row[2:9]


@clause("HKATS 3.1.2", "HKATS 3.8")
@pytest.mark.parametrize("seed", SEEDS)
def test_the_local_book_equals_the_engines(seed):
    seen = run(seed)
    assert seen["order"]
    assert seen["bait"] or seed not in (4, 5)


def test_the_comparison_notices_missing_baits(monkeypatch):
    monkeypatch.setattr(books, "_baits", lambda *_: {})
    with pytest.raises(AssertionError):
        run(4)
