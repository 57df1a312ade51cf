"""The gRPC services and all that they send, from the protos' descriptors and comments."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)
from grpc_tools import protoc

from tools.reference.pages import ROOT, SourceError, prose, table

PACKAGE = ".praya.v1."
# A comment's place is a path of field numbers and indexes, as `descriptor.proto` numbers them.
SYNTAX, MESSAGES, ENUMS, SERVICES, MEMBERS = 12, 4, 5, 6, 2

Definition = DescriptorProto | EnumDescriptorProto | ServiceDescriptorProto


def write() -> str:
    files = descriptors()
    sent = _sent_types(files)
    index, sections = [], []
    for file in files:
        comments = comments_of(file)
        parts = []
        for place, definition in _definitions(file):
            if place[0] == SERVICES or PACKAGE + definition.name in sent:
                heading, rows = _members(definition)
                notes = [comments.get((*place, MEMBERS, n), "") for n in range(len(rows))]
                if any(notes):
                    heading.append("Notes")
                    rows = [[*row, note] for row, note in zip(rows, notes, strict=True)]
                body = table(heading, rows) if rows else "It has no fields.\n"
                parts.append(
                    "\n\n".join(filter(None, [f"### {definition.name}", comments[place], body]))
                )
        name = Path(file.name).name
        services = ", ".join(_link(service.name) for service in file.service)
        index.append((f"[`{name}`](../../protos/{file.name})", services, comments[SYNTAX,]))
        sections += [f"## {name}\n", *parts] if parts else []
    return "\n".join([table(["File", "Services", "What it holds"], index), *sections])


def comments_of(file: FileDescriptorProto) -> dict[tuple[int, ...], str]:
    return {
        tuple(place.path): prose(f"{place.leading_comments} {place.trailing_comments}")
        for place in file.source_code_info.location
    }


def descriptors() -> list[FileDescriptorProto]:
    paths = sorted(map(str, ROOT.glob("protos/**/*.proto")))
    with tempfile.NamedTemporaryFile() as out:
        options = [f"-I{ROOT / 'protos'}", "--include_source_info", f"-o{out.name}"]
        if protoc.main(["protoc", *options, *paths]):
            raise SourceError("protoc failed")
        files = FileDescriptorSet.FromString(Path(out.name).read_bytes()).file
    return sorted(files, key=lambda file: file.name)


def _definitions(file: FileDescriptorProto) -> Iterator[tuple[tuple[int, int], Definition]]:
    yield from (((SERVICES, n), each) for n, each in enumerate(file.service))
    yield from (((MESSAGES, n), each) for n, each in enumerate(file.message_type))
    yield from (((ENUMS, n), each) for n, each in enumerate(file.enum_type))


def _sent_types(files: list[FileDescriptorProto]) -> set[str]:
    """Those that a call can carry. The rest are only stored, in the log or in snapshots."""
    fields = {PACKAGE + each.name: each.field for file in files for each in file.message_type}
    calls = [call for file in files for service in file.service for call in service.method]
    found: set[str] = set()
    new = {name for call in calls for name in (call.input_type, call.output_type)}
    while new:
        found |= new
        new = {field.type_name for name in new for field in fields.get(name, ())} - found
    return found


def _members(definition: Definition) -> tuple[list[str], list[list[str]]]:
    if isinstance(definition, EnumDescriptorProto):
        return ["Value", "Number"], [[f"`{v.name}`", str(v.number)] for v in definition.value]
    if isinstance(definition, DescriptorProto):
        return ["Field", "Number", "Type"], [
            [f"`{field.name}`", str(field.number), _type(definition, field)]
            for field in definition.field
        ]
    return ["Call", "Request", "Response"], [
        [
            f"`{call.name}`",
            "stream " * call.client_streaming + _link(call.input_type),
            "stream " * call.server_streaming + _link(call.output_type),
        ]
        for call in definition.method
    ]


def _type(message: DescriptorProto, field: FieldDescriptorProto) -> str:
    scalar = field.Type.Name(field.type).removeprefix("TYPE_").lower()
    name = _link(field.type_name) if field.type_name else scalar
    if field.label == field.LABEL_REPEATED:
        return f"repeated {name}"
    if field.proto3_optional:
        return f"optional {name}"
    if field.HasField("oneof_index"):
        return f"{name}, in oneof `{message.oneof_decl[field.oneof_index].name}`"
    return name


def _link(name: str) -> str:
    name = name.removeprefix(PACKAGE)
    return f"[{name}](#{name.lower()})"
