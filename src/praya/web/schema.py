"""The protos, as the table by which `static/proto.js` reads and writes their messages."""

import re
from collections.abc import Iterable
from typing import Any

from google.protobuf.descriptor import FileDescriptor
from google.protobuf.descriptor_pb2 import FieldDescriptorProto


def describe(files: Iterable[FileDescriptor]) -> dict[str, Any]:
    """The files' methods, with every message and enum that those use."""
    schema: dict[str, Any] = {"methods": {}, "messages": {}, "enums": {}}
    for file in files:
        for service in file.services_by_name.values():
            for method in service.methods:
                kinds = [_add_message(schema, m) for m in (method.input_type, method.output_type)]
                schema["methods"][f"{service.name}/{method.name}"] = kinds
    return schema


def _add_message(schema: dict[str, Any], message: Any) -> str:
    name: str = message.full_name
    if name not in schema["messages"]:
        fields = schema["messages"][name] = {}
        for field in message.fields:
            fields[field.number] = {
                "name": field.json_name,
                "type": _add_type(schema, field),
                "repeated": field.is_repeated,
                "optional": field.has_presence,
            }
    return name


def _add_type(schema: dict[str, Any], field: Any) -> str:
    if field.message_type:
        return _add_message(schema, field.message_type)
    if enum := field.enum_type:
        prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", enum.name).upper() + "_"
        schema["enums"][enum.full_name] = {
            value.number: value.name.removeprefix(prefix).lower() if value.number else ""
            for value in enum.values
        }
        return str(enum.full_name)
    return FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
