"""The source that declares, reads and writes one protobuf field."""

import copy
import keyword
import re
from collections.abc import Set
from dataclasses import dataclass

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Proto

VARINT, FIXED, LENGTH = 0, 1, 2
# Text fields whose values recur from one order to the next.
NAMES = frozenset({"series", "firm", "user", "account", "smp"})
# Names that the generated functions use for themselves.
RESERVED = frozenset({"data", "at", "end", "tag", "out", "write", "self"})


@dataclass(frozen=True)
class Kind:
    """`read` has the number in `_n`, or the bytes from `_start` to `at`. `write` names a function.

    `packed` turns a value into the varint that stands for it in a packed list.
    """

    annotation: str
    zero: str
    wire_type: int
    read: str
    write: str
    packed: str = ""


BYTES = Kind("bytes", 'b""', LENGTH, "data[_start:at]", "write_bytes")
UTF8 = Kind("bytes", 'b""', LENGTH, "read_utf8(data, _start, at)", "write_bytes")
NAME = Kind("str", '""', LENGTH, "read_name(data, _start, at)", "write_text")
# Every number is an `i64`, so the unsigned and floating types are left out.
SCALARS = {
    Proto.TYPE_INT64: Kind("i64", "0", VARINT, "_n", "write_number", "{}"),
    Proto.TYPE_SINT64: Kind("i64", "0", VARINT, "from_zigzag(_n)", "write_signed", "to_zigzag({})"),
    Proto.TYPE_SFIXED64: Kind("i64", "0", FIXED, "_n", "write_fixed"),
    Proto.TYPE_ENUM: Kind("i64", "0", VARINT, "to_int32(_n)", "write_number", "{}"),
    Proto.TYPE_BOOL: Kind("bool", "False", VARINT, "_n != 0", "write_number", "{}"),
    Proto.TYPE_STRING: Kind("str", '""', LENGTH, "read_text(data, _start, at)", "write_text"),
    Proto.TYPE_BYTES: BYTES,
}
FETCH = {
    VARINT: "_n, at = read_varint(data, at, {})",
    FIXED: "_n, at = read_fixed(data, at, {})",
    LENGTH: "_start, at = read_span(data, at, {})",
}


