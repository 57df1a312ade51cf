"""Series list, roll and expire by their specification; staff may add more."""

from praya.contracts.catalogue import ContractsError
from praya.engine.matching import combinations, lifecycle, price_limits, volatility
from praya.engine.risk import recounting
from praya.engine.state.market import ListedMonth, ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule
from praya.v1.log_wire import Event
from praya.v1.market_wire import SERIES_KIND_TAILOR_MADE, ListedSeries, Listing, SuspensionChanged
from praya.v1.orders_wire import REASON_SERIES_EXPIRED
from praya.v1.staff_wire import AddMonth, AddStrike
from praya.wire import causes
from praya.wire.limits import COMBINATION_WEIGHT, PRODUCT_SERIES_MAX
from praya.wire.units import from_date


def roll(shard: Shard, market: ProductMarket, terms_changed: bool) -> bool:
    """Lists today's new months, and gives the one that expires today its own timetable. True if
    the list has changed."""
    catalogue, product = shard.catalogue, market.product
    changed = terms_changed
    if terms_changed:
        _redate(shard, market)
    for terms in catalogue.months(product, shard.day):
        if terms_changed or not _has_standard(market, terms.number):
            _list(shard, market, terms.number, catalogue.series(product, terms))
            changed = True
    market.schedules = [market.ordinary]
    for month in market.months:
        if 0 < month.series[0].terms.last_trading_day <= from_date(shard.day):
            month.schedule = TradingSchedule(month.number)
            market.schedules.insert(-1, month.schedule)
    return changed


def _has_standard(market: ProductMarket, number: int) -> bool:
    month = market.month(number)
    return month is not None and month.is_standard()


def _flexible_twin(shard: Shard, terms: ListedSeries) -> TradedSeries | None:
    """The flexible option that is to become this standard series, with its positions."""
    twin = shard.series.get(terms.name)
    alike = twin is not None and twin.terms.flexible and twin.terms.month == terms.month
    return twin if alike else None


def announce_day(shard: Shard, market: ProductMarket) -> None:
    """Builds the day's standard combinations, and publishes the whole listing for new readers."""
    combinations.list_standard(shard, market, afresh=True)
    announce_whole(shard, market)


def announce_whole(shard: Shard, market: ProductMarket) -> None:
    announce(shard, market)
    _announce_suspended(shard, market.all_series())


def _announce_suspended(shard: Shard, all_series: list[TradedSeries]) -> None:
    names = [series.name for series in all_series if series.suspended]
    if names:
        shard.outbox.publish(Event(kind=SuspensionChanged(names, True)))


def _redate(shard: Shard, market: ProductMarket) -> None:
    """A new holiday can move a listed month's last days."""
    for month in market.months:
        try:
            terms = shard.catalogue.month(market.product, month.number)
        except ContractsError:
            continue  # The new terms have no such month, so it keeps its dates.
        last, final = terms.last_trading_day, terms.final_settlement_day
        if last is not None and final is not None:
            for series in month.series:
                series.terms.last_trading_day = from_date(last)
                series.terms.final_settlement_day = from_date(final)


def add_month(shard: Shard, request: AddMonth, preview: bool) -> None:
    market = shard.find_market(request.product)
    terms = shard.catalogue.month(market.product, request.month)
    if terms.last_trading_day is None or terms.last_trading_day <= shard.day:
        raise causes.MONTH_OVER.error(request.month)
    add_series(shard, market, request.month, shard.catalogue.series(market.product, terms), preview)


def add_strike(shard: Shard, request: AddStrike, preview: bool) -> None:
    market = shard.find_market(request.product)
    if not _has_standard(market, request.month):
        raise causes.MONTH_UNLISTED.error(request.product, request.month)
    terms = shard.catalogue.month(market.product, request.month)
    listed = shard.catalogue.strike(market.product, terms, request.strike)
    add_series(shard, market, request.month, listed, preview)


def add_series(
    shard: Shard, market: ProductMarket, number: int, listed: list[ListedSeries], preview: bool
) -> None:
    for terms in listed:
        if terms.name in shard.series and _flexible_twin(shard, terms) is None:
            raise causes.ALREADY_LISTED.error(terms.name)
    standard = sum(each.terms.kind != SERIES_KIND_TAILOR_MADE for each in market.combinations())
    if len(market.singles()) + len(listed) + COMBINATION_WEIGHT * standard > PRODUCT_SERIES_MAX:
        raise causes.TOO_MANY_SERIES.error(f"{PRODUCT_SERIES_MAX:,}")
    if not preview:
        new = _list(shard, market, number, listed)
        if not any(terms.flexible for terms in listed):
            new += combinations.list_standard(shard, market, afresh=False)
        recounting.recount(shard)
        announce(shard, market)
        _announce_suspended(shard, new)
        volatility.schedule(shard, market, market.ordinary)
        for series in market.singles():
            price_limits.update(shard, series)


def _list(
    shard: Shard, market: ProductMarket, number: int, listed: list[ListedSeries]
) -> list[TradedSeries]:
    for terms in listed:
        twin = _flexible_twin(shard, terms)
        if twin is not None:
            twin.terms = terms
            twin.follow(twin.month.schedule.phase)
    # A name has only the year's last digit, so a month waits while one ten years earlier has it.
    new = [terms for terms in listed if terms.name not in shard.series]
    if not new:
        return []
    month = market.month(number)
    if month is None:
        month = ListedMonth(number, market.ordinary)
        market.months = sorted([*market.months, month], key=lambda each: each.number)
    for terms in new:
        series = shard.series[terms.name] = TradedSeries(market, month, terms)
        series.suspended, series.resume_ms = market.suspended, market.resume_ms
        series.follow(month.schedule.phase)
        month.series.append(series)
    shard.sorted_names = []
    return month.series[-len(new) :]


def expire(shard: Shard, market: ProductMarket, schedule: TradingSchedule) -> None:
    """Every order ends with its series, whatever its validity (HKATS 3.3.1(e))."""
    for series in combinations.with_legs(shard, market.series_on(schedule)):
        combinations.remove(shard, series, REASON_SERIES_EXPIRED)
    for series in market.series_on(schedule):
        for order in series.live_orders():
            lifecycle.cancel(shard, order, REASON_SERIES_EXPIRED)
        del shard.series[series.name]
    market.months = [month for month in market.months if month.schedule is not schedule]
    market.schedules.remove(schedule)
    recounting.recount(shard)
    shard.sorted_names = []
    announce(shard, market)


def announce(shard: Shard, market: ProductMarket) -> None:
    product = market.product
    listing = Listing(
        product=product.code,
        root=product.root,
        name=product.name,
        tick=product.tick,
        max_order_qty=product.max_order_qty,
        series=[
            each.terms for each in market.all_series() if each.terms.kind != SERIES_KIND_TAILOR_MADE
        ],
    )
    if shard.rules >= 2:
        listing.currency, listing.multiplier = product.currency, product.multiplier
    shard.outbox.publish(Event(kind=listing))
