from collections import Counter

import pytest

from praya.files.errors import FileError
from praya_bench.flow import Flow
from praya_bench.lobster import lobster_steps
from praya_bench.race import race
from praya_bench.shard import EngineMatcher
from praya_bench.steps import FlowTrade, Kind, PlainBook
from praya_bench.synthetic import synthetic_steps

MESSAGES = """\
34200.1,1,11,10,5860000,-1
34200.2,1,12,10,5860000,-1
34200.3,4,11,3,5860000,-1
34200.4,2,11,2,5860000,-1
34200.5,3,99,5,5850000,1
34200.6,5,0,7,5859950,1
34200.7,4,11,8,5860000,-1
34200.8,1,13,4,5850000,1
34200.9,2,13,4,5850000,1
"""


def lobster(tmp_path, text):
    path = tmp_path / "messages.csv"
    path.write_text(text)
    return lobster_steps(path)


def test_a_lobster_file_trades_alike_in_every_pass(tmp_path):
    flow = Flow("file", lobster(tmp_path, MESSAGES))
    assert flow.trades == [
        FlowTrade(58600, 3, 0, 2),
        FlowTrade(58600, 5, 0, 4),
        FlowTrade(58600, 3, 1, 4),
    ]
    assert (flow.steps[-1].kind, flow.steps[-1].order) == (Kind.CANCEL, 1)
    race(flow, [EngineMatcher(flow)], warm_up=1, passes=2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("34200.1,1,11,10,5860050,-1\n", "586.005, is not on a cent"),
        ("34200.1,1,11,0,5860000,-1\n", "order 11: size 0"),
        ("34200.1,1,11,1,5860000,-1\n" * 2, "order 11 is entered twice"),
        ("34200.1,3,11,1,5860000,-1\n", "no new orders"),
    ],
)
def test_a_file_that_the_contestants_would_read_differently_is_refused(tmp_path, text, cause):
    with pytest.raises(FileError, match=cause):
        lobster(tmp_path, text)


def test_the_synthetic_flow_repeats_for_a_seed():
    assert synthetic_steps(500) == synthetic_steps(500) != synthetic_steps(500, seed=1)


def test_the_synthetic_flow_has_the_shape_of_the_real_hour():
    steps = synthetic_steps(20_000)
    book = PlainBook()
    new_levels = 0
    for step in steps:
        new_levels += step.kind is Kind.LIMIT and step.ticks not in book.levels[step.side]
        book.apply(step)
    counts = Counter(step.kind for step in steps)
    shares = [counts[kind] / len(steps) for kind in Kind]
    assert shares == pytest.approx([0.493, 0.045, 0.005, 0.457], abs=0.01)
    assert new_levels / counts[Kind.LIMIT] == pytest.approx(0.67, abs=0.1)
    assert len(book.resting) == pytest.approx(300, abs=50)
