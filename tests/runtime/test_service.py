import asyncio
import json
import logging

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

from praya.runtime.errors import ServiceError
from praya.runtime.logs import JsonFormatter
from praya.runtime.process import serve
from praya.runtime.rpc.server import grpc_server
from praya.runtime.service import Service
from praya.runtime.settings import Settings
from praya.runtime.status import status_server
from tests.support.waiting import until

HOST = "127.0.0.1"


class Toy(Service):
    def __init__(self, name="toy", story=None):
        super().__init__(name)
        self.story = [] if story is None else story
        self.trouble = None
        self.crash = asyncio.Event()

    async def start(self):
        self.story.append(f"start {self.name}")
        self.resources.callback(self.story.append, f"stop {self.name}")
        self.spawn(self.work())

    async def work(self):
        await self.crash.wait()
        raise KeyError("broken")

    def not_ready(self):
        return self.trouble


async def get(port, request):
    reader, writer = await asyncio.open_connection(HOST, port)
    writer.write(f"{request} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n".encode())
    head, _, body = (await reader.read()).decode().partition("\r\n\r\n")
    writer.close()
    return int(head.split()[1]) if head else None, body


async def test_a_task_that_dies_stops_every_service_in_reverse_order():
    story = []
    first, second = Toy("first", story), Toy("second", story)
    with pytest.raises(KeyError, match="broken"):
        await serve([first, second], Settings(), lambda port: first.crash.set())
    assert story == ["start first", "start second", "stop second", "stop first"]


async def test_probes_follow_the_services():
    toy = Toy()
    async with status_server(HOST, 0, [toy]) as port:
        assert await get(port, "GET /readyz") == (503, "toy: not running\n")
        with pytest.raises(KeyError):
            async with toy:
                assert await get(port, "GET /readyz?verbose") == (200, "ok\n")
                toy.trouble = "catching up"
                assert await get(port, "GET /readyz") == (503, "toy: catching up\n")
                assert await get(port, "HEAD /healthz") == (200, "")
                toy.crash.set()
                await until(lambda: toy.failure)
                assert await get(port, "GET /healthz") == (503, "toy: failed: 'broken'\n")
        assert (await get(port, "GET /"))[0] == 404
        assert (await get(port, "POST /metrics"))[0] == 405
        assert (await get(port, "GET /" + "x" * 9000))[0] == 400


async def test_services_in_one_process_share_a_page_of_metrics():
    toys = [Toy("a"), Toy("b")]
    for count, toy in enumerate(toys, 1):
        toy.metrics.counter("things", "Things", shard=0).inc(count)
    async with status_server(HOST, 0, toys) as port:
        _, page = await get(port, "GET /metrics")
    (family,) = [f for f in text_string_to_metric_families(page) if f.name == "praya_things"]
    assert [(sample.labels, sample.value) for sample in family.samples] == [
        ({"shard": "0", "service": "a"}, 1),
        ({"shard": "0", "service": "b"}, 2),
    ]


async def test_grpc_has_health_reflection_a_size_limit_and_its_port_to_itself():
    def server(port):
        return grpc_server(toy, HOST, port, lambda _: None, ["x.Toy"], message_bytes_max=1000)

    async def status(service="x.Toy"):
        request = health_pb2.HealthCheckRequest(service=service)
        return (await health_pb2_grpc.HealthStub(channel).Check(request)).status

    async def unwell():
        return await status() == health_pb2.HealthCheckResponse.NOT_SERVING

    async with (
        Toy() as toy,
        server(0) as port,
        grpc.aio.insecure_channel(f"{HOST}:{port}") as channel,
    ):
        assert await status() == health_pb2.HealthCheckResponse.SERVING
        toy.trouble = "behind"
        await until(unwell)

        ask = reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo
        requests = iter([reflection_pb2.ServerReflectionRequest(list_services="")])
        (answer,) = [answer async for answer in ask(requests)]
        assert "x.Toy" in [service.name for service in answer.list_services_response.service]

        with pytest.raises(grpc.aio.AioRpcError, match="RESOURCE_EXHAUSTED"):
            await status("x" * 2000)
        for second in (server(port), status_server(HOST, port, [])):
            with pytest.raises(ServiceError, match=f"port {port} on {HOST} is in use"):
                await second.__aenter__()


def test_settings_come_from_flags_then_the_environment(monkeypatch):
    monkeypatch.setenv("PRAYA_SHARDS", "3")
    monkeypatch.setenv("PRAYA_LOG_LEVEL", "DEBUG")
    monkeypatch.setenv("PRAYA_HOST", "")
    settings = Settings.load(shards=None)
    assert (settings.shards, settings.log_level, settings.host) == (3, "debug", HOST)
    assert Settings.load(shards=2).shards == 2
    monkeypatch.setenv("PRAYA_STATUS_PORT", "secret")
    with pytest.raises(ServiceError, match=r"PRAYA_STATUS_PORT: .* integer") as raised:
        Settings.load()
    assert "secret" not in str(raised.value)


def test_a_log_line_is_one_json_object_whatever_the_text():
    record = logging.makeLogRecord({"msg": "a %s", "args": ('"\n{',), "firm": "A\r\n", "level": 1})
    record.levelname = "INFO"
    line = JsonFormatter().format(record)
    assert line.splitlines() == [line]
    fields = json.loads(line)
    assert (fields["message"], fields["firm"], fields["level"]) == ('a "\n{', "A\r\n", "info")
