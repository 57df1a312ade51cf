"""Nassau, a SoupBinTCP library that Praya has no part in, runs the manual's example."""

import asyncio
import os
import subprocess
from pathlib import Path

import pytest

from praya.local.java import classpath, java
from tests.support.venue import PASSWORD

pytestmark = pytest.mark.slow
EXAMPLE = Path(__file__).parents[2] / "examples/binary/NassauClient.java"
JARS = ["com.paritytrading.nassau:nassau-core:1.0.0"]


async def test_it_gets_a_pass_trades_and_has_its_reports_replayed(two_shards):
    await (await two_shards.connect(connect_timeout=60)).buy("GDUJ7", 1, 50)

    def run():
        command = [java(), "-XX:TieredStopAtLevel=1", "-cp", classpath(JARS), EXAMPLE]
        command += ["127.0.0.1", str(two_shards.gateway.binary_port), "ALPHA", "ann", "GDUJ7"]
        environment = os.environ | {"PRAYA_PASSWORD": PASSWORD}
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)

    done = await asyncio.to_thread(run)
    assert done.returncode == 0, done.stderr
    answers = "2: request 1, kind 1", "3: request 2, kind 5"
    assert done.stdout.splitlines() == [
        f"{label} {answer}, 3 GDUJ7 at 10000000"
        for label in ("live", "replay")
        for answer in answers
    ]
