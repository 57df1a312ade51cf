"""A drill's results: as a table, as JSON, and as a page with a timeline of each scenario."""

import json
from collections import Counter, defaultdict
from html import escape
from pathlib import Path
from statistics import median

from praya.tables import aligned
from praya_drill.ledger import Damage
from praya_drill.plot import LEGEND, timeline
from praya_drill.run import Drill
from praya_drill.stage import Outcome

_COLUMNS = (
    "Scenario",
    "Recovery",
    "Target",
    "   FIX",
    "Accepted",
    "Trades",
    "In flight",
    "Unknown",
    "Lost",
    "Duplicated",
    "Reordered",
    "Unresolved",
    "Result",
)
# Each row is printed as its scenario ends, so the widths are fixed beforehand.
_WIDTHS = (22, *map(len, _COLUMNS[1:]))
_RUNS_COLUMNS = ("Scenario", "Runs", "Target", "  Median", "   Worst", "FIX behind", " Load")
_RUNS_WIDTHS = (_WIDTHS[0], *map(len, _RUNS_COLUMNS[1:]))
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 1120px;
  margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; width: 100%; font-size: 13px }
th, td { padding: 4px 7px; text-align: right; border-bottom: 1px solid #dde2e8 }
td { white-space: nowrap; font-variant-numeric: tabular-nums }
th:first-child, td:first-child { text-align: left }
h2 { font-size: 16px; margin: 1.6em 0 0 } h2 + p { margin: 0; color: #566273 }
a { color: inherit } .bad { color: #b3261e; font-weight: 600 }
svg { width: 100%; font-size: 11px }
"""


def verdict(outcome: Outcome) -> str:
    return "FAILED" if not outcome.is_sound else "ok" if outcome.is_in_time else "slow"


def target(target_s: float | None) -> str:
    return f"{target_s:g} s" if target_s else "none"


def heading() -> str:
    return aligned(_COLUMNS, _WIDTHS, figures=True)


def row(outcome: Outcome) -> str:
    line = aligned(_cells(outcome), _WIDTHS, figures=True)
    return "\n".join([line, *(f"  {each}" for each in outcome.problems)])


def over_runs(drill: Drill) -> list[str]:
    """A table of each scenario's sound runs, if any was repeated. The last two columns are the
    worst too."""
    runs: defaultdict[str, list[Outcome]] = defaultdict(list)
    for outcome in drill.outcomes:
        if outcome.is_sound:
            runs[outcome.scenario].append(outcome)
    if all(len(each) == 1 for each in runs.values()):
        return []
    rows = [_RUNS_COLUMNS, *map(_runs_cells, runs.values())]
    return [aligned(cells, _RUNS_WIDTHS, figures=True) for cells in rows]


def summary(drill: Drill, timed: bool) -> list[str]:
    failed = [each.scenario for each in drill.outcomes if not each.is_sound]
    slow = dict.fromkeys(each.scenario for each in drill.outcomes if verdict(each) == "slow")
    lines = [*drill.notes, *(f"FAILED: {problem}" for problem in drill.problems)]
    if failed:
        lines.append(f"FAILED: {', '.join(failed)}.")
    elif drill.outcomes and not drill.problems:
        lines.append("Nothing was lost, duplicated or reordered, and every unknown was resolved.")
    if slow:
        lines.append(f"{'FAILED, over' if timed else 'Over'} the target: {', '.join(slow)}.")
    return lines


def write(drill: Drill, timed: bool, folder: Path) -> tuple[Path, Path]:
    data, page = folder / "drill.json", folder / "drill.html"
    data.write_text(json.dumps([_figures(each) for each in drill.outcomes], indent=2) + "\n")
    page.write_text(_page(drill, timed), encoding="utf-8")
    return page, data


def _figures(outcome: Outcome) -> dict[str, object]:
    orders, recovery_s = outcome.ledger.orders, outcome.recovery_s
    return {
        "scenario": outcome.scenario,
        "recovery_s": None if recovery_s is None else round(recovery_s, 3),
        "target_s": outcome.target_s,
        **(outcome.damage._asdict() if outcome.damage else dict.fromkeys(Damage._fields)),
        "fix_recovery_s": outcome.fix_recovery_s and round(outcome.fix_recovery_s, 3),
        "load": round(outcome.load, 1),
        "accepted": sum(order.accepted_at is not None for order in orders),
        "trades": outcome.trades,
        "in_flight": outcome.in_flight,
        "unknown": sum(order.was_unknown for order in orders),
        "rejected": Counter(order.code for order in orders if order.code),
        "steps": [[round(at - outcome.fault_at, 3), what] for at, what in outcome.marks],
        "problems": outcome.problems,
    }


def _cells(outcome: Outcome) -> tuple[str, ...]:
    figures = {name: "?" if value is None else value for name, value in _figures(outcome).items()}
    return (
        outcome.scenario,
        "never" if outcome.recovery_s is None else f"{outcome.recovery_s:.2f} s",
        target(outcome.target_s),
        "" if outcome.fix_recovery_s is None else f"{outcome.fix_recovery_s:.1f} s",
        *(str(figures[name.lower().replace(" ", "_")]) for name in _COLUMNS[4:-1]),
        verdict(outcome),
    )


def _runs_cells(runs: list[Outcome]) -> tuple[str, ...]:
    times_s = [each.recovery_s for each in runs if each.recovery_s is not None]
    behind_s = [each.fix_behind_s for each in runs if each.fix_behind_s is not None]
    return (
        runs[0].scenario,
        str(len(runs)),
        target(runs[0].target_s),
        f"{median(times_s):.2f} s",
        f"{max(times_s):.2f} s",
        f"{max(behind_s):.2f} s" if behind_s else "",
        f"{max(each.load for each in runs):.1f}",
    )


def _page(drill: Drill, timed: bool) -> str:
    def tone(good: bool) -> str:
        return "" if good else ' class="bad"'

    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Praya failover drill</title>',
        f"<style>{_STYLE}</style><h1>Failover drill</h1>",
        *(f"<p{tone('FAILED' not in x)}>{escape(x)}</p>" for x in summary(drill, timed)),
        "<table><tr>" + "".join(f"<th>{name}</th>" for name in _COLUMNS) + "</tr>",
    ]
    for number, outcome in enumerate(drill.outcomes):
        name, *cells = map(escape, _cells(outcome))
        rest = "".join(f"<td>{cell}</td>" for cell in cells)
        link = f'<a href="#run-{number}">{name}</a>'
        parts.append(f"<tr{tone(verdict(outcome) == 'ok')}><td>{link}</td>{rest}</tr>")
    parts.append(f"</table><p>{LEGEND}</p>")
    for number, outcome in enumerate(drill.outcomes):
        name = escape(outcome.scenario)
        parts.append(f'<h2 id="run-{number}">{name}</h2><p>{escape(outcome.what)}.</p>')
        parts += [f'<p class="bad">{escape(problem)}</p>' for problem in outcome.problems]
        parts.append(timeline(outcome))
    return "\n".join([*parts, "</html>\n"])
