"""The source of the codecs for a file of layouts, which mypyc can compile.

For a record `Enter` it writes `pack_enter(out, message)` and `unpack_enter(data, at, end)`, which
gives the message and the position after it. For a group `request` of several types it writes
`request_type`, `pack_request` and `unpack_request`, which leave the type byte and the head to their
caller.

A group with `members_of` also gets `transcribe_request`. That turns the layout straight into
protobuf's bytes: it makes no object, and leaves the checking of text to whoever reads those.
"""

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Proto

from tools.codegen.fields import LENGTH, NAMES, VARINT, indent, snake
from tools.codegen.layouts import Form, Group, Layouts, Record, Slot
from tools.codegen.plugin import module_of

HEADER = '''"""Generated from protos/layouts/{source}. Do not edit."""

from __future__ import annotations

from typing import Final, TypeAlias

from librt.strings import BytesWriter, read_i64_be, write_i64_be
from mypy_extensions import i64

from praya.codec import (
    MalformedError, close_message, open_message, read_name, read_text, read_utf8, write_bytes,
    write_number, write_signed,
)
from praya.slots import read_size, span, write_code, write_flag, write_size'''
READING = "data: bytes, at: i64, end: i64"
NO_TYPE = 'raise MalformedError("the message is of no type that belongs here")'
ZEROS = {Form.NUMBER: "0", Form.CODE: "0", Form.FLAG: "False"}
WRITERS = {Form.NUMBER: "write_i64_be", Form.CODE: "write_code", Form.FLAG: "write_flag"}
READERS = {
    Form.NUMBER: "read_i64_be(data, {})",
    Form.CODE: "i64(data[{}])",
    Form.FLAG: "data[{}] != 0",
}
ANNOTATIONS = {Form.NUMBER: "i64", Form.CODE: "i64", Form.FLAG: "bool", Form.TEXT: "str"}


def module_source(source: str, layouts: Layouts) -> str:
    records = layouts.records
    imports = [f"from {module_of(each.file)} import {name}" for name, each in records.items()]
    parts = [[HEADER.format(source=source), *sorted(imports)], constants(layouts)]
    for record in records.values():
        parts += [packer(record), unpacker(record)]
    for group in layouts.groups:
        parts += group_source(group)
        if group.holder:
            parts += [transcriber(records[name], records) for name in held_by(group, records)]
            parts.append(group_transcriber(group, records))
    return "\n\n\n".join("\n".join(part) for part in parts) + "\n"


def constants(layouts: Layouts) -> list[str]:
    lines = [f"VERSION: Final = {layouts.version}"]
    for group in layouts.groups:
        lines += [f"{type_of(name)}: Final = {ord(letter)}" for letter, name in group.types.items()]
        lines.append(f"{alias_of(group)}: TypeAlias = {' | '.join(group.types.values())}")
    return lines


def type_of(name: str) -> str:
    return f"{snake(name).upper()}_TYPE"


def alias_of(group: Group) -> str:
    return f"Any{group.name.title()}"


def is_ref(slot: Slot) -> bool:
    """The generated classes keep a ref encoded."""
    return slot.name == "ref" and not slot.is_optional


def place(slot: Slot) -> str:
    """Where its value is, past any flag."""
    return f"at + {slot.offset + slot.is_optional}"


def is_given(slot: Slot) -> str:
    return f"data[at + {slot.offset}] != 0"


def text_span(slot: Slot) -> list[str]:
    """Lines that leave the text between `start` and `tail`."""
    if slot.is_list:
        return ["start = span(tail, 2, end)", "tail = span(start, read_size(data, tail), end)"]
    return ["start = tail", f"tail = span(start, read_size(data, {place(slot)}), end)"]


def each_entry(slot: Slot, lines: list[str]) -> list[str]:
    return [f"for _ in range(read_size(data, {place(slot)})):", *indent(lines)]


