"""Writes a message's fields from their names, for all but the messages of an order's path."""

from collections.abc import Mapping

from librt.strings import BytesWriter

from praya.fix.encoder import put, put_number, put_price
from praya.fix.messages import MESSAGES, Member
from praya.fix.values import format_time

Values = Mapping[str, object]
"""A price is in millionths, a time in milliseconds, and a group is a list of Values. None and empty
text are left out."""


def compose(kind: str, values: Values) -> bytes:
    out = BytesWriter()
    _write(out, MESSAGES[kind].members, values)
    return out.getvalue()


def _write(out: BytesWriter, members: list[Member], values: Values) -> None:
    if strangers := values.keys() - {member.field.name for member in members}:
        raise ValueError(f"the message has no place for {sorted(strangers)}")
    for field, required, group in members:
        value, start = values.get(field.name), b"%d=" % field.tag
        if isinstance(value, list):
            if value or required:
                put_number(out, start, len(value))
            for entry in value:
                _write(out, group, entry)
        elif isinstance(value, bool):
            put(out, start, b"Y" if value else b"N")
        elif isinstance(value, int) and field.type == "PRICE":
            put_price(out, start, value)
        elif isinstance(value, int) and field.type == "UTCTIMESTAMP":
            put(out, start, format_time(value))
        elif value is not None:
            put(out, start, value if isinstance(value, bytes) else str(value).encode())
