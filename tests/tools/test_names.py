"""A class's name is enough to find it."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[2]
GENERATED = ROOT / "src/praya/v1"


def test_no_two_shipped_classes_share_a_name():
    homes = defaultdict(list)
    for package in ROOT.glob("*/praya*/__init__.py"):
        for path in package.parent.rglob("*.py"):
            if not path.is_relative_to(GENERATED):
                for node in ast.walk(ast.parse(path.read_bytes())):
                    if isinstance(node, ast.ClassDef):
                        homes[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert {"RejectError", "OrderEntry", "DrillError", "BenchError"} <= set(homes)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
