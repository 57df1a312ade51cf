"""Reads a file of fixed layouts from `protos/layouts/`, and checks it against the protos.

A *record* lays out one proto message. Each field has a slot at a fixed offset. A number is in its
slot; a text, a list or another record has its size there, and its content after the last slot.

    [records]
    Leg = "ratio series"        # Every field of the message, in order. `-name` leaves one out.

    [groups.request]            # Messages that one side sends: a type byte, a head, and a record.
    title = "Requests"
    head = "RequestHead"        # Optional.
    members_of = "Request"      # Optional. The types must then be all of that message's oneof.
    types = { O = "Enter" }
"""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Proto

_LIST_BYTES = 2


class Form(Enum):
    NUMBER = "number"
    CODE = "code"
    FLAG = "flag"
    TEXT = "text"
    RECORD = "record"


_FORMS = {
    Proto.TYPE_INT64: Form.NUMBER,
    Proto.TYPE_SINT64: Form.NUMBER,
    Proto.TYPE_ENUM: Form.CODE,
    Proto.TYPE_BOOL: Form.FLAG,
    Proto.TYPE_STRING: Form.TEXT,
    Proto.TYPE_MESSAGE: Form.RECORD,
}
_BYTES = {Form.NUMBER: 8, Form.CODE: 1, Form.FLAG: 1, Form.TEXT: 2, Form.RECORD: 1}


@dataclass(frozen=True)
class Slot:
    proto: Proto
    offset: int

    @property
    def name(self) -> str:
        return self.proto.name

    @property
    def form(self) -> Form:
        return _FORMS[self.proto.type]

    @property
    def type_name(self) -> str:
        """That of a record or an enum."""
        return self.proto.type_name.rpartition(".")[2]

    @property
    def is_list(self) -> bool:
        return self.proto.label == Proto.LABEL_REPEATED

    @property
    def is_optional(self) -> bool:
        """Its slot then starts with a flag, which says whether it is given."""
        return self.proto.proto3_optional

    @property
    def size(self) -> int:
        return _LIST_BYTES if self.is_list else _BYTES[self.form] + self.is_optional


@dataclass(frozen=True)
class Record:
    message: DescriptorProto
    file: FileDescriptorProto
    slots: list[Slot]

    @property
    def name(self) -> str:
        return self.message.name

    @property
    def size(self) -> int:
        """That of its slots."""
        return sum(slot.size for slot in self.slots)


@dataclass(frozen=True)
class Group:
    name: str
    title: str
    head: str
    types: dict[str, str]
    holder: list[Proto]
    """The fields of the message that `members_of` names."""


@dataclass(frozen=True)
class Layouts:
    version: int
    groups: list[Group]
    records: dict[str, Record]


def read_layouts(path: Path, files: Iterable[FileDescriptorProto]) -> Layouts:
    """Raises ValueError, so that no field of a proto is left off the wire by accident."""
    messages = {each.name: (each, file) for file in files for each in file.message_type}
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    try:
        records = {name: _record(*messages[name], text) for name, text in table["records"].items()}
        groups = []
        for name, group in table["groups"].items():
            holder = messages[group["members_of"]][0].field if "members_of" in group else []
            head = group.get("head", "")
            groups.append(Group(name, group["title"], head, group["types"], list(holder)))
        _check_whole(groups, records)
    except KeyError as error:
        raise ValueError(f"{path.name} lacks a key, or no proto has a message: {error}") from None
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    return Layouts(table["version"], groups, records)


def _record(message: DescriptorProto, file: FileDescriptorProto, text: str) -> Record:
    fields, words = {field.name: field for field in message.field}, text.split()
    named = sorted(word.removeprefix("-") for word in words)
    if named != sorted(fields):
        odd = ", ".join(sorted(fields.keys() ^ set(named))) or "a repeat"
        raise ValueError(f"{message.name} must name each field of its proto once; see {odd}")
    record = Record(message, file, [])
    for field in [fields[word] for word in words if word in fields]:
        slot = Slot(field, record.size)
        in_oneof = field.HasField("oneof_index") and not slot.is_optional
        plain = field.type in _FORMS and not (in_oneof or field.options.lazy)
        if not plain or (slot.is_list and slot.form in (Form.CODE, Form.FLAG)):
            raise ValueError(f"{message.name}.{field.name} is of a kind that has no layout")
        record.slots.append(slot)
    return record


def _check_whole(groups: list[Group], records: dict[str, Record]) -> None:
    slots = [slot for record in records.values() for slot in record.slots]
    needed = {slot.type_name for slot in slots if slot.form is Form.RECORD}
    letters = [letter for group in groups for letter in group.types]
    if len(set(letters)) < len(letters) or any(len(each.encode()) != 1 for each in letters):
        raise ValueError("each type needs one byte of its own")
    for group in groups:
        held = [Slot(field, 0) for field in group.holder]
        needed |= {*group.types.values(), group.head, *(slot.type_name for slot in held)} - {""}
        members = {slot.type_name for slot in held if slot.proto.HasField("oneof_index")}
        if held and (odd := members ^ set(group.types.values())):
            raise ValueError(f"the group {group.name} and its oneof differ in {min(odd)}")
    if missing := needed - records.keys():
        raise ValueError(f"{min(missing)} needs a record")
