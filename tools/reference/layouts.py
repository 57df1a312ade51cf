"""The tables of a file of fixed layouts, with the protos' own comments."""

from tools.codegen.layouts import Form, Record, Slot, read_layouts
from tools.codegen.protoc import LAYOUTS
from tools.reference.pages import SourceError, table
from tools.reference.protos import MEMBERS, MESSAGES, comments_of, descriptors


def write(name: str) -> str:
    try:
        layouts = read_layouts(LAYOUTS / f"{name}.toml", descriptors())
    except ValueError as error:
        raise SourceError(str(error)) from None
    parts = [f"## Messages\n\nThese are version {layouts.version} of the layouts.\n"]
    for group in layouts.groups:
        head = f"{_link(group.head)}, " if group.head else ""
        rows = [(f"`{letter}`", head + _link(each)) for letter, each in group.types.items()]
        parts.append(f"### {group.title}\n\n" + table(["Type byte", "Then"], rows))
    return "\n".join([*parts, "## Records\n", *map(_section, layouts.records.values())])


def _section(record: Record) -> str:
    comments = comments_of(record.file)
    place = MESSAGES, list(record.file.message_type).index(record.message)
    fields = list(record.message.field)
    rows = [
        (
            str(slot.offset),
            str(slot.size),
            f"`{slot.name}`",
            _type(slot),
            comments.get((*place, MEMBERS, fields.index(slot.proto)), ""),
        )
        for slot in record.slots
    ]
    body = table(["Offset", "Bytes", "Field", "Slot", "Notes"], rows)
    return "\n\n".join(filter(None, [f"### {record.name}", comments[place], body]))


def _type(slot: Slot) -> str:
    name: str = slot.form.value
    if slot.form is Form.CODE:
        name += f": [{slot.type_name}](protos.md#{slot.type_name.lower()})"
    elif slot.form is Form.RECORD:
        name = _link(slot.type_name) if slot.is_list else f"record: {_link(slot.type_name)}"
    return f"list of {name}" if slot.is_list else "optional " * slot.is_optional + name


def _link(name: str) -> str:
    return f"[{name}](#{name.lower()})"
