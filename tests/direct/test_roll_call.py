"""What a replica says and hears in the `sessions` topic."""

import asyncio
import logging
from types import SimpleNamespace

from praya.bus import open_log, topics
from praya.runtime.log import sessions
from praya.runtime.metrics import Metrics
from praya.tasks import running
from praya.v1.access_wire import ReplicaPresence
from praya_matching import MatchingSettings, roll_call
from tests.support.faulty_log import FaultyLog
from tests.support.waiting import until


async def test_a_slow_trim_does_not_hold_up_a_shard_in_a_roll_out(embedded_settings, monkeypatch):
    """Kafka answers a trim only when every live replica has made it, even one behind a cut link."""
    monkeypatch.setattr(roll_call, "ROUND_S", 0.01)
    monkeypatch.setattr(roll_call, "_ROUNDS_MISSED_MAX", 10**9)
    monkeypatch.setattr(sessions, "_RECORDS_KEPT", 1)
    trims, answer = [], asyncio.Event()

    class SlowToTrim(FaultyLog):
        async def trim(self, topic, before):
            trims.append(before)
            await answer.wait()
            await super().trim(topic, before)

    async with await open_log(embedded_settings) as log:
        await log.create([topics.SESSIONS])
        for _ in range(2):
            await log.append(topics.SESSIONS, ReplicaPresence("twin", release="another").to_bytes())
        service = SimpleNamespace(logger=logging.getLogger("test"), metrics=Metrics())
        call = roll_call.RollCall(service, SlowToTrim(log), MatchingSettings())

        async def is_trimmed():
            return (await log.bounds(topics.SESSIONS))[0] >= trims[0] > 0

        await call.open()
        async with running(call.run(lambda: False, lambda: None)):
            await until(lambda: trims)
            before = call.apply_until
            await until(lambda: call.apply_until > before)
            answer.set()
            await until(is_trimmed)
