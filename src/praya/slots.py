"""The building blocks of fixed layouts, for the codecs generated from `protos/layouts/`."""

from typing import Final

from librt.strings import BytesWriter, read_u16_be, write_u16_be
from mypy_extensions import i64, u8, u16

from praya.codec import MalformedError

SIZE_MAX: Final = 0xFFFF
# No enum has this value, so one that a byte cannot hold is still refused by whoever reads it.
_NO_CODE: Final = 0xFF


def span(start: i64, size: i64, end: i64) -> i64:
    """Where `size` bytes from `start` stop."""
    if size > end - start:
        raise MalformedError("the message is shorter than its layout")
    return start + size


def read_size(data: bytes, at: i64) -> i64:
    return i64(read_u16_be(data, at))


def write_size(out: BytesWriter, size: i64) -> None:
    """What is too long for its slot is too long for any packet, whose writer refuses it."""
    write_u16_be(out, u16(size & SIZE_MAX))


def write_code(out: BytesWriter, value: i64) -> None:
    code: i64 = value if 0 <= value < _NO_CODE else _NO_CODE
    out.append(u8(code))


def write_flag(out: BytesWriter, value: bool) -> None:
    out.append(1 if value else 0)
