"""A real engine behind a few verbs, so that a rule's test reads like the rule.

Prices are strings, and enum values their last words in lower case: "fak", "self_match". What
the exchange refuses raises `RefusedError`, so a test that expects a refusal says so with `refused`.
"""

from collections import Counter
from contextlib import contextmanager
from decimal import Decimal
from functools import cache

import pytest

from praya.engine.views import book_rows, price_rows
from praya.v1 import market_wire, orders_wire, staff_wire
from praya.v1.controls_wire import Leases, Usage
from praya.v1.log_wire import (
    CONNECTION_LOGGED_OUT,
    CONNECTION_LOST,
    CONNECTION_UP,
    Heartbeat,
    Presence,
    SetClock,
    Trade,
)
from praya.v1.market_wire import (
    ClosingQuotation,
    Indicative,
    Listing,
    MarketMessage,
    PhaseChanged,
    PriceLimits,
)
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    VALIDITY_DATE,
    Activate,
    Amend,
    Cancel,
    CancelAll,
    Enter,
    Inactivate,
)
from praya.v1.staff_wire import Act, ActResult, RegisterSmp, SetClose, Signal
from praya.wire.units import PRICE_SCALE, format_price, to_datetime
from tests.support.driver import Driver, few_contracts, ms, only, opening, reports_in, submission

# Names the clauses that a test holds Praya to. `reading=` says how we read an open text.
# `make docs` makes docs/reference/rules.md from these marks.
clause = pytest.mark.clause

AUCTION = "auction"
_ENUMS = vars(orders_wire) | vars(market_wire) | vars(staff_wire)


def value_of(enum, word):
    return _ENUMS[f"{enum}_{word.upper()}"]


@cache
def word_for(enum, value):
    names = [name for name in _ENUMS if name.startswith(f"{enum}_") and _ENUMS[name] == value]
    return names[0].removeprefix(f"{enum}_").lower() if value else None


def millionths(price):
    return int(Decimal(price) * PRICE_SCALE)


class RefusedError(Exception):
    def __init__(self, rejection):
        super().__init__(f"{rejection.code}: {rejection.message}")
        self.code, self.message = rejection.code, rejection.message


@contextmanager
def refused(code, saying=""):
    with pytest.raises(RefusedError) as caught:
        yield
    assert caught.value.code == code, caught.value
    assert saying in caught.value.message


class Order:
    """An order as its firm knows it: from its reports alone."""

    def __init__(self, firm):
        self.firm = firm
        self.reports = []
        # The order on the other side of each of its trades, with the quantity.
        self.fills = []

    def __getattr__(self, name):
        """`ref`, `qty`, `filled` and the rest of the last report."""
        return getattr(self.reports[-1], name)

    def __repr__(self):
        return f"<{self.firm} {self.ref}>"

    @property
    def price(self):
        return AUCTION if self.auction else format_price(self.reports[-1].price)

    @property
    def status(self):
        return word_for("STATUS", self.reports[-1].status)

    @property
    def state(self):
        """Its status, and the reason for its last change."""
        return self.status, word_for("REASON", self.reports[-1].reason)

    @property
    def history(self):
        return [word_for("REPORT_KIND", report.kind) for report in self.reports]


