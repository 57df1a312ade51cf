"""The opening auction, step by step as Metal Procedures 3.7 has it."""

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from tests.model.plain import trades
from tests.model.plain.things import BUY, SELL

PHASES = (m.PHASE_PRE_OPENING, m.PHASE_PRE_OPEN_ALLOCATION, m.PHASE_OPEN_ALLOCATION)


def keep_greatest(prices, merit):
    return [price for price in prices if merit(price) == max(map(merit, prices))]


def reference(series):
    return series.close if series.timetable.session == m.SESSION_MORNING else series.last


def opening_price(state, series):
    """The price and its volume, or two zeros."""
    bid, ask = state.best(series, BUY), state.best(series, SELL)
    if not bid or not ask or bid < ask:
        return 0, 0
    orders = state.active(series)
    prices = {x.price for x in orders if not x.auction and ask <= x.price <= bid}
    totals = {
        price: [
            sum(x.left for x in orders if x.side == s and x.accepts(price)) for s in (BUY, SELL)
        ]
        for price in prices
    }
    prices = keep_greatest(prices, lambda price: min(totals[price]))
    prices = keep_greatest(prices, lambda price: min(totals[price]) - max(totals[price]))
    prices = keep_greatest(prices, lambda price: max(totals[price]))
    if reference(series):
        prices = keep_greatest(prices, lambda price: -abs(price - reference(series)))
    return max(prices), min(totals[max(prices)])


def open_series(state, series):
    price, _ = opening_price(state, series)
    while price:
        bids, asks = ([x for x in state.queue(series, s) if x.accepts(price)] for s in (BUY, SELL))
        if not bids or not asks:
            break
        link = trades.Link(series, price, BUY, bids, asks)
        trades.execute(state, [link], min(bids[0].left, asks[0].left), o.TRADE_KIND_AUCTION)
    for side in BUY, SELL:
        limit = price or state.best(series, side)
        for order in [x for x in state.queue(series, side) if x.auction]:
            if limit:
                order.auction, order.price = False, limit
                state.report(order, o.REPORT_KIND_AMENDED, reason=o.REASON_AUCTION)
            else:
                state.inactivate(order, o.REASON_AUCTION)
                order.needs_price = True


def publish_indicatives(state):
    """Those that have changed since the last record."""
    before = state.indicatives
    state.indicatives = {s.name: opening_price(state, s) for s in state.series if s.phase in PHASES}
    for name in sorted(before | state.indicatives):
        now = state.indicatives.get(name, (0, 0))
        if now != before.get(name, (0, 0)):
            state.publish(m.Indicative(name, *now))
