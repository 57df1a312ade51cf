"""What the model knows, and how it speaks."""

from collections import Counter
from contextlib import contextmanager
from copy import copy

from praya.v1 import orders_wire as o
from praya.v1.market_wire import SERIES_KIND_TAILOR_MADE, TailorMadeChanged
from praya.wire.units import from_date
from tests.model.plain.things import BUY, SELL, Product

EXCHANGE, STAFF = (o.ACTOR_KIND_EXCHANGE, ""), (o.ACTOR_KIND_STAFF, "")
# Why a rule may change an order in the course of somebody's instruction.
RULES_REASONS = {
    *(o.REASON_KILLED, o.REASON_SELF_MATCH, o.REASON_VOLATILITY, o.REASON_PROTECTION),
    *(o.REASON_EXPIRED, o.REASON_SERIES_EXPIRED, o.REASON_SESSION_END, o.REASON_SESSION_START),
    *(o.REASON_AUCTION, o.REASON_DISCONNECTED, o.REASON_LAPSED, o.REASON_DEAL_BROKEN),
    o.REASON_PRICE_LIMIT,
}


class RefusedError(Exception):
    pass


def require(condition, code):
    if not condition:
        raise RefusedError(code)


def priority(order):
    """Auction orders by time, then limit orders by price and time."""
    return not order.auction, -order.price if order.side == BUY else order.price, order.arrival


class State:
    def __init__(self, catalogue, now_ms):
        self.catalogue = catalogue
        self.now_ms = now_ms
        self.day = None
        # Today is a business day, and its clearing has not been cut yet.
        self.day_to_clear = False
        self.signals = []
        self.hours_changes = {}
        self.products = {code: Product(terms) for code, terms in catalogue.products.items()}
        # By product: single series and then combinations, each nearest month first.
        self.series = []
        # The live orders, active or not, in the order that they were accepted.
        self.orders = []
        self.baits = []
        self.refs = set()
        # A lost user's orders that their phase has held back, each with whether to cancel it.
        self.leaving = {}
        self.makers = []
        # The makers whose limits this instruction has passed, and the block sides it has cancelled.
        self.tripped = []
        self.withdrawn = []
        # Today's rulings on block prices.
        self.rulings = {}
        # The tailor-made combinations created today, as (time, product, firm, stream).
        self.creations = []
        self.creation_limits = {}
        self.smp = {}
        self.users = {}
        self.indicatives = {}
        self.accepted = Counter()
        self.accepted_today = Counter()
        self.arrivals = 0
        self.trades = 0
        # The number of the request that is still to be answered.
        self.request = 0
        self.stream = 0
        # Whose instruction is being carried out, as (kind, name).
        self.actor = EXCHANGE
        # How often each hard case has come up, and whether a market is opening now.
        self.seen = Counter()
        self.opening = False
        # What the current record has caused, as (time, the firm told or None, message).
        self.events = []

    @property
    def today(self):
        return from_date(self.day)

    def queue(self, series, side):
        resting = [x for x in self.orders if x.series is series and x.side == side and x.resting]
        return sorted(resting, key=priority)

    def book(self, series, side):
        """The queue, with the baits in it."""
        shown = [bait for bait in self.baits if bait.series is series and bait.side == side]
        return sorted(self.queue(series, side) + shown, key=priority)

    def best_level(self, series, side):
        queue = self.queue(series, side)
        return [order for order in queue if order.price == queue[0].price]

    def next_arrival(self):
        self.arrivals += 1
        return self.arrivals

    def best(self, series, side):
        """The best limit price, or 0."""
        return next((x.price for x in self.queue(series, side) if not x.auction), 0)

    def active(self, series):
        return self.queue(series, BUY) + self.queue(series, SELL) + self.waiting(series)

    def waiting(self, series):
        return [order for order in self.orders if order.block and order.series is series]

    def live(self, series):
        inactive = [x for x in self.orders if x.series is series and not x.active]
        return self.active(series) + sorted(inactive, key=lambda order: order.arrival)

    def series_of(self, product):
        return [series for series in self.series if series.product is product]

    def singles(self, product):
        return [series for series in self.series_of(product) if not series.legs]

    def add_series(self, series):
        products = list(self.products.values())
        self.series = sorted(
            [*self.series, series], key=lambda s: (products.index(s.product), bool(s.legs), s.month)
        )

    def with_legs(self, legs):
        found = [series for series in self.series if set(series.leg_series) & set(legs)]
        return sorted(found, key=lambda series: series.name)

    def remove_series(self, series, reason):
        for order in self.live(series):
            self.cancel(order, reason)
        self.series.remove(series)
        if series.kind == SERIES_KIND_TAILOR_MADE:
            self.publish(TailorMadeChanged(series.terms.code, series.listed, deleted=True))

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
        """Undoes whatever is done inside it to the orders, series, makers and events."""
        things = [self, *self.orders, *self.series, *self.makers]
        kept = [
            {
                name: copy(x) if isinstance(x, list | Counter) else x
                for name, x in vars(thing).items()
            }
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
        report = order.report(kind, **more)
        if kind != o.REPORT_KIND_STATUS:
            by_rule = kind == o.REPORT_KIND_TRADED or report.reason in RULES_REASONS
            report.actor_kind, report.actor = EXCHANGE if by_rule else self.actor
        self.tell(order.firm, report)

    def answer(self, order, kind, reason=0):
        self.report(order, kind, reason=reason, request=self.request)
        self.request = 0

    def done(self, firm, user, count):
        self.tell(firm, o.Report(o.REPORT_KIND_DONE, self.request, qty=count, user=user))

    def enrol(self, order):
        self.accepted[order.firm] += 1
        self.accepted_today[order.firm] += 1
        order.order_id = self.accepted[order.firm]
        self.orders.append(order)

    def accept(self, order):
        self.refs.add((order.firm, order.ref))
        self.enrol(order)
        self.answer(order, o.REPORT_KIND_ACCEPTED)

    def end(self, order, status):
        order.status = status
        self.orders.remove(order)
        if order.block and status == o.STATUS_CANCELLED:
            self.withdrawn.append(order)

    def cancel(self, order, reason):
        self.end(order, o.STATUS_CANCELLED)
        self.report(order, o.REPORT_KIND_CANCELLED, reason=reason)

    def inactivate(self, order, reason):
        order.status = o.STATUS_INACTIVE
        self.report(order, o.REPORT_KIND_INACTIVATED, reason=reason)