class Market:
    """By default iron ore, on a Monday morning. Orders go to `series` unless they name another."""

    def __init__(self, *products, at="2027-03-01 10:00", series=None, contracts=None, **terms):
        self.contracts = contracts or few_contracts(*products or ["FEM"], **terms)
        self.driver = Driver()
        self.events = []
        self._orders = {}
        self._numbers = Counter()
        self._made = 0
        self.send(*opening(self.contracts, ms(at)))
        assert self.seen(ActResult)[0].rejection is None, self.seen(ActResult)
        self.product = self.contracts.products[0].code
        self.series = series or next(iter(self.listed()), None)

    # ---- Time

    def at(self, moment):
        """Moves on to a time today, such as "16:30", or to a date and time."""
        today = "" if "-" in moment else f"{to_datetime(self.driver.now_ms).date()} "
        assert ms(today + moment) >= self.driver.now_ms, f"{moment} has passed"
        self.send(SetClock(ms(today + moment)))
        return self

    def wait(self, minutes=0, seconds=0):
        self.send(SetClock(self.driver.now_ms + minutes * 60_000 + round(seconds * 1000)))

    # ---- Participants. Buyers are BUY and sellers SELL unless a firm is named.

    def buy(self, qty, price, firm="BUY", **terms):
        return self.enter(SIDE_BUY, qty, price, firm, **terms)

    def sell(self, qty, price, firm="SELL", **terms):
        return self.enter(SIDE_SELL, qty, price, firm, **terms)

    def enter(self, side, qty, price, firm, user=None, **terms):
        self._made += 1
        terms = {"ref": f"o{self._made}", "series": self.series, **terms}
        terms |= {"auction": True} if price == AUCTION else {"price": price}
        request = Enter(side=side, qty=qty, **_on_the_wire(terms))
        self.request(request, firm, user)
        return self._orders[firm, request.ref]

    def trade(self, price, qty=1, **terms):
        """Two new orders trade with each other."""
        seller = self.sell(qty, price, **terms)
        assert self.buy(qty, price, **terms).fills == [(seller, qty)]

    def amend(self, order, user=None, **changes):
        self.request(Amend(order.ref, **_on_the_wire(changes)), order.firm, user)
        return order

    def cancel(self, order, user=None):
        self.request(Cancel(order.ref), order.firm, user)
        return order

    def inactivate(self, order, user=None):
        self.request(Inactivate(order.ref), order.firm, user)
        return order

    def activate(self, order, user=None):
        self.request(Activate(order.ref), order.firm, user)
        return order

    def cancel_all(self, firm, user=None, **terms):
        """How many orders it cancelled."""
        return self.request(CancelAll(**terms), firm, user).qty

    def request(self, action, firm="BUY", user=None):
        """The answer. A refusal must be the only thing that happens, but for news for risk."""
        before = self._picture()
        self._numbers[firm] += 1
        events = self.send(submission(firm, user or firm, 1, self._numbers[firm], action))
        [answer] = [report for _, report in reports_in(events) if report.request]
        if answer.rejection is not None:
            events = [each for each in events if not isinstance(each.kind, Usage | Leases)]
            assert (len(events), len(reports_in(events)), self._picture()) == (1, 1, before)
            raise RefusedError(answer.rejection)
        return answer

    def connect(self, firm, user=None, **choices):
        self._presence(Presence(firm, user or firm, CONNECTION_UP), **choices)

    def disconnect(self, firm, user=None, **choices):
        self._presence(Presence(firm, user or firm, CONNECTION_LOST, **choices))

    def log_out(self, firm, user=None):
        self._presence(Presence(firm, user or firm, CONNECTION_LOGGED_OUT))

    def _presence(self, change, gateway="gateway", lease_ms=0):
        self._made += 1
        self.send(Heartbeat(gateway, lease_ms, self._made, [change]))

    # ---- Staff

    def staff(self, action, preview=False):
        events = self.send(Act("", "staff", "a test", preview, action))
        [result] = only(ActResult, events)
        if result.rejection is not None:
            assert len(events) == 1
            raise RefusedError(result.rejection)
        return result

    def weather(self, weather, on=True):
        return self.staff(Signal(value_of("WEATHER", weather), on))

    def register(self, smp, instruction, *firms):
        for firm in firms:
            self.staff(RegisterSmp(firm, smp, value_of("SMP_INSTRUCTION", instruction)))

    def previous_close(self, price, series=None):
        self.staff(SetClose(series or self.series, millionths(price)))

    # ---- What can be seen

    def bids(self, series=None):
        """The resting orders, best first."""
        return self._queue(series, SIDE_BUY)

    def asks(self, series=None):
        return self._queue(series, SIDE_SELL)

    def trades(self):
        """Every trade so far, as its quantity and price."""
        return [(trade.qty, format_price(trade.price)) for trade in self.seen(Trade)]

    def phase(self, expiring_month=0):
        changes = [each for each in self.seen(PhaseChanged) if each.product == self.product]
        last = [each for each in changes if each.expiring_month == expiring_month][-1]
        return word_for("PHASE", last.phase)

    def listed(self, combinations=False):
        """The single series, or else the standard combinations."""
        last = [each for each in self.seen(Listing) if each.product == self.product][-1]
        return [series.name for series in last.series if bool(series.legs) == combinations]

    def indicative(self, series=None):
        """The volume and price that the auction would give."""
        last = self._latest(Indicative, series)
        return (last.qty, format_price(last.price)) if last and last.qty else None

    def limits(self, series=None):
        last = self._latest(PriceLimits, series)
        if last is None or not last.ceiling:
            return None
        return format_price(last.floor), format_price(last.ceiling)

    def close(self, series=None):
        last = self._latest(ClosingQuotation, series)
        return last and format_price(last.price)

    def prices(self, series=None):
        rows = price_rows(self.driver.engine)
        return next(row for row in rows if row.series == (series or self.series))

    def messages(self):
        return [message.text for message in self.seen(MarketMessage)]

    def seen(self, kind):
        """Every event of one kind so far."""
        return only(kind, self.events)

    def send(self, *commands):
        events = self.driver.send(*commands)
        self.events += events
        for event in events:
            self._note(event)
        return events

    def _note(self, event):
        for firm, report in reports_in([event]):
            if report.kind == orders_wire.REPORT_KIND_ACCEPTED:
                self._orders[firm, report.ref] = Order(firm)
            if report.order_id:
                self._orders[firm, report.ref].reports.append(report)
        for trade in only(Trade, [event]):
            buyer, seller = (self._orders[p.firm, p.ref] for p in (trade.buyer, trade.seller))
            buyer.fills.append((seller, trade.qty))
            seller.fills.append((buyer, trade.qty))

    def _latest(self, kind, series):
        found = [each for each in self.seen(kind) if each.series == (series or self.series)]
        return found[-1] if found else None

    def _queue(self, series, side):
        return [
            self._orders[row.firm, row.ref]
            for row in book_rows(self.driver.engine)
            if (row.series, row.side) == (series or self.series, side)
        ]

    def _picture(self):
        return book_rows(self.driver.engine), price_rows(self.driver.engine)


def _on_the_wire(terms):
    """A validity may be a word, or a date such as "2027-03-05"."""
    terms = dict(terms)
    if isinstance(terms.get("price"), str):
        terms["price"] = millionths(terms["price"])
    validity = terms.get("validity")
    if isinstance(validity, str) and validity[0].isdigit():
        terms["validity"], terms["date"] = VALIDITY_DATE, int(validity.replace("-", ""))
    elif isinstance(validity, str):
        terms["validity"] = value_of("VALIDITY", validity)
    return terms
