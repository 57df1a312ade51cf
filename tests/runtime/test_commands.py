import asyncio

import pytest

from praya.bus import open_log
from praya.bus.log import LogError
from praya.runtime.log import commands
from praya.runtime.log.commands import CommandSender
from praya.v1.log_wire import CommandRecord
from praya.v1.staff_wire import Act, ActResult
from tests.support.waiting import until

TOPIC = "commands.0"


@pytest.fixture
async def log(embedded_settings, monkeypatch):
    monkeypatch.setattr(commands, "_RETRY_S", 0.001)
    async with await open_log(embedded_settings) as log:
        await log.create([TOPIC])
        yield log


async def first_records(log, count):
    return [
        [command.kind.id for command in CommandRecord.from_bytes(record.value).commands]
        async for record in log.read_range(TOPIC, 0, count)
    ]


async def test_acts_go_in_one_record_and_again_until_all_are_answered(log, monkeypatch):
    monkeypatch.setattr(commands, "_RESEND_S", 0.001)
    sender = CommandSender(log, 0)
    asking = asyncio.create_task(sender.ask([Act("a"), Act("b")]))
    assert await first_records(log, 2) == [["a", "b"]] * 2
    for act_id in ("b", "another", "b"):
        sender.hear(ActResult(act_id))
    assert await first_records(log, 4) == [["a", "b"]] * 4
    sender.hear(ActResult("a"))
    assert [result.id for result in await asking] == ["a", "b"]


async def test_an_append_that_fails_is_made_again(log, monkeypatch):
    submit, failures = log.submit, [LogError("no leader")] * 2

    def fail_twice(topic, value):
        if not failures:
            return submit(topic, value)
        failed = asyncio.Future()
        failed.set_exception(failures.pop())
        return failed

    monkeypatch.setattr(log, "submit", fail_twice)
    sender = CommandSender(log, 0)
    asking = asyncio.create_task(sender.ask([Act("a")]))
    assert await first_records(log, 1) == [["a"]]
    sender.hear(ActResult("a"))
    assert (await asking, failures) == ([ActResult("a")], [])


async def test_one_who_gives_up_leaves_another_waiting_for_the_same_act(log):
    sender = CommandSender(log, 0)
    first, second = (asyncio.create_task(sender.ask([Act("a")])) for _ in range(2))
    await first_records(log, 2)
    second.cancel()
    await until(second.done)
    sender.hear(ActResult("a"))
    assert await first == [ActResult("a")]
