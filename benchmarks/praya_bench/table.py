"""Puts the results of one or more runs into a page, with the plot beside it.

python -m praya_bench.table docs/reference/performance.md build/bench.json [LATER.json ...]
"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from praya_bench import plot, report

START, END = "<!-- results -->", "<!-- end of results -->"
_PLOT = "latency.svg"


def fill(page: Path, files: Sequence[Path]) -> None:
    """Where two runs have a figure, the later one's stands. Raises OSError and ValueError."""
    runs = [json.loads(file.read_text()) for file in files]
    results = report.BenchResults()
    for run in runs:
        figures = {name: run[name] for name in report.FIGURES if run.get(name) is not None}
        results.add(report.BenchResults(figures, run["method"]))
    before, _, rest = page.read_text().partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise ValueError(f"{page} has no {START} and {END}")
    hardware, build = runs[-1]["hardware"], runs[-1]["build"]
    lines = [
        f"On {hardware['cores']} cores ({hardware['cpu']}) and {hardware['memory_gib']} GiB, "
        f"{'compiled' if build['compiled'] else 'interpreted'}, with Python {build['python']}"
        f"{', in a quick run' if any(run['method']['quick'] for run in runs) else ''}:",
        "",
        _line(report.HEADINGS),
        "|---|--:|---|--:|--:|---|---|",
    ]
    for figure, own, peer, *cells in report.rows(results):
        lines.append(_line([f"`{figure}`", own, peer and f"`{peer}`", *cells]))
    if svg := plot.latency_against_load(results.details):
        page.with_name(_PLOT).write_text(svg)
        lines += ["", f"![Latency against load, for Praya and the empty pipe]({_PLOT})"]
    page.write_text("\n".join([before + START, *lines, END + after]))


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    try:
        fill(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
    except (OSError, ValueError) as error:
        sys.exit(str(error))
