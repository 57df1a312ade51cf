"""The protobuf wire format's building blocks, for the classes generated from `protos/`.

Compiled `i64` arithmetic wraps where Python's does not. Any value that could tell the two apart
takes a slow path in plain `int`, so both builds read and write the same bytes.
"""

from typing import ClassVar, Final, final

from librt.strings import (
    BytesWriter,
    read_i64_le,
    write_i16_le,
    write_i64_le,
    write_u16_le,
    write_u32_le,
)
from mypy_extensions import i16, i64, mypyc_attr, u8, u16, u32

# The tag of a message's field 1, when that is text, bytes or a message.
ITEM: Final = 0x0A
_SIGN: Final = 1 << 63
_ALL_BITS: Final = (1 << 64) - 1


class MalformedError(ValueError):
    """The bytes are not the message that they should be."""


@mypyc_attr(acyclic=True, allow_interpreted_subclasses=True)
class Message:
    """The base of every generated class, compiled or not."""

    FIELDS: ClassVar[tuple[str, ...]] = ()

    def write(self, out: BytesWriter) -> None:
        """Appends the message's fields."""
        raise NotImplementedError

    def to_bytes(self) -> bytes:
        out = BytesWriter()
        self.write(out)
        return out.getvalue()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            getattr(self, name) == getattr(other, name) for name in self.FIELDS
        )

    def __repr__(self) -> str:
        shown = [f"{name}={getattr(self, name)!r}" for name in self.FIELDS if getattr(self, name)]
        return f"{type(self).__name__}({', '.join(shown)})"


def read_varint(data: bytes, at: i64, end: i64) -> tuple[i64, i64]:
    """A number, and the position after it."""
    if at < end:
        byte: i64 = data[at]
        if byte < 0x80:
            return byte, at + 1
    return _read_long_varint(data, at, end)


def _read_long_varint(data: bytes, at: i64, end: i64) -> tuple[i64, i64]:
    value: i64 = 0
    shift: i64 = 0
    while at < end:
        byte: i64 = data[at]
        at += 1
        if shift == 63:
            if byte >= 0x80:
                raise MalformedError("a number is longer than ten bytes")
            return (i64(int(value) - _SIGN) if byte & 1 else value), at
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            return value, at
        shift += 7
    raise MalformedError("the message ends inside a number")


def from_zigzag(value: i64) -> i64:
    half = value >> 1 if value >= 0 else i64((int(value) & _ALL_BITS) >> 1)
    return half ^ -(value & 1)


def to_int32(value: i64) -> i64:
    """An enum keeps only the low 32 bits of its number."""
    return ((value & 0xFFFF_FFFF) ^ 0x8000_0000) - 0x8000_0000


def read_fixed(data: bytes, at: i64, end: i64) -> tuple[i64, i64]:
    if end - at < 8:
        raise MalformedError("the message ends inside a number")
    return read_i64_le(data, at), at + 8


def read_span(data: bytes, at: i64, end: i64) -> tuple[i64, i64]:
    """Where a length-prefixed value starts and stops."""
    if at < end:
        size: i64 = data[at]
        if size < 0x80 and size < end - at:
            return at + 1, at + 1 + size
    return _read_long_span(data, at, end)


def _read_long_span(data: bytes, at: i64, end: i64) -> tuple[i64, i64]:
    size, at = _read_long_varint(data, at, end)
    if size < 0 or size > end - at:
        raise MalformedError("a field is longer than its message")
    return at, at + size


def read_text(data: bytes, start: i64, stop: i64) -> str:
    try:
        return data[start:stop].decode()
    except UnicodeDecodeError:
        raise MalformedError("text is not UTF-8") from None


def read_utf8(data: bytes, start: i64, stop: i64) -> bytes:
    """Text that is checked but not decoded."""
    size = stop - start
    seen: i64 = 0
    if size >= 8:
        seen = read_i64_le(data, stop - 8)
        for at in range(start, stop - 8, 8):
            seen |= read_i64_le(data, at)
    else:
        for at in range(start, stop):
            seen |= i64(data[at])
    if seen < 0 or seen & 0x0080_8080_8080_8080:
        read_text(data, start, stop)
    return data[start:stop]


def to_utf8(text: str) -> bytes:
    """Half a surrogate pair is kept as it is, for the reader to refuse."""
    try:
        return text.encode()
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogatepass")


def from_utf8(data: bytes) -> str:
    return data.decode("utf-8", "replace")


@final
@mypyc_attr(acyclic=True)
class _Name:
    def __init__(self, key: i64, text: str) -> None:
        self.key = key
        self.text = text


_NAMES: Final = [_Name(0, "")] * 1021


def read_name(data: bytes, start: i64, stop: i64) -> str:
    """Text that recurs, such as a series. A short one comes from a cache, already hashed."""
    size = stop - start
    if size > 7 or start + 8 > len(data):
        return read_text(data, start, stop)
    key = size << 56 | read_i64_le(data, start) & ((1 << (size << 3)) - 1)
    name = _NAMES[key % 1021]
    if name.key != key:
        name = _NAMES[key % 1021] = _Name(key, read_text(data, start, stop))
    return name.text


