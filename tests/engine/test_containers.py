"""The engine's own containers, against plain ones."""

import gc
from random import Random

import pytest
from librt.vecs import vec

from praya.engine.state import book
from praya.engine.state.collector import hide
from praya.engine.state.live_orders import LiveOrders
from praya.engine.state.market import BookSide, Order
from praya.engine.state.refs import RefSet, hash_ref
from praya.engine.trading.access import sender_for
from praya.v1.orders_wire import SIDE_BUY


def sender_in(market):
    shard = market.driver.engine.shard
    return sender_for(shard, shard.firm("AAA"), "ann")


class Sides:
    """One side of a book, beside a list of its orders."""

    def __init__(self, series, sign, sender):
        self.series, self.sign = series, sign
        self.book, self.plain = BookSide(sign), []
        self.sender, self.ranks = sender, 0

    def add(self, price, qty):
        order = Order(self.sender, b"", self.series, SIDE_BUY, qty, price)
        self.ranks += 1
        order.rank, order.auction = self.ranks, not price
        book.add(self.book, order)
        self.plain.append(order)

    def remove(self, order):
        book.remove(self.book, order)
        self.plain.remove(order)

    def fill_one(self, order):
        order.filled += 1
        book.reduce(self.book, order, 1)

    def convert(self, price):
        orders = self.book.auction.orders()
        for order in orders:
            book.remove(self.book, order)
            order.auction, order.price = False, price
        if orders:
            book.add_by_rank(self.book, orders)

    def check(self):
        ranked = sorted(self.plain, key=lambda x: (not x.auction, -self.sign * x.price, x.rank))
        assert self.book.orders() == ranked
        assert self.book.qty == sum(order.open_qty for order in ranked)
        depth = {}
        for order in ranked:
            depth[order.price] = depth.get(order.price, 0) + order.open_qty
        assert self.book.auction.qty == depth.pop(0, 0)
        walked, level = [], self.book.best
        while level is not None:
            walked.append((level.price, level.qty))
            level = self.book.behind(level)
        assert walked == list(depth.items())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("prices", "orders"), [(6, 20), (5000, 900)])
def test_a_books_queues_are_those_of_a_sorted_list(market, sign, prices, orders):
    """The wide book fills and empties, which leaves enough idle levels to be swept."""
    random = Random(prices)
    sides = Sides(market.driver.engine.shard.series["FEMH7"], sign, sender_in(market))
    growing, emptied = True, 0
    for step in range(6000):
        roll = random.random()
        if not sides.plain or roll < (0.8 if growing else 0.1):
            sides.add(random.randint(1, prices) if roll > 0.03 else 0, random.randint(1, 9))
        elif roll < 0.94:
            sides.remove(random.choice(sides.plain))
        elif roll < 0.99:
            order = random.choice(sides.plain)
            sides.fill_one(order) if order.open_qty > 1 else sides.remove(order)
        else:
            sides.convert(random.randint(1, prices))
        emptied += not sides.plain
        growing = not sides.plain or (growing and len(sides.plain) < orders)
        if step % (1 + orders // 25) == 0:
            sides.check()
    assert emptied


def test_a_set_of_refs_is_a_set():
    random = Random(1)
    refs, plain = RefSet(), set()
    for step in range(20_000):
        start = random.choice(["", "r", "文", "\0", "😀" * 60])
        ref = f"{start}{random.randrange(3000)}".encode()
        assert refs.has(ref) == (ref in plain)
        if step % 3:
            assert refs.add(ref, hash_ref(ref)) == (ref not in plain)
            plain.add(ref)
        if step % 9000 == 8999:
            saved = refs.to_bytes()
            refs = RefSet(saved)
            assert refs.to_bytes() == saved
    assert all(refs.has(ref) for ref in plain)


def test_looking_for_a_ref_or_repeating_one_keeps_nothing():
    refs = RefSet()
    refs.add(b"one", hash_ref(b"one"))
    saved = refs.to_bytes()
    assert (refs.has(b"two"), refs.add(b"one", hash_ref(b"one")), refs.to_bytes()) == (
        False,
        False,
        saved,
    )


def test_a_firms_live_orders_are_a_dict_as_they_grow_and_shrink(market):
    random, live, plain = Random(2), LiveOrders(), {}
    sender, series = sender_in(market), market.driver.engine.shard.series["FEMH7"]
    for step in range(20_000):
        ref = f"r{random.randrange(1500)}".encode()
        assert live.get(ref) is plain.get(ref)
        if ref in plain:
            live.remove(plain.pop(ref))
        elif step < 5000:
            plain[ref] = Order(sender, ref, series, SIDE_BUY, 1, 1)
            plain[ref].id = step
            live.add(plain[ref])
        if step % 1000 == 0:
            assert live.oldest_first() == list(plain.values())


def test_a_table_of_things_that_the_collector_ignores_is_hidden_from_it():
    for item, watched in ((b"ignored", False), ([], True)):
        table = vec[type(item)]([item] * 3)
        hide(table, item)
        assert [gc.is_tracked(buffer) for buffer in gc.get_referents(table)] == [watched]
        assert list(table) == [item] * 3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_book_keeps_its_order_over_several_pages_of_levels(market, sign):
    random = Random(3)
    sides = Sides(market.driver.engine.shard.series["FEMH7"], sign, sender_in(market))
    bettering = range(10_000, 10_000 + sign * 2400, sign * 2)
    for price in [*bettering, *random.sample(range(7000, 13_000), 2500)]:
        sides.add(price, 1)
    while sides.plain:
        sides.check()
        prices = {order.price for order in sides.plain}
        found = {price: sides.book.at(price) for price in range(6999, 13_001)}
        assert {price for price, level in found.items() if level and level.qty} == prices
        assert all(sign * sides.book.worst_price() <= sign * price for price in prices)
        for order in random.sample(sides.plain, min(len(sides.plain), 400)):
            sides.remove(order)
        for order in sides.book.orders()[:400]:
            sides.remove(order)
    sides.add(5, 1)
    sides.check()


def test_live_orders_are_all_found_while_a_large_table_grows_and_shrinks(market):
    sender, series = sender_in(market), market.driver.engine.shard.series["FEMH7"]
    orders = [Order(sender, b"%d" % n, series, SIDE_BUY, 1, 1) for n in range(18_000)]
    live = LiveOrders()
    for count, order in enumerate(orders, 1):
        live.add(order)
        if count in (9000, 16_385, 18_000):
            assert all(live.get(each.ref_utf8) is each for each in orders[:count])
    assert len(live.in_any_order()) == len(orders)
    for order in orders[100:]:
        live.remove(order)
    assert [live.get(each.ref_utf8) for each in orders[:101]] == [*orders[:100], None]
