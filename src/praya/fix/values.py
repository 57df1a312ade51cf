"""Numbers, prices and times as FIX writes them. Compiled."""

import time
from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

# What a reader gives for a value that is not of its kind, and for one that is, but cannot be held.
UNREADABLE: Final = -(1 << 61)
OUT_OF_RANGE: Final = UNREADABLE + 1
_MILLION: Final = 1_000_000
_MONTH_DAYS: Final = b"\x00\x1f\x1d\x1f\x1e\x1f\x1e\x1f\x1f\x1e\x1f\x1e\x1f"


def read_digits(data: bytes, at: i64, end: i64) -> i64:
    if at >= end:
        return UNREADABLE
    value: i64 = 0
    while at < end:
        digit = i64(data[at]) - 48
        if digit < 0 or digit > 9 or value >= 100_000_000_000_000_000:
            return UNREADABLE
        value = value * 10 + digit
        at += 1
    return value


def read_whole(value: bytes) -> i64:
    return read_digits(value, 0, len(value))


def read_millionths(value: bytes) -> i64:
    """A decimal. It is out of range with over 12 digits before the point, or 6 after it."""
    end: i64 = len(value)
    negative = end > 0 and value[0] == 45
    at: i64 = 1 if negative else 0
    total: i64 = 0
    scale: i64 = -1
    digits = lost = False
    while at < end:
        digit = i64(value[at]) - 48
        at += 1
        if digit == -2 and scale < 0:
            scale = _MILLION
            continue
        if digit < 0 or digit > 9:
            return UNREADABLE
        digits = True
        if scale < 0 and total < 100_000_000_000 * _MILLION:
            total = total * 10 + digit * _MILLION
        elif scale > 1:
            scale //= 10
            total += digit * scale
        elif digit or scale < 0:
            lost = True
    if not digits:
        return UNREADABLE
    return OUT_OF_RANGE if lost else -total if negative else total


def read_qty(value: bytes) -> i64:
    """A whole number of contracts, which may be written as `5.0`; otherwise it is negative."""
    millionths = read_millionths(value)
    return OUT_OF_RANGE if millionths < 0 or millionths % _MILLION else millionths // _MILLION


def read_days(value: bytes) -> i64:
    """The days from 1970 to the yyyymmdd that starts the value."""
    date = read_digits(value, 0, 8) if len(value) >= 8 else UNREADABLE
    year, month, day = date // 10000, date // 100 % 100, date % 100
    if date < 0 or month < 1 or month > 12 or day < 1 or day > i64(_MONTH_DAYS[month]):
        return UNREADABLE
    if month < 3:
        # A year that starts in March has its leap day last.
        year -= 1
        month += 12
    leap_days = year // 4 - year // 100 + year // 400
    return year * 365 + leap_days + (153 * (month - 3) + 2) // 5 + day - 719_469


def read_time(value: bytes) -> i64:
    """A UTCTimestamp in milliseconds. Its fraction may have up to 12 digits."""
    size: i64 = len(value)
    if size < 17 or size > 30 or value[8] != 45 or value[11] != 58 or value[14] != 58:
        return UNREADABLE
    days = read_days(value)
    hour, minute = read_digits(value, 9, 11), read_digits(value, 12, 14)
    second = read_digits(value, 15, 17)
    if (
        days == UNREADABLE
        or (hour | minute | second) < 0
        or hour > 23
        or minute > 59
        or second > 60
    ):
        return UNREADABLE
    milli: i64 = 0
    if size > 17:
        if size < 21 or value[17] != 46 or read_digits(value, 18, size) < 0:
            return UNREADABLE
        milli = read_digits(value, 18, 21)
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000 + milli


def read_text(value: bytes) -> str:
    """UTF-8, or failing that Latin-1, which is what many FIX engines send."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def write_digits(out: BytesWriter, value: i64) -> None:
    if value >= 10:
        write_digits(out, value // 10)
    out.append(u8(48 + value % 10))


def write_millionths(out: BytesWriter, value: i64) -> None:
    if value < 0:
        out.append(45)
        value = -value
    write_digits(out, value // _MILLION)
    fraction = value % _MILLION
    if fraction:
        out.append(46)
    while fraction:
        out.append(u8(48 + fraction // 100_000))
        fraction = fraction % 100_000 * 10


def format_time(time_ms: int) -> bytes:
    whole = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(time_ms // 1000))
    return f"{whole}.{time_ms % 1000:03}".encode()
