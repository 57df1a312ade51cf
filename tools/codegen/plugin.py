"""A protoc plugin that writes each message as a class for mypyc, with its own codec.

For a message `Enter` it writes the class and `read_enter(data, at, end)`. An enum's values become
constants. A field marked `lazy` stays as its bytes, to be passed on or read later.

Unlike the `protobuf` runtime, the codec drops unknown fields, refuses groups, and keeps the last
of two values for a single message field rather than merging them.
"""

import sys
from collections.abc import Iterable

from google.protobuf.compiler.plugin_pb2 import CodeGeneratorRequest, CodeGeneratorResponse
from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
)

from tools.codegen.fields import Field, Oneof, Ref, Repeated, indent, snake

# These also get a function such as `write_report(out, ...)`, so a hot path need make no object.
# It takes text already encoded.
WRITTEN_BY_FIELD = frozenset({"Report"})
# These have a list, but it is nearly always empty.
MOSTLY_SMALL = frozenset({"Fill", "Trade"})
# Other code needs a name for the union of what their oneofs hold, such as `ActAction`.
NAMED_ONEOFS = frozenset({"Act", "Notice"})
HEADER = '''"""Generated from {source}. Do not edit."""

from __future__ import annotations

from typing import ClassVar, Final, TypeAlias, final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from praya.codec import (
    Message, from_utf8, from_zigzag, read_fixed, read_name, read_span, read_text, read_utf8,
    read_varint, skip_field, to_int32, to_utf8, to_zigzag, write_bytes, write_fixed,
    write_large_message, write_message, write_number, write_signed, write_text, write_varint,
)'''


def module_of(file: FileDescriptorProto) -> str:
    return file.name.removesuffix(".proto").replace("/", ".") + "_wire"


def large_messages(files: Iterable[FileDescriptorProto]) -> set[str]:
    """The full names of those with a list or bytes in them, at any depth."""
    large: set[str] = set()
    # A message is defined before it is used, or is merely written more slowly.
    for file in files:
        for message in file.message_type:
            if message.name not in MOSTLY_SMALL and any(
                field.label == field.LABEL_REPEATED
                or field.type == field.TYPE_BYTES
                or field.options.lazy
                or field.type_name in large
                for field in message.field
            ):
                large.add(f".{file.package}.{message.name}")
    return large


def fields_of(message: DescriptorProto, large: set[str]) -> list[Field]:
    if message.nested_type or message.enum_type:
        raise ValueError(f"{message.name} may not have maps or nested types")
    fields: list[Field] = []
    oneofs: dict[int, list[FieldDescriptorProto]] = {}
    for proto in message.field:
        if proto.HasField("oneof_index") and not proto.proto3_optional:
            oneofs.setdefault(proto.oneof_index, []).append(proto)
        elif proto.label == proto.LABEL_REPEATED:
            fields.append(Repeated(proto, large))
        elif proto.name == "ref" and not proto.proto3_optional:
            fields.append(Ref(proto, large))
        else:
            fields.append(Field(proto, large))
    fields += [
        Oneof(message.oneof_decl[index].name, members, large) for index, members in oneofs.items()
    ]
    return sorted(fields, key=lambda field: field.number)


def class_source(name: str, fields: list[Field]) -> list[str]:
    names = tuple(field.name for field in fields)
    body = [
        f"FIELDS: ClassVar[tuple[str, ...]] = {names!r}",
        "",
        f"def __init__({', '.join(['self', *(field.parameter() for field in fields)])}) -> None:",
        *indent([f"{f.attribute()}: {f.annotation()} = {f.initial()}" for f in fields] or ["pass"]),
        *(line for field in fields for line in field.accessors()),
        "",
        "def write(self, out: BytesWriter) -> None:",
        *indent([line for f in fields for line in f.writer(f.attribute())] or ["pass"]),
        "",
        "@staticmethod",
        f"def from_bytes(data: bytes) -> {name}:",
        f"    return read_{snake(name)}(data, 0, len(data))",
    ]
    decorators = ["@final", "@mypyc_attr(acyclic=True, free_list_len=1)"]
    unions = [
        each.alias(name) for each in fields if isinstance(each, Oneof) and name in NAMED_ONEOFS
    ]
    return [*decorators, f"class {name}(Message):", *indent(body), *unions]


def reader_source(name: str, fields: list[Field]) -> list[str]:
    cases: list[str] = []
    for field in fields:
        for tag, lines in field.readers().items():
            cases += [f"{'elif' if cases else 'if'} tag == {tag}:", *indent(lines)]
    skip = ["at = skip_field(data, at, end, tag)"]
    cases += ["else:", *indent(skip)] if cases else skip
    body = [
        *(f"{field.name}: {field.annotation()} = {field.zero()}" for field in fields),
        "while at < end:",
        *indent(["tag, at = read_varint(data, at, end)", *cases]),
        f"return {name}({', '.join(field.name for field in fields)})",
    ]
    return [f"def read_{snake(name)}(data: bytes, at: i64, end: i64) -> {name}:", *indent(body)]


def writer_source(name: str, fields: list[Field]) -> list[str]:
    fields = [field.encoded() for field in fields]
    parameters = ", ".join(["out: BytesWriter", *(f"{f.name}: {f.annotation()}" for f in fields)])
    body = [line for field in fields for line in field.writer(field.name)]
    return [f"def write_{snake(name)}({parameters}) -> None:", *indent(body)]


def imports(file: FileDescriptorProto, homes: dict[str, str]) -> list[str]:
    used = {field.type_name for message in file.message_type for field in message.field}
    lines = []
    for full_name in sorted(used & homes.keys()):
        name = full_name.rpartition(".")[2]
        if homes[full_name] != module_of(file):
            lines.append(f"from {homes[full_name]} import {name}, read_{snake(name)}")
    return lines


def module_source(file: FileDescriptorProto, homes: dict[str, str], large: set[str]) -> str:
    parts = [[HEADER.format(source=file.name), *imports(file, homes)]]
    for enum in file.enum_type:
        parts.append([f"{value.name}: Final = {value.number}" for value in enum.value])
    for message in file.message_type:
        fields = fields_of(message, large)
        parts += [class_source(message.name, fields), reader_source(message.name, fields)]
        if message.name in WRITTEN_BY_FIELD:
            parts.append(writer_source(message.name, fields))
    return "\n\n\n".join("\n".join(part) for part in parts) + "\n"


def main() -> None:
    request = CodeGeneratorRequest.FromString(sys.stdin.buffer.read())
    response = CodeGeneratorResponse(
        supported_features=CodeGeneratorResponse.FEATURE_PROTO3_OPTIONAL
    )
    homes = {
        f".{file.package}.{message.name}": module_of(file)
        for file in request.proto_file
        for message in file.message_type
    }
    for file in request.proto_file:
        if file.name in request.file_to_generate:
            try:
                source = module_source(file, homes, large_messages(request.proto_file))
            except ValueError as error:
                response.error = f"{file.name}: {error}"
                break
            response.file.add(name=module_of(file).replace(".", "/") + ".py", content=source)
    sys.stdout.buffer.write(response.SerializeToString())
