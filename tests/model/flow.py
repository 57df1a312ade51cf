"""Seeded random commands. They look at the model, so that most of them mean something."""

from datetime import timedelta
from random import Random

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1 import staff_wire as s
from praya.v1.log_wire import (
    CONNECTION_LOGGED_OUT,
    CONNECTION_LOST,
    CONNECTION_UP,
    Heartbeat,
    Presence,
    SetClock,
)
from praya.wire.units import from_date
from tests.model.plain.day import trades_by_day
from tests.model.plain.staff import in_force
from tests.model.plain.things import BUY, MINUTE, SELL
from tests.support.driver import changed, submission

FIRMS = ["AAA", "BBB", "CCC"]
USERS = ["ann", "bo"]
SMP_IDS = {"newest": s.SMP_INSTRUCTION_CANCEL_NEWEST, "oldest": s.SMP_INSTRUCTION_CANCEL_OLDEST}
WEATHERS = [m.WEATHER_TYPHOON, m.WEATHER_EXTREME, m.WEATHER_RAINSTORM]
CENTRE_TICKS = 200
BAD_VALUES = {
    "ref": ["", "r" * 65, "quote:mine"],
    "series": ["", "FEM", "HSIZ1"],
    "side": [0, 3],
    "qty": [0, -1, 10**8, 2**63 - 1],
    "price": [0, -1_000_000, 1_000_001, 2**63 - 1],
    "validity": [o.VALIDITY_FAK, o.VALIDITY_FOK, o.VALIDITY_DATE, 9],
    "date": [20200101, 20271301, 20291231, -1],
    "text": ["t" * 257],
    "account": ["a" * 65],
    "smp": ["stranger"],
    "auction": [True],
}


