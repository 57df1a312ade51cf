"""Matching as a process of its own, on Kafka."""

import asyncio
import json
import os
import random
import signal
import sys
from contextlib import ExitStack

import pytest

from praya.bus import open_log
from praya.local.child import Child
from praya.runtime.log import snapshots
from praya.tasks import cancel
from tests.support.shard import EVENTS, Shard
from tests.support.waiting import until

PROGRAM = """
from praya.bus import open_log
from praya.runtime.logs import configure_logging
from praya.runtime.process import run, serve
from praya_matching import Matching, MatchingSettings

async def main(settings):
    async with await open_log(settings) as log:
        await serve([Matching(settings, log)], settings)

configure_logging()
run(main(MatchingSettings.load(snapshot_records=10)))
"""


@pytest.mark.slow
async def test_twins_are_killed_frozen_and_stopped_under_load(kafka_settings, tmp_path):
    environment = os.environ | {
        "PRAYA_LOG": kafka_settings.log,
        "PRAYA_TOPIC_PREFIX": kafka_settings.topic_prefix,
    }
    chance = random.Random(2)

    def messages(name):
        lines = (tmp_path / name).read_text().split("\n")[:-1]
        return [json.loads(line)["message"] for line in lines]

    async def start(name):
        with (tmp_path / name).open("wb") as output:
            child = Child([sys.executable, "-c", PROGRAM], output, environment)
        children.callback(child.kill)
        await until(lambda: "ready" in messages(name))
        return child

    async def load():
        while True:
            await shard.trade(1, orders=5)
            await asyncio.sleep(0.01)

    async def more_links():
        _, end = await log.bounds(EVENTS)
        async for _ in log.read_range(EVENTS, end, end + chance.randint(5, 30)):
            pass

    async with await open_log(kafka_settings) as log:
        shard = await Shard(log).begin()
        with ExitStack() as children:
            trading = asyncio.create_task(load())
            active = await start("first")
            for name in ("second", "third"):
                standby = await start(name)
                await more_links()
                active.kill()
                await more_links()
                active = standby
            standby = await start("fourth")
            active.process.send_signal(signal.SIGSTOP)
            await more_links()
            active.process.send_signal(signal.SIGCONT)
            await more_links()
            assert not trading.done()
            await cancel(trading)
            await shard.check()
            assert [active.stop(), standby.stop()] == [0, 0]
        assert "restored a snapshot" in messages("fourth")
        assert {"stopping on SIGTERM", "stopped"} <= set(messages("fourth"))
        assert len(await snapshots.read_whole(log, "snapshots.0")) >= 2
