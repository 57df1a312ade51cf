from datetime import UTC, date, datetime

import pytest

from praya.wire.units import format_price, from_date, from_datetime, to_date, to_datetime


@pytest.mark.parametrize(
    ("price", "tick", "text"),
    [
        (101_250_000, 10_000, "101.25"),
        (100_000_000, 10_000, "100.00"),
        (101_255_000, 10_000, "101.255"),
        (-10_000, 10_000, "-0.01"),
        (0, 500_000, "0.0"),
        (24_000_000_000, 1_000_000, "24000"),
    ],
)
def test_a_price_has_its_ticks_decimals(price, tick, text):
    assert format_price(price, tick) == text


def test_a_date_is_its_digits():
    assert from_date(date(2027, 3, 1)) == 20270301
    assert to_date(20270301) == date(2027, 3, 1)


@pytest.mark.parametrize("number", [0, -1, 20270230, 2**63 - 1])
def test_other_numbers_are_no_dates(number):
    with pytest.raises(ValueError, match=r"date|day"):
        to_date(number)


def test_a_time_without_an_offset_is_hong_kongs():
    time_ms = from_datetime(datetime(2027, 3, 1, 9))
    assert to_datetime(time_ms) == datetime(2027, 3, 1, 1, tzinfo=UTC)
