"""Flexible options: series that are listed at a participant's request, for block trades alone."""

from typing import Final

from praya.contracts.months import is_month
from praya.contracts.series import call_and_put
from praya.engine.schedule import listing
from praya.engine.state.market import ProductMarket
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.market_wire import (
    PHASE_OPEN,
    RIGHT_CALL,
    RIGHT_PUT,
    SESSION_AFTER_HOURS,
    MarketMessage,
)
from praya.v1.staff_wire import AddFlexible
from praya.wire import causes
from praya.wire.limits import FLEXIBLE_SERIES_MAX
from praya.wire.units import MINUTE_MS, WHOLE_BP, format_price, to_datetime

_CUTOFF_MINUTES: Final = 30


def add(shard: Shard, request: AddFlexible, preview: bool) -> None:
    """Asking for one that is listed already does nothing."""
    market = shard.find_market(request.product)
    product = market.product
    _check_requester(shard, market, request.firm)
    if request.right not in (RIGHT_CALL, RIGHT_PUT):
        raise causes.FLEXIBLE_RIGHT.error()
    _check_month(shard, market, request.month)
    _check_time(shard, market, request.month)
    month = shard.catalogue.month(product, request.month)
    terms = call_and_put(product, month, request.strike)[int(request.right == RIGHT_PUT)]
    known = shard.series.get(terms.name)
    if known is not None:
        if not known.terms.flexible:
            raise causes.FLEXIBLE_IS_STANDARD.error(terms.name)
        return
    _check_strike(shard, market, request.month, request.strike)
    if sum(each.terms.flexible for each in market.singles()) >= FLEXIBLE_SERIES_MAX:
        raise causes.FLEXIBLE_CAP.error(product.code, FLEXIBLE_SERIES_MAX)
    terms.flexible = True
    listing.add_series(shard, market, request.month, [terms], preview)
    if not preview:
        text = (
            f"{terms.name} is listed as a flexible option, "
            f"for block trades of at least {product.block_threshold} contracts."
        )
        shard.outbox.publish(Event(kind=MarketMessage(text)))


def _check_requester(shard: Shard, market: ProductMarket, name: str) -> None:
    code = market.product.code
    if not market.product.flexible_range_bp:
        raise causes.NO_FLEXIBLE.error(code)
    if not shard.may_be_firm(name):
        raise causes.UNKNOWN_FIRM.error(name)
    firm = shard.firms.get(name)
    if firm is not None and firm.member is not None and code not in firm.member.products:
        raise causes.NO_PRIVILEGE.error(name, code)


def _check_month(shard: Shard, market: ProductMarket, number: int) -> None:
    """Any from the spot month to the furthest that is listed."""
    listed: list[int] = [month.number for month in market.months if month.is_standard()]
    if not listed:
        raise causes.MONTH_UNLISTED.error(market.product.code, number)
    if not (is_month(number) and listed[0] <= number <= listed[-1]):
        raise causes.FLEXIBLE_MONTH.error(market.product.code, listed[0], listed[-1])


def _check_time(shard: Shard, market: ProductMarket, number: int) -> None:
    """The close is that of the month's own T session, as weather or staff have left it."""
    month = market.month(number)
    periods = (market.ordinary if month is None else month.schedule).periods
    closes: list[int] = [
        periods[index + 1].start_ms
        for index in range(len(periods) - 1)
        if periods[index].phase == PHASE_OPEN and periods[index].session < SESSION_AFTER_HOURS
    ]
    if not closes:
        raise causes.FLEXIBLE_NO_SESSION.error(market.product.code)
    cutoff_ms = closes[-1] - _CUTOFF_MINUTES * MINUTE_MS
    if shard.clock.now_ms >= cutoff_ms:
        cutoff = to_datetime(cutoff_ms).strftime("%H:%M")
        raise causes.FLEXIBLE_LATE.error(cutoff, _CUTOFF_MINUTES)


def _check_strike(shard: Shard, market: ProductMarket, number: int, strike: int) -> None:
    """It must be in the wider of two ranges. Until the future has traded there is only one."""
    tick = int(market.product.tick)
    listed: list[int] = [
        series.terms.strike
        for series in market.singles()
        if series.terms.month >= number and not series.terms.flexible
    ]
    low, high = min(listed), max(listed)
    opening = _opening_price(shard, market)
    reach = opening * int(market.product.flexible_range_bp) // (WHOLE_BP * tick) * tick
    if 2 * reach > high - low:
        low, high = max(opening - reach, tick), opening + reach
    if strike % tick or not low <= strike <= high:
        asked, step, least, most = [format_price(each) for each in (strike, tick, low, high)]
        raise causes.FLEXIBLE_STRIKE.error(asked, step, least, most)


def _opening_price(shard: Shard, market: ProductMarket) -> int:
    """That of the spot month's future today, or 0."""
    future = shard.markets.get(shard.catalogue.underlying(market.product))
    return future.months[0].series[0].open if future is not None and future.months else 0