def skip_field(data: bytes, at: i64, end: i64, tag: i64) -> i64:
    """The position after a field that this release does not know."""
    if tag < 8 or tag > 0xFFFF_FFFF:
        raise MalformedError("a field has an impossible number")
    wire_type = tag & 7
    if wire_type == 0:
        return read_varint(data, at, end)[1]
    if wire_type == 1:
        return read_fixed(data, at, end)[1]
    if wire_type == 2:
        return read_span(data, at, end)[1]
    if wire_type == 5 and end - at >= 4:
        return at + 4
    raise MalformedError("a field is cut short or of an unknown type")


def next_item(data: bytes, at: i64, end: i64) -> tuple[i64, i64]:
    """Where the next item of a `Requests`, `Reports` or `Events` starts and stops.

    These hold nothing but a repeated field 1, so a hot loop can walk them without making a list.
    """
    if data[at] != ITEM:
        raise MalformedError("a batch holds something that is not one of its items")
    return read_span(data, at + 1, end)


def write_varint(out: BytesWriter, value: i64) -> None:
    if value < 0:
        _write_wide(out, int(value) & _ALL_BITS)
        return
    while value >= 0x80:
        out.append(u8(value & 0x7F | 0x80))
        value >>= 7
    out.append(u8(value))


def _write_wide(out: BytesWriter, value: int) -> None:
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)


def write_number(out: BytesWriter, tag: i64, value: i64) -> None:
    """A tag, then a varint. One store of several bytes is much quicker than one for each."""
    if (tag | value) >> 7 == 0:
        write_i16_le(out, i16(tag | value << 8))
    elif 0x80 <= tag < 0x4000 and value >> 7 == 0:
        write_u16_le(out, u16(tag & 0x7F | 0x80 | tag >> 7 << 8))
        out.append(u8(value))
    else:
        _write_long_number(out, tag, value)


def _write_long_number(out: BytesWriter, tag: i64, value: i64) -> None:
    if value < 0 or tag >= 0x80:
        write_varint(out, tag)
        write_varint(out, value)
        return
    if value < 0x4000:
        write_u16_le(out, u16(tag | value << 8 & 0x7F00 | 0x8000))
        out.append(u8(value >> 7))
        return
    word = tag | (value & 0x7F) << 8 | (value & 0x3F80) << 9 | (value & 0x1F_C000) << 10
    rest = value >> 21
    write_u32_le(out, u32(word | (0x8080_8000 if rest else 0x0080_8000)))
    if 0x80 <= rest < 0x4000:
        write_u16_le(out, u16(rest & 0x7F | 0x80 | rest >> 7 << 8))
    elif rest:
        write_varint(out, rest)


def write_signed(out: BytesWriter, tag: i64, value: i64) -> None:
    write_number(out, tag, to_zigzag(value))


def to_zigzag(value: i64) -> i64:
    if -0x2000_0000_0000_0000 < value < 0x2000_0000_0000_0000:
        return (value << 1) ^ (value >> 63)
    return _to_wide_zigzag(value)


def _to_wide_zigzag(value: int) -> int:
    wide = (value << 1) ^ (value >> 63)
    return wide if wide < _SIGN else wide - 2 * _SIGN


def write_fixed(out: BytesWriter, tag: i64, value: i64) -> None:
    write_varint(out, tag)
    write_i64_le(out, value)


def write_bytes(out: BytesWriter, tag: i64, value: bytes) -> None:
    write_number(out, tag, len(value))
    out.write(value)


def write_text(out: BytesWriter, tag: i64, value: str) -> None:
    write_bytes(out, tag, value.encode())


def open_message(out: BytesWriter, tag: i64) -> i64:
    """Leaves one byte for the length of the message that is written next."""
    write_number(out, tag, 0)
    return len(out)


def close_message(out: BytesWriter, start: i64) -> bool:
    """Fills in that length. If one byte is too few, it returns False with the right length in
    place and the message taken back, for the caller to write again."""
    size: i64 = len(out) - start
    if size < 0x80:
        out[start - 1] = u8(size)
        return True
    out.truncate(start - 1)
    write_varint(out, size)
    return False


def write_message(out: BytesWriter, tag: i64, message: Message) -> None:
    start = open_message(out, tag)
    message.write(out)
    if not close_message(out, start):
        message.write(out)


def write_large_message(out: BytesWriter, tag: i64, message: Message) -> None:
    """For a message that is likely to be long: copying it is quicker than writing it twice."""
    write_bytes(out, tag, message.to_bytes())


def write_item(out: BytesWriter, message: Message) -> None:
    """Appends one item to a `Requests`, `Reports` or `Events`."""
    write_message(out, ITEM, message)
