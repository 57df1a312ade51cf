"""What runs well interpreted, and fails only once mypyc has compiled it."""

import ast
import re
from collections import defaultdict
from pathlib import Path

from tools.compile import COLD, HOT, WARM, paths_in


def test_a_name_for_a_compiled_exception_is_not_then_given_to_another(monkeypatch):
    """The name keeps the first type, so the second handler raises TypeError."""
    monkeypatch.chdir(Path(__file__).parents[2])
    paths = paths_in(HOT) | paths_in(WARM) | paths_in(COLD)
    sources = {path: path.read_text(encoding="utf-8") for path in paths}
    compiled = set(re.findall(r"^class (\w+)", "".join(sources.values()), re.MULTILINE))
    caught = defaultdict(list)
    for path, source in sources.items():
        for function in ast.walk(ast.parse(source)) if "except " in source else ():
            for each in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                if isinstance(each, ast.ExceptHandler) and each.name:
                    caught[str(path), function.lineno, each.name].append(ast.unparse(each.type))
    typed = {place: set(types) for place, types in caught.items() if types[0] in compiled}
    assert typed
    assert {place: types for place, types in typed.items() if len(types) > 1} == {}
