"""The keys of a product in the contracts file, and what each becomes."""

from collections.abc import Sequence
from typing import Final

from praya.contracts import combination_keys as keys
from praya.contracts import table as read
from praya.contracts.clearing_keys import credit, final_price, positive_percent
from praya.contracts.errors import ContractsError, quoted, suggestion
from praya.contracts.table import TomlTable, list_of, one_of
from praya.v1.contracts_wire import (
    PRODUCT_KIND_FUTURE,
    PRODUCT_KIND_OPTION,
    PRODUCT_KIND_PERPETUAL,
    SETTLEMENT_METHOD_CASH,
    SETTLEMENT_METHOD_PHYSICAL,
    LastTradingDay,
    MonthRun,
    NewYearClose,
    Product,
    Strategy,
    StrikeRange,
    VolatilityControl,
)
from praya.v1.market_wire import AuctionMinutes, Hours
from praya.wire.units import WHOLE_BP

KINDS: Final = {
    "future": PRODUCT_KIND_FUTURE,
    "option": PRODUCT_KIND_OPTION,
    "perpetual": PRODUCT_KIND_PERPETUAL,
}
SETTLEMENTS: Final = {"cash": SETTLEMENT_METHOD_CASH, "physical": SETTLEMENT_METHOD_PHYSICAL}
ERROR_BASES: Final = {"last-trade": False, "neighbours": True}
WEEKS: Final = ("first", "second", "third", "fourth")
WEEKDAYS: Final = ("monday", "tuesday", "wednesday", "thursday", "friday")
# What `like` does not pass on.
_OWN_KEYS: Final = ("like", "name", "root", "assumed", "credits")
_EVE_CLOSE_MINUTE: Final = 12 * 60 + 30


def read_products(tables: dict[str, object], strategies: Sequence[Strategy]) -> list[Product]:
    products: list[Product] = []
    earlier: dict[str, tuple[TomlTable, Product]] = {}
    for written, value in tables.items():
        code = written.strip().upper()
        shown = code if code.isprintable() and 0 < len(code) <= 40 else quoted(code)
        table = TomlTable(value, f"product {shown}, ")
        assumed = _inherit(table, earlier)
        product = _product(code, table)
        _read_combinations(product, table, strategies)
        own = [key.replace("-", "_") for key in table.many("assumed", read.word)]
        table.finish()
        for key in own:
            if key not in table.values:
                cause = f"the product has no key {quoted(key)}{suggestion(key, table.values)}"
                raise table.error("assumed", cause)
        product.assumed = sorted({*assumed, *own})
        earlier[code] = table, product
        products.append(product)
    return products


def _inherit(table: TomlTable, earlier: dict[str, tuple[TomlTable, Product]]) -> list[str]:
    """Fills in the keys that `like` gives, and returns those of them that are assumed."""
    like = table.get("like", read.upper, "")
    if not like:
        return []
    if like not in earlier:
        cause = f"no product above this one is {quoted(like)}{suggestion(like, earlier)}"
        raise table.error("like", cause)
    model, product = earlier[like]
    taken = {k: v for k, v in model.values.items() if k not in table.values and k not in _OWN_KEYS}
    table.values |= taken
    return [key for key in product.assumed if key in taken]


def _product(code: str, table: TomlTable) -> Product:
    get, inner = table.get, table.inner
    kind = get("kind", one_of(KINDS), PRODUCT_KIND_FUTURE)
    dated = kind != PRODUCT_KIND_PERPETUAL
    hours = get("hours", read.session, list[Hours](), required=dated)
    fee, margin = get("fee", read.price, 0), get("margin", read.price, 0)
    return Product(
        code=code,
        root=get("root", read.upper, code.partition("-")[0]),
        name=get("name", read.text, "") or code,
        kind=kind,
        unlisted=not get("listed", read.flag, True),
        tick=get("tick", read.price, 0, required=True),
        max_order_qty=get("max_order_qty", read.whole, 1000),
        max_fluctuation_bp=get("max_fluctuation", read.percent, 0),
        after_hours_limit_bp=get("after_hours_limit", read.percent, 0),
        volatility_control=get("volatility_control", inner("volatility_control", _control), None),
        closing_minutes=get("closing_minutes", read.whole, 2),
        close_from=get("close_from", read.upper, ""),
        months=get("months", lambda value: _runs(table, value), list[MonthRun](), required=dated),
        strikes=table.many("strikes", inner("strikes", _strikes)),
        last_trading_day=get("last_trading_day", inner("last_trading_day", _expiry), None, dated),
        settlement_days=get("settlement_days", read.whole, 1),
        hours=hours,
        after_hours=get("after_hours", read.night, None),
        eve_hours=get("eve_hours", read.session, _half_day(hours)),
        auction=get("auction", inner("auction", _auction), None),
        last_day_close_minute=get("last_day_close", read.minute, 0),
        last_day_summer_close_minute=get("last_day_summer_close", read.minute, 0),
        new_year_close=get("new_year_close", inner("new_year_close", _new_year_close), None),
        after_hours_holidays=table.many("after_hours_holidays", read.word),
        contract_size=get("contract_size", read.text, ""),
        multiplier=get("multiplier", read.whole, 1),
        currency=get("currency", read.upper, "HKD"),
        settlement=get("settlement", one_of(SETTLEMENTS), SETTLEMENT_METHOD_CASH),
        metal=get("metal", read.flag, False),
        fee=fee,
        market_maker_fee=get("market_maker_fee", read.price, fee),
        levy=get("levy", read.price, 0),
        volatility_bp=get("volatility", positive_percent, 0),
        volatility_range_bp=get("volatility_range", positive_percent, 0),
        short_option_minimum=get("short_option_minimum", read.price, 0),
        spot_month_margin=get("spot_month_margin", read.price, 0),
        credits=table.many("credits", inner("credits", credit)),
        margin=margin,
        spread_margin=get("spread_margin", read.price, 2 * margin),
        final_price=get("final_price", inner("final_price", final_price), None),
        position_limit=get("position_limit", read.word, ""),
        position_weight_bp=get("position_weight", read.percent, WHOLE_BP),
        large_open_position=get("large_open_position", read.whole, 0),
        block_threshold=get("block_threshold", read.whole, 0),
        strip_block_threshold=get("strip_block_threshold", read.whole, 0),
        block_range_bp=get("block_range", read.percent, 0),
        block_range_price=get("block_range_price", read.price, 0),
        max_block_qty=get("max_block_qty", read.whole, 100_000),
        block_lapse_minutes=get("block_lapse_minutes", read.whole, 10),
        flexible_range_bp=get("flexible_range", read.percent, 0),
        error_range_bp=get("error_range", read.percent, 0),
        error_range_price=get("error_range_price", read.price, 0),
        error_base_neighbours=get("error_base", one_of(ERROR_BASES), False),
        error_claim_minutes=get("error_claim_minutes", read.whole, 10),
        obligations=get("obligations", inner("obligations", keys.obligations), None),
    )


