"""Two venues that are given the same random days, but for the trades that one of them busts."""

import random
from collections import Counter
from dataclasses import dataclass

from praya.v1.contracts_wire import MonthRun
from praya.v1.log_wire import RaiseRules, SetClock
from praya.v1.market_wire import PHASE_OPEN
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Block, BlockSide
from praya.v1.postings_wire import OpeningPosition
from praya.wire.units import format_price
from tests.busts.venue import Venue
from tests.support.clearing import member
from tests.support.driver import ms
from tests.support.market import millionths

FIRMS = ("AAA", "BBB", "CCC")
# Most fall in the closing minutes, the volatility control's memory or an auction.
TIMES = (
    *("09:00", "09:40", "09:43", "09:47", "11:59", "12:40", "14:00", "15:59"),
    *("16:10", "16:27", "16:28:30", "16:29:30", "16:31", "17:20", "23:59"),
)
AUCTIONS = ("09:00", "12:40")


@dataclass(frozen=True)
class Scene:
    products: tuple[str, ...]
    # Around a month's last trading day, or a weekend.
    days: tuple[str, ...]
    price: str
    months: MonthRun


SCENES = (
    Scene(("HSI", "MHI"), ("02-23", "02-24", "02-25", "02-26"), "24000", MonthRun(3, [2, 3, 4])),
    Scene(("HSI", "MHI"), ("03-04", "03-05", "03-08", "03-09"), "24000", MonthRun(3, [3, 4, 5])),
    Scene(("GDU",), ("03-11", "03-12", "03-15", "03-16"), "90", MonthRun(3, [3, 4, 5])),
    Scene(("HB3",), ("03-04", "03-05", "03-08", "03-09"), "96", MonthRun(4, [3, 6, 9, 12])),
)


