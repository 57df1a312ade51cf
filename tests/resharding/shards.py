"""Real engines with one ledger behind them, and a product that staff move among them.

Whatever a test asks goes to the shard that has the product, as it would from any door.
"""

from collections import Counter
from contextlib import contextmanager

from praya.clearing.books import Books
from praya.clearing.ledger import Ledger
from praya.clearing.projection import LedgerProjection
from praya.engine import RULES_VERSION, restore, save
from praya.market.candles import Chart
from praya.market.history import History
from praya.v1.log_wire import Begin, Heartbeat, SetClock
from praya.v1.members_wire import Member
from praya.v1.resharding_wire import (
    CheckArrival,
    DropParcel,
    ReadParcel,
    ReceiveParcel,
    SendProducts,
)
from praya.v1.staff_wire import Act, ActResult, Define, RegisterSmp, Signal
from tests.busts.venue import Venue
from tests.support.driver import Driver, only
from tests.support.market import RefusedError

SHARDS = 3
_FOR_ALL = (SetClock, Heartbeat, Member, RegisterSmp, Signal)


class Shards(Venue):
    """Every product starts on shard 0. The others have been added, and have none."""

    def __init__(self, *products, **terms):
        self.drivers = [Driver() for _ in range(SHARDS)]
        self.histories = [History() for _ in range(SHARDS)]
        self.home, self.moves = 0, 0
        self._requests = [Counter() for _ in range(SHARDS)]
        super().__init__(*products, **terms)

    def send(self, *commands):
        if isinstance(commands[0], Begin):
            return self._open(*commands)
        kind = commands[0].action if isinstance(commands[0], Act) else commands[0]
        for shard in range(SHARDS) if isinstance(kind, _FOR_ALL) else []:
            if shard != self.home:
                self.tell(shard, *commands)
        return self.tell(self.home, *commands)

    def _open(self, begin, clock, define):
        self.ledger.db.close()
        self.ledger = Ledger(None, SHARDS)
        self._go_to(0)
        events = self.tell(0, begin, clock, define)
        for shard in range(1, SHARDS):
            nothing = Act(action=Define(self.contracts))
            self.tell(shard, Begin(shard, RULES_VERSION, spare=True, added=True), clock, nothing)
        return events

    def tell(self, shard, *commands):
        driver = self.drivers[shard]
        events = driver.send(*commands)
        self.events += events
        for event in events:
            self._note(event)
        for record in driver.records:
            assert self.ledger.can_take(record)
            self.ledger.take(shard, record.events, (record.number, record.number, 0))
            self.histories[shard].take(record, self.histories)
        self.ledger.flush()
        return events

    def _go_to(self, shard):
        self.home, self.driver, self._numbers = shard, self.drivers[shard], self._requests[shard]

    @contextmanager
    def on(self, shard):
        """Meanwhile, requests and acts go to this shard."""
        home = self.home
        self._go_to(shard)
        try:
            yield
        finally:
            self._go_to(home)

    def step(self, shard, action, preview=False, name=""):
        """An act for one shard alone."""
        [result] = only(ActResult, self.tell(shard, Act(name, "staff", "a test", preview, action)))
        if result.rejection:
            raise RefusedError(result.rejection)
        return result.consignment

    def move_to(self, shard):
        self.check(shard)
        self.depart(shard)
        self.arrive(shard)

    def check(self, shard):
        described = self.step(self.home, SendProducts(self.product, shard), True)
        self.step(shard, CheckArrival(described), True)

    def depart(self, shard):
        self.moves += 1
        return self.step(self.home, SendProducts(self.product, shard), name=f"move {self.moves}")

    def pieces(self):
        found, offset = [], 0
        while (read := self.step(self.home, ReadParcel(f"move {self.moves}", offset), True)).piece:
            found.append(ReceiveParcel(self.home, read.link, read.size, offset, read.piece))
            offset += len(read.piece)
        return found

    def arrive(self, shard):
        for piece in self.pieces():
            self.step(shard, piece)
        self.step(self.home, DropParcel(f"move {self.moves}"))
        self._go_to(shard)

    def chart(self, series):
        return Chart.joined(
            [each.charts[series] for each in self.histories if series in each.charts]
        )

    def restart(self):
        for driver in self.drivers:
            saved = save(driver.engine)
            driver.engine = restore(saved)
            assert save(driver.engine) == saved
        self.histories = [History(each.save()) for each in self.histories]
        self.ledger.shards = [Books(self.ledger.db, shard) for shard in range(SHARDS)]
        self.ledger.projections = [LedgerProjection(books) for books in self.ledger.shards]
