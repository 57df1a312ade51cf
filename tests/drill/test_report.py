from praya_drill import report
from praya_drill.ledger import Damage
from praya_drill.run import Drill
from praya_drill.stage import Outcome


def run(scenario, recovery_s, fix_recovery_s=None, load=1):
    times = {"recovery_s": recovery_s, "fix_recovery_s": fix_recovery_s, "fix_behind_s_max": 2}
    return Outcome(scenario, "A fault", 3, damage=Damage(0, 0, 0, 0), load=load, **times)


def test_repeated_runs_give_the_median_and_the_worst():
    runs = [run("a", 1, 2.5), run("b", 2), run("a", 4, 4.1, load=7), run("a", 2, 1), run("a", None)]
    _, *rows = (" ".join(line.split()) for line in report.over_runs(Drill(runs)))
    assert rows == ["a 3 3 s 2.00 s 4.00 s 1.50 s 7.0", "b 1 3 s 2.00 s 2.00 s 1.0"]
    assert report.over_runs(Drill(runs[:2])) == []


def test_a_fix_engine_that_falls_too_far_behind_misses_the_target():
    verdicts = [report.verdict(run("a", 1, fix_s)) for fix_s in (None, 0.5, 3, 3.1)]
    assert verdicts == ["ok", "ok", "ok", "slow"]