def snake(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()


def indent(lines: list[str]) -> list[str]:
    return ["    " + line if line else line for line in lines]


def kind_of(proto: Proto, large: Set[str]) -> Kind:
    if proto.type == Proto.TYPE_MESSAGE:
        if proto.options.lazy:
            return BYTES
        name = proto.type_name.rpartition(".")[2]
        read = f"read_{snake(name)}(data, _start, at)"
        write = "write_large_message" if proto.type_name in large else "write_message"
        return Kind(name, "None", LENGTH, read, write)
    if proto.type == Proto.TYPE_STRING and proto.name in NAMES:
        return NAME
    if proto.type not in SCALARS:
        supported = "int64, sint64, sfixed64, bool, string, bytes, an enum or a message"
        raise ValueError(f"field {proto.name} must be {supported}")
    return SCALARS[proto.type]


class Field:
    """A field that holds one value, and is left out when that is zero or None."""

    def __init__(self, proto: Proto, large: Set[str]) -> None:
        if keyword.iskeyword(proto.name) or proto.name in RESERVED:
            raise ValueError(f"field {proto.name} needs another name")
        self.name = proto.name
        self.number = proto.number
        self.kind = kind_of(proto, large)
        self.nullable = proto.proto3_optional or self.kind.zero == "None"

    def encoded(self) -> "Field":
        """The same field, with bytes in place of text."""
        field = copy.copy(self)
        field.kind = BYTES if self.kind.annotation == "str" else self.kind
        return field

    def annotation(self) -> str:
        return self.kind.annotation + (" | None" if self.nullable else "")

    def zero(self) -> str:
        return "None" if self.nullable else self.kind.zero

    def parameter(self) -> str:
        return f"{self.name}: {self.annotation()} = {self.zero()}"

    def attribute(self) -> str:
        return f"self.{self.name}"

    def initial(self) -> str:
        return self.name

    def accessors(self) -> list[str]:
        return []

    def readers(self) -> dict[int, list[str]]:
        """The lines to run for each tag."""
        return self.reader(f"{self.name} = {{}}")

    def reader(self, store: str) -> dict[int, list[str]]:
        lines = [FETCH[self.kind.wire_type].format("end"), store.format(self.kind.read)]
        return {self.number << 3 | self.kind.wire_type: lines}

    def writer(self, value: str) -> list[str]:
        if self.nullable:
            test = f"{value} is not None"
        else:
            test = f"len({value})" if self.kind.wire_type == LENGTH else value
        return [f"if {test}:", *indent(self.tagged(value))]

    def tagged(self, value: str) -> list[str]:
        return [f"{self.kind.write}(out, {self.number << 3 | self.kind.wire_type}, {value})"]


class Ref(Field):
    """An order's ref. The engine never reads one as text, so it is kept encoded, in `ref_utf8`."""

    def __init__(self, proto: Proto, large: Set[str]) -> None:
        super().__init__(proto, large)
        self.kind = UTF8

    def parameter(self) -> str:
        return 'ref: str | bytes = b""'

    def attribute(self) -> str:
        return "self.ref_utf8"

    def initial(self) -> str:
        return "to_utf8(ref) if isinstance(ref, str) else ref"

    def accessors(self) -> list[str]:
        return ["", "@property", "def ref(self) -> str:", "    return from_utf8(self.ref_utf8)"]


class Repeated(Field):
    """A list. Numbers are written packed, and read either way."""

    def annotation(self) -> str:
        return f"list[{self.kind.annotation}]"

    def zero(self) -> str:
        return "[]"

    def parameter(self) -> str:
        return f"{self.name}: {self.annotation()} | None = None"

    def initial(self) -> str:
        return f"[] if {self.name} is None else {self.name}"

    def readers(self) -> dict[int, list[str]]:
        store = f"{self.name}.append({{}})"
        readers = self.reader(store)
        if self.kind.wire_type != LENGTH:
            each = [FETCH[self.kind.wire_type].format("_stop"), store.format(self.kind.read)]
            packed = ["at, _stop = read_span(data, at, end)", "while at < _stop:", *indent(each)]
            readers[self.number << 3 | LENGTH] = packed
        return readers

    def writer(self, value: str) -> list[str]:
        item = f"_{self.name}_item"
        loop = f"for {item} in {value}:"
        if self.kind.wire_type == LENGTH:
            return [loop, *indent(self.tagged(item))]
        if not self.kind.packed:
            raise ValueError(f"field {self.name} cannot be repeated")
        packed = [
            "_packed = BytesWriter()",
            loop,
            f"    write_varint(_packed, {self.kind.packed.format(item)})",
            f"write_bytes(out, {self.number << 3 | LENGTH}, _packed.getvalue())",
        ]
        return [f"if {value}:", *indent(packed)]


class Oneof(Field):
    """One attribute, named for the oneof, that holds whichever message is set."""

    def __init__(self, name: str, members: list[Proto], large: Set[str]) -> None:
        super().__init__(members[0], large)
        self.name = name
        self.members = [Field(member, large) for member in members]
        classes = {member.kind.annotation for member in self.members if member.nullable}
        if len(classes) != len(members):
            raise ValueError(f"oneof {name} must hold messages, each of a different type")

    def annotation(self) -> str:
        return " | ".join([*(member.kind.annotation for member in self.members), "None"])

    def alias(self, message: str) -> str:
        union = self.annotation().removesuffix(" | None")
        return f"{message}{self.name.title()}: TypeAlias = {union}"

    def readers(self) -> dict[int, list[str]]:
        store = f"{self.name} = {{}}"
        return {tag: lines for m in self.members for tag, lines in m.reader(store).items()}

    def writer(self, value: str) -> list[str]:
        lines: list[str] = []
        for member in self.members:
            test = f"isinstance({value}, {member.kind.annotation})"
            lines += [f"{'elif' if lines else 'if'} {test}:", *indent(member.tagged(value))]
        return lines
