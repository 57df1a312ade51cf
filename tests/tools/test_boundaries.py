"""The lints that guard the design catch what they are there for."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
TREES = ["src", "services", "apps", "benchmarks"]
WRONG_IMPORTS = [
    ("praya_gateway", "praya_matching"),
    ("praya_control", "praya.cli"),
    ("praya.runtime", "praya_gateway"),
    ("praya.files", "praya_bench"),
    ("praya.contracts", "praya.engine"),
    ("praya.engine", "praya.bus"),
    ("praya.engine", "praya.contracts.file"),
    ("praya.client", "praya.engine"),
    ("praya.engine.risk", "praya.engine.matching"),
    ("praya_matching", "praya.engine.commands"),
    ("praya_risk", "praya.engine.state"),
    ("praya_gateway.fix", "praya_gateway.rpc"),
    ("praya_gateway.core", "praya_gateway.web"),
]
IMPURE = {
    "import time": "TID251",
    "from random import shuffle": "TID251",
    "from os import environ": "TID251",
    "from pathlib import Path": "TID251",
    "from datetime import date\ndate.today()": "TID251",
    "import datetime\ndatetime.datetime.now()": "TID251",
    "open('orders')": "PTH123",
    "print()": "T201",
}


def test_every_service_is_held_to_the_import_rules():
    rules = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    services = {path.parent.name for path in ROOT.glob("services/*/__init__.py")}
    assert services <= set(rules["root_packages"])
    assert services in [set(layer.split(" | ")) for layer in rules["contracts"][0]["layers"]]


def test_an_import_the_wrong_way_is_named(tmp_path):
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for tree in TREES:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / tree, tmp_path, ignore=ignore, dirs_exist_ok=True)
    for number, (package, imported) in enumerate(WRONG_IMPORTS):
        (tmp_path / package.replace(".", "/") / f"wrong{number}.py").write_text(
            f"import {imported}"
        )
    result = subprocess.run(
        [BIN / "lint-imports", "--no-cache"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path), "COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    for number, (package, imported) in enumerate(WRONG_IMPORTS):
        assert f"{package}.wrong{number} -> {imported} " in result.stdout


def findings(path, source):
    command = [BIN / "ruff", "check", "--no-cache", "--output-format=concise", "--stdin-filename"]
    return subprocess.run(
        [*command, path], cwd=ROOT, input=source, capture_output=True, text=True
    ).stdout


@pytest.mark.parametrize(("source", "rule"), IMPURE.items())
def test_the_engine_may_use_no_clock_randomness_or_io(source, rule):
    for package in ("engine", "contracts", "wire"):
        assert rule in findings(f"src/praya/{package}/new.py", source)


def test_a_service_may_read_the_clock():
    source = "import time\n\ntime.time()\n"
    assert findings("services/praya_gateway/new.py", source) == "All checks passed!\n"
