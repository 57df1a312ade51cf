"""A contract month's series, and their names: FEMJ7, HSI24000C7."""

from typing import Final

from praya.contracts.months import Month
from praya.v1.contracts_wire import Product
from praya.v1.market_wire import RIGHT_CALL, RIGHT_PUT, RIGHT_UNSPECIFIED, ListedSeries
from praya.wire.units import format_price, from_date

# January to December.
FUTURE_LETTERS: Final = "FGHJKMNQUVXZ"
CALL_LETTERS: Final = "ABCDEFGHIJKL"
PUT_LETTERS: Final = "MNOPQRSTUVWX"


def future(product: Product, month: Month) -> ListedSeries:
    name = product.root + (month_suffix(month.number) if month.number else "")
    return _series(name, month, RIGHT_UNSPECIFIED, 0)


def call_and_put(product: Product, month: Month, strike: int) -> list[ListedSeries]:
    stem = product.root + format_price(strike)
    return [
        _series(stem + month_suffix(month.number, CALL_LETTERS), month, RIGHT_CALL, strike),
        _series(stem + month_suffix(month.number, PUT_LETTERS), month, RIGHT_PUT, strike),
    ]


def strikes(product: Product) -> list[int]:
    """Those that every month starts with, lowest first."""
    ranges = [range(each.lowest, each.highest + 1, each.step) for each in product.strikes]
    return sorted({strike for each in ranges for strike in each})


def month_suffix(month: int, letters: str = FUTURE_LETTERS) -> str:
    """J7 for 202704."""
    return letters[month % 100 - 1] + str(month // 100 % 10)


def _series(name: str, month: Month, right: int, strike: int) -> ListedSeries:
    last, settles = month.last_trading_day, month.final_settlement_day
    return ListedSeries(
        name=name,
        month=month.number,
        last_trading_day=from_date(last) if last else 0,
        final_settlement_day=from_date(settles) if settles else 0,
        right=right,
        strike=strike,
    )
