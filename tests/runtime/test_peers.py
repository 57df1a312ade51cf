import asyncio

import grpc
import pytest

from praya.runtime.rpc import peers
from praya.runtime.settings import Settings
from tests.runtime.test_service import Toy
from tests.support.line import Line


async def test_a_service_that_freezes_is_given_up_by_its_caller(monkeypatch):
    async def say_one_thing(_, context):
        await context.write(b"first")
        await asyncio.Event().wait()

    def register(server):
        handlers = {"Say": grpc.unary_stream_rpc_method_handler(say_one_thing)}
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Toy", handlers)])

    options = [(key, n // 5 if key.endswith("_ms") else n) for key, n in peers._CHANNEL_OPTIONS]
    monkeypatch.setattr(peers, "_CHANNEL_OPTIONS", options)
    settings = Settings()
    metadata = peers.peer_metadata(settings, peers.Caller("", "gateway"))
    async with peers.peer_server(Toy(), settings, 0, register, []) as port:
        with Line(port) as line:
            async with peers.peer_channel(settings, f"127.0.0.1:{line.port}") as channel:
                call = channel.unary_stream("/Toy/Say")(b"", metadata=metadata)
                assert await call.read() == b"first"
                line.carries_answers = False
                with pytest.raises(grpc.aio.AioRpcError, match="timeout") as caught:
                    await asyncio.wait_for(call.read(), 30)
    assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
