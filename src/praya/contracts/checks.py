"""What a `Contracts` message must satisfy. Errors use the contracts file's names for things."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Final

from praya.contracts import combination_checks
from praya.contracts.calendars import HONG_KONG
from praya.contracts.clearing_checks import product_faults, setting_faults
from praya.contracts.combinations import combinations_max
from praya.contracts.errors import ContractsError, quoted
from praya.contracts.faults import (
    MINUTES_MAX,
    MONTHS_AHEAD_MAX,
    QTY_MAX,
    Faults,
    between,
    known,
    month_run,
    names,
    price,
    raise_first,
    share,
)
from praya.contracts.hours import DAY_END_MINUTE, auction_fault, format_minute, hours_fault
from praya.contracts.months import add_months, run_from
from praya.v1.contracts_wire import (
    PRODUCT_KIND_FUTURE,
    PRODUCT_KIND_OPTION,
    PRODUCT_KIND_PERPETUAL,
    SETTLEMENT_METHOD_PHYSICAL,
    WEATHER_POLICY_TRADE_THROUGH,
    Contracts,
    Product,
)
from praya.wire.limits import COMBINATION_WEIGHT, PRODUCT_SERIES_MAX
from praya.wire.units import PRICE_SCALE, format_price, to_date

MESSAGE_BYTES_MAX: Final = 256 * 1024
PRODUCTS_MAX: Final = 500
SERIES_MAX: Final = 50_000
# A billion of the largest tick still fit in 63 bits.
TICK_MAX: Final = 1000 * PRICE_SCALE
STRIKE_MAX: Final = 1_000_000_000 * PRICE_SCALE
_DAYS_MAX: Final = 10
_TEXT_MAX: Final = 100

_CODE: Final = re.compile(r"[A-Z][A-Z0-9-]{0,15}")
_ROOT: Final = re.compile(r"[A-Z][A-Z0-9]{0,11}")
_CONTROL: Final = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
# What follows the root in the name of a future or an option.
_SERIES_ENDING: Final = re.compile(r"[0-9]*[A-Z][0-9]")


def check_contracts(contracts: Contracts) -> None:
    raise_first("", _settings(contracts))
    places = [calendar.name for calendar in contracts.calendars]
    limits = [limit.name for limit in contracts.position_limits]
    for product in contracts.products:
        if not _CODE.fullmatch(product.code):
            raise ContractsError(
                f"product {quoted(product.code)}: a code is a capital letter, then up to 15 "
                "capitals, digits and hyphens"
            )
        raise_first(f"product {product.code}, ", _product(product, places, limits))
    strategies = {each.name: each for each in contracts.strategies}
    for product, alike in zip(contracts.products, _alike(contracts.products), strict=True):
        where = f"product {product.code}, "
        raise_first(where, _among_others(product, alike, contracts.products))
        raise_first(where, product_faults(product, contracts))
        raise_first(where, _listing(product))
        if terms := product.tailor_made:
            future = combination_checks.underlying_of(product, contracts.products)
            raise_first(
                where, combination_checks.tailor_made_faults(product, terms, future, strategies)
            )
    count = sum(
        _series_count(product) + combinations_max(product) for product in contracts.products
    )
    if count > SERIES_MAX:
        raise ContractsError(f"products: they list {count:,} series; the limit is {SERIES_MAX:,}")


def _dates(key: str, numbers: Sequence[int]) -> Faults:
    for number in numbers:
        try:
            year = to_date(number).year
        except ValueError:
            yield key, f"{number} is not a date"
        else:
            if not 1900 <= year <= 2999:
                yield key, f"{to_date(number)} is not between the years 1900 and 2999"


def _settings(contracts: Contracts) -> Faults:
    if not 1 <= len(contracts.products) <= PRODUCTS_MAX:
        yield "products", f"there must be 1 to {PRODUCTS_MAX}, not {len(contracts.products)}"
    if len(contracts.to_bytes()) > MESSAGE_BYTES_MAX:
        yield "contracts", f"with their holidays they pass {MESSAGE_BYTES_MAX // 1024} KiB"
    yield from between("weather", contracts.weather, 0, WEATHER_POLICY_TRADE_THROUGH)
    yield from names("calendars", [calendar.name for calendar in contracts.calendars])
    for calendar in contracts.calendars:
        yield from _dates(f"calendar {calendar.name}", calendar.holidays)
    yield from _dates("eves", contracts.eves)
    yield from _dates("new_years", contracts.new_years)
    yield from names("position_limits", [limit.name for limit in contracts.position_limits])
    for limit in contracts.position_limits:
        where = f"position limit {limit.name}, "
        yield from between(where + "all_months", limit.all_months, 0, QTY_MAX)
        yield from between(where + "spot_month", limit.spot_month, 0, QTY_MAX)
        yield from between(where + "other_months", limit.other_months, 0, QTY_MAX)
    yield from combination_checks.strategy_faults(contracts.strategies)
    yield from setting_faults(contracts)


def _product(product: Product, places: list[str], limits: list[str]) -> Faults:
    if not _ROOT.fullmatch(product.root):
        cause = "is not a capital letter, then up to 11 capitals and digits"
        yield "root", f"{quoted(product.root)} {cause}"
    yield from between("kind", product.kind, PRODUCT_KIND_FUTURE, PRODUCT_KIND_PERPETUAL)
    yield from _terms(product)
    yield from _price_controls(product)
    if product.position_limit:
        yield from known("position_limit", product.position_limit, limits, "position limit")
    yield from _blocks(product)
    yield from _strikes(product)
    yield from combination_checks.standard_faults(product)
    if product.obligations:
        yield from combination_checks.obligation_faults(product.obligations)
    if product.kind == PRODUCT_KIND_PERPETUAL:
        yield from _perpetual(product)
    else:
        yield from _months(product)
        yield from _expiry(product, {HONG_KONG: None} | dict.fromkeys(places))
        yield from _hours(product, places)


def _terms(product: Product) -> Faults:
    texts = [("name", product.name), ("contract_size", product.contract_size)]
    for key, text in texts + [("assumed", key) for key in product.assumed]:
        if len(text) > _TEXT_MAX or _CONTROL.search(text):
            yield key, f"it must be one line of at most {_TEXT_MAX} characters"
    if not re.fullmatch("([A-Z]{3})?", product.currency):
        yield "currency", f"{quoted(product.currency)} is not three letters, such as HKD"
    yield from price("tick", product.tick, 1, TICK_MAX)
    yield from price("fee", product.fee, 0, STRIKE_MAX)
    yield from between("settlement", product.settlement, 0, SETTLEMENT_METHOD_PHYSICAL)
    yield from between("multiplier", product.multiplier, 0, QTY_MAX)
    yield from between("max_order_qty", product.max_order_qty, 1, QTY_MAX)
    yield from between("large_open_position", product.large_open_position, 0, QTY_MAX)
    yield from share("position_weight", product.position_weight_bp)


def _blocks(product: Product) -> Faults:
    yield from between("max_block_qty", product.max_block_qty, 1, QTY_MAX)
    yield from between("block_lapse_minutes", product.block_lapse_minutes, 1, MINUTES_MAX)
    most = product.max_block_qty
    yield from between("block_threshold", product.block_threshold, 0, most)
    yield from between("strip_block_threshold", product.strip_block_threshold, 0, most)
    yield from share("flexible_range", product.flexible_range_bp)
    if product.flexible_range_bp and not (product.strikes and product.block_threshold):
        yield "flexible_range", "only an option that has a block_threshold can have flexible series"
    yield from share("block_range", product.block_range_bp)
    yield from price("block_range_price", product.block_range_price, 0, STRIKE_MAX)


def _price_controls(product: Product) -> Faults:
    yield from share("max_fluctuation", product.max_fluctuation_bp)
    yield from share("after_hours_limit", product.after_hours_limit_bp)
    yield from between("closing_minutes", product.closing_minutes, 0, MINUTES_MAX)
    if control := product.volatility_control:
        key = "volatility_control."
        yield from between(key + "months", control.months, 1, MONTHS_AHEAD_MAX)
        yield from share(key + "band", control.band_bp, 1)
        yield from between(key + "lookback_minutes", control.lookback_minutes, 1, MINUTES_MAX)
        yield from between(key + "cooling_minutes", control.cooling_minutes, 1, MINUTES_MAX)
        yield from between(key + "opening_minutes", control.opening_minutes, 0, MINUTES_MAX)
        yield from between(key + "closing_minutes", control.closing_minutes, 0, MINUTES_MAX)


def _perpetual(product: Product) -> Faults:
    for key in ("months", "last_trading_day", "hours", "after_hours", "eve_hours", "auction"):
        if getattr(product, key):
            yield key, "a perpetual is always open and never expires, so leave this out"


def _strikes(product: Product) -> Faults:
    if product.kind != PRODUCT_KIND_OPTION:
        if product.strikes:
            yield "strikes", "only an option has them"
    elif not product.strikes:
        yield "strikes", "an option needs at least one range"
    for each in product.strikes:
        yield from price("strikes.step", each.step, 1, STRIKE_MAX)
        yield from price("strikes.from", each.lowest, 1, STRIKE_MAX)
        yield from price("strikes.to", each.highest, each.lowest, STRIKE_MAX)
        for end in (each.lowest, each.highest):
            if end % each.step:
                step = format_price(each.step)
                yield "strikes", f"{format_price(end)} is not a multiple of its step, {step}"


def _months(product: Product) -> Faults:
    if not product.months:
        yield "months", "the product needs at least one"
    for run in product.months:
        yield from month_run("months", run)
    too_far = "months", "they reach ten years ahead, where series names repeat"
    if sum(run.count for run in product.months) > MONTHS_AHEAD_MAX:
        yield too_far
    for spot in range(200001, 200013):
        if run_from(spot, product.months)[-1] > add_months(spot, MONTHS_AHEAD_MAX):
            yield too_far
    if (count := _series_count(product)) > PRODUCT_SERIES_MAX:
        yield "strikes", f"they make {count:,} series; the limit is {PRODUCT_SERIES_MAX:,}"


def _listing(product: Product) -> Faults:
    count = _series_count(product) + COMBINATION_WEIGHT * combinations_max(product)
    if count > PRODUCT_SERIES_MAX:
        counted = f"at {COMBINATION_WEIGHT} each they bring it to {count:,} series"
        yield "combinations", f"{counted}; the limit is {PRODUCT_SERIES_MAX:,}"


def _expiry(product: Product, places: Collection[str]) -> Faults:
    rule = product.last_trading_day
    if rule is None:
        yield "last_trading_day", "it is missing"
        return
    key = "last_trading_day."
    yield from between(key + "week", rule.week, 0, 4)
    yield from between(key + "weekday", rule.weekday, 1 if rule.week else 0, 5)
    yield from between(key + "days_before", rule.days_before, 0, _DAYS_MAX)
    yield from known(key + "counted_in", rule.counted_in or HONG_KONG, places, "calendar")
    yield from between(key + "also_open's length", len(rule.also_open), 0, 8)
    for place in rule.also_open:
        yield from known(key + "also_open", place, places, "calendar")
    yield from between("settlement_days", product.settlement_days, 0, _DAYS_MAX)
    if early := product.new_year_close:
        key = "new_year_close."
        yield from known(key + "index_calendar", early.index_calendar, places, "calendar")
        yield from between(key + "settlement_days", early.settlement_days, 0, _DAYS_MAX)


def _hours(product: Product, places: Collection[str]) -> Faults:
    yield "auction", auction_fault(product.auction)
    yield "hours", hours_fault(product.hours, None, product.auction)
    yield "after_hours", hours_fault(product.hours, product.after_hours, None)
    yield "eve_hours", hours_fault(product.eve_hours, None, product.auction)
    closes = {
        "last_day_close": product.last_day_close_minute or None,
        "last_day_summer_close": product.last_day_summer_close_minute or None,
        "new_year_close.at": product.new_year_close.close_minute
        if product.new_year_close
        else None,
    }
    opens = product.hours[0].open_minute
    for key, minute in closes.items():
        if minute is not None and not opens < minute < DAY_END_MINUTE:
            yield key, f"{format_minute(minute)} is not after the open, {format_minute(opens)}"
    for place in product.after_hours_holidays:
        yield from known("after_hours_holidays", place, places, "calendar")


def _alike(products: Sequence[Product]) -> Iterator[list[Product]]:
    """For each product, those whose code or root starts its own. No other can clash with it."""
    places: dict[str, list[int]] = {}
    for place, product in enumerate(products):
        for name in (product.code, product.root):
            places.setdefault(name, []).append(place)
    for product in products:
        starts = {x[:end] for x in (product.code, product.root) for end in range(len(x) + 1)}
        yield [products[at] for at in sorted({at for x in starts for at in places.get(x, [])})]


def _among_others(product: Product, alike: list[Product], products: Sequence[Product]) -> Faults:
    """No name may mean two things, and a closing quotation must have somewhere to come from."""
    if sum(other.code == product.code for other in alike) > 1:
        yield "code", "it is defined twice"
    for other in alike:
        if other is not product:
            yield from _clashes(product, other)
        if other.kind != PRODUCT_KIND_PERPETUAL and _is_series_of(product.code, other):
            yield "code", f"it could be the name of a series of {other.code}"
    if product.close_from:
        sources = {other.code: other for other in products if other is not product}
        yield from known("close_from", product.close_from, sources, "other product")
        source = sources[product.close_from]
        if source.close_from:
            yield "close_from", f"{source.code} takes its own from {source.close_from}"
        if source.kind != product.kind or source.tick % product.tick:
            yield "close_from", f"{source.code} must be of the same kind, with prices on this tick"


def _clashes(product: Product, other: Product) -> Faults:
    if product.root == other.root and product.kind == other.kind:
        yield "root", f"{other.code} has it too, so their series would have the same names"
    if product.kind == PRODUCT_KIND_PERPETUAL:
        if product.root == other.code or _is_series_of(product.root, other):
            yield "root", f"it could be taken for {other.code} or one of its series"
    elif other.kind == PRODUCT_KIND_OPTION and product.root.startswith(other.root):
        strike = product.root.removeprefix(other.root)
        if strike.isdigit():
            yield "root", f"it could be taken for {other.code} at a strike of {strike}"


def _is_series_of(name: str, product: Product) -> bool:
    return name.startswith(product.root) and bool(_SERIES_ENDING.fullmatch(name, len(product.root)))


def _series_count(product: Product) -> int:
    """At most; a strike that two ranges share is counted twice."""
    strikes = sum((each.highest - each.lowest) // each.step + 1 for each in product.strikes)
    return max(1, sum(run.count for run in product.months)) * max(1, 2 * strikes)
