"""Stands in for `pip wheel`: it waits to be told how to end, and compiles nothing.

Its wheel is the source with an engine that calls itself compiled.
"""

import os
import sys
import time
from pathlib import Path
from zipfile import ZipFile

tree, target = Path(sys.argv[-1]), Path(sys.argv[-2])
with Path("../builds").open("a") as builds:
    print(os.getpid(), os.nice(0), file=builds)
while not (outcome := Path("../outcome")).exists():
    time.sleep(0.05)
if outcome.resolve().name == "failure":
    sys.exit("the compiler crashed")

roots = [tree / name for name in ("src", "services", "apps", "benchmarks")]
files = {path.relative_to(root): path for root in roots for path in root.rglob("*.*")}
files |= {path.relative_to("src"): path for path in Path("src/praya/v1").glob("*.py")}
with ZipFile(target / "praya-0-py3-none-any.whl", "w") as wheel:
    for name, path in files.items():
        claim = b"is_compiled = lambda: True\n" if name == Path("praya/engine/__init__.py") else b""
        wheel.writestr(str(name), path.read_bytes() + claim)
