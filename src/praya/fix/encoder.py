"""Writes fields, and frames them as messages. Compiled.

Each `put` takes its field's start, such as `b"55="`, and ends the field.
"""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from praya.fix.values import write_digits, write_millionths

SOH: Final = 1
BEGIN_STRING: Final = b"FIX.4.4"
_OPENING: Final = b"8=FIX.4.4\x019="


def checksum(data: bytes, at: i64, end: i64) -> i64:
    total: i64 = 0
    while at < end:
        total += i64(data[at])
        at += 1
    return total & 0xFF


def put(out: BytesWriter, start: bytes, value: bytes) -> None:
    """An empty value is left out. A separator in one becomes a space, so it cannot add a field."""
    size: i64 = len(value)
    if size:
        out.write(start)
        for at in range(size):
            byte = u8(value[at])
            out.append(u8(32) if byte == SOH else byte)
        out.append(SOH)


def put_number(out: BytesWriter, start: bytes, value: i64) -> None:
    out.write(start)
    write_digits(out, value)
    out.append(SOH)


def put_price(out: BytesWriter, start: bytes, millionths: i64) -> None:
    out.write(start)
    write_millionths(out, millionths)
    out.append(SOH)


def frame(out: BytesWriter, body: bytes) -> None:
    """Appends a whole message. `body` runs from MsgType to the last field before CheckSum."""
    start: i64 = len(out)
    put_number(out, _OPENING, len(body))
    total = checksum(body, 0, len(body))
    for at in range(start, len(out)):
        total += i64(out[at])
    total &= 0xFF
    out.write(body)
    out.write(b"10=")
    out.append(u8(48 + total // 100))
    out.append(u8(48 + total // 10 % 10))
    out.append(u8(48 + total % 10))
    out.append(SOH)
