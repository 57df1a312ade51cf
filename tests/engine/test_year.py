"""A simulated year of every shipped product, with random weather, replays from any snapshot."""

from collections import Counter
from itertools import pairwise
from random import Random

import pytest

from praya.contracts.file import load_contracts
from praya.engine import is_compiled, restore, save
from praya.v1 import orders_wire as o
from praya.v1.log_wire import DayStarted, SetClock, Trade
from praya.v1.market_wire import (
    WEATHER_EXTREME,
    WEATHER_RAINSTORM,
    WEATHER_TYPHOON,
    ClosingQuotation,
    Leg,
    Listing,
    TailorMadeChanged,
)
from praya.v1.staff_wire import Act, RegisterMaker, RuleBlock, Signal
from praya.wire.units import DAY_MS, MINUTE_MS
from tests.support.driver import Driver, ms, opening, record_of, submission

# Interpreted, it is a month: one that has an expiry of each monthly product, and an eve.
DAYS = 365 if is_compiled() else 31
START_MS = ms("2027-01-11 06:00")
SNAPSHOTS = 12 if is_compiled() else 4
VALIDITIES = [o.VALIDITY_DAY, o.VALIDITY_DAY, o.VALIDITY_EXPIRY, o.VALIDITY_FAK]


class Simulation:
    def __init__(self, contracts):
        self.random = Random(2027)
        self.driver = Driver()
        # Each command record, with the event records that it gave.
        self.log = []
        self.listings = {}
        self.product_of = {}
        self.seen = Counter()
        self.traded = set()
        self.sent = Counter()
        self.weather = None
        self.kinds = set()
        self.send(*opening(contracts, START_MS))
        self.send(*(Act(action=RegisterMaker("MMM", code, "mm")) for code in self.listings))
        self.send(self.submit("MMM", [o.SetProtection(x, "mm", 1000, 4) for x in self.listings]))

    def send(self, *commands):
        record = record_of(*commands)
        for event in self.driver.apply(record):
            self.seen[type(event.kind)] += 1
            if isinstance(event.kind, Listing):
                self.listings[event.kind.product] = event.kind
                self.product_of |= {each.name: event.kind.product for each in event.kind.series}
            elif isinstance(event.kind, Trade):
                self.traded.add(self.product_of[event.kind.series])
                self.kinds.add(event.kind.kind)
        self.log.append((record, self.driver.links))

    def step(self):
        random = self.random
        self.send(SetClock(self.driver.now_ms + random.randrange(6 * 60 * MINUTE_MS)))
        if random.random() < (0.5 if self.weather else 0.04):
            weathers = [WEATHER_TYPHOON, WEATHER_EXTREME, WEATHER_RAINSTORM]
            signal = Signal(self.weather or random.choice(weathers), not self.weather)
            self.weather = signal.weather if signal.on else None
            self.seen[Signal] += 1
            self.send(Act(action=signal))
        self.send(self.orders("AAA", o.SIDE_BUY), self.orders("BBB", o.SIDE_SELL))
        self.deal(random.choice([each for each in self.listings.values() if len(each.series) > 2]))

    def deal(self, listing):
        """Quotes, a block, and orders in a standard and a tailor-made combination."""
        tick, names = listing.tick, [each.name for each in listing.series[:3]]
        quotes = o.MassQuote([o.Quote(name, 5, 199 * tick, 5, 201 * tick) for name in names])
        self.send(self.submit("MMM", [o.ResetProtection(listing.product), quotes]))
        self.send(Act(action=RuleBlock("AAA", "BBB", "deal", names[0], 200 * tick)))
        butterfly = [Leg(name, ratio) for name, ratio in zip(names, (1, -2, 1), strict=True)]
        for firm, other, side in ("AAA", "BBB", o.SIDE_BUY), ("BBB", "AAA", o.SIDE_SELL):
            ref = f"r{self.sent[firm]}"
            requests = [
                o.Block("deal", other, [o.BlockSide(f"{ref}b", names[0], side, 1000, 200 * tick)]),
                o.TailorMade(butterfly, o.Enter(f"{ref}t", "", side, 2, 0)),
            ]
            for each in [each for each in listing.series if each.legs][:1]:
                price = (200 * sum(leg.ratio for leg in each.legs) + 2) * tick
                requests.append(o.Enter(f"{ref}c", each.name, side, 7, price))
            self.send(self.submit(firm, requests))

    def orders(self, firm, side):
        random, first = self.random, self.sent[firm] + 1
        listings = [each for each in self.listings.values() if each.series]
        orders = [
            o.Enter(
                ref=f"r{number}",
                series=random.choice(listing.series[:2]).name,
                side=side,
                qty=random.randint(1, 5),
                price=random.randint(198, 202) * listing.tick,
                validity=random.choice(VALIDITIES),
                after_hours=random.random() < 0.5,
            )
            for number, listing in enumerate(random.sample(listings, len(listings) // 2), first)
        ]
        return self.submit(firm, orders)

    def submit(self, firm, requests):
        first = self.sent[firm] + 1
        self.sent[firm] += len(requests)
        return submission(firm, "ann", 1, first, *requests)


@pytest.mark.slow
def test_a_year_of_every_product_replays_to_the_same_bytes_from_any_snapshot():
    contracts = load_contracts(None)
    # Each day lists every series again, and thousands of strikes would be most of the work.
    for strikes in (each for product in contracts.products for each in product.strikes):
        strikes.highest = min(strikes.highest, strikes.lowest + 2 * strikes.step)
    simulation, snapshots = Simulation(contracts), []
    driver = simulation.driver
    first_series = set(simulation.product_of)
    for index in range(1, SNAPSHOTS + 1):
        snapshots.append((len(simulation.log), save(driver.engine)))
        while driver.now_ms < START_MS + DAYS * DAY_MS * index // SNAPSHOTS:
            simulation.step()
    snapshots.append((len(simulation.log), save(driver.engine)))

    assert simulation.traded == {each.code for each in contracts.products if not each.unlisted}
    assert simulation.seen[DayStarted] > DAYS * 0.6
    assert min(simulation.seen[Signal], simulation.seen[ClosingQuotation]) > DAYS // 10
    assert set(simulation.product_of) > first_series
    assert simulation.kinds >= {o.TRADE_KIND_IMPLIED, o.TRADE_KIND_LEG, o.TRADE_KIND_BLOCK}
    assert simulation.seen[TailorMadeChanged] > DAYS // 10

    # A replay from each snapshot reaches the next, byte for byte, and so every later one.
    for (start, snapshot), (stop, following) in pairwise(snapshots):
        engine = restore(snapshot)
        for record, links in simulation.log[start:stop]:
            assert engine.apply(record, driver.log_ms) == links
        assert save(engine) == following
