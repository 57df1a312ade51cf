"""The tables as a QuickFIX data dictionary."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from praya.fix.fields import FIELDS
from praya.fix.messages import HEADER, MESSAGES, SESSION_MESSAGES, TRAILER, Member


def dictionary() -> str:
    root = Element("fix", type="FIX", major="4", minor="4", servicepack="0")
    _add(SubElement(root, "header"), HEADER)
    _add(SubElement(root, "trailer"), TRAILER)
    messages = SubElement(root, "messages")
    for code, name, _, members in MESSAGES.values():
        category = "admin" if code in SESSION_MESSAGES else "app"
        _add(SubElement(messages, "message", name=name, msgtype=code, msgcat=category), members)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag, name, kind, values in FIELDS.values():
        field = SubElement(fields, "field", number=str(tag), name=name, type=kind)
        for value, meaning in values.items():
            SubElement(field, "value", enum=value, description=meaning)
    indent(root)
    return tostring(root, "unicode") + "\n"


def _add(parent: Element, members: list[Member]) -> None:
    for field, required, group in members:
        kind = "group" if group else "field"
        _add(SubElement(parent, kind, name=field.name, required="Y" if required else "N"), group)
