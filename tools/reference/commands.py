"""Every command and option, from Typer."""

from collections.abc import Iterator
from typing import Any

import typer
from typer.cli import get_docs_for_click
from typer.core import TyperGroup

from praya.cli.main import app
from tools.reference.pages import prose, table


def write() -> str:
    root = typer.main.get_command(app)
    context = typer.Context(root)
    summaries = [
        (f"[`praya {name}`](#praya-{name})", command.get_short_help_str(limit=200))
        for name, command in _children(root).items()
    ]
    parts = [table(["Command", "What it does"], summaries)]
    for name, command in _children(root).items():
        leaves = list(_leaves(command, "praya"))
        is_group = isinstance(command, TyperGroup)
        if is_group:
            parts.append(f"## `praya {name}`\n\n{prose(command.help or '')}\n")
            parts.append(_take_shared_options([leaf for _, leaf in leaves], context))
        for prefix, leaf in leaves:
            leaf.add_help_option = False
            text = get_docs_for_click(
                obj=leaf, ctx=context, indent=1 + is_group, call_prefix=prefix
            )
            # A usage line is not a command that can be run.
            parts.append(text.replace("**Usage**:\n\n```console\n$ ", "```text\n").strip() + "\n")
    return "\n".join(filter(None, parts))


def _children(command: Any) -> dict[str, Any]:
    """Some groups load a command only when they are asked for it."""
    context = typer.Context(command)
    names = command.list_commands(context) if isinstance(command, TyperGroup) else []
    return {name: command.get_command(context, name) for name in names}


def _leaves(command: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """Each command that can be run, with the words that come before its name."""
    if not isinstance(command, TyperGroup) or command.invoke_without_command:
        yield prefix, command
    for each in _children(command).values():
        yield from _leaves(each, f"{prefix} {command.name}")


def _take_shared_options(commands: list[Any], context: typer.Context) -> str:
    """Lists once the options that all of a group's commands have, and takes them off each."""
    records = [[option.get_help_record(context) for option in each.params] for each in commands]
    shared = [record for record in records[0] if record and all(record in r for r in records)]
    for command in commands:
        for option in command.params:
            if option.get_help_record(context) in shared:
                option.hidden = True
    lines = "".join(f"* `{name}`: {prose(meaning)}\n" for name, meaning in shared)
    return lines and f"Each of its commands takes these options as well as its own:\n\n{lines}"
