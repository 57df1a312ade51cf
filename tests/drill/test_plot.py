import sys

import pytest

from praya.local import plots
from praya_drill.ledger import DrillOrder
from praya_drill.plot import timeline
from praya_drill.stage import Outcome


@pytest.fixture
def outcome():
    outcome = Outcome("gateway-killed", "A gateway is killed", 2, fault_at=100)
    outcome.marks = [(100, "killed <gateway>"), (101.5, "started it")]
    for n in range(3000):
        sent_at = 98 + n / 500
        answered_at = 101 if 100 <= sent_at < 101 else sent_at + 0.005
        outcome.ledger.orders.append(DrillOrder("A", str(n), "S", True, sent_at, answered_at))
    return outcome


def test_a_timeline_is_small_and_says_what_its_lines_mark(outcome):
    html = timeline(outcome)
    assert html.startswith("<svg") and len(html) < 50_000
    assert "killed &lt;gateway&gt; (0.0&nbsp;s)" in html and "started it (1.5&nbsp;s)" in html


def test_without_matplotlib_the_page_and_one_note_say_so(outcome, monkeypatch, capsys, request):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    plots._can_plot.cache_clear()
    request.addfinalizer(plots._can_plot.cache_clear)
    for html in timeline(outcome), timeline(outcome):
        assert "<svg" not in html and "pip install matplotlib" in html
    assert capsys.readouterr().err.count("pip install matplotlib") == 1
