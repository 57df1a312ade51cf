"""Random trading on three shards, while copies of risk lag, act late, repeat themselves and die.

What the group uses is worked out here from its orders and trades, and not from the shards' counts.
"""

import random
from collections import Counter, defaultdict
from datetime import date, timedelta

import pytest

from praya.engine import restore, save
from praya.engine.allowance import share_of
from praya.v1.contracts_wire import Rate
from praya.v1.log_wire import DayStarted, SetClock, Trade
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    STATUS_OPEN,
    VALIDITY_DAY,
    VALIDITY_FAK,
    Activate,
    Amend,
    Block,
    BlockSide,
    Cancel,
    Enter,
    Inactivate,
    Quote,
)
from praya.v1.risk_wire import BUTTON_MASS_CANCEL, BUTTON_RELEASE, Limit, SetLimitsRequest
from praya.v1.staff_wire import Act, RegisterMaker, SetClose
from tests.risk.rig import CLEARER, KEY, Copy, Rig
from tests.support.driver import few_contracts, ms, only

MILLION = 1_000_000
PRODUCTS = "FEM", "SAMPLE", "HSI"
SERIES = ("FEMH7", "FEMJ7", "FEMH7/J7"), ("SAMPLE",), ("HSIH7", "HSIJ7", "HSIH7/J7")
MARGINS = 7800, 500, 3001
EXPOSURES = [f"{basis}-futures-{side}" for basis in ("gross", "net") for side in ("long", "short")]
CAPS = {"open-buys": 30, "sold": 40, "net-long": 35}
RATE = 12


