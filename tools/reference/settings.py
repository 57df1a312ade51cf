"""Every service's settings, from its pydantic model and the docstring under each field."""

import ast
import importlib
import inspect
import re
from typing import Any

from praya.runtime.settings import Settings, variable
from tools.reference.pages import ROOT, SourceError, docstrings, prose, sources, table

BOUNDS = {
    "minimum": "at least {:,}",
    "exclusiveMinimum": "above {:,}",
    "maximum": "at most {:,}",
    "multipleOf": "a multiple of {:,}",
    "minLength": "at least {} characters",
    "pattern": "matches `{}`",
}


def write() -> str:
    models: list[type[Settings]] = [Settings, *sorted(_models(), key=lambda each: each.__name__)]
    return "\n".join(map(section, models))


def section(model: type[Settings]) -> str:
    (definition,) = ast.parse(inspect.getsource(model)).body
    assert isinstance(definition, ast.ClassDef)
    schemas = model.model_json_schema()["properties"]
    rows = []
    for statement, meaning in docstrings(definition.body):
        name = ast.unparse(statement.target)
        if not meaning:
            raise SourceError(f"{model.__name__}.{name} needs a docstring that gives its meaning")
        default = model.model_fields[name].default
        rows.append((f"`{variable(name)}`", _default(default), _values(schemas[name]), meaning))
    words = re.sub(r"\B(?=[A-Z])", " ", model.__name__.removesuffix("Settings"))
    parts = [f"## {words.capitalize() or 'Every service'}\n", prose(model.__doc__ or "")]
    return (
        "\n".join(parts).strip()
        + "\n\n"
        + table(["Variable", "Default", "Values", "Meaning"], rows)
    )


def _models() -> list[type[Settings]]:
    for path in sources(ROOT):
        if re.search(r"^class \w+\(Settings\)", path.read_text(encoding="utf-8"), re.MULTILINE):
            importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts[1:]))
    return Settings.__subclasses__()


def _default(value: object) -> str:
    if value is None or value == "":
        return "none"
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def _values(schema: dict[str, Any]) -> str:
    schema = schema.get("anyOf", [schema])[0]
    if choices := schema.get("enum"):
        return ", ".join(f"`{choice}`" for choice in choices if choice)
    if schema["type"] == "boolean":
        return "`true`, `false`"
    return ", ".join(words.format(schema[key]) for key, words in BOUNDS.items() if key in schema)
