"""A client of the binary door that does its own framing, and sends whatever it is told to."""

import asyncio
import struct
from contextlib import suppress

from librt.strings import BytesWriter

from praya.tasks import cancel
from praya.v1 import binary_layout as layout
from praya.v1.binary_wire import BinaryLogOn, ShardPass
from tests.support.venue import PASSWORD

STREAM = 7


def packet(kind, payload=b""):
    return struct.pack(">H", len(payload) + 1) + kind + payload


def packed(pack, message):
    out = BytesWriter()
    pack(out, message)
    return out.getvalue()


def head(kind, number, shard=0):
    return kind + struct.pack(">qqq", shard, STREAM, number)


def message_of(request, number, shard=0):
    kind = bytes([layout.request_type(request.action)])
    return head(kind, number, shard) + packed(layout.pack_request, request.action)


class Peer:
    @classmethod
    async def open(cls, port, beats=True):
        peer = cls()
        peer.reader, peer.writer = await asyncio.open_connection("127.0.0.1", port)
        peer.beating = [asyncio.create_task(peer._beat())] if beats else []
        return peer

    async def _beat(self):
        while not self.writer.is_closing():
            self.writer.write(packet(b"R"))
            await asyncio.sleep(0.3)

    async def hang_up(self):
        await cancel(*self.beating)
        self.writer.transport.abort()

    def send(self, *messages):
        self.writer.write(b"".join(packet(b"U", each) for each in messages))

    async def packet(self, passing=b"H"):
        """The next one's kind and payload, or two empty values at the end."""
        async with asyncio.timeout(60):
            with suppress(asyncio.IncompleteReadError, ConnectionError):
                while True:
                    size = int.from_bytes(await self.reader.readexactly(2))
                    data = await self.reader.readexactly(size)
                    if data[:1] not in passing:
                        return data[:1], data[1:]
        return b"", b""

    async def login(self, shown=None, session="", number=1):
        """The name and number that are accepted, or the reject code and the refusal's own."""
        shown = shown or ShardPass()
        text = f"{shown.username:6}{shown.password:10}{session:>10}{number:>20}"
        self.writer.write(packet(b"L", text.encode()))
        kind, payload = await self.packet()
        if kind == b"A":
            return payload[:10].decode().strip(), int(payload[10:])
        assert kind == b"+"
        self.why = payload.decode()
        kind, code = await self.packet()
        assert kind == b"J"
        return code.decode(), self.why.partition(":")[0]

    async def log_on(self, password=PASSWORD, version=layout.VERSION, **more):
        await self.login()
        asked = BinaryLogOn(version, "ALPHA", "ann", password, **more)
        self.send(b"L" + packed(layout.pack_binary_log_on, asked))

    async def sequenced(self):
        kind, data = await self.packet(passing=b"H+")
        assert kind == b"S"
        return data

    async def advice(self, wanted):
        """Passes over all else."""
        while True:
            if (data := await self.sequenced())[0] != layout.REPORT_TYPE:
                advice, end = layout.unpack_advice(data[0], data, 1, len(data))
                assert end == len(data)
                if isinstance(advice, wanted):
                    return advice

    async def report(self):
        while (data := await self.sequenced())[0] != layout.REPORT_TYPE:
            pass
        before, at = layout.unpack_report_head(data, 1, len(data))
        return before, layout.unpack_report(data, at, len(data))[0]


async def get_pass(dial, gateway, **more):
    peer = await dial(gateway)
    await peer.log_on(for_pass=True, **more)
    shown = await peer.advice(ShardPass)
    assert await peer.packet() == (b"Z", b"")
    return shown
