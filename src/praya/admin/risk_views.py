"""The risk service's buttons and answers in words, for risk managers and for staff."""

from collections.abc import AsyncGenerator, AsyncIterable, Sequence
from typing import Annotated, Final

from praya.admin.operation import Part
from praya.admin.parameters import Option
from praya.admin.words import moment
from praya.tables import TextTable
from praya.v1 import risk_wire as risk
from praya.v1.controls_wire import LargePosition

Groups = Annotated[str | None, Option(help="One limit group. [default: all of the firm's]")]
BUTTONS: Final = {
    "stop": "Refuse new orders. Those that rest stay.",
    "unstop": "Lift a stop.",
    "mass-cancel": "Cancel every order. New ones are still taken.",
    "kill": "Cancel every order, and refuse new ones.",
    "release": "Lift a kill, or the block that follows a breach.",
}
_LEVELS: Final = {
    risk.LEVEL_NOTICE: "notice",
    risk.LEVEL_WARNING: "warning",
    risk.LEVEL_BREACH: "BREACH",
}
_HOLDS: Final = {risk.HOLD_KIND_STOP: "stopped", risk.HOLD_KIND_KILL: "killed"}


def _state(group: risk.LimitGroup) -> str:
    return "; ".join(map(_hold, group.holds)) or "may trade"


def _hold(hold: risk.Hold) -> str:
    if hold.breach:
        return f"blocked{hold.breach.product and ' in '}{hold.breach.product}, as {hold.why}"
    return f"{_HOLDS.get(hold.kind, 'held')} by {hold.by}{f' ({hold.why})' if hold.why else ''}"


def _label(each: risk.Limit | risk.Reading) -> str:
    return f"{each.name}{each.product and ':'}{each.product}"


def limit_groups(groups: Sequence[risk.LimitGroup]) -> list[Part]:
    parts: list[Part] = []
    for group in groups:
        if parts:
            parts.append("")
        cleared = "" if group.clearer == group.firm else f", cleared by {group.clearer}"
        users = f" ({', '.join(group.users)})" if group.users else ""
        parts.append(f"{group.firm}/{group.name}{users}{cleared}: {_state(group)}")
        readings = [each for each in group.readings if each.used or each.limit is not None]
        read = {_label(each) for each in readings}
        rows = [
            (_label(each), f"{each.value:,}", "", "", "")
            for each in group.limits
            if _label(each) not in read
        ]
        rows += [
            (
                _label(each),
                "none" if each.limit is None else f"{each.limit:,}",
                f"{each.used:,}",
                f"{max(each.used, 0) * 100 // each.limit}%" if each.limit else "",
                _LEVELS.get(each.level, ""),
            )
            for each in readings
        ]
        header = "  name", "limit", "used", "share", "level"
        indented = [(f"  {label}", *rest) for label, *rest in rows]
        parts.append(TextTable(header, indented) if rows else "  It has no limits.")
    return parts or ["There are no limit groups."]


def pressed(button: str, groups: Sequence[risk.LimitGroup]) -> list[Part]:
    cancelled = {
        "kill": "its orders are cancelled; ",
        "mass-cancel": "its orders are cancelled, or will be once their market's phase allows; ",
    }.get(button, "")
    return [f"{group.firm}/{group.name}: {cancelled}{_state(group)}" for group in groups]


async def news(updates: AsyncIterable[risk.WatchGroupsResponse]) -> AsyncGenerator[Part, None]:
    """Each alert, and each group's state when it changes."""
    states: dict[str, str] = {}
    async for update in updates:
        for alert in update.alerts:
            if each := alert.reading:
                yield (
                    f"{alert.firm}/{alert.group}: {_LEVELS.get(each.level)} at "
                    f"{moment(alert.time_ms)}, {_label(each)} is {each.used:,} of {each.limit:,}"
                )
        for group in update.groups:
            name, state = f"{group.firm}/{group.name}", _state(group)
            if states.get(name) != state:
                states[name] = state
                yield f"{name}: {state}"


def large_positions(positions: Sequence[LargePosition], csv: bool) -> list[Part]:
    rows = [
        (p.firm, "client" if p.client else "own", p.client, p.series, p.long, p.short)
        for p in positions
    ]
    table = TextTable(("firm", "holder", "client", "series", "long", "short"), rows)
    if csv:
        return [*table.csv_lines()]
    return [table if rows else "There are no large open positions."]
