"""As much of gRPC as the SDK and the gateway use, with no sockets. Its calls can be cut."""

import asyncio
from collections import deque
from contextlib import asynccontextmanager
from contextvars import Context
from functools import partial
from types import SimpleNamespace

import grpc

from tests.simulation.loop import OWNER


def _error(code, details, trailing=()):
    return grpc.aio.AioRpcError(code, grpc.aio.Metadata(), grpc.aio.Metadata(*trailing), details)


class Network:
    def __init__(self, loop, chance):
        self.loop, self.chance = loop, chance
        self.servers = {}
        self.calls = {}

    @asynccontextmanager
    async def server(self, service, host, port, register, names, **_):
        """Stands in for `grpc_server`."""
        handlers, process, address = [], OWNER.get(), f"{host}:{port}"
        register(
            SimpleNamespace(
                add_generic_rpc_handlers=handlers.extend,
                add_registered_method_handlers=lambda *_: None,
            )
        )
        self.servers[address] = process, handlers
        process.on_death.append(partial(self.cut, address))
        try:
            yield port
        finally:
            self.servers.pop(address, None)
            self.cut(address)

    def channel(self, address, options=()):
        return Channel(self, address)

    def cut(self, address):
        for call in list(self.calls):
            if call.address == address:
                call.reset()


class Pipe:
    """Messages in order, each after a delay. The last is EOF or an error, and stays."""

    def __init__(self, network):
        self._network = network
        self._messages = deque()
        self._arrived = asyncio.Event()
        self._busy_until = 0

    def put(self, message):
        loop = self._network.loop
        delay_s = self._network.chance.expovariate(300)
        self._busy_until = max(loop.now + delay_s, self._busy_until + 1e-6)
        loop.call_at(self._busy_until, self._arrive, message, context=Context())

    def break_with(self, error):
        """What is still on its way is lost."""
        self._arrive(error)

    def _arrive(self, message):
        self._messages.append(message)
        self._arrived.set()

    async def get(self):
        while not self._messages:
            self._arrived.clear()
            await self._arrived.wait()
        if isinstance(self._messages[0], bytes):
            return self._messages.popleft()
        if isinstance(self._messages[0], BaseException):
            raise self._messages[0]
        return grpc.aio.EOF


class Call:
    def __init__(self, channel, method, metadata):
        self.address = channel.address
        self._network = network = channel.network
        self._up, self._down = Pipe(network), Pipe(network)
        self.read = self._down.get
        self._task = None
        process, handlers = network.servers.get(self.address, (None, []))
        if process is None or process.dead:
            self._down.put(_error(grpc.StatusCode.UNAVAILABLE, "connection refused"))
            return
        asked = SimpleNamespace(method=method)
        handler = next(filter(None, (each.service(asked) for each in handlers)))
        network.calls[self] = None
        serving = self._serve(handler, metadata)
        self._task = network.loop.create_task(serving, context=process.context.copy())

    async def write(self, data):
        self._up.put(data)
        await asyncio.sleep(0)

    def reset(self, error=None):
        self._network.calls.pop(self, None)
        self._down.break_with(error or _error(grpc.StatusCode.UNAVAILABLE, "connection reset"))
        if self._task is not None:
            # The server may go on for a while before it learns.
            delay_s = self._network.chance.expovariate(20)
            self._network.loop.call_later(delay_s, self._task.cancel, context=Context())

    async def _serve(self, handler, metadata):
        async def write(data):
            self._down.put(data)
            await asyncio.sleep(0)

        async def abort(code, details="", trailing_metadata=()):
            raise _error(code, details, trailing_metadata)

        context = SimpleNamespace(
            read=self._up.get,
            write=write,
            abort=abort,
            peer=lambda: "ipv4:127.0.0.1:1",
            invocation_metadata=lambda: metadata,
        )
        try:
            if handler.stream_stream:
                await handler.stream_stream(None, context)
            else:
                self._down.put(await handler.unary_unary(await self._up.get(), context))
            self._down.put(grpc.aio.EOF)
        except grpc.aio.AioRpcError as error:
            self._down.put(error)
        except Exception as error:
            self._network.loop.call_exception_handler({"message": "in a call", "exception": error})
        finally:
            self._task = None
            self._network.calls.pop(self, None)


class Channel:
    def __init__(self, network, address):
        self.network, self.address = network, address
        self._calls = []

    def stream_stream(self, method):
        def start(metadata=()):
            self._calls.append(Call(self, method, metadata))
            return self._calls[-1]

        return start

    def unary_unary(self, method):
        async def ask(data, metadata=(), timeout=None):  # noqa: ASYNC109 - gRPC's own name
            call = self.stream_stream(method)(metadata)
            try:
                async with asyncio.timeout(timeout):
                    await call.write(data)
                    return await call.read()
            except TimeoutError:
                raise _error(grpc.StatusCode.DEADLINE_EXCEEDED, "no answer") from None

        return ask

    async def close(self):
        while self._calls:
            self._calls.pop().reset(asyncio.CancelledError())

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        await self.close()
