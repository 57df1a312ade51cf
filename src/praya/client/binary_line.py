"""The order stream at the binary door, where a gateway offers one and it can be reached."""

import asyncio
import logging
import ssl
from functools import partial
from time import monotonic
from typing import Final

import grpc
from librt.strings import BytesWriter

from praya.client.binary_packets import pack_frame, take_reports
from praya.client.dialer import SERVICE, GatewayChannel
from praya.client.errors import ClientError
from praya.client.lines import BATCH_REPORTS, TakeNews
from praya.client.soup_socket import SoupSocket
from praya.codec import MalformedError
from praya.v1 import binary_layout as layout
from praya.v1 import gateway_wire as wire
from praya.v1.binary_wire import BinaryLogOn, ShardPass
from praya.v1.orders_wire import Rejection
from praya.wire import codes, soup
from praya.wire.request_stream import RequestStream

# After a port has wasted time, reconnections go straight to gRPC for this long.
_SHUN_S: Final = 60.0
# An earlier release, or a proxy that passes only the calls that it knows.
_NOT_OFFERED: Final = (grpc.StatusCode.UNIMPLEMENTED, grpc.StatusCode.PERMISSION_DENIED)
# Asking again, here or elsewhere, would get the same answer.
_FINAL: Final = (codes.BAD_OPEN, codes.BAD_RESUME, codes.MALFORMED, codes.PRUNED)

_logger = logging.getLogger("praya.client")


class BinaryFinder:
    def __init__(self, tls: ssl.SSLContext | None, patience_s: float) -> None:
        self._tls = tls
        self._patience_s = patience_s
        self._shunned_until: dict[str, float] = {}

    async def open(self, link: GatewayChannel) -> "BinaryLine | None":
        """None if the stream is to go by gRPC."""
        offer = await self._offer(link)
        if not offer.port or offer.version != layout.VERSION:
            return None
        host = link.address.rpartition(":")[0].rpartition("/")[2].strip("[]")
        socket, line = SoupSocket(), None
        try:
            async with asyncio.timeout(self._patience_s):
                await socket.open(host, offer.port, self._tls, self._patience_s)
                await socket.send(soup.LoginRequest(number=1).to_packet())
                await socket.read(partial(_is_accepted, socket.packets, offer.session))
                hold = await _hold(link)
            line = BinaryLine(socket, link, self, hold)
        except grpc.aio.AioRpcError as error:
            if error.code() not in _NOT_OFFERED:
                raise
        # Windows' event loop cannot watch a socket.
        except (OSError, MalformedError, NotImplementedError) as error:
            if isinstance(error, TimeoutError):
                self.shun(link.address)
            why = str(error) or "it did not answer"
            _logger.info("orders go by gRPC, as %s:%d failed: %s", host, offer.port, why)
        finally:
            if line is None:
                socket.close()
        return line

    def shun(self, address: str) -> None:
        self._shunned_until[address] = monotonic() + _SHUN_S

    async def _offer(self, link: GatewayChannel) -> wire.GetBinaryDoorResponse:
        if monotonic() >= self._shunned_until.get(link.address, 0):
            try:
                answer = await link.ask("GetBinaryDoor", wire.GetBinaryDoorRequest())
                return wire.GetBinaryDoorResponse.from_bytes(answer)
            except grpc.aio.AioRpcError as error:
                if error.code() not in _NOT_OFFERED:
                    raise
        return wire.GetBinaryDoorResponse()


async def _hold(link: GatewayChannel) -> grpc.aio.Call:
    """No heartbeat leaves while the program keeps Python's global lock, but this call lives on."""
    start: grpc.aio.UnaryStreamMultiCallable[bytes, bytes]
    start = link.channel.unary_stream(SERVICE + "HoldBinarySession")
    call = start(wire.HoldBinarySessionRequest().to_bytes(), metadata=link.metadata)
    await call.read()
    return call


def _is_accepted(packets: soup.PacketReader, session: str) -> bool:
    """Behind a forward of the gRPC port alone, this port may be anybody's. The token is shown only
    to one that knows the session's name."""
    kind = packets.peek()
    if kind == soup.NO_PACKET:
        return False
    if soup.packet(kind, packets.take()) != soup.login_accepted(session, 1):
        raise ConnectionError("something other than that gateway answers there")
    return True


class BinaryLine:
    door = "binary"

    def __init__(
        self, socket: SoupSocket, link: GatewayChannel, finder: BinaryFinder, hold: grpc.aio.Call
    ) -> None:
        self._socket = socket
        self._link = link
        self._finder = finder
        self._hold = hold
        self._routes: list[wire.Route] = []

    async def send(self, message: wire.OpenStream | wire.Frame | wire.LogOut) -> bool:
        if isinstance(message, wire.Frame):
            data = pack_frame(message)
        elif isinstance(message, wire.OpenStream):
            out = BytesWriter()
            out.append(layout.BINARY_LOG_ON_TYPE)
            log_on = BinaryLogOn(layout.VERSION, token=self._link.token, opening=message)
            layout.pack_binary_log_on(out, log_on)
            data = soup.packet(soup.UNSEQUENCED, out.getvalue())
        else:
            data = soup.packet(soup.LOGOUT_REQUEST)
        await self._socket.send(data)
        return True

    async def read(self, streams: list[RequestStream], take: TakeNews) -> None:
        try:
            await self._socket.read(partial(self._take_packets, streams, take))
        except MalformedError as error:
            self._finder.shun(self._link.address)
            raise ConnectionError(f"its binary door cannot be read: {error}") from None

    def close(self) -> None:
        self._socket.close()
        self._hold.cancel()

    def _take_packets(self, streams: list[RequestStream], take: TakeNews) -> bool:
        packets = self._socket.packets
        while True:
            while reports := take_reports(packets, streams, BATCH_REPORTS, monotonic()):
                take(reports, ())
            kind = packets.peek()
            if kind in (soup.NO_PACKET, soup.END_OF_SESSION):
                return kind == soup.END_OF_SESSION
            data = packets.take()
            if kind == soup.SEQUENCED and data:
                self._take_advice(layout.unpack_advice(data[0], data, 1, len(data))[0], take)

    def _take_advice(self, advice: layout.AnyAdvice, take: TakeNews) -> None:
        if isinstance(advice, Rejection):
            if advice.code in _FINAL:
                raise ClientError(advice.code, advice.message)
            if advice.code == codes.BAD_ADDRESS:
                # This port may be reached by another route than gRPC's.
                self._finder.shun(self._link.address)
            raise ConnectionError(advice.message)
        if isinstance(advice, wire.Route):
            self._routes.append(advice)
        elif not isinstance(advice, ShardPass):
            if isinstance(advice, wire.Routing):
                advice.routes, self._routes = self._routes, []
            take([], [wire.Advice(advice)])