class Flow:
    def __init__(self, seed, model):
        self.random = Random(seed)
        self.model = model
        self.state = model.state
        self.count = 0
        self.favourite = None
        self.centre = CENTRE_TICKS

    def record(self):
        """The next record's commands."""
        return [self.command() for _ in range(self.pick({1: 9, 3: 1}))]

    def command(self):
        busy = any(series.timetable.phase != m.PHASE_CLOSED for series in self.state.series)
        weights = {self.submit: 75 if busy else 10, self.clock: 14, self.act: 5, self.beat: 2}
        return self.pick(weights)()

    def pick(self, weights):
        return self.random.choices(list(weights), list(weights.values()))[0]

    def any_of(self, *options):
        return self.random.choice(options)

    def chance(self, percent):
        return self.random.random() * 100 < percent

    def unique(self):
        self.count += 1
        return self.count

    # ---- Time: short steps, and leaps to, or to just before, whatever is due.

    def clock(self):
        now_ms = self.state.now_ms
        due = sorted({due_ms for due_ms, _ in self.model.timers()})
        lingers = trades_by_day(self.series().timetable)
        step = self.pick({"short": 30 if lingers else 4, "due": 4, "near": 3, "long": 0.3})
        if step == "short":
            return SetClock(now_ms + self.any_of(-5, 1, 20_000, MINUTE, 5 * MINUTE, 15 * MINUTE))
        if step == "long":
            return SetClock(now_ms + self.any_of(2, 24, 70) * 60 * MINUTE)
        early_ms = self.any_of(1, MINUTE, 2 * MINUTE, 21 * MINUTE, 60 * MINUTE)
        return SetClock(due[0] - (early_ms if step == "near" else 0))

    # ---- Participants

    def series(self):
        """Mostly one, so that its book grows deep."""
        singles = self.singles()
        if self.favourite not in singles or self.chance(0.5):
            self.favourite = self.any_of(singles[0], *singles)
        return self.favourite if self.chance(75) else self.any_of(*singles)

    def singles(self):
        return [series for series in self.state.series if not series.legs]

    def target(self):
        series = self.series()
        return self.any_of(series.name, series.name, series.terms.code, "NONE")

    def price(self, series, side=0):
        """Near a centre that now and then leaps far enough to meet the price limits."""
        if self.chance(2):
            self.centre = CENTRE_TICKS + self.any_of(-12, 0, 0, 12)
        reach = self.pick({3: 85, 16: 15})
        lean = {BUY: -1, SELL: 1}.get(side, 0)
        return (self.centre + lean + self.random.randint(-reach, reach)) * series.terms.tick

    def lasting(self, series):
        """A validity that lets an order rest, and its date."""
        validity = self.any_of(0, o.VALIDITY_DAY, o.VALIDITY_EXPIRY, o.VALIDITY_DATE)
        until = self.state.day + timedelta(days=self.any_of(0, 1, 2, 3, 6))
        return validity, from_date(until) if validity == o.VALIDITY_DATE else 0

    def submit(self):
        firm, stream = self.any_of(*FIRMS), self.any_of(1, 2)
        number = max(1, self.model.next_number(firm, stream) + self.pick({0: 96, -1: 2, 1: 2}))
        actions = [self.request(firm) for _ in range(self.pick({1: 7, 2: 2, 5: 1}))]
        return submission(firm, self.any_of(*USERS), stream, number, *actions)

    def request(self, firm):
        action = self.pick(self.requests(firm))()
        return self.spoilt(action, 8) if isinstance(action, o.Enter | o.Amend) else action

    def spoilt(self, action, percent):
        while self.chance(percent):
            name = self.any_of(*(name for name in BAD_VALUES if name in action.FIELDS))
            action = changed(action, **{name: self.any_of(*BAD_VALUES[name])})
        return action

    def requests(self, firm):
        return {
            self.enter: 56,
            lambda: self.amend(firm): 17,
            lambda: o.Cancel(self.ref(firm)): 5,
            lambda: o.Inactivate(self.ref(firm)): 5,
            lambda: o.Activate(self.ref(firm, inactive=True)): 6,
            lambda: o.CancelAll(self.any_of("", self.target()), self.chance(30)): 0.5,
            lambda: o.ListOrders(self.any_of("", self.ref(firm))): 0.5,
            lambda: self.any_of(o.Void("r1", "overloaded", "not now"), None): 0.5,
        }

    def enter(self):
        series, side = self.series(), self.any_of(BUY, SELL)
        gathering = series.phase in (m.PHASE_PRE_OPENING, m.PHASE_PRE_OPEN_ALLOCATION)
        auction = self.chance(25 if gathering else 1)
        validity, date = self.lasting(series)
        if self.chance(3 if gathering else 18):
            validity, date = self.any_of(o.VALIDITY_FAK, o.VALIDITY_FOK), 0
        return o.Enter(
            ref=self.old_ref() if self.chance(3) else f"r{self.unique()}",
            series=series.name,
            side=side,
            qty=self.any_of(1, 1, 2, 2, 3, 5, 9, 30),
            price=0 if auction else self.price(series, -side % 3 if gathering else side),
            validity=validity,
            date=date,
            after_hours=self.chance(35),
            auction=auction,
            account=self.any_of("", "client"),
            smp=self.any_of(*SMP_IDS) if self.chance(25) else "",
            text=self.any_of("", "note"),
        )

    def old_ref(self):
        return f"r{self.random.randint(0, self.count)}"

    def ref(self, firm, inactive=False):
        own = [x for x in self.state.orders if x.firm == firm and not (inactive and x.active)]
        return self.any_of(*own).ref if own and self.chance(90) else self.old_ref()

    def amend(self, firm):
        request = o.Amend(self.ref(firm))
        series = next((x.series for x in self.state.orders if x.ref == request.ref), self.series())
        if self.chance(50):
            request.qty = self.any_of(1, 2, 3, 5, 9)
        if self.chance(35):
            request.price = self.price(series)
        if self.chance(20):
            request.validity, request.date = self.lasting(series)
        if self.chance(15):
            request.after_hours = self.chance(50)
        if self.chance(15):
            request.text = self.any_of("", "changed")
        return request

    def beat(self):
        change = Presence(
            self.any_of(*FIRMS),
            self.any_of(*USERS),
            self.pick({CONNECTION_UP: 4, CONNECTION_LOST: 5, CONNECTION_LOGGED_OUT: 1}),
            self.any_of(None, 0, MINUTE, 60 * MINUTE),
            self.chance(30),
        )
        return Heartbeat(self.pick({"east": 9, "west": 1}), 0, self.unique(), [change])

    # ---- Staff

    def act(self):
        return s.Act(f"a{self.unique()}", "sam", "chance", action=self.pick(self.acts())())

    def acts(self):
        firm, series, smp = self.any_of(*FIRMS), self.series(), self.any_of(*SMP_IDS)
        reason = self.any_of(o.REASON_ON_BEHALF, o.REASON_MISCONDUCT, o.REASON_MANIFEST_ERROR)
        suspended = [each for each in self.state.series if each.suspended and not each.resume_ms]
        stormy = [weather for weather in WEATHERS if in_force(self.state, weather)]
        return {
            lambda: s.Suspend(self.target()): 4,
            lambda: self.resume(self.any_of(*suspended or [series])): 60 if suspended else 1,
            lambda: s.Signal(self.any_of(*WEATHERS), self.chance(90)): 4,
            lambda: s.Signal(self.any_of(*stormy), False): 60 if stormy else 0,
            lambda: self.hours(series): 3,
            lambda: self.add_month(series): 1.5 if series.month else 0,
            lambda: s.SetClose(series.name, self.price(series) + self.pick({0: 9, 1: 1})): 14,
            lambda: s.AmendFor(firm, self.amend(firm)): 5,
            lambda: s.CancelFor(firm, self.ref(firm), reason=reason): 6,
            lambda: s.CancelFor(firm, "", self.any_of("", *USERS), self.target(), reason): 2,
            lambda: s.CancelDayOrders(self.any_of("", self.target())): 2,
            lambda: s.KeepOrders(firm, self.any_of("", *USERS)): 6,
            lambda: s.RegisterSmp(firm, smp, SMP_IDS[self.any_of(smp, smp, *SMP_IDS)]): 20,
            lambda: s.RevokeSmp(firm, smp): 3,
        }

    def resume(self, series):
        return s.Resume(self.any_of(series.name, series.terms.code), self.any_of(None, 0, MINUTE))

    def add_month(self, series):
        year = self.state.day.year + 1
        return s.AddMonth(series.terms.code, year * 100 + self.any_of(6, 9))

    def hours(self, series):
        parts = self.any_of([(600, 900)], [(540, 690), (780, 1020)], [(555, 720), (730, 990)])
        night = self.any_of(None, m.Hours(1050, 1380))
        return m.HoursChange(
            product=series.terms.code,
            date=self.state.today,
            day=[m.Hours(*part) for part in parts],
            after_hours=night,
            no_after_hours=night is None,
            auction=m.AuctionMinutes(self.any_of(10, 40), 3, 1),
        )
