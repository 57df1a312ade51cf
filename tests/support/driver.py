"""Feeds command records to a real engine, and reads its event records as any reader must."""

from datetime import datetime
from functools import cache

from praya.contracts.file import load_contracts, sample_contracts
from praya.engine import RULES_VERSION, Engine
from praya.v1.contracts_wire import Contracts, MonthRun, Product
from praya.v1.log_wire import Begin, Command, CommandRecord, Events, SetClock, Submission
from praya.v1.orders_wire import ReportRun, Reports, Request, Requests
from praya.v1.staff_wire import Act, Define
from praya.wire import causes
from praya.wire.chain import Chain
from praya.wire.units import from_datetime

NO_DEADLINE = 1 << 62
LOG_START_MS = 1_800_000_000_000
_YEARS = range(2026, 2030)


@cache
def _shipped():
    contracts, sample = load_contracts(None), sample_contracts()
    for calendar in contracts.calendars:
        calendar.holidays = [day for day in calendar.holidays if day // 10000 in _YEARS]
    contracts.eves = [day for day in contracts.eves if day // 10000 in _YEARS]
    # New Year's Day counts with the year that it ends.
    contracts.new_years = [day for day in contracts.new_years if (day - 102) // 10000 in _YEARS]
    contracts.position_limits += sample.position_limits
    products = {each.code: each.to_bytes() for each in contracts.products + sample.products}
    contracts.products = []
    return contracts.to_bytes(), products


def few_contracts(*codes, **terms):
    """Shipped products (or SAMPLE), with three months each, and `terms` in place of their own."""
    rest, products = _shipped()
    contracts = Contracts.from_bytes(rest)
    for code in codes:
        product = Product.from_bytes(products[code])
        if product.months:
            product.months = [MonthRun(3, product.months[0].cycle)]
        for key, value in terms.items():
            setattr(product, key, value)
        contracts.products.append(product)
    return contracts


def ms(moment):
    """A Hong Kong time such as "2027-03-01 09:00"."""
    return from_datetime(datetime.fromisoformat(moment))


def record_of(*commands, deadline_ms=NO_DEADLINE):
    return CommandRecord(deadline_ms, [Command(each) for each in commands]).to_bytes()


def submission(firm, user, stream, first_number, *actions):
    requests = Requests([Request(action) for action in actions])
    return Submission(firm, user, stream, first_number, requests.to_bytes())


def definition(contracts):
    return Define(contracts, [product.code for product in contracts.products])


def opening(contracts, time_ms):
    """The commands that start a log whose clock stands still until it is set."""
    return [Begin(0, RULES_VERSION), SetClock(time_ms, 0), Act(action=definition(contracts))]


def changed(message, /, **fields):
    """A copy of a message, with some fields replaced."""
    return type(message)(**{name: getattr(message, name) for name in message.FIELDS} | fields)


def only(kind, events):
    """The events of one kind, without their times."""
    return [_worded(event.kind) for event in events if isinstance(event.kind, kind)]


def _worded(message):
    causes.word(getattr(message, "rejection", None))
    return message


def reports_in(events):
    """Each report, after the firm that it is for."""
    return [
        (run.firm, _worded(report))
        for run in only(ReportRun, events)
        for report in Reports.from_bytes(run.reports).reports
    ]


class Driver:
    def __init__(self, engine=None):
        self.engine = engine or Engine()
        self.log_ms = LOG_START_MS
        # What the last command record gave, as bytes and as read, and the exchange's time after it.
        self.links = []
        self.records = []
        self.now_ms = 0
        self._reader = Chain(self.engine.chain.number, self.engine.chain.checksum)

    def send(self, *commands, deadline_ms=NO_DEADLINE):
        return self.apply(record_of(*commands, deadline_ms=deadline_ms))

    def apply(self, data):
        """The events that one command record causes."""
        self.links = self.engine.apply(data, self.log_ms)
        self.records = [self._reader.follow(link) for link in self.links]
        assert self.records
        assert None not in self.records, "the chain is broken"
        self.now_ms = self.records[-1].time_ms
        return [event for each in self.records for event in Events.from_bytes(each.events).events]
