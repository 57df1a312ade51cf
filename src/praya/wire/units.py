"""Prices, dates and times, between the whole numbers in messages and what people write."""

from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Final

PRICE_DECIMALS: Final = 6
PRICE_SCALE: Final = 1_000_000
# Shares are in hundredths of a percent.
WHOLE_BP: Final = 10_000
MINUTE_MS: Final = 60_000
DAY_MS: Final = 86_400_000
# Hong Kong has kept no summer time since 1979.
HONG_KONG: Final = timezone(timedelta(hours=8), "HKT")
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


def format_price(price: int, tick: int = PRICE_SCALE) -> str:
    """A price with as many decimals as the tick has, or more if it needs them."""
    whole, fraction = divmod(abs(price), PRICE_SCALE)
    digits = _decimals(fraction).ljust(len(_decimals(tick % PRICE_SCALE)), "0")
    return ("-" if price < 0 else "") + str(whole) + ("." + digits if digits else "")


def format_volatility(millionths: int) -> str:
    """As 0.200000 for 20%."""
    return format_price(millionths, 1)


def format_delta(bp: int) -> str:
    step = PRICE_SCALE // WHOLE_BP
    return format_price(bp * step, step)


def _decimals(fraction: int) -> str:
    return str(fraction).rjust(PRICE_DECIMALS, "0").rstrip("0")


def to_decimal(price: int) -> Decimal:
    return Decimal(format_price(price))


def to_date(number: int) -> date:
    """Raises ValueError unless `number` is a date such as 20270301."""
    if not 0 < number <= 99991231:
        raise ValueError(f"{number} is not a date")
    return date(number // 10000, number // 100 % 100, number % 100)


def from_date(day: date) -> int:
    return day.year * 10000 + day.month * 100 + day.day


def to_datetime(time_ms: int) -> datetime:
    return (_EPOCH + timedelta(milliseconds=time_ms)).astimezone(HONG_KONG)


def from_datetime(moment: datetime) -> int:
    """A time without an offset is Hong Kong's."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=HONG_KONG)
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def midnight_ms(day: date) -> int:
    """When `day` starts in Hong Kong."""
    return from_datetime(datetime(day.year, day.month, day.day, tzinfo=HONG_KONG))
