"""Carries out a match: its fills, its reports and the day's figures."""

from dataclasses import dataclass
from typing import NamedTuple

from praya.contracts.calendars import HONG_KONG
from praya.v1 import orders_wire as o
from praya.v1.log_wire import Trade
from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_STRIP, SESSION_AFTER_HOURS
from praya.v1.postings_wire import Party
from praya.wire.units import from_date
from tests.model.plain import protection
from tests.model.plain.things import BUY, SELL, other_side


class Link(NamedTuple):
    """One series of a match. `takers` trade on `side` with `givers`, each list from its front."""

    series: object
    price: int
    side: int
    takers: list
    givers: list
    # The contracts that change hands for each unit of the match.
    size: int = 1


@dataclass
class Deal:
    link: Link
    qty: int
    # The order on each side.
    orders: dict
    number: int = 0


def execute(state, links, qty, kind, aggressor=None, margin=0, about=None):
    """A piece ends wherever one of the orders does."""
    while qty:
        fronts = [
            [next(x for x in orders if x.left) for orders in (link.takers, link.givers)]
            for link in links
        ]
        orders = list(dict.fromkeys(order for pair in fronts for order in pair))
        piece = min(qty, *(order.left for order in orders))
        deals = []
        for link, (taker, giver) in zip(links, fronts, strict=True):
            sides = {link.side: taker, other_side(link.side): giver}
            deals.append(Deal(link, piece * link.size, sides))
        if kind == o.TRADE_KIND_IMPLIED:
            deals.sort(key=lambda deal: deal.link.series.month)
        for deal in deals:
            state.trades = deal.number = state.trades + 1
        for order in orders:
            fill(state, order, piece, deals, kind, margin)
        for deal in deals:
            match = deals[0].number if len(deals) > 1 else 0
            record(state, deal, kind, aggressor, margin, match, about if deal is deals[0] else None)
        qty -= piece
        state.seen["a match is cut into pieces"] += bool(qty)


def trade_date(state):
    """The last business day to have started."""
    return from_date(state.catalogue.calendars.nearest(state.day, -1, [HONG_KONG]))


def strip_legs(deal, side):
    return [
        o.LegFill(deal.number, leg.name, side, deal.link.price, deal.qty)
        for leg, _ in deal.link.series.legs
    ]


def fill(state, order, qty, deals, kind, margin):
    own = {deal.link.series: deal for deal in deals if order in deal.orders.values()}
    if order.series in own:
        deal = own[order.series]
        done = o.Fill(deal.number, deal.link.price, qty, kind, strip_legs(deal, order.side), margin)
        done.trade_date = trade_date(state) if kind == o.TRADE_KIND_BLOCK else 0
    else:
        legs, price = [], 0
        for leg, ratio in order.series.legs:
            deal = own[leg]
            side = order.side_in(ratio)
            legs.append(o.LegFill(deal.number, leg.name, side, deal.link.price, deal.qty))
            price += ratio * deal.link.price
        done = o.Fill(legs[0].trade, price, qty, kind, legs)
        if kind == o.TRADE_KIND_IMPLIED or order.side == BUY:
            note_figures(state, order.series, price, qty, done.trade)
    order.filled += qty
    order.worth += done.price * qty
    if not order.left:
        state.end(order, o.STATUS_FILLED)
    state.report(order, o.REPORT_KIND_TRADED, fill=done)
    if order.maker:
        protection.note_fill(state, order, qty)


def record(state, deal, kind, aggressor, margin, match, about):
    series, price = deal.link.series, deal.link.price
    party = {
        side: Party(x.firm, x.user, x.account, x.ref, order_id=x.order_id)
        for side, x in deal.orders.items()
    }
    side = next((side for side, order in deal.orders.items() if order is aggressor), 0)
    trade = Trade(deal.number, series.name, price, deal.qty, kind, party[BUY], party[SELL], side)
    if series.kind == SERIES_KIND_STRIP:
        trade.legs = strip_legs(deal, BUY)
    if kind == o.TRADE_KIND_BLOCK:
        trade.special_margin, trade.market_price = margin, series.reference
    trade.clearing_date, trade.match = clearing_date(state, series), match
    if series.pairs and (pair := series.pairs[-1][1]) and series.phase == PHASE_OPEN:
        trade.midpoint = sum(pair) // 2
    if about and series.kind == SERIES_KIND_STRIP:
        trade.midpoint = about.midpoint or 0
    else:
        trade.combination = about
    state.publish(trade)
    if kind in (o.TRADE_KIND_LEG, o.TRADE_KIND_BLOCK):
        series.volume += deal.qty
    else:
        note_figures(state, series, price, deal.qty, deal.number)


def clearing_date(state, series):
    """T+1 trades clear on the next business day."""
    by_day = series.timetable.session != SESSION_AFTER_HOURS
    if by_day and state.day_to_clear:
        return state.today
    return from_date(state.catalogue.next_business_day(state.day))


def note_figures(state, series, price, qty, number):
    series.last_number = number
    series.volume += qty
    series.trades.append((state.now_ms, price, qty))
    series.session_trades.append((state.now_ms, price, qty))