class Venue(Rig):
    def __init__(self, seed):
        terms = few_contracts(*PRODUCTS, spread_margin=0, block_threshold=1)
        for product, margin in zip(terms.products, (1000, 500, 3001), strict=True):
            product.margin, product.currency = margin * MILLION, "HKD"
        terms.products[0].currency, terms.rates = "USD", [Rate("USD", 7_800_000)]
        self.chance, self.day = random.Random(seed), date(2027, 3, 1)
        self.traded, self.taken_ms = [Counter() for _ in PRODUCTS], []
        self.limits, self.codes, self.fullest = {}, Counter(), 0
        super().__init__(terms, [[code] for code in PRODUCTS])
        for shard, code in enumerate(PRODUCTS):
            closes = [SetClose(name, 100 * MILLION) for name in SERIES[shard][:2]]
            acts = RegisterMaker("SMALL", code, "mm"), *closes
            self.send(shard, *(Act(action=each) for each in acts))
        self.copies, self.snapshot, self.late = [self.risk, Copy(self)], None, []

    def send(self, shard, *commands):
        events = super().send(shard, *commands)
        if only(DayStarted, events):
            self.traded[shard].clear()
        for trade in only(Trade, events):
            self.traded[shard][SIDE_BUY] += trade.qty * (trade.buyer.firm == "SMALL")
            self.traded[shard][SIDE_SELL] += trade.qty * (trade.seller.firm == "SMALL")
        if self.limits:
            self.check()
        return events

    def orders(self, shard):
        state = self.drivers[shard].engine.shard
        return state.live(state.firms["SMALL"]).oldest_first()

    def check(self):
        used, used_on = Counter(), Counter()
        for shard, traded in enumerate(self.traded):
            resting = Counter()
            for order in self.orders(shard):
                for side in (SIDE_BUY, SIDE_SELL) if order.series.legs else (order.side,):
                    resting[side] += order.open_qty * (order.status == STATUS_OPEN)
            long, short = (traded[side] + resting[side] for side in (SIDE_BUY, SIDE_SELL))
            counts = long, short, long - traded[SIDE_SELL], short - traded[SIDE_BUY]
            for name, count in zip(EXPOSURES, counts, strict=True):
                used_on[shard, name] = count * MARGINS[shard]
                used[name] += used_on[shard, name]
            assert resting[SIDE_BUY] <= CAPS["open-buys"]
            assert traded[SIDE_SELL] <= CAPS["sold"]
            assert counts[2] <= CAPS["net-long"]
        for name in EXPOSURES:
            assert used[name] <= self.limits[name], name
            self.fullest = max(self.fullest, used[name] / self.limits[name])
        now_ms = self.drivers[0].log_ms
        assert sum(each > now_ms - 900 for each in self.taken_ms) <= RATE
        self.check_shares(used_on)

    def check_shares(self, used_on):
        rounds = defaultdict(list)
        for shard, driver in enumerate(self.drivers):
            for each in driver.engine.shard.firms["SMALL"].groups["default"].allowances:
                share = share_of(each.ceiling, each.lease, shard)
                if share is not None:
                    assert used_on[shard, each.lease.name] <= share
                    rounds[each.lease.name, each.lease.round].append((share, each.ceiling.value))
        for (name, _), held in rounds.items():
            # A shard that has yet to hear of its share of a net limit may have less than none.
            if len(held) == len(PRODUCTS) or not name.startswith("net"):
                assert sum(share for share, _ in held) <= max(value for _, value in held), name

    def trade(self):
        chance, shard = self.chance, self.chance.choice([0, 0, 1, 2])
        if shard in self.stopped:
            return
        series, ref = chance.choice(SERIES[shard]), f"o{next(self._numbers)}"
        side, qty = chance.choice([SIDE_BUY, SIDE_SELL]), chance.randint(1, 5)
        price = (chance.randint(-2, 2) + (0 if "/" in series else 100)) * MILLION
        enter = Enter(
            ref, series, side, qty, price, chance.choice([VALIDITY_DAY] * 3 + [VALIDITY_FAK])
        )
        orders = [each for each in self.orders(shard) if not each.block]
        old = chance.choice([each.ref for each in orders] or ["none"])
        idle = [each.ref for each in orders if each.status != STATUS_OPEN]
        sides = [BlockSide(ref, series, side, qty, price)]
        action = chance.choice(
            [
                *[enter] * 4,
                Amend(old, qty + 4),
                Cancel(old),
                Inactivate(old),
                Activate(chance.choice(idle or [old])),
                Quote(series, qty, price - MILLION, chance.randint(0, 9), price + MILLION),
                Block(ref, "OTHER", sides),
            ]
        )
        before = {each.ref: (each.status, each.qty) for each in self.orders(shard)}.get(old)
        code = self.ask(shard, action, user="max")
        self.codes[type(action).__name__, code] += 1
        if isinstance(action, Amend):
            counts = before and before[0] == STATUS_OPEN and action.qty > before[1]
        else:
            counts = not isinstance(action, Cancel | Inactivate)
        if counts and not code:
            self.taken_ms.append(self.drivers[shard].log_ms)
        if isinstance(action, Block) and chance.random() < 0.5:
            sides[0].side = SIDE_BUY + SIDE_SELL - side
            self.ask(shard, Block(ref, "SMALL", sides), "OTHER")
        elif chance.random() < 0.3:
            enter.side = SIDE_BUY + SIDE_SELL - side
            self.ask(shard, enter, "OTHER")

    def run_risk(self):
        chance, index = self.chance, self.chance.randrange(2)
        copy = self.copies[index]
        if chance.random() < 0.3:
            copy.settle()
        for shard in chance.sample(self.shards, chance.randint(1, 3)):
            copy.read(shard, most=chance.choice([1, 5, 1000, 1000]))
        self.late = [*self.late, *copy.due()][-12:]
        if chance.random() < 0.1:
            self.snapshot = copy.save()
        if chance.random() < 0.05:
            self.copies[index] = Copy(self, self.snapshot)
        for due in chance.sample(self.late, min(len(self.late), chance.randrange(5))):
            if due.shard not in self.stopped:
                self.send(due.shard, due.command)
            if chance.random() < 0.7:
                self.late.remove(due)

    def change_limit(self):
        """A higher limit is allowed at once, and a lower one holds once risk says that it does."""
        name = self.chance.choice(EXPOSURES)
        value = self.chance.randint(50_000, 160_000)
        if value > self.limits[name]:
            self.limits[name] = value
            request = SetLimitsRequest(f"r{next(self._numbers)}", *KEY, [Limit(name, "", value)])
            self.carry_out(self.risk.limits.set_limits, CLEARER, request, settle=False)
        elif not self.stopped and self.used().get(name, 0) <= value:
            self.set({name: value})
            self.limits[name] = value

    def next_day(self):
        self.stopped = set()
        self.day += timedelta(days=3 if self.day.weekday() == 4 else 1)
        limits, self.limits = self.limits, {}
        for shard in self.shards:
            self.send(shard, SetClock(ms(f"{self.day} 10:00"), 0))
        self.limits = limits

    def release(self):
        """Only the order rate can have blocked it, as orders that are refused count toward that."""
        self.stopped = set()
        self.wait(1000)
        self.risk.settle()
        if holds := self.risk.limits.describe(KEY).holds:
            assert {hold.breach.name for hold in holds} == {"order-rate"}
            self.press(BUTTON_RELEASE)

    def step(self):
        chance, luck = self.chance, self.chance.random()
        if luck < 0.45:
            self.trade()
        elif luck < 0.85:
            self.run_risk()
        elif luck < 0.94:
            self.wait(chance.choice([10, 100, 400, 400, 4000]))
        elif luck < 0.955:
            self.stopped = chance.choice([set(), set(), {1}, {2}])
        elif luck < 0.965:
            driver = chance.choice(self.drivers)
            driver.engine = restore(save(driver.engine))
        elif luck < 0.98:
            self.change_limit()
        elif luck < 0.995:
            self.release()
        else:
            self.next_day()


def run(seed):
    venue = Venue(seed)
    limits = dict(zip(EXPOSURES, (140_000, 150_000, 70_000, 60_000), strict=True))
    venue.set(limits | CAPS | {"order-rate": RATE})
    venue.limits = limits
    for _ in range(1000):
        venue.step()
    # Nothing was lost on the way: the whole of a limit can still be used on one shard.
    venue.next_day()
    venue.release()
    venue.limits = {}
    venue.set(dict.fromkeys([*CAPS, "order-rate"]))
    venue.press(BUTTON_MASS_CANCEL)
    assert venue.insist("SAMPLE", min(limits[EXPOSURES[0]], limits[EXPOSURES[2]]) // 500) == ""
    return venue


@pytest.mark.clause("HKATS 3.0")
def test_no_limit_is_ever_passed():
    venues = [run(seed) for seed in range(4)]
    seen = {answer for venue in venues for answer in venue.codes}
    kinds = "Enter", "Amend", "Activate", "Quote", "Block"
    assert seen >= {(kind, code) for kind in kinds for code in ("", "no_share", "risk_limit")}
    assert max(venue.fullest for venue in venues) > 0.97