def _read_combinations(product: Product, table: TomlTable, strategies: Sequence[Strategy]) -> None:
    get, inner = table.get, table.inner
    product.spreads = get("spreads", inner("spreads", keys.spreads), None)
    if product.kind == PRODUCT_KIND_FUTURE and "spreads" not in table.values:
        product.spreads = keys.spreads(TomlTable({}, ""))
    product.straddles = get("straddles", inner("straddles", keys.straddles), None)
    product.strips = get("strips", inner("strips", keys.month_run), None)
    terms = inner("tailor_made", lambda each: keys.tailor_made(each, product.kind, strategies))
    product.tailor_made = get("tailor_made", terms, None)


def _half_day(hours: list[Hours]) -> list[Hours]:
    """The first part of the T session, to 12:30 if it opens before then and closes later."""
    return [
        Hours(part.open_minute, _EVE_CLOSE_MINUTE)
        if part.open_minute < _EVE_CLOSE_MINUTE < part.close_minute
        else part
        for part in hours[:1]
    ]


def _runs(table: TomlTable, value: object) -> list[MonthRun]:
    """A bare number is that many calendar months."""
    runs = list_of(lambda each: each if isinstance(each, dict) else {"count": each})(value)
    return list_of(table.inner("months", keys.month_run))(runs)


def _strikes(table: TomlTable) -> StrikeRange:
    return StrikeRange(*(table.get(key, read.price, 0, True) for key in ("from", "to", "step")))


def _expiry(table: TomlTable) -> LastTradingDay:
    week, weekday = table.get("day", _day_of_month, (0, 0), required=True)
    return LastTradingDay(
        week=week,
        weekday=weekday,
        days_before=table.get("days_before", read.whole, 0),
        counted_in=table.get("counted_in", read.word, ""),
        also_open=table.many("also_open", read.word),
        move_later=table.get("otherwise", one_of({"earlier": False, "later": True}), False),
    )


def _day_of_month(value: object) -> tuple[int, int]:
    week, _, weekday = read.word(value).partition("-")
    if (week, weekday) == ("last", "business-day"):
        return 0, 0
    if week not in WEEKS or weekday not in WEEKDAYS:
        example = '"last business day", or a day such as "third wednesday"'
        raise ContractsError(f"{read.show(value)} is not {example}")
    return WEEKS.index(week) + 1, WEEKDAYS.index(weekday) + 1


def _auction(table: TomlTable) -> AuctionMinutes:
    return AuctionMinutes(*(table.get(key, read.whole, 0, True) for key in AuctionMinutes.FIELDS))


def _new_year_close(table: TomlTable) -> NewYearClose:
    return NewYearClose(
        close_minute=table.get("at", read.minute, 0, required=True),
        index_calendar=table.get("index_calendar", read.word, "", required=True),
        settlement_days=table.get("settlement_days", read.whole, 0, required=True),
    )


def _control(table: TomlTable) -> VolatilityControl:
    return VolatilityControl(
        months=table.get("months", read.whole, 2),
        band_bp=table.get("band", read.percent, 0, required=True),
        lookback_minutes=table.get("lookback_minutes", read.whole, 5),
        cooling_minutes=table.get("cooling_minutes", read.whole, 5),
        opening_minutes=table.get("opening_minutes", read.whole, 15),
        closing_minutes=table.get("closing_minutes", read.whole, 20),
    )
