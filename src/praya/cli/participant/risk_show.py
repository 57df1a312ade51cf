"""Prints what the risk service answers, for risk managers and for staff."""

import sys
from collections.abc import Sequence
from typing import Final

from praya.cli.admin.show import moment, say, show_table
from praya.v1 import risk_wire as risk
from praya.v1.controls_wire import LargePosition
from praya.wire.cells import cell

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


def show_groups(groups: Sequence[risk.LimitGroup]) -> None:
    for index, group in enumerate(groups):
        if index:
            say("")
        cleared = "" if group.clearer == group.firm else f", cleared by {group.clearer}"
        users = f" ({', '.join(group.users)})" if group.users else ""
        say(f"{group.firm}/{group.name}{users}{cleared}: {_state(group)}")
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
        if rows:
            header = "  name", "limit", "used", "share", "level"
            show_table(header, [(f"  {a}", *b) for a, *b in rows])
        else:
            say("  It has no limits.")
    if not groups:
        say("There are no limit groups.")


def show_pressed(button: str, groups: Sequence[risk.LimitGroup]) -> None:
    cancelled = {
        "kill": "its orders are cancelled; ",
        "mass-cancel": "its orders are cancelled, or will be once their market's phase allows; ",
    }.get(button, "")
    for group in groups:
        say(f"{group.firm}/{group.name}: {cancelled}{_state(group)}")


def show_news(news: risk.WatchGroupsResponse, states: dict[str, str]) -> None:
    """`states` remembers what was last said of each group."""
    for alert in news.alerts:
        if each := alert.reading:
            say(
                f"{alert.firm}/{alert.group}: {_LEVELS.get(each.level)} at "
                f"{moment(alert.time_ms)}, {_label(each)} is {each.used:,} of {each.limit:,}"
            )
    for group in news.groups:
        name, state = f"{group.firm}/{group.name}", _state(group)
        if states.get(name) != state:
            states[name] = state
            say(f"{name}: {state}")
    sys.stdout.flush()


def show_large_positions(positions: Sequence[LargePosition], csv: bool) -> None:
    header = ("firm", "holder", "client", "series", "long", "short")
    rows = [
        (p.firm, "client" if p.client else "own", p.client, p.series, str(p.long), str(p.short))
        for p in positions
    ]
    if csv:
        for row in (header, *rows):
            print(",".join(map(cell, row)))
    elif rows:
        show_table(header, rows)
    else:
        say("There are no large open positions.")
