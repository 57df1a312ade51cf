"""Series, orders, baits and the other things that the model keeps."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import floor

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o

MINUTE = 60_000
BUY, SELL = o.SIDE_BUY, o.SIDE_SELL
TRADING = (m.PHASE_PRE_OPENING, m.PHASE_OPEN)
WITHDRAWING = (*TRADING, m.PHASE_PRE_SESSION, m.PHASE_SUSPENDED)


def other_side(side):
    return SELL if side == BUY else BUY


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
    listed: m.ListedSeries
    # A combination's, as (series, ratio).
    legs: list = field(default_factory=list)
    suspended: bool = False
    resume_ms: int = 0
    close: int = 0
    # The last day on which another product's session gave it that.
    led_on: object = None
    volume: int = 0
    # Today's trades that set prices, as (time, price, qty); and those since it last opened.
    trades: list = field(default_factory=list)
    session_trades: list = field(default_factory=list)
    last_number: int = 0
    # Today's best bid and ask as (from when, (bid, ask) or None).
    pairs: list = field(default_factory=list)
    # The (floor, ceiling) of a cooling-off period, and its end.
    cooling: tuple | None = None
    cooling_ms: int = 0
    # When a tailor-made combination that has no order will be deleted.
    idle_ms: int = 0

    def __post_init__(self):
        self.name, self.kind = self.listed.name, self.listed.kind
        self.terms, self.right = self.product.terms, self.listed.right
        self.leg_series = [leg for leg, _ in self.legs]
        # A combination keeps the hours of its first month in its own product.
        months = [leg.month for leg in self.leg_series if leg.product is self.product]
        self.month = min(months, default=self.listed.month)
        self.suspended, self.resume_ms = self.product.suspended, self.product.resume_ms

    @property
    def timetable(self):
        own = [each for each in self.product.expiring if each.expiring_month == self.month]
        return own[0] if own else self.product.ordinary

    @property
    def phase(self):
        if not self.legs:
            return m.PHASE_SUSPENDED if self.suspended else self.timetable.phase
        phases = {leg.phase for leg in self.leg_series}
        if phases == {m.PHASE_OPEN} and not self.suspended:
            return m.PHASE_OPEN
        # Withdrawals only, or nothing.
        return m.PHASE_SUSPENDED if phases <= set(WITHDRAWING) else m.PHASE_CLOSED

    @property
    def last(self):
        return self.trades[-1][1] if self.trades else 0

    @property
    def reference(self):
        return self.last or self.close


@dataclass(eq=False)
class Order:
    firm: str
    user: str
    series: Series
    ref: str
    side: int
    qty: int
    price: int
    validity: int = o.VALIDITY_DAY
    date: int = 0
    after_hours: bool = False
    auction: bool = False
    account: str = ""
    smp: str = ""
    text: str = ""
    closing: bool = False
    maker: object = None
    block: o.BlockTerms | None = None
    order_id: int = 0
    filled: int = 0
    worth: int = 0
    status: int = o.STATUS_OPEN
    arrival: int = 0
    returns: bool = False
    # Out of its book, between an old place and a new one.
    lifted: bool = False
    # An auction order that the open could give no price.
    needs_price: bool = False
    lapse_ms: int = 0
    baits_met: int = 0

    @property
    def left(self):
        return self.qty - self.filled

    @property
    def active(self):
        return self.status == o.STATUS_OPEN

    @property
    def immediate(self):
        return self.validity in (o.VALIDITY_FAK, o.VALIDITY_FOK)

    @property
    def resting(self):
        return self.status == o.STATUS_OPEN and not self.lifted and not self.block

    def side_in(self, ratio):
        """What a combination order does in a leg."""
        return self.side if ratio > 0 else other_side(self.side)

    def accepts(self, price):
        return self.auction or (price <= self.price if self.side == BUY else price >= self.price)

    def report(self, kind, **more):
        names = "ref side price qty filled status user validity order_id after_hours date auction"
        names += " account smp text closing block"
        fields = {name: getattr(self, name) for name in names.split()}
        if self.filled:
            fields["average_price"] = floor(Fraction(self.worth, self.filled) + Fraction(1, 2))
        return o.Report(
            kind=kind, series=self.series.name, quote=bool(self.maker), **fields, **more
        )


@dataclass(eq=False)
class Bait:
    order: Order
    series: Series
    # The other leg, whose best real level it is made from.
    source: Series
    side: int
    price: int
    left: int
    arrival: int = 0
    auction = False


@dataclass(eq=False)
class Maker:
    firm: str
    product: str
    account: str
    window_ms: int = 0
    volume_max: int = 0
    delta_max: int = 0
    # Its quotes' fills, as (time, qty, delta).
    fills: list = field(default_factory=list)
    protected: bool = False

    @property
    def names(self):
        return self.firm, self.product, self.account


@dataclass
class User:
    gateways: set = field(default_factory=set)
    delay_ms: int = 0
    cancel: bool = False
    due_ms: int = 0
    cut_off: bool = False