def packer(record: Record) -> list[str]:
    slots, tails = [], []
    for slot in record.slots:
        own, tail = packing(slot, f"_{slot.name}")
        slots += [f"_{slot.name} = message.{slot.name}{'_utf8' * is_ref(slot)}", *own]
        tails += tail
    signature = f"def pack_{snake(record.name)}(out: BytesWriter, message: {record.name}) -> None:"
    return [signature, *indent(slots + tails or ["pass"])]


def packing(slot: Slot, value: str) -> tuple[list[str], list[str]]:
    """The lines that write its slot, and those that write what follows the slots."""
    pack, item = f"pack_{snake(slot.type_name)}", f"{value}_item"
    given = f"write_flag(out, {value} is not None)"
    if slot.is_list:
        if slot.form is Form.TEXT:
            each = [f"utf8 = {item}.encode()", "write_size(out, len(utf8))", "out.write(utf8)"]
        else:
            each = [f"{WRITERS.get(slot.form, pack)}(out, {item})"]
        return [f"write_size(out, len({value}))"], [f"for {item} in {value}:", *indent(each)]
    if slot.form is Form.RECORD:
        return [given], [f"if {value} is not None:", f"    {pack}(out, {value})"]
    lines = [given] if slot.is_optional else []
    if slot.form is not Form.TEXT:
        if slot.is_optional:
            value = f"{ZEROS[slot.form]} if {value} is None else {value}"
        return [*lines, f"{WRITERS[slot.form]}(out, {value})"], []
    utf8 = value
    if not is_ref(slot):
        utf8 = f"{value}_utf8"
        lines.append(f'{utf8} = {value}.encode() if {value} else b""')
    return [*lines, f"write_size(out, len({utf8}))"], [f"if len({utf8}):", f"    out.write({utf8})"]


def unpacker(record: Record) -> list[str]:
    body = [f"tail = span(at, {record.size}, end)"]
    for slot in record.slots:
        body += unpacking(slot, f"_{slot.name}")
    arguments = ", ".join(f"{slot.name}=_{slot.name}" for slot in record.slots)
    signature = f"def unpack_{snake(record.name)}({READING}) -> tuple[{record.name}, i64]:"
    return [signature, *indent([*body, f"return {record.name}({arguments}), tail"])]


def unpacking(slot: Slot, value: str) -> list[str]:
    target = f"{value}_item" if slot.is_list else value
    annotation = ANNOTATIONS.get(slot.form, slot.type_name)
    if slot.form is Form.RECORD:
        lines = [f"{target}, tail = unpack_{snake(slot.type_name)}(data, tail, end)"]
    elif slot.form is Form.TEXT:
        read = "read_utf8" if is_ref(slot) else "read_name" if slot.name in NAMES else "read_text"
        empty = 'b""' if is_ref(slot) else '""'
        read = f"{read}(data, start, tail) if start < tail else {empty}"
        lines = [*text_span(slot), f"{target} = {read}"]
    elif slot.is_list:
        lines = ["tail = span(tail, 8, end)", f"{target} = read_i64_be(data, tail - 8)"]
    else:
        lines = [f"{target} = {READERS[slot.form].format(place(slot))}"]
    if slot.is_list:
        lines.append(f"{value}.append({target})")
        return [f"{value}: list[{annotation}] = []", *each_entry(slot, lines)]
    if slot.is_optional or slot.form is Form.RECORD:
        return [f"{value}: {annotation} | None = None", f"if {is_given(slot)}:", *indent(lines)]
    return lines


def group_source(group: Group) -> list[list[str]]:
    alias, names = alias_of(group), group.types.values()
    if len(names) == 1:
        return []

    def by_class(line: str) -> list[str]:
        *others, last = [line.format(type=type_of(name), name=snake(name)) for name in names]
        lines: list[str] = []
        for name, each in zip(names, others, strict=False):
            lines += [f"{'elif' if lines else 'if'} isinstance(message, {name}):", f"    {each}"]
        return indent([*lines, "else:", f"    {last}"])

    by_type: list[str] = []
    for name in names:
        read = f"_{snake(name)}, at = unpack_{snake(name)}(data, at, end)"
        by_type += [f"if kind == {type_of(name)}:", *indent([read, f"return _{snake(name)}, at"])]
    return [
        [f"def {group.name}_type(message: {alias}) -> i64:", *by_class("return {type}")],
        [
            f"def pack_{group.name}(out: BytesWriter, message: {alias}) -> None:",
            *by_class("pack_{name}(out, message)"),
        ],
        [
            f"def unpack_{group.name}(kind: i64, {READING}) -> tuple[{alias}, i64]:",
            *indent([*by_type, NO_TYPE]),
        ],
    ]


