"""Two combination orders trading with each other (Metal Procedures 3.4.4 and 3.8.4)."""

from mypy_extensions import i64

from praya.engine.matching import trades
from praya.engine.state.market import Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1 import orders_wire as wire
from praya.v1.log_wire import CombinationFill, Event, Trade
from praya.v1.market_wire import SERIES_KIND_STRIP, SERIES_KIND_TAILOR_MADE
from praya.v1.postings_wire import Print


def references(shard: Shard, combination: TradedSeries) -> list[int]:
    """Each leg's, or 0. One that the leg's price limits have left behind is brought inside them."""
    if shard.rules < 2:
        return [leg.reference for leg in combination.legs]
    return [
        min(max(leg.reference, leg.floor), leg.ceiling) if leg.reference else 0
        for leg in combination.legs
    ]


def leg_prices(combination: TradedSeries, price: int, known: list[int]) -> list[int]:
    """Positive prices on tick, near the `known` references, that add up to the combination's. A
    strip clears as its legs, each at its price (HIBOR Procedures 4.5A.2)."""
    if combination.terms.kind == SERIES_KIND_STRIP:
        return [price] * len(known)
    tick = combination.tick
    ratios = [leg.ratio for leg in combination.terms.legs]
    prices = [_start(combination.legs, known, place) for place in range(len(known))]
    whole = [index for index, ratio in enumerate(ratios) if abs(ratio) == 1]
    derived = ([index for index in whole if not known[index]] or whole)[-1]
    sign = ratios[derived]
    prices[derived] += sign * (price - sum(r * p for r, p in zip(ratios, prices, strict=True)))
    # If it is under a tick, a leg on the other side rises with it; failing that, the others fall.
    opposed = [index for index, ratio in enumerate(ratios) if ratio * sign < 0]
    for index in opposed[:1] or [index for index in range(len(ratios)) if index != derived]:
        size = abs(ratios[index])
        move = -((prices[derived] - tick) // (size * tick)) * tick
        if move <= 0:
            break
        if not opposed:
            move = min(move, prices[index] - tick)
        prices[index] += move if opposed else -move
        prices[derived] += move * size
    return prices


def _start(legs: list[TradedSeries], known: list[int], place: int) -> int:
    """A future that has no reference borrows that of the nearest month that has one."""
    leg = legs[place]
    if known[place] or leg.terms.right:
        return known[place] or leg.tick
    priced = [index for index, each in enumerate(legs) if known[index] and not each.terms.right]
    return known[min(priced, key=lambda index: abs(index - place))] if priced else leg.tick


def trade(shard: Shard, first: Order, second: Order, prices: list[int], qty: i64) -> None:
    """`first` is the incoming order. The legs, at `prices`, count in volume and set no price."""
    combination, price = first.series, second.price
    about = _about(combination, price, qty) if shard.rules >= 3 else None
    trades.note_trade(shard, combination, wire.Fill(shard.trades + 1, price, qty))
    if combination.terms.kind == SERIES_KIND_STRIP:
        made = trade_whole(shard, first, second, wire.Fill(0, price, qty, wire.TRADE_KIND_STRIP))
        made.aggressor = first.side
        made.midpoint = 0 if about is None or about.midpoint is None else about.midpoint
        shard.outbox.publish(Event(kind=made))
        return
    number = shard.trades + 1
    shard.trades += len(prices)
    legs = _legs(combination, first.side, number, 1, prices, qty)
    trades.fill_order(shard, first, wire.Fill(number, price, qty, wire.TRADE_KIND_LEG, legs))
    others = _legs(combination, second.side, number, 1, prices, qty)
    trades.fill_order(shard, second, wire.Fill(number, price, qty, wire.TRADE_KIND_LEG, others))
    for series, leg in zip(combination.legs, legs, strict=True):
        buyer, seller = (first, second) if leg.side == wire.SIDE_BUY else (second, first)
        fill = wire.Fill(leg.trade, leg.price, leg.qty, wire.TRADE_KIND_LEG)
        made = trades.record(shard, series, fill, buyer, seller)
        made.aggressor, made.match = leg.side, number
        made.combination = about if leg.trade == number else None
        shard.outbox.publish(Event(kind=made))
        series.volume += leg.qty
        series.had_orders = True


def _about(combination: TradedSeries, price: i64, qty: i64) -> CombinationFill:
    """Call it before the fill changes the book."""
    terms, bid, ask = combination.terms, combination.bids.best, combination.asks.best
    ratios: list[int] = [leg.ratio for leg in terms.legs]
    about = CombinationFill(terms.name, price, qty, ratios, terms.kind == SERIES_KIND_TAILOR_MADE)
    if combination.last_ms:
        about.last = Print(combination.last_trade, combination.last, combination.last_ms)
    if bid is not None and ask is not None:
        about.midpoint = (bid.price + ask.price) >> 1
    return about


def trade_whole(shard: Shard, first: Order, second: Order, terms: wire.Fill) -> Trade:
    """Fills both orders in what prints as one trade, and gives it to be published."""
    series, price, qty = first.series, terms.price, terms.qty
    shard.trades += 1
    prices: list[int] = [price] * len(series.legs)
    for order in (first, second):
        legs = _legs(series, order.side, shard.trades, 0, prices, qty)
        fill = wire.Fill(shard.trades, price, qty, terms.kind, legs, terms.special_margin)
        fill.trade_date = terms.trade_date
        trades.fill_order(shard, order, fill)
    buyer, seller = (first, second) if first.side == wire.SIDE_BUY else (second, first)
    made = trades.record(
        shard, series, wire.Fill(shard.trades, price, qty, terms.kind), buyer, seller
    )
    made.legs = _legs(series, wire.SIDE_BUY, shard.trades, 0, prices, qty)
    made.special_margin = terms.special_margin
    return made


def _legs(
    combination: TradedSeries, side: i64, number: i64, step: i64, prices: list[int], qty: i64
) -> list[wire.LegFill]:
    return [
        wire.LegFill(
            trade=number + index * step,
            series=leg.series,
            side=side if leg.ratio > 0 else wire.SIDE_BUY + wire.SIDE_SELL - side,
            price=prices[index],
            qty=qty * abs(leg.ratio),
        )
        for index, leg in enumerate(combination.terms.legs)
    ]
