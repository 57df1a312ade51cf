"""A seeded quarter on two real engines, with risk, and a ledger that is never disturbed."""

from collections import Counter
from datetime import date, timedelta
from random import Random

from praya.clearing import acts, views
from praya.clearing.ledger import Ledger
from praya.engine import RULES_VERSION
from praya.runtime.rpc.peers import Caller
from praya.v1 import clearing_entry_wire as entry
from praya.v1 import clearing_wire as wire
from praya.v1.contracts_wire import StrikeRange
from praya.v1.log_wire import Begin, SetClock
from praya.v1.orders_wire import REASON_ON_BEHALF, SIDE_BUY, SIDE_SELL, Enter
from praya.v1.postings_wire import Actor
from praya.v1.risk_wire import (
    BUTTON_KILL,
    BUTTON_RELEASE,
    Limit,
    PressButtonRequest,
    SetLimitsRequest,
)
from praya.v1.staff_wire import Act, ActResult, CancelFor, Define
from praya.wire.ids import trade_id
from praya.wire.reject import RejectError
from praya.wire.units import from_date
from tests.risk.rig import Copy
from tests.support.clearing import member
from tests.support.driver import Driver, few_contracts, ms, only, submission
from tests.support.market import millionths

PRODUCTS = [["FEM", "FEQ", "GDR"], ["HSI", "HSI-O"]]
FIRMS = {"GCP": "GCP", "NCP": "GCP", "SOLO": "SOLO"}
ACCOUNTS = {"c1": "client", "all": "omnibus", "mm": "maker"}
AMPLE = 10**12
LEVELS = {"FEM": "100", "FEQ": "100", "GDR": "600", "HSI": "24000", "HSI-O": "300"}