def held_by(group: Group, records: dict[str, Record]) -> list[str]:
    """The records that its holder may have in it, at any depth."""
    names = [Slot(field, 0).type_name for field in group.holder]
    for name in names:
        names += [slot.type_name for slot in records[name].slots if slot.form is Form.RECORD]
    return list(dict.fromkeys(names))


def transcriber(record: Record, records: dict[str, Record]) -> list[str]:
    """In the layout's order, which protobuf allows."""
    body = [f"tail = span(at, {record.size}, end)"]
    for slot in record.slots:
        body += transcribing(slot, records)
    signature = f"def transcribe_{snake(record.name)}(out: BytesWriter, {READING}) -> i64:"
    return [signature, *indent([*body, "return tail"])]


def transcribing(slot: Slot, records: dict[str, Record]) -> list[str]:
    number, test = slot.proto.number, is_given(slot) if slot.is_optional else ""
    if slot.form is Form.RECORD:
        lines, test = nested(slot, records), is_given(slot)
    elif slot.form is Form.TEXT:
        write = f"write_bytes(out, {number << 3 | LENGTH}, data[start:tail])"
        always = slot.is_optional or slot.is_list
        lines = [*text_span(slot), *([write] if always else ["if start < tail:", f"    {write}"])]
    else:
        write = "write_signed" if slot.proto.type == Proto.TYPE_SINT64 else "write_number"
        write += f"(out, {number << 3 | VARINT}, value)"
        if slot.is_list:
            lines = ["tail = span(tail, 8, end)", "value = read_i64_be(data, tail - 8)", write]
        else:
            read = READERS[Form.CODE if slot.form is Form.FLAG else slot.form].format(place(slot))
            lines = [f"value = {read}", *([write] if test else ["if value:", f"    {write}"])]
    if slot.is_list:
        return each_entry(slot, lines)
    return [f"if {test}:", *indent(lines)] if test else lines


def nested(slot: Slot, records: dict[str, Record]) -> list[str]:
    """Lines that write the record at `tail` as a field, and move `tail` past it."""
    transcribe, tag = f"transcribe_{snake(slot.type_name)}", slot.proto.number << 3 | LENGTH
    if any(each.is_list for each in records[slot.type_name].slots):
        return [
            "whole = BytesWriter()",
            f"tail = {transcribe}(whole, data, tail, end)",
            f"write_bytes(out, {tag}, whole.getvalue())",
        ]
    return [
        "start = tail",
        f"opened = open_message(out, {tag})",
        f"tail = {transcribe}(out, data, start, end)",
        "if not close_message(out, opened):",
        f"    {transcribe}(out, data, start, end)",
    ]


def group_transcriber(group: Group, records: dict[str, Record]) -> list[str]:
    """The holder's other fields may follow the member, in their order, while any bytes are left."""
    cases: list[str] = []
    others: list[str] = []
    for slot in [Slot(field, 0) for field in group.holder]:
        if slot.proto.HasField("oneof_index"):
            test = f"{'elif' if cases else 'if'} kind == {type_of(slot.type_name)}:"
            cases += [test, *indent(nested(slot, records))]
        else:
            others += ["if tail < end:", *indent(nested(slot, records))]
    body = ["tail = at", *cases, "else:", f"    {NO_TYPE}", *others, "return tail"]
    signature = f"def transcribe_{group.name}(out: BytesWriter, kind: i64, {READING}) -> i64:"
    return [signature, *indent(body)]
