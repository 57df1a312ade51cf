"""The engine's limits on what a request may name."""

import pytest

from praya.bus.log import RECORD_BYTES_MAX
from praya.contracts.file import parse_contracts
from praya.engine.state.outbox import Outbox
from praya.v1.log_wire import Event, EventRecord, Events
from praya.v1.market_wire import Listing, MarketMessage
from praya.v1.orders_wire import SIDE_BUY, Block, BlockSide, ListOrders, SetProtection
from praya.v1.staff_wire import AddStrike
from tests.support.dealing import Dealing
from tests.support.driver import reports_in, submission
from tests.support.market import Market, millionths, refused

HOUR_MS = 3_600_000


def test_a_protection_window_is_at_most_an_hour():
    market = Dealing("FEM")
    market.register_maker()
    market.request(SetProtection("FEM", "", HOUR_MS, volume_max=1), "MM")
    with refused("bad_protection"):
        market.request(SetProtection("FEM", "", HOUR_MS + 1, volume_max=1), "MM")


def test_a_venue_without_members_learns_of_at_most_ten_thousand_firms(market):
    def block(counterparty):
        side = BlockSide(f"to-{counterparty}", "FEMH7", SIDE_BUY, 50, millionths("100"))
        market.request(Block(f"with-{counterparty}", counterparty, [side]), "BUY")

    market.trade("100")
    shard = market.driver.engine.shard
    while len(shard.firms) < 10_000:
        shard.firm(f"F{len(shard.firms)}")
    block("F9999")
    with refused("bad_block", "there is no firm"):
        block("one-more")


@pytest.mark.slow
def test_a_firm_lists_a_million_orders_at_once_and_then_waits(market):
    for _ in range(1000):
        market.buy(1, "100")
    lists = [ListOrders()] * 1002
    events = market.driver.send(submission("BUY", "BUY", 2, 1, *lists))
    codes = [r.rejection and r.rejection.code for _, r in reports_in(events) if r.request]
    assert codes == [None] * 1001 + ["rate_limit"]
    assert market.request(ListOrders(), "SELL").qty == 0
    market.driver.log_ms += 10
    assert market.request(ListOrders()).qty == 1000


WIDEST = b"""
[products.LONGESTROOTS]
kind = "option"
tick = 1
months = 1
last_trading_day = { day = "third friday" }
hours = "10:00-15:00"
strikes = { from = 900000000.000001, to = 900000000.005, step = 0.000001 }
"""


def test_the_longest_listing_fits_in_a_record_and_staff_cannot_add_to_it():
    market = Market(contracts=parse_contracts(WIDEST))
    listing = market.seen(Listing)[-1]
    assert len(listing.series) == 10_000
    assert len(listing.to_bytes()) < 0.7 * RECORD_BYTES_MAX
    with refused("too_large", "at most 10,000 series"):
        market.staff(AddStrike("LONGESTROOTS", 202703, millionths("5")))


def test_a_long_event_starts_a_record_of_its_own_if_the_last_has_no_room(market):
    outbox = Outbox(market.driver.engine.shard.clock)
    sizes = [500_000, 600_000, 10]
    for size in sizes:
        outbox.publish(Event(kind=MarketMessage("x" * size)))
    links = outbox.finish()
    events = [Events.from_bytes(EventRecord.from_bytes(link).events).events for link in links]
    assert [[len(event.kind.text) for event in each] for each in events] == [[n] for n in sizes]