class Quarter:
    def __init__(self, seed, fate=None):
        """`fate` chooses when risk is killed, and which of its acts are lost or land late."""
        self.random, self._fate = Random(seed), fate
        self.records = [[], []]
        self.shards, self.stopped = range(len(PRODUCTS)), set()
        self.risk, self._snapshot, self._late = Copy(self), None, []
        self.ledger = Ledger(None, 2)
        self.drivers = [Driver(), Driver()]
        self.links = [[], []]
        self.done = Counter()
        self.days_compared = 0
        self._numbers = Counter()
        codes = [code for some in PRODUCTS for code in some]
        contracts = few_contracts(*codes, volatility_control=None, after_hours_limit_bp=0)
        contracts.products[-1].strikes = [StrikeRange(*map(millionths, ("24000", "24000", "200")))]
        members = [member(firm, codes, clearer, **ACCOUNTS) for firm, clearer in FIRMS.items()]
        for shard, products in enumerate(PRODUCTS):
            self.send(shard, Begin(shard, RULES_VERSION), SetClock(ms("2027-01-01 07:00"), 0))
            for action in (Define(contracts, products), *members):
                assert self._act(shard, action)
        self._settle_risk()
        self._limit("first", AMPLE)
        day = date(2027, 1, 1)
        while day <= date(2027, 4, 6):
            self._live(day)
            day += timedelta(days=1)

    def _live(self, day):
        for moment in ("10:00", "15:59", "16:29", "18:00"):
            for shard in (0, 1):
                self.send(shard, SetClock(ms(f"{day} {moment}")))
                if day.weekday() < 5:
                    if (moment, shard) == ("10:00", 1):
                        self._release(day)
                    elif (moment, shard, day.weekday()) == ("16:29", 0, 1):
                        self._limit(f"{day} none", 0)
                    self._trade(shard)
                    self._settle_risk()
                    self._meddle(shard, day)
        # One value comes late, and holds February.
        for late in (
            [] if day == date(2027, 2, 17) else [day, *[date(2027, 2, 17)] * (day.day == 3)]
        ):
            for code in ("FEM", "HSI") if late.weekday() < 5 and late <= day else ():
                value = millionths(LEVELS[code]) + self.random.randrange(-(10**6), 10**6)
                self._post(entry.IndexValues(code, [entry.IndexValue(from_date(late), value)]), day)
        self._compare_positions()

    def _trade(self, shard):
        random, engine = self.random, self.drivers[shard].engine.shard
        listed = [engine.series[name] for name in sorted(engine.series)]
        for series in random.sample(listed, 3):
            level = 0 if series.legs else millionths(LEVELS[series.market.product.code])
            for side in (SIDE_BUY, SIDE_SELL, random.choice((SIDE_BUY, SIDE_SELL))):
                firm, account = random.choice(list(FIRMS)), random.choice(["", *ACCOUNTS])
                self._numbers[shard, firm] += 1
                count = self._numbers[shard, firm]
                price = level + series.tick * random.randint(-3, 3)
                order = Enter(f"o{count}", series.name, side, random.randint(1, 9), price)
                order.account, order.closing = account, account == "all" and random.random() < 0.5
                self.send(shard, submission(firm, firm, 1, count, order))

    def _limit(self, name, exposure):
        """Ample or nothing, so that what is refused does not depend on where the shares are."""
        limits = [Limit("gross-futures-long", "", exposure), Limit("order-size", "FEM", 8)]
        for firm in ("NCP", "SOLO"):
            self._manage(SetLimitsRequest(name, firm, limits=limits))

    def _release(self, day):
        """Each morning a group that was blocked starts afresh, in a new day's count."""
        self._limit(f"{day} ample", AMPLE)
        for firm in FIRMS:
            if self.risk.limits.describe((firm, "default")).holds:
                self.done["blocked"] += 1
                for button in (BUTTON_KILL, BUTTON_RELEASE):
                    self._manage(PressButtonRequest(f"{day} {button}", firm, button=button))

    def _manage(self, request):
        limits = self.risk.limits
        ask = limits.set_limits if isinstance(request, SetLimitsRequest) else limits.press
        self.send(0, *ask(Caller(FIRMS[request.firm], "risk"), request)[1]())
        self._settle_risk()

    def _settle_risk(self):
        """The market waits for risk, so that what it does comes at the same place in every run."""
        fate = self._fate
        while fate and fate.random() < 0.3:
            self.risk.read(fate.randrange(2), most=fate.randrange(12))
            if fate.random() < 0.5:
                self.risk.read()
                self._snapshot = self.risk.save() if fate.random() < 0.5 else self._snapshot
                self._late += self.risk.due()
            if self._late and fate.random() < 0.5:
                self.send(*self._late.pop(0)[1:])
                self.done["late acts"] += 1
            self.risk = Copy(self, self._snapshot)
            self.done["risk killed"] += 1
        self.risk.settle()

    def _meddle(self, shard, day):
        random, trades = self.random, self.ledger.shards[shard].trades
        trade = trade_id(shard, max(trades - int(random.expovariate(1 / 25)), 1))
        firm, other = random.sample(list(FIRMS), 2)
        side, account = random.choice((SIDE_BUY, SIDE_SELL)), random.choice(list(ACCOUNTS))
        roll = random.random()
        if roll < 0.1:
            self._try("bust", lambda: acts.bust(self.ledger, [trade]))
        elif roll < 0.4:
            self._move(wire.TRADE_MOVE_GIVE_UP, trade, side, firm, to_firm=other)
            answer = wire.TRADE_MOVE_TAKE_UP if roll < 0.35 else wire.TRADE_MOVE_DECLINE
            self._move(answer, trade, side, other, account=account)
        elif roll < 0.6:
            self._move(wire.TRADE_MOVE_CORRECT, trade, side, firm, account=account)
        elif roll < 0.63:
            self._post(entry.MoveCollateral("GCP", "USD", random.randint(-5, 9) * 10**9), day)
        elif roll < 0.65:
            self._post(entry.AgreeFee(firm, "FEM", random.randint(0, 100) * 10**4), day)
        elif roll < 0.67 and (
            expired := [each for each in views.expiries(self.ledger) if each.price]
        ):
            month = random.choice(expired)
            self._post(entry.SetFinalPrice(month.series, month.price + month.tick), day)
        elif roll < 0.68:
            self.done["on behalf"] += 1
            for each in (0, 1):
                cancel = CancelFor(firm, reason=REASON_ON_BEHALF)
                self.send(
                    each, Act(f"for-{self.done['on behalf']}", "staff", "asked", False, cancel)
                )

    def _move(self, how, trade, side, firm, **terms):
        request = wire.MoveTradeRequest(move=how, trade=trade, side=side, **terms)
        self._try(how, lambda: acts.move(self.ledger, request, firm, Actor(firm, firm)))

    def _post(self, kind, day):
        posting = entry.ClearingEntry(kind)
        self._try(type(kind), lambda: acts.post(self.ledger, posting, from_date(day)))

    def _try(self, what, plan):
        self.ledger.flush()
        try:
            self.done[what] += self._act(*plan())
        except RejectError:
            self.done["refused"] += 1

    def _act(self, shard, action):
        [result] = only(ActResult, self.send(shard, Act("", "staff", "a test", False, action)))
        assert result.rejection is None or result.rejection.code == "wrong_state", result
        return result.rejection is None

    def send(self, shard, *commands):
        driver = self.drivers[shard]
        events = driver.send(*commands)
        self.links[shard] += driver.links
        self.records[shard] += driver.records
        for record in driver.records:
            self.ledger.take(shard, record.events, (0, 0, 0))
        return events

    def _compare_positions(self):
        for driver, books in zip(self.drivers, self.ledger.shards, strict=True):
            engine = driver.engine.shard
            expected = {
                (firm.name, account.name, series): (position.long, position.short)
                for firm in engine.firms.values()
                for account in firm.accounts.values()
                for series, position in account.held()
                if series in engine.series
            }
            found = {
                (each.firm, each.account, each.series.name): (each.long, each.short)
                for each in views.open_holdings(books)
                if not each.series.expired
            }
            assert found == expected, sorted(found.items() ^ expected.items())
            self.days_compared += bool(expected)
