"""The flow again, with combinations, block trades and market makers."""

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1 import staff_wire as s
from praya.v1.log_wire import SetClock
from tests.model.flow import FIRMS, SMP_IDS, Flow
from tests.model.plain import blocks
from tests.model.plain.things import BUY, MINUTE, SELL, TRADING, Maker, other_side
from tests.support.driver import changed

ACCOUNTS = ["mm1", "mm2"]
DEALS = ["d1", "d2", "d3"]
SHAPES = [(1, -1), (1, -1), (1, 1), (1, -2), (1, -2, 1), (1, -1, -1), (1, 1, 1), (1, -1, -1, 1)]


class WideFlow(Flow):
    def __init__(self, seed, model, venue):
        super().__init__(seed, model)
        self.venue = venue
        # Sides that were sent, and may have been refused, as (firm, counterparty, deal, side).
        self.attempts = []
        self.preparations = self.prepare() if venue.combinations >= 20 else []

    def prepare(self):
        """What would take staff too long to do by chance."""
        codes = self.venue.codes
        return [
            *(s.RegisterSmp(firm, *smp) for firm in FIRMS for smp in SMP_IDS.items()),
            *(s.RegisterMaker(firm, code, "mm1") for firm in FIRMS[:2] for code in codes),
            *(s.SetClose(x.name, self.price(x)) for x in self.singles() if self.chance(60)),
        ]

    def command(self):
        """Combinations need open markets and full books, so their venues hurry from one open to
        the next, and then stay a while."""
        if self.preparations:
            return s.Act(action=self.preparations.pop())
        phases = {series.timetable.phase for series in self.state.series}
        if self.venue.combinations < 20 or self.chance(20 if m.PHASE_PRE_OPENING in phases else 55):
            return super().command()
        if not phases & set(TRADING):
            return SetClock(min(due_ms for due_ms, _ in self.model.timers()))
        return self.submit()

    def enter(self):
        """Single months are mostly bid and offered deep, and now and then swept."""
        order = super().enter()
        series = self.state.find_series(order.series)
        if self.venue.combinations < 20 or order.auction:
            return order
        step = series.terms.tick * (1 if order.side == BUY else -1)
        if order.validity in (o.VALIDITY_FAK, o.VALIDITY_FOK):
            order.qty, order.price = self.any_of(2, 4, 7, 12, 20), order.price + 4 * step
        elif self.chance(40 if series.legs else 70):
            order.price -= 2 * step
        order.after_hours = self.chance(65)
        return order

    def series(self):
        """Where combinations trade, every month is busy, so that baits form and meet."""
        combinations = [series for series in self.state.series if series.legs]
        if combinations and self.chance(self.venue.combinations):
            kind = self.any_of(*sorted({series.kind for series in combinations}))
            of_kind = [series for series in combinations if series.kind == kind]
            return self.any_of(*of_kind[: self.any_of(3, 99)])
        return self.any_of(*self.singles()) if self.venue.combinations > 20 else super().series()

    def price(self, series, side=0):
        price = super().price(series, side)
        if not series.legs or series.kind == m.SERIES_KIND_STRIP:
            return price
        bought = sum(ratio for _, ratio in series.legs)
        # Now and then so far off that a leg would not be positive.
        times = self.pick({bought: 91, bought - 1: 4, bought + 1: 2, -2: 3})
        return price + (times - 1) * self.centre * series.terms.tick

    def lasting(self, series):
        return (0, 0) if series.legs and self.chance(95) else super().lasting(series)

    def requests(self, firm):
        venue = self.venue
        spreads = [x for x in self.state.orders if x.firm == firm and x.series.legs]
        return super().requests(firm) | {
            lambda: self.enlarge(self.any_of(*spreads)): 4 if spreads else 0,
            self.tailor_made: venue.tailor_made,
            lambda: self.block(firm): venue.blocks,
            lambda: self.maker_request(firm): venue.quotes,
        }

    def enlarge(self, order):
        return o.Amend(order.ref, order.qty + self.any_of(1, 5))

    def acts(self):
        venue, firm = self.venue, self.any_of(*FIRMS)
        makers = [maker.names for maker in self.state.makers]
        product = self.series().terms.code
        arrangement = (firm, product, self.any_of("mm1", *ACCOUNTS))
        targets = [x.name for x in self.state.series if x.kind == m.SERIES_KIND_TAILOR_MADE]
        return super().acts() | {
            lambda: s.RegisterMaker(*arrangement): venue.quotes * (20 if len(makers) < 4 else 1),
            lambda: s.RevokeMaker(*self.any_of(arrangement, *makers)): venue.quotes * 0.6,
            lambda: s.DeleteTailorMade(self.any_of("", self.target(), *targets)): venue.tailor_made,
            lambda: s.LimitTailorMade(firm, self.any_of(None, 0, 2, 9)): venue.tailor_made / 3,
            lambda: s.Suspend(self.any_of(*self.singles()).name): venue.combinations / 8,
            self.ruling: venue.blocks * 4 if self.attempts else 0,
        }

    # ---- Tailor-made combinations

    def tailor_made(self):
        order, shape = changed(self.enter(), series="", validity=0, date=0), self.any_of(*SHAPES)
        singles = self.state.singles(self.any_of(*self.singles()).product)
        like = self.any_of(*singles).listed
        kin = self.any_of(
            [x for x in singles if (x.month, x.listed.right) == (like.month, like.right)],
            [x for x in singles if (x.listed.strike, x.listed.right) == (like.strike, like.right)],
            [x for x in singles if x.month == like.month],
            self.singles(),
        )
        chosen = self.random.sample(kin, min(len(shape), len(kin)))
        chosen.sort(key=self.state.series.index, reverse=self.chance(30))
        legs = [m.Leg(series.name, ratio) for series, ratio in zip(chosen, shape, strict=False)]
        if self.chance(15):
            legs = self.series().listed.legs[::-1]
        elif self.chance(15):
            futures = [x for x in self.singles() if not x.right]
            legs = [m.Leg(like.name, self.any_of(1, 2)), m.Leg(self.any_of(*futures).name, -1)]
        if legs and self.chance(4):
            legs = [*legs, self.any_of(legs[0], m.Leg("NONE", 1))]
        if self.chance(8):
            order.validity = self.any_of(o.VALIDITY_FAK, o.VALIDITY_EXPIRY)
        if not order.auction:
            ticks = sum(leg.ratio for leg in legs) * self.centre + self.random.randint(-2, 2)
            order.price = ticks * singles[0].terms.tick
        return o.TailorMade(legs, order)

    # ---- Block trades

    def block(self, firm):
        awaited = [x for x in self.state.orders if x.block and x.block.counterparty == firm]
        ruled = [x for x in self.state.rulings.values() if firm in (x.firm, x.counterparty)]
        counterparty, deal = self.any_of(*FIRMS), self.any_of(*DEALS, f"d{self.unique()}")
        if awaited and self.chance(60):
            first = self.any_of(*awaited)
            counterparty, deal = first.firm, first.block.deal
            theirs = [x for x in blocks.waiting(self.state, first) if x.firm == first.firm]
            sides = [self.opposite(x, x.series.name) for x in theirs[self.chance(10) :]]
        elif ruled and self.chance(40):
            ruling = ruled[-1]
            counterparty = ruling.counterparty if ruling.firm == firm else ruling.firm
            deal = ruling.deal
            sides = [changed(self.block_side(), series=ruling.series, price=ruling.price)]
        else:
            sides = [self.block_side() for _ in range(self.pick({1: 6, 2: 3, 3: 1}))]
        if counterparty == firm and len(sides) < 4 and self.chance(50):
            sides += [self.opposite(side, side.series) for side in sides]
        sides = [self.spoilt(side, 2) for side in sides]
        self.attempts = [(firm, counterparty, deal, side) for side in sides] or self.attempts
        return o.Block(self.pick({deal: 98, "": 2}), self.pick({counterparty: 98, "": 2}), sides)

    def block_side(self):
        series = self.series() if self.chance(40) else self.any_of(*self.singles())
        qty = max(1, blocks.threshold(series) + self.any_of(-1, 0, 0, 0, 0, 1000))
        price = series.last if series.last and self.chance(70) else self.price(series)
        ref = self.old_ref() if self.chance(2) else f"r{self.unique()}"
        return o.BlockSide(ref, series.name, self.any_of(BUY, SELL), qty, price, "client")

    def opposite(self, side, series):
        qty = side.qty + self.chance(4)
        terms = series, other_side(side.side), qty, side.price, self.pick({"": 9, "client": 1})
        return o.BlockSide(f"r{self.unique()}", *terms)

    def ruling(self):
        firm, counterparty, deal, side = self.any_of(*self.attempts)
        price = side.price if self.chance(95) else 1
        return s.RuleBlock(firm, counterparty, deal, side.series, price, self.any_of(0, 5_000_000))

    # ---- Market makers

    def maker_request(self, firm):
        own = [maker for maker in self.state.makers if maker.firm == firm]
        pulled = [maker for maker in own if maker.protected]
        maker = self.any_of(*pulled or own or [Maker(firm, self.series().terms.code, "mm1")])
        product, account = maker.product, maker.account
        account = self.pick({account: 80, "": 18, "other": 2})
        window_ms = self.pick({1: 2, MINUTE: 10, 10 * MINUTE: 10, 0: 1, -1: 1})
        volume, delta = self.any_of(0, 4, 10, 25), self.any_of(0, 3, 8)
        size = self.any_of(0, 2, 3, 6)
        makers = {
            lambda: self.quote(product, account): 55,
            lambda: o.MassQuote([self.quote(product, account) for _ in range(size)]): 25,
            lambda: o.CancelQuotes(self.any_of("", self.target()), self.any_of("", account)): 3,
            lambda: o.SetProtection(product, account, window_ms, volume, delta): 10,
            lambda: o.ResetProtection(product, account): 100 if pulled else 2,
            lambda: o.RequestQuote(self.target(), self.any_of(0, 5, 5, -1, 10**8)): 8,
        }
        return self.pick(makers)()

    def quote(self, product, account):
        within = self.state.singles(self.state.products[product])
        series = self.any_of(*within[:6]) if self.chance(90) else self.series()
        bid = self.price(series, BUY)
        ask = bid + self.pick({2: 10, 4: 10, 0: 1}) * series.terms.tick
        shown = {x.side: x.price for x in self.state.orders if x.maker and x.series is series}
        if self.chance(50):
            bid, ask = shown.get(BUY, bid), shown.get(SELL, ask)
        bid_qty, ask_qty = (self.pick({2: 20, 3: 20, 5: 20, 0: 6, -1: 1}) for _ in range(2))
        smp = self.any_of(*SMP_IDS) if self.chance(8) else ""
        ask += self.chance(2)
        return o.Quote(series.name, bid_qty, bid, ask_qty, ask, account, self.chance(35), smp)
