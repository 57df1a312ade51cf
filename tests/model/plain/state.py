"""What the model knows, and how it speaks."""

from collections import Counter
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.wire.units import from_date

MINUTE = 60_000
BUY, SELL = o.SIDE_BUY, o.SIDE_SELL


class RefusedError(Exception):
    pass


def require(condition, code):
    if not condition:
        raise RefusedError(code)


@dataclass(eq=False)
class Timetable:
    """Today's hours of a product, or of its month that expires today."""

    expiring_month: int = 0
    periods: list = field(default_factory=list)
    phase: int = m.PHASE_CLOSED
    session: int = m.SESSION_UNSPECIFIED
    opened_ms: int = 0
    closed_ms: int = 0


@dataclass(eq=False)
class Product:
    terms: object
    ordinary: Timetable = field(default_factory=Timetable)
    expiring: list = field(default_factory=list)
    # Every month that has been listed today, nearest first.
    months: list = field(default_factory=list)
    suspended: bool = False
    resume_ms: int = 0
    night_reference: int = 0

    @property
    def timetables(self):
        return [*self.expiring, self.ordinary]


@dataclass(eq=False)
class Series:
    product: Product
    name: str
    month: int
    last_trading_day: int
    suspended: bool = False
    resume_ms: int = 0
    close: int = 0
    # Today's trades as (time, price, qty); and those since it last opened.
    trades: list = field(default_factory=list)
    session_trades: list = field(default_factory=list)
    # Today's best bid and ask as (from when, (bid, ask) or None).
    pairs: list = field(default_factory=list)
    # The (floor, ceiling) of a cooling-off period, and its end.
    cooling: tuple | None = None
    cooling_ms: int = 0

    @property
    def terms(self):
        return self.product.terms

    @property
    def timetable(self):
        own = [each for each in self.product.expiring if each.expiring_month == self.month]
        return own[0] if own else self.product.ordinary

    @property
    def phase(self):
        return m.PHASE_SUSPENDED if self.suspended else self.timetable.phase

    @property
    def last(self):
        return self.trades[-1][1] if self.trades else 0


@dataclass(eq=False)
class Order:
    firm: str
    user: str
    series: Series
    ref: str
    side: int
    qty: int
    price: int
    validity: int
    date: int
    after_hours: bool
    auction: bool
    account: str
    smp: str
    text: str
    order_id: int = 0
    filled: int = 0
    status: int = o.STATUS_OPEN
    arrival: int = 0
    returns: bool = False

    @property
    def left(self):
        return self.qty - self.filled

    @property
    def active(self):
        return self.status == o.STATUS_OPEN

    @property
    def immediate(self):
        return self.validity in (o.VALIDITY_FAK, o.VALIDITY_FOK)

    def accepts(self, price):
        return self.auction or (price <= self.price if self.side == BUY else price >= self.price)

    def report(self, kind, **more):
        names = "ref side price qty filled status user validity order_id after_hours date auction"
        fields = {name: getattr(self, name) for name in f"{names} account smp text".split()}
        return o.Report(kind=kind, series=self.series.name, **fields, **more)


@dataclass
class User:
    gateways: set = field(default_factory=set)
    delay_ms: int = 0
    cancel: bool = False
    due_ms: int = 0
    cut_off: bool = False


def priority(order):
    """Auction orders by time, then limit orders by price and time."""
    return not order.auction, -order.price if order.side == BUY else order.price, order.arrival


class State:
    def __init__(self, catalogue, now_ms):
        self.catalogue = catalogue
        self.now_ms = now_ms
        self.day = None
        self.signals = []
        self.hours_changes = {}
        self.products = {code: Product(terms) for code, terms in catalogue.products.items()}
        # By product, and then nearest first.
        self.series = []
        # The live orders, active or not, in the order that they were accepted.
        self.orders = []
        self.refs = set()
        self.smp = {}
        self.users = {}
        self.indicatives = {}
        self.accepted = Counter()
        self.arrivals = 0
        self.trades = 0
        # The number of the request that is still to be answered.
        self.request = 0
        # What the current record has caused, as (time, the firm told or None, message).
        self.events = []

    @property
    def today(self):
        return from_date(self.day)

    def queue(self, series, side):
        resting = [x for x in self.orders if x.series is series and x.side == side and x.active]
        return sorted(resting, key=priority)

    def best(self, series, side):
        """The best limit price, or 0."""
        return next((x.price for x in self.queue(series, side) if not x.auction), 0)

    def active(self, series):
        return self.queue(series, BUY) + self.queue(series, SELL)

    def live(self, series):
        inactive = [x for x in self.orders if x.series is series and not x.active]
        return self.active(series) + sorted(inactive, key=lambda order: order.arrival)

    def series_of(self, product):
        return [series for series in self.series if series.product is product]

    def find_series(self, name):
        found = [series for series in self.series if series.name == name]
        require(found, "unknown_series")
        return found[0]

    def find_target(self, name):
        if name in self.products:
            return self.series_of(self.products[name])
        return [self.find_series(name)]

    def find_order(self, firm, ref):
        found = [order for order in self.orders if (order.firm, order.ref) == (firm, ref)]
        require(found, "wrong_state" if (firm, ref) in self.refs else "unknown_order")
        return found[0]

    @contextmanager
    def trial(self):
        """Undoes whatever is done inside it to the orders, the series and the events."""
        things = [self, *self.orders, *self.series]
        kept = [
            {name: copy(x) if isinstance(x, list) else x for name, x in vars(thing).items()}
            for thing in things
        ]
        try:
            yield
        finally:
            for thing, fields in zip(things, kept, strict=True):
                vars(thing).update(fields)

    def publish(self, message):
        self.events.append((self.now_ms, None, message))

    def tell(self, firm, report):
        self.events.append((self.now_ms, firm, report))

    def report(self, order, kind, **more):
        self.tell(order.firm, order.report(kind, **more))

    def answer(self, order, kind, reason=0):
        self.report(order, kind, reason=reason, request=self.request)
        self.request = 0

    def end(self, order, status):
        order.status = status
        self.orders.remove(order)

    def cancel(self, order, reason):
        self.end(order, o.STATUS_CANCELLED)
        self.report(order, o.REPORT_KIND_CANCELLED, reason=reason)

    def inactivate(self, order, reason):
        order.status = o.STATUS_INACTIVE
        self.report(order, o.REPORT_KIND_INACTIVATED, reason=reason)
