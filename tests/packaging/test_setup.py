"""What `make` relies on before it builds anything."""

import shutil
import subprocess
import tomllib
from importlib.metadata import requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


def with_dependencies(lines, extras=("",)):
    for need in map(Requirement, lines):
        if not need.marker or any(need.marker.evaluate({"extra": extra}) for extra in extras):
            yield need
            yield from with_dependencies(requires(need.name) or [], ("", *need.extras))


def test_everything_that_make_installs_is_locked_to_a_version_that_fits():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    locked = {canonicalize_name(name): version for name, version in pairs}
    wanted = [
        "pip",
        *settings["build-system"]["requires"],
        *settings["project"]["dependencies"],
        *settings["project"]["optional-dependencies"]["java"],
        *settings["dependency-groups"]["tools"],
    ]
    for need in with_dependencies(wanted):
        assert canonicalize_name(need.name) in locked
        assert locked[canonicalize_name(need.name)] in need.specifier, need


def test_make_checks_the_python_first(tmp_path):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    result = subprocess.run(
        ["make", "run", "PYTHON=false"], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode
    assert "needs Python 3.11 or later" in result.stderr
    assert not (tmp_path / ".venv").exists()
