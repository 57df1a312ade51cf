"""A series' line in the Price Information Window (HKATS 3.8)."""

from praya.engine.state.market import NO_CEILING, TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import period_at
from praya.market.books import levels
from praya.v1.market_wire import PHASE_HALTED, PHASE_SUSPENDED, PHASE_UNSPECIFIED
from praya.v1.marketdata_wire import PriceLevel, Prices
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL


def prices_of(shard: Shard, series: TradedSeries) -> Prices:
    """All but its open interest."""
    bids, asks = levels(series, SIDE_BUY, 1), levels(series, SIDE_SELL, 1)
    prices = Prices(series.name, series.tick, bids[0] if bids else None, asks[0] if asks else None)
    if series.last_ms:
        prices.last, prices.last_qty, prices.last_ms = series.last, series.last_qty, series.last_ms
        prices.open, prices.high, prices.low = series.open, series.high, series.low
    prices.volume = series.volume
    if series.close:
        prices.close = series.close
    if series.indicative_qty:
        prices.indicative = PriceLevel(series.indicative_price, series.indicative_qty)
    if series.ceiling != NO_CEILING:
        prices.floor, prices.ceiling = series.floor, series.ceiling
    prices.phase, prices.session = series.phase, series.month.schedule.session
    prices.next_phase, prices.next_phase_ms = _next_phase(shard, series)
    return prices


def open_interest(shard: Shard) -> dict[str, int]:
    """The contracts held long in each series. Only an omnibus account is both long and short."""
    totals: dict[str, int] = {}
    for firm in shard.firms.values():
        for account in firm.accounts.values():
            for series, position in account.positions.items():
                if position.long:
                    totals[series] = totals.get(series, 0) + position.long
    return totals


def _next_phase(shard: Shard, series: TradedSeries) -> tuple[int, int]:
    schedule = series.month.schedule
    if series.phase in (PHASE_SUSPENDED, PHASE_HALTED):
        ends = [each.resume_ms for each in [series, *series.legs] if each.suspended]
        if 0 in ends:
            return PHASE_UNSPECIFIED, 0
        end_ms = max([shard.halt_until_ms, shard.clock.now_ms, *ends])
        return period_at(schedule.periods, end_ms).phase, end_ms
    for period in schedule.periods:
        if period.start_ms > shard.clock.now_ms and period.phase != schedule.phase:
            return period.phase, period.start_ms
    return PHASE_UNSPECIFIED, 0