class Twins:
    def __init__(self, seed, real=Venue, rules=(1, 2)):
        self.random = random.Random(seed)
        self.scene = SCENES[seed % len(SCENES)]
        self.rules = self.random.choice(rules)
        terms = {"large_open_position": 8, "block_threshold": 5, "months": [self.scene.months]}
        terms |= {"at": f"2027-{self.scene.days[0]} 07:00", "rules": self.rules}
        self.both = self.real, self.twin = [
            kind(*self.scene.products, **terms) for kind in (real, Venue)
        ]
        # Each trade's id at each venue that made it; and those that are still to be busted.
        self.trades, self.errors = [], []
        self.done = Counter()
        self._blocks = 0
        firms = [member(name, list(self.scene.products), pool="omnibus") for name in FIRMS]
        for venue in self.both:
            for firm in firms:
                venue.staff(firm)
            for series in self._singles(venue):
                venue.previous_close(self.scene.price, series)
            for firm, side in (("AAA", SIDE_BUY), ("AAA", SIDE_SELL)):
                venue.staff(OpeningPosition(firm, "pool", self._singles(venue)[0], side, 2))

    def close(self):
        for venue in self.both:
            venue.ledger.db.close()

    def run(self):
        *days, last = self.scene.days
        for day in days:
            for time in TIMES:
                self._move_to(f"2027-{day} {time}")
                for _ in range(self.random.choice((0, 1, 1, 2, 4))):
                    self._step(time)
        self._move_to(f"2027-{last} 10:00")
        while self.errors:
            self._bust()
        self._move_to(f"2027-{last} 17:10")

    def _move_to(self, moment):
        if self.rules == 1 and moment[11:] > "14:00":
            self._raise_rules()
        cuts = len(self.real.ledger.days())
        for venue in self.both:
            venue.send(SetClock(ms(moment)))
        self._compare()
        if not self.errors and len(self.real.ledger.days()) > cuts:
            assert self.real.accounts() == self.twin.accounts()

    def _compare(self):
        if not self.errors:
            real, twin = self.real.figures(), self.twin.figures()
            for name in real:
                assert (name, real[name]) == (name, twin[name])

    def _raise_rules(self):
        self.rules = 2
        for venue in self.both:
            venue.send(RaiseRules(2))

    def _step(self, time):
        steps = {self._bust: 4, self._transfer: 2, self._restart: 1, self._set_close: 0.3}
        if time in AUCTIONS and "HSI" in self.scene.products:
            steps[self._auction] = 8
        elif self._open():
            steps |= {self._outright: 8, self._combination: 3, self._implied: 2}
            steps |= {self._block: 2, self._pair: 1}
        [step] = self.random.choices(list(steps), list(steps.values()))
        step()

    # ---- Trades

    def _deal(self, kind, make, wrong=None):
        """`make` trades at one venue, and leaves no order behind."""
        wrong = self.random.random() < 0.4 if wrong is None else wrong
        ids = {}
        for venue in [self.real] if wrong else self.both:
            before = venue.shard.trades
            make(venue)
            assert venue.shard.trades > before
            ids[venue] = venue.last_trade
        self.trades.append(ids)
        if wrong:
            self.errors.append(ids)
            self.done[kind] += 1

    def _outright(self):
        series = self._one_of(self._open())
        self._deal("outright", self._cross(series, self._price(series)))

    def _auction(self):
        series = self._one_of(self._singles(self.real))
        cross = self._cross(series, self._price(series))
        opens = "09:15" if self.real.driver.now_ms % 86_400_000 < 7_200_000 else "13:00"
        if self.real.shard.series[series].allows:
            self._deal("auction", lambda venue: (cross(venue), venue.at(opens)))
            self.twin.at(opens)

    def _combination(self):
        """Its legs are priced from their last trades, so one that stands waits for the busts."""
        listed = self.real.shard.series
        names = [name for name, each in listed.items() if each.legs and self._is_open(each)]
        if not names:
            return
        series = listed[self.random.choice([names[0], max(names, key=len)])]
        if all(leg.ratio > 0 for leg in series.terms.legs):
            self._deal("strip", self._cross(series.name, self._price(series.name)))
        else:
            price = format_price(self.random.randint(-2, 2) * series.tick)
            self._deal("spread", self._cross(series.name, price), True if self.errors else None)

    def _implied(self):
        """A spread order meets real orders in both legs, or its bait meets one."""
        listed = self.real.shard.series.values()
        spread = next((each for each in listed if len(each.legs) == 2), None)
        if spread is None or not self._is_open(spread):
            return
        near, far = sorted(spread.legs, key=lambda leg: leg.month.number)
        low, qty = self._price(near.name), self.random.randint(1, 5)
        gap = self.random.randint(-2, 2) * near.tick
        orders = [
            (SIDE_BUY, low, near.name, self._party()),
            (SIDE_SELL, format_price(millionths(low) + gap), far.name, self._party()),
            (SIDE_BUY, format_price(gap), spread.name, self._party()),
        ]
        self.random.shuffle(orders)

        def make(venue):
            for side, price, series, party in orders:
                venue.enter(side, qty, price, series=series, **party)

        self._deal("implied", make)

    def _block(self):
        series = self._one_of(self._open())
        price, qty = millionths(self._price(series)), self.random.randint(5, 9)
        self._blocks += 1
        name, firms = f"block{self._blocks}", self.random.sample(FIRMS, 2)

        def make(venue):
            for side, firm, other in ((SIDE_BUY, *firms), (SIDE_SELL, *firms[::-1])):
                entry = BlockSide(name, series, side, qty, price, "pool")
                venue.request(Block(name, other, [entry]), firm)

        # A bid and an ask make every price a fair one.
        self._pair(series, 0.02, lambda: self._deal("block", make))

    def _pair(self, series=None, width=None, meanwhile=lambda: None):
        series = series or self._one_of(self._open())
        width = width or self.random.choice((0.002, 0.01))
        bid, ask = (self._price(series, share) for share in (-width, width))
        quoted = [
            (venue, venue.enter(side, 1, price, "CCC", series=series))
            for venue in self.both
            for side, price in ((SIDE_BUY, bid), (SIDE_SELL, ask))
        ]
        meanwhile()
        for venue, order in quoted:
            venue.cancel(order)

    def _cross(self, series, price):
        qty, seller, buyer = self.random.randint(1, 6), self._party(), self._party()

        def make(venue):
            venue.sell(qty, price, series=series, **seller)
            venue.buy(qty, price, series=series, **buyer)

        return make

    # ---- What is done afterwards

    def _bust(self):
        if not self.errors:
            return
        if self.rules == 1:
            self._raise_rules()
        busted = self.random.sample(self.errors, self.random.randint(1, len(self.errors)))
        self.errors = [each for each in self.errors if each not in busted]
        self.trades = [each for each in self.trades if each not in busted]
        cleared = self.real.statements()
        self.real.bust(*(each[self.real] for each in busted))
        assert self.real.statements() == cleared
        self._compare()

    def _transfer(self):
        if not self.trades or self.rules == 1:
            return
        side, to = self.random.choice(("buy", "sell")), self._party()
        firm = to.pop("firm")
        for venue, trade in self.random.choice(self.trades).items():
            owner = venue.owner(trade, side)
            if owner.firm != firm:
                venue.move("give_up", owner.firm, trade, side, to_firm=firm)
                venue.move("take_up", firm, trade, side, **to)
            elif (owner.account, owner.closing) != (to["account"], to["closing"]):
                venue.move("correct", firm, trade, side, **to)
        self._compare()

    def _restart(self):
        self.real.restart()

    def _set_close(self):
        series = self._one_of(self._singles(self.real))
        price = self._price(series)
        for venue in self.both:
            venue.previous_close(price, series)

    # ---- Choices

    def _singles(self, venue):
        return [name for name, series in venue.shard.series.items() if not series.legs]

    def _is_open(self, series):
        return series.phase == PHASE_OPEN

    def _open(self):
        listed = self.real.shard.series
        return [name for name in self._singles(self.real) if self._is_open(listed[name])]

    def _one_of(self, names):
        """The spot month is the busiest."""
        return self.random.choice(names + names[:1] * 3)

    def _party(self):
        account = self.random.choice(("pool", "pool", "house"))
        closing = account == "pool" and self.random.random() < 0.5
        return {"firm": self.random.choice(FIRMS[:2]), "account": account, "closing": closing}

    def _price(self, series, share=None):
        """Near enough to every other that no limit is reached."""
        tick = self.real.shard.series[series].tick
        share = self.random.randint(-5, 5) * 0.003 if share is None else share
        return format_price(round(millionths(self.scene.price) * (1 + share) / tick) * tick)
