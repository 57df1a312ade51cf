"""The tables of FIX messages and fields."""

from praya.fix import unread
from praya.fix.messages import MESSAGES, OUT, SESSION_MESSAGES, Member

HEADING = "| Type | Message | Way | Fields |\n|---|---|---|---|\n"


def _fields(members: list[Member]) -> str:
    words = []
    for field, required, group in members:
        word = f"**{field.name}**" if required else field.name
        words.append(f"{word} {field.tag}" + (f" \\[{_fields(group)}\\]" if group else ""))
    return ", ".join(words)


def _unread(title: str, rows: tuple[unread.UnreadFields, ...]) -> str:
    lines = [f"\n### {title}\n\n| Messages | Fields | Why |\n|---|---|---|\n"]
    taken = {code for code, kind in MESSAGES.items() if kind.direction != OUT}
    business = taken - SESSION_MESSAGES.keys()
    for row in rows:
        kinds = [f"`{kind}`" for kind in row.kinds.split()]
        if business <= set(row.kinds.split()):
            rest = [kind for kind in kinds if kind.strip("`") not in business]
            kinds = ["All"] if len(kinds) == len(taken) else [*rest, "Application messages"]
        fields = []
        for word in row.fields.split():
            name, equals, values = word.replace(":", " ").partition("=")
            fields.append(f"{name} (`{values}`)" if values else name + " (none)" * len(equals))
        lines.append(f"| {', '.join(kinds)} | {', '.join(fields)} | {row.why} |\n")
    return "".join(lines)


def write() -> str:
    rows = [
        f"| `{code}` | {name} | {direction} | {_fields(members)} |\n"
        for code, name, direction, members in MESSAGES.values()
    ]
    rows.append(_unread("Fields that change nothing", unread.HARMLESS))
    rows.append(_unread("Fields that may have only some values", unread.LIMITED))
    return HEADING + "".join(rows)
