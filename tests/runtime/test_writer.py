import asyncio
import time

import pytest

from praya.bus import open_log
from praya.bus.log import LogError
from praya.runtime.log.writer import BacklogError, CommandWriter, LateError, NotAppliedError
from praya.v1.log_wire import Command, CommandRecord, Submission
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX
from tests.support.faulty_log import FaultyLog
from tests.support.waiting import until

TOPIC = "commands.0"


@pytest.fixture
async def log(embedded_settings):
    async with await open_log(embedded_settings) as log:
        await log.create([TOPIC])
        yield FaultyLog(log)


def command(number, size=0):
    return Command(Submission(first_number=number, requests=bytes(size)))


async def written(log):
    records = log.read_range(TOPIC, *await log.bounds(TOPIC))
    return [
        [item.kind.first_number for item in CommandRecord.from_bytes(record.value).commands]
        async for record in records
    ]


async def test_the_first_goes_at_once_and_the_rest_gather(log):
    writer = CommandWriter(log, 0)
    futures = [writer.submit(command(number)) for number in range(1, 5)]
    futures[2].cancel()
    await writer.drain()
    assert await written(log) == [[1], [2, 3, 4]]
    records = [record async for record in log.read_range(TOPIC, 0, 2)]
    assert [futures[0].result(), futures[3].result()] == [record.time_ms for record in records]


async def test_records_are_capped_and_the_queue_is_bounded(log):
    writer = CommandWriter(log, 0, waiting_bytes_max=1_300_000)
    futures = [writer.submit(command(number, 300_000)) for number in range(1, 7)]
    with pytest.raises(BacklogError):
        await futures.pop()
    with pytest.raises(NotAppliedError, match="over the limit"):
        await writer.submit(command(9, COMMAND_RECORD_BYTES_MAX))
    await asyncio.gather(*futures)
    assert await written(log) == [[1], [2, 3], [4, 5]]
    assert writer.waiting_bytes == 0


async def test_a_failure_is_unknown_and_reaches_only_its_own_callers(log):
    log.faults[TOPIC].append("lost")
    writer = CommandWriter(log, 0)
    first, second = writer.submit(command(1)), writer.submit(command(2))
    with pytest.raises(LogError) as raised:
        await first
    assert not isinstance(raised.value, NotAppliedError)
    await second
    assert await written(log) == [[2]]


async def test_time_in_the_queue_counts_towards_the_deadline(log):
    log.faults[TOPIC].append("held")
    writer = CommandWriter(log, 0, deadline_ms=5)
    futures = [writer.submit(command(1)), writer.submit(command(2))]
    past = time.time() + 0.01
    await until(lambda: time.time() > past)
    await log.release()
    errors = await asyncio.gather(*futures, return_exceptions=True)
    assert [type(error) for error in errors] == [LateError, LateError]
    assert await written(log) == [[1]]
