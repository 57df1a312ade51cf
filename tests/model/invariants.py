"""What must hold after every command. These checks rest on the engine's output, not the model's."""

from collections import Counter, defaultdict
from math import inf

from praya.engine import restore
from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1.log_wire import Trade
from tests.support.driver import Driver, reports_in, submission

BUY, SELL = o.SIDE_BUY, o.SIDE_SELL
SIGN = {BUY: 1, SELL: -1}
OTHER = {BUY: SELL, SELL: BUY}


def queues_of(rows):
    queues = defaultdict(list)
    for row in rows:
        queues[row.series, row.side].append(row)
    return queues


def no_open_book_is_crossed(queues, open_names):
    for name in open_names:
        bids, asks = queues[name, BUY], queues[name, SELL]
        assert not (bids and asks and bids[0].price >= asks[0].price), f"{name} is crossed"


def every_bait_is_backed(rows, queues, listed, open_names):
    """By its spread order, and by enough real orders at the price that makes up the spread's."""
    real = {(row.firm, row.ref): row for row in rows if not row.bait}
    claimed = Counter()
    for bait in (row for row in rows if row.bait):
        order = real[bait.firm, bait.ref]
        ratios = {leg.series: leg.ratio for leg in listed[order.series].legs}
        [other] = set(ratios) - {bait.series}
        assert {bait.series, other} <= open_names, f"{bait} has a leg that is not open"
        assert SIGN[bait.side] == SIGN[order.side] * ratios[bait.series]
        source = [row for row in queues[other, bait.side] if not row.bait]
        assert source, f"{bait} is made from nothing"
        assert (bait.price - source[0].price) * ratios[bait.series] == order.price
        claimed[order.series, order.side, other] += bait.qty
        level_qty = sum(row.qty for row in source if row.price == source[0].price)
        assert claimed[order.series, order.side, other] <= level_qty, f"{bait} is too large"
        assert 0 < bait.qty <= order.qty


def a_bait_fills(snapshot, bait):
    """Takes it on a copy of the market. False if a price limit is in the way of the taker."""
    taker = o.Enter("take", bait.series, OTHER[bait.side], 1000, bait.price, o.VALIDITY_FAK)
    reports = reports_in(Driver(restore(snapshot)).send(submission("TAKER", "tess", 1, 1, taker)))
    for _, report in reports:
        if report.rejection or report.reason == o.REASON_VOLATILITY:
            assert not report.rejection or report.rejection.code == "price_limit"
            return False
    filled = [
        leg.qty
        for firm, report in reports
        if (firm, report.ref) == (bait.firm, bait.ref) and report.fill
        for leg in report.fill.legs
        if (leg.series, leg.price) == (bait.series, bait.price)
    ]
    assert sum(filled) >= bait.qty, f"{bait} did not fill"
    return True


def legs_add_up(report, terms):
    fill = report.fill
    assert [leg.series for leg in fill.legs] == [leg.series for leg in terms.legs]
    pairs = list(zip(fill.legs, terms.legs, strict=True))
    for done, leg in pairs:
        assert SIGN[done.side] * done.qty == SIGN[report.side] * leg.ratio * fill.qty
    if terms.kind == m.SERIES_KIND_STRIP:
        assert {leg.price for leg in fill.legs} == {fill.price}
    elif pairs:
        assert sum(done.price * leg.ratio for done, leg in pairs) == fill.price
    assert all(leg.price > 0 for leg in fill.legs)


def longs_equal_shorts(events, listed):
    """And what each firm was told is what the exchange's own trades say."""
    told, recorded, net = Counter(), Counter(), Counter()
    for _, firm, event in events:
        if firm and event.fill:
            legs_add_up(event, listed[event.series])
            whole = o.LegFill(0, event.series, event.side, event.fill.price, event.fill.qty)
            for leg in event.fill.legs or [whole]:
                told[firm, leg.series, leg.side, leg.price] += leg.qty
                net[leg.series, leg.price] += SIGN[leg.side] * leg.qty
        elif isinstance(event, Trade):
            for leg in event.legs or [event]:
                recorded[event.buyer.firm, leg.series, BUY, leg.price] += leg.qty
                recorded[event.seller.firm, leg.series, SELL, leg.price] += leg.qty
    assert not any(net.values()), "longs and shorts differ"
    assert told == recorded


class Gatekeeper:
    """Holds every trade to the phase and price limits that the events before it gave its series."""

    def __init__(self):
        self._homes, self._phases, self._limits, self._suspended = {}, {}, {}, {}

    def read(self, event):
        match event:
            case m.Listing():
                self._homes |= {each.name: (event.product, each.month) for each in event.series}
            case m.PhaseChanged():
                self._phases[event.product, event.expiring_month] = event.phase
            case m.PriceLimits():
                self._limits[event.series] = event.floor, event.ceiling or inf
            case m.SuspensionChanged():
                self._suspended |= dict.fromkeys(event.series, event.suspended)
            case Trade():
                for leg in event.legs or [event]:
                    self._check(leg.series, leg.price, event)

    def _check(self, name, price, trade):
        product, month = self._homes[name]
        phase = self._phases.get((product, month)) or self._phases[product, 0]
        assert phase == m.PHASE_OPEN and not self._suspended.get(name), f"{name} is shut: {trade}"
        floor, ceiling = self._limits.get(name, (0, inf))
        assert floor <= price <= ceiling, f"outside {name}'s limits: {trade}"


def volatility_bands_hold(events, bands, time_ms):
    """`bands` are those in force at that instant. Only a block may trade outside one."""
    for at_ms, _, event in events:
        if isinstance(event, Trade) and at_ms == time_ms and event.kind != o.TRADE_KIND_BLOCK:
            for leg in event.legs or [event]:
                floor, ceiling = bands.get(leg.series) or (0, inf)
                assert floor <= leg.price <= ceiling, f"outside {leg.series}'s band: {event}"
