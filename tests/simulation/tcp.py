"""As much of TCP as the direct lines use, with no sockets. Bytes come in pieces of any size."""

import asyncio
import itertools
import socket
from contextvars import Context
from functools import partial
from types import SimpleNamespace

from tests.simulation.loop import OWNER


class Tcp:
    def __init__(self, loop, chance):
        self.loop, self.chance = loop, chance
        self.barred = set()
        """The names of the processes that cannot connect."""
        self.ends = {}
        self._servers = {}
        self._ports = itertools.count(1000)

    def listen(self, host, port):
        """Stands in for `ports.listen`."""
        bound = host, port or next(self._ports)
        return SimpleNamespace(family=socket.AF_INET, getsockname=lambda: bound)

    def serve(self, make, listener):
        _, port = listener.getsockname()
        self._servers[port] = OWNER.get(), make
        return SimpleNamespace(close=partial(self._servers.pop, port))

    async def connect(self, make, port):
        await asyncio.sleep(self.chance.expovariate(1000))
        process, answer = self._servers.get(port, (None, None))
        if process is None or process.dead or OWNER.get().name in self.barred:
            raise ConnectionRefusedError("connection refused")
        near, far = End(self, OWNER.get()), End(self, process)
        near.other, far.other = far, near
        near.begin(make)
        far.soon(far.begin, answer)
        return near, near.protocol

    def cut(self, name):
        for end in list(self.ends):
            if end.process.name == name:
                end.abort()


class End(asyncio.Transport):
    def __init__(self, tcp, process):
        super().__init__()
        self.process = process
        self._tcp = tcp
        self._is_closed = self._is_paused = False
        self._unread, self._unread_max = 0, float("inf")
        self._busy_until = 0
        tcp.ends[self] = None
        process.on_death.append(self.abort)

    def begin(self, make):
        self.protocol = make()
        self.protocol.connection_made(self)

    def soon(self, action, *arguments, delay_s=0):
        """In this end's process, and after all that is on its way to it."""
        loop = self._tcp.loop
        self._busy_until = max(loop.now + delay_s, self._busy_until + 1e-6)
        loop.call_at(self._busy_until, action, *arguments, context=self.process.context.copy())

    def set_write_buffer_limits(self, high):
        self._unread_max = high

    def write(self, data):
        chance = self._tcp.chance
        cut = chance.randrange(len(data)) if chance.random() < 0.2 else 0
        for piece in filter(None, (data[:cut], data[cut:])):
            self.other.soon(self.other._arrive, piece, delay_s=chance.expovariate(5000))
        self._unread += len(data)
        if self._unread > self._unread_max and not self._is_paused:
            self._is_paused = True
            self.protocol.pause_writing()

    def is_closing(self):
        return self._is_closed

    def abort(self):
        """The other end learns a little later, and loses what had not come by then."""
        if not self._is_closed:
            self._is_closed = True
            del self._tcp.ends[self]
            self.soon(lambda: self.protocol.connection_lost(None))
            delay_s = self._tcp.chance.expovariate(2000)
            self._tcp.loop.call_later(delay_s, self.other.abort, context=Context())

    def _arrive(self, piece):
        if not self._is_closed:
            self.other._was_read(len(piece))
            self.protocol.data_received(piece)

    def _was_read(self, size):
        self._unread -= size
        if self._is_paused and not self._unread:
            self._is_paused = False
            self.soon(self.protocol.resume_writing)
