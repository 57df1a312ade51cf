"""Each how-to page, followed on a new practice venue. Its commands must print what it shows."""

import ast
import asyncio
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.manual import CHANCE, DOCS, Step, code_blocks, steps
from tests.support.running import Venue, environment, praya, wait_for

# These read from a service that follows the log, and so may be a moment behind the last step.
FOLLOWERS = {"trades", "positions", "give-ups", "statement", "calls", "receive", "watch", "health"}
FOLLOWERS |= {"claimable", "option-prices"}
QUESTION = "Go ahead? [y/N] y"


@pytest.fixture
def venue(tmp_path, monkeypatch):
    for folder in "examples", "protos":
        shutil.copytree(DOCS.parent / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    start, send = steps("how-to/index.md")
    with Venue(tmp_path, *start.make_args("run")) as running:
        follow(send)
        wait_for(lambda: "T0-2" in praya("clearing", "trades", "--as", "CCC").stdout)
        yield running


def run(words):
    if words[0] == "praya":
        result = praya(*words[1:])
        return result.exit_code, result.output
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        " ".join(words), shell=True, env=environment(PATH=path), capture_output=True, text=True
    )
    return result.returncode, result.stdout + result.stderr


def follow(step):
    if QUESTION in step.shown:
        assert "--yes" in run(step.words)[1], "it did not ask"
        step = Step([*step.words, "--yes"], [line for line in step.shown if line != QUESTION])
    tries = []

    def prints_what_is_shown():
        status, printed = run(step.words)
        tries.append(f"{shlex.join(step.words)} ended with {status}, and printed:\n{printed}")
        return status == 0 and not step.missing_from(printed)

    try:
        wait_for(prints_what_is_shown, 60 if FOLLOWERS & set(step.words) else 0)
    except AssertionError:
        pytest.fail(tries[-1])


@pytest.mark.slow
@pytest.mark.parametrize("reader", ["trader", "back-office", "exchange-staff"])
def test_the_commands(venue, reader):
    for step in steps(f"how-to/{reader}.md"):
        follow(step)


@pytest.mark.slow
def test_the_developers_programs_and_commands(venue):
    names = {}
    for block in code_blocks("how-to/developer.md", "python"):
        outcome = eval(compile(block, "the page", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), names)
        assert inspect.iscoroutine(outcome)
        asyncio.run(outcome)
    for step in steps("how-to/developer.md"):
        follow(step)


@pytest.mark.slow
def test_the_sres_backup_restores_the_orders(venue, tmp_path):
    health, *stopped = steps("how-to/sre.md")
    follow(health)
    assert venue.stop() == 0
    for step in stopped:
        follow(step)
    (tmp_path / "again").mkdir()
    shutil.move("restored", "again/data")
    with Venue(tmp_path / "again") as restored:
        assert list(restored.orders("AAA")) == ["offer-1"]


def test_the_terminal_has_each_window_and_button_that_the_traders_page_names():
    scripts = (DOCS.parent / "services/praya_gateway/web/static").rglob("*.js")
    source = "".join(each.read_text(encoding="utf-8") for each in scripts)
    labels = re.findall(r"\*\*(.+?)\*\*", (DOCS / "how-to/trader.md").read_text(encoding="utf-8"))
    assert labels
    assert [label for label in labels if f'"{label}"' not in source] == []


@pytest.mark.parametrize(
    ("printed", "missing"),
    [
        ("at 10:01:59   bought 5\nmore\nDone: all of it", None),
        ("at 10:01:59 bought 6\nDone: all", "at 09:30:00 bought 5"),
        ("Done: all\nat 10:01:59 bought 5", "Done: ..."),
    ],
)
def test_only_what_is_chance_may_differ_from_the_page(printed, missing):
    step = Step([], ["at 09:30:00 bought 5", "...", "Done: ..."])
    assert step.missing_from(printed, CHANCE) == missing
