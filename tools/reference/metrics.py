"""Every metric, from the calls that make them.

The source is read, not run, as a service makes some of its metrics only when a fault occurs.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from tools.reference.pages import ROOT, SourceError, sources, table

# The methods of `praya.runtime.metrics.Metrics`, and what Prometheus calls the things they make.
KINDS = {"counter": "counter", "gauge": "gauge", "timer": "histogram"}
SHARED = "Shared by the services"
SECTIONS = {
    "services/praya_gateway": "Gateway",
    "services/praya_matching": "Matching",
    "services/praya_risk": "Risk",
    "services/praya_clearing": "Clearing",
    "services/praya_marketdata": "Market data and statistics",
    "services/praya_control": "Control",
    "src/praya/sites": "Control, about Kafka",
    "src/praya/sidecar": "A Kafka node's sidecar",
    "src/praya/cli": "`praya run`",
}


def write(root: Path = ROOT) -> str:
    sections: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for path in sources(root):
        name = path.relative_to(root).as_posix()
        title = next((title for at, title in SECTIONS.items() if name.startswith(at)), SHARED)
        sections[title].update(_rows(name, path.read_text(encoding="utf-8")))
    return "\n".join(
        f"## {title}\n\n" + table(["Metric", "Type", "Labels", "Meaning"], sorted(sections[title]))
        for title in (SHARED, *SECTIONS.values())
        if sections[title]
    )


def _rows(file: str, source: str) -> Iterator[tuple[str, ...]]:
    if not any(f"{method}(" in source for method in KINDS):
        return
    for call in ast.walk(ast.parse(source)):
        match call:
            case ast.Call(ast.Attribute(attr=method) | ast.Name(method)) if method in KINDS:
                match call.args:
                    case [ast.Constant(str(name)), ast.Constant(str(meaning))]:
                        suffix = "_total" if method == "counter" else ""
                        labels = ", ".join(f"`{label.arg}`" for label in call.keywords)
                        yield f"`praya_{name}{suffix}`", KINDS[method], labels, meaning
                    case _:
                        problem = "give a metric's name and meaning as plain strings"
                        raise SourceError(f"{file}:{call.lineno}: {problem}")
