"""Clears a series' prices for a new day, and takes busted trades out of them.

A shard keeps no trades, only how many were at each price. Clearing names each busted one's
neighbours, which become the last and the opening price if it was.
"""

from typing import NamedTuple

from praya.engine.matching import volatility
from praya.engine.state.market import NO_CEILING, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.orders_wire import TRADE_KIND_BLOCK, TRADE_KIND_LEG
from praya.v1.postings_wire import Bust, BustedFill, BustedTrade, HeldTrade, Print


class BustedPrint(NamedTuple):
    """A busted trade that is among its series' prices, and its neighbours there."""

    series: TradedSeries
    made: Print
    before: Print | None
    after: Print | None


def start_day(series: TradedSeries) -> None:
    _clear_prices(series)
    series.volume = 0
    series.pair_bid = series.pair_ask = series.pair_until_ms = 0


def _clear_prices(series: TradedSeries) -> None:
    series.last_ms = series.last = series.open = series.high = series.low = 0
    series.first_trade = series.last_trade = series.last_qty = 0
    series.prints.clear()


def sets_price(busted: BustedTrade) -> bool:
    return (busted.trade or HeldTrade()).kind not in (TRADE_KIND_LEG, TRADE_KIND_BLOCK)


def busted_prints(shard: Shard, request: Bust) -> list[BustedPrint]:
    found = [_trade_print(shard, each) for each in request.trades]
    found += [_fill_print(shard, each) for each in request.fills]
    return [each for each in found if each is not None]


def forget(shard: Shard, request: Bust) -> None:
    fills = [_fill_print(shard, each) for each in request.fills]
    for each in request.trades:
        trade = each.trade or HeldTrade()
        series = shard.series.get(trade.series)
        if series is not None and trade.date == shard.trade_date:
            series.volume = max(series.volume - trade.qty, 0)
        found = _trade_print(shard, each)
        if found is not None:
            _forget_price(found)
        if found is not None and request.last_known:
            volatility.forget(shard, found.series, found.made, found.before, found.after)
            # The afternoon's opening price is chosen by its nearness to the last.
            shard.touch(found.series)
    for fill in fills:
        if fill is not None and fill.made.price in fill.series.prints:
            fill.series.volume = max(fill.series.volume - max(fill.made.qty, 0), 0)
            _forget_price(fill)


def _trade_print(shard: Shard, busted: BustedTrade) -> BustedPrint | None:
    trade = busted.trade or HeldTrade()
    series = shard.series.get(trade.series)
    if series is None or trade.date != shard.trade_date or not sets_price(busted):
        return None
    made = Print(trade.number, trade.price, busted.time_ms, trade.qty)
    return (
        BustedPrint(series, made, busted.before, busted.after)
        if made.price in series.prints
        else None
    )


def _fill_print(shard: Shard, busted: BustedFill) -> BustedPrint | None:
    first = shard.series.get(busted.legs[0].series) if busted.legs else None
    wanted = {leg.series: int(leg.ratio) for leg in busted.legs}
    for series in [] if first is None else first.combinations:
        for sign in (1, -1):
            if {leg.series: sign * leg.ratio for leg in series.terms.legs} != wanted:
                continue
            made, before, after = [
                _signed(each, sign) for each in (busted.fill, busted.before, busted.after)
            ]
            # A tailor-made combination may have been deleted since, and made again.
            if made and made.price in series.prints and made.number >= series.first_trade:
                return BustedPrint(series, made, before, after)
    return None


def _signed(made: Print | None, sign: int) -> Print | None:
    if made is None or abs(int(made.price)) > NO_CEILING:
        return None
    return Print(made.number, sign * made.price, made.time_ms, made.qty)


def _forget_price(busted: BustedPrint) -> None:
    series, made, before, after = busted
    series.prints[made.price] -= 1
    if not series.prints[made.price]:
        del series.prints[made.price]
    if series.prints:
        series.high, series.low = max(series.prints), min(series.prints)
    else:
        _clear_prices(series)
    if made.number == series.last_trade and before is not None and before.price in series.prints:
        series.last_trade, series.last, series.last_qty = before.number, before.price, before.qty
        series.last_ms = max(min(before.time_ms, series.last_ms), 1)
    if made.number == series.first_trade and after is not None and after.price in series.prints:
        series.first_trade, series.open = after.number, after.price
