"""`praya --help` lists every command without loading what the commands need."""

import subprocess
import sys

SCRIPT = """
import sys
from praya.cli.main import app
app(["--help"], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True
    )
    listed = {line.split()[0] for line in done.stdout.splitlines() if line.startswith("  ")}
    assert {"run", "admin", "risk", "clearing", "site", "replay"} <= listed
    heavy = {"grpc", "aiohttp", "aiokafka", "pydantic", "praya.engine", "praya.admin.catalogue"}
    assert not heavy & set(done.stderr.split())
