"""Real engines and copies of the risk fold, with the log between them in lists."""

import itertools

from praya.engine import RULES_VERSION
from praya.runtime.log.follower import LogPosition
from praya.runtime.rpc.peers import Caller
from praya.v1 import members_wire as members
from praya.v1.contracts_wire import Rate
from praya.v1.controls_wire import RiskBeat
from praya.v1.log_wire import Begin, Events, Heartbeat, SetClock
from praya.v1.orders_wire import SIDE_BUY, Enter
from praya.v1.risk_state_wire import RiskSnapshot
from praya.v1.risk_wire import Limit, PressButtonRequest, SetLimitsRequest
from praya.v1.staff_wire import Act, Define
from praya_risk import checkpoint_format
from praya_risk.limit_manager import LimitManager
from praya_risk.shard_view import ShardView
from praya_risk.state import RiskState
from tests.support.driver import Driver, few_contracts, ms, reports_in, submission

# A contract counts for HK$8,000 in the first, and HK$500 in the second.
IRON, SAMPLE = "FEMJ7", "SAMPLE"
SHARD_OF = {IRON: 0, SAMPLE: 1}
KEY = "SMALL", "default"
CLEARER, CLEARED, OTHER = Caller("BIG", "risk"), Caller("SMALL", "risk"), Caller("OTHER", "risk")
STAFF = Caller("", "sue", role="supervisor")


def contracts():
    terms = few_contracts("FEM", "SAMPLE")
    iron, sample = terms.products
    iron.margin, iron.currency = 1000_000_000, "USD"
    sample.margin, sample.currency = 500_000_000, "HKD"
    terms.rates = [Rate("USD", 8_000_000)]
    return terms


def member(name, clearer):
    users = [
        members.MemberUser("ann", members.USER_TYPE_TRADER),
        members.MemberUser("algo", members.USER_TYPE_TRADER, group="fast"),
        members.MemberUser("risk", members.USER_TYPE_RISK_MANAGER),
        members.MemberUser("max", members.USER_TYPE_MARKET_MAKER),
    ]
    accounts = [
        members.Account("=C1", members.ACCOUNT_KIND_CLIENT),
        members.Account("mm", members.ACCOUNT_KIND_MARKET_MAKER),
    ]
    return members.Member(name, clearer, ["FEM", "SAMPLE", "HSI", "HSI-O"], accounts, users)


MEMBERS = [member("BIG", "BIG"), member("SMALL", "BIG"), member("OTHER", "OTHER")]


class Copy:
    """One copy of the service. It reads and acts only when told to."""

    def __init__(self, rig, snapshot=None):
        views = RiskSnapshot.from_bytes(snapshot).views if snapshot else []
        self.rig = rig
        self.state = RiskState(
            [ShardView.restore(view) for view in views] or [ShardView() for _ in rig.shards]
        )
        self.limits = LimitManager(self.state)
        self.offsets = [view.offset for view in views] or [0 for _ in rig.shards]
        self.alerts = []

    def read(self, *shards, most=None):
        for shard in shards or self.rig.shards:
            for record in self.rig.records[shard][self.offsets[shard] :][:most]:
                self.state.apply(shard, record)
                self.offsets[shard] += 1

    def due(self):
        due, alerts = self.state.judge()
        self.alerts += alerts
        return due

    def settle(self):
        for _ in range(20):
            self.read()
            if not (due := [each for each in self.due() if each.shard not in self.rig.stopped]):
                return
            for _, shard, command in due:
                self.rig.send(shard, command)
        raise AssertionError(f"risk never comes to rest: {due}")

    def beat(self):
        for shard in self.rig.shards:
            self.rig.send(shard, RiskBeat(self.state.settled_ms))

    def save(self):
        return checkpoint_format.encode(
            self.state, [LogPosition(offset) for offset in self.offsets]
        )


class Rig:
    def __init__(self, terms=None, shares=(["FEM"], ["SAMPLE"]), rules=RULES_VERSION):
        self.shards, self.stopped = range(len(shares)), set()
        self.drivers, self.records = [Driver() for _ in shares], [[] for _ in shares]
        self._numbers = itertools.count(1)
        terms = terms or contracts()
        for shard, products in enumerate(shares):
            begin = Begin(shard, rules), SetClock(ms("2027-03-01 10:00"), 0)
            define = Act(action=Define(terms, products))
            self.send(shard, *begin, define, *(Act(action=each) for each in MEMBERS))
        self.risk = Copy(self)
        self.risk.settle()

    def send(self, shard, *commands):
        events = self.drivers[shard].send(*commands)
        self.records[shard] += self.drivers[shard].records
        return events

    def events(self, shard):
        return [e for each in self.records[shard] for e in Events.from_bytes(each.events).events]

    def wait(self, passed_ms):
        for shard, driver in enumerate(self.drivers):
            driver.log_ms += passed_ms
            if shard not in self.stopped:
                self.send(shard, Heartbeat())

    def at(self, moment):
        for shard in self.shards:
            self.send(shard, SetClock(ms(moment), 0))

    def ask(self, shard, action, firm="SMALL", user="ann"):
        """The reject code, or "" if the request was taken."""
        events = self.send(shard, submission(firm, user, next(self._numbers), 1, action))
        answer = next(report for _, report in reports_in(events) if report.request)
        return answer.rejection.code if answer.rejection else ""

    def order(self, series, qty, side=SIDE_BUY, firm="SMALL", user="ann", ref="", **more):
        enter = Enter(ref or f"o{next(self._numbers)}", series, side, qty, 100_000_000, **more)
        return self.ask(SHARD_OF.get(series, 0), enter, firm, user)

    def insist(self, *order, **more):
        """Sends an order, and once more if it lacked only a share. Risk keeps up."""
        code = self.order(*order, **more)
        self.risk.settle()
        if code == "no_share":
            code = self.order(*order, **more)
            self.risk.settle()
        return code

    def live(self, firm="SMALL"):
        shards = [driver.engine.shard for driver in self.drivers]
        return [len(shard.live(shard.firms[firm]).oldest_first()) for shard in shards]

    def set(self, limits, by=CLEARER, firm="SMALL", **more):
        changes = [Limit(*key.partition(":")[::2], value) for key, value in limits.items()]
        request = SetLimitsRequest(f"r{next(self._numbers)}", firm, limits=changes, **more)
        self.carry_out(self.risk.limits.set_limits, by, request)

    def press(self, button, by=CLEARER, group="", settle=True):
        request = PressButtonRequest(f"r{next(self._numbers)}", "SMALL", group, button, "a test")
        self.carry_out(self.risk.limits.press, by, request, settle)

    def carry_out(self, method, by, request, settle=True):
        self.risk.read()
        _, plan = method(by, request)
        self.send(0, *plan())
        if settle:
            self.risk.settle()

    def used(self):
        self.risk.settle()
        readings = self.risk.limits.describe(KEY).readings
        return {each.name: each.used for each in readings if each.used}
