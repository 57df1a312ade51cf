"""Praya as a user installs it: into an empty environment, and run from outside the checkout."""

import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.support.running import Running, environment, get
from tools.compile import has_compiler

pytestmark = [pytest.mark.packaging, pytest.mark.slow]

ROOT = Path(__file__).parents[2]
CONSTRAINTS = ROOT / "constraints.txt"


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)


def run(*command, **env):
    """What a command that must succeed printed, on either stream."""
    result = subprocess.run(
        command, env=environment(**env), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert result.returncode == 0, result.stdout
    return result.stdout


def install(*arguments, **env):
    venv.create("env", symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", "env/bin/python"]
    return run(*pip, "install", "--no-compile", "--constraint", CONSTRAINTS, *arguments, **env)


def assert_it_trades(folder, build):
    assert run("env/bin/praya", "--version").endswith(f" ({build})\n")
    example = shutil.copy(ROOT / "examples/first_trade.py", folder)
    with Running(["env/bin/praya", "run", "--port-base", 0], folder) as venue:
        venue.wait_to_say("Ctrl-C stops")
        assert f"({build}) is ready" in venue.out
        assert "traded" in run("env/bin/python", example, "data").lower()
        port = int(re.search(r"terminal http://[\d.]+:(\d+)", venue.out)[1])
        for path in ("/", "/frame.css", "/windows/ladder.js", "/shared/icon.svg"):
            assert get(port, path)[0] == 200
        assert venue.stop() == 0


def test_the_wheel_trades(tmp_path):
    wheels = list(ROOT.glob("dist/praya-*.whl"))
    assert len(wheels) == 1, "run `make wheel` first"
    install(wheels[0])
    assert_it_trades(tmp_path, "compiled" if has_compiler() else "interpreted")
    java = "from importlib.resources import files; print(*files('praya_bench').iterdir())"
    assert "ExchangeCoreBench.java" in run("env/bin/python", "-c", java)


def test_an_install_from_git_with_no_compiler_trades_interpreted(tmp_path):
    # A repository of the tree as it stands, whether or not that is committed.
    repository = tmp_path / "praya.git"
    run("git", "init", "--bare", repository)
    git = ["git", "-C", ROOT, f"--git-dir={repository}", "--work-tree=."]
    run(*git, "add", "--all")
    settings = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    run(*git, *settings, "commit", "--no-gpg-sign", "--no-verify", "--message", "The tree")
    options = ["--verbose", "--build-constraint", CONSTRAINTS]
    output = install(*options, f"git+{repository.as_uri()}", CC=str(tmp_path / "no-compiler"))
    assert "Error in sitecustomize" not in output
    assert_it_trades(tmp_path, "interpreted")
