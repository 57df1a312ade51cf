"""The limits of what every service has."""

import asyncio
from contextlib import closing

import pytest

from praya.bus import open_log, topics
from praya.runtime.log.sessions import keep_publishing
from praya.runtime.status import status_server
from praya.tasks import cancel
from praya.v1.access_wire import GatewaySessions, LiveSession
from tests.support.waiting import until


async def test_a_gateway_lists_at_most_1500_streams_and_the_longest_names_fit(tmp_path):
    live = [LiveSession("鐵" * 64, "礦" * 64, since_ms=number) for number in range(1501)]
    async with await open_log(tmp_path) as log:
        await log.create([topics.SESSIONS])
        publishing = asyncio.create_task(keep_publishing(log, "gateway", lambda: live))

        async def records():
            bounds = await log.bounds(topics.SESSIONS)
            return [each async for each in log.read_range(topics.SESSIONS, *bounds)]

        try:
            first = (await until(records))[0]
        finally:
            await cancel(publishing)
    assert GatewaySessions.from_bytes(first.value).sessions == live[:1500]


@pytest.mark.parametrize(("size", "answer"), [(8000, b"404"), (9000, b"400")])
async def test_a_status_page_refuses_a_request_line_of_over_8_kib(size, answer):
    async with status_server("127.0.0.1", 0, []) as port:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        with closing(writer):
            writer.write(b"GET /%b HTTP/1.1\r\nHost: x\r\n\r\n" % (b"x" * size))
            assert (await reader.read())[9:12] == answer
