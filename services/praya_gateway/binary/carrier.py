"""Carries an open session: its requests to the order path, and what that says back."""

import asyncio

from praya.codec import MalformedError
from praya.runtime.soup_server import SoupPeer
from praya.v1.gateway_wire import Frame, read_order_stream_response
from praya.wire import soup
from praya.wire.codes import MALFORMED, UNKNOWN_SHARD
from praya.wire.routing import EVERY_SHARD
from praya_gateway.binary.advice import as_debug, as_sequenced
from praya_gateway.binary.transcoding import has_run, pack_runs, take_frame
from praya_gateway.core.orders import OrderPath


class Carrier:
    def __init__(self, peer: SoupPeer, path: OrderPath, shard: int = EVERY_SHARD) -> None:
        self._peer = peer
        self._path = path
        self._shard = shard
        self._pack_advice = as_sequenced if shard == EVERY_SHARD else as_debug

    async def run(self) -> None:
        """Until the user logs out. Raises PeerGoneError, MalformedError or RejectError."""
        await self._path.serve(self._read_requests(), self._write)

    async def _read_requests(self) -> None:
        peer, path = self._peer, self._path
        while (kind := await peer.next_packet()) == soup.UNSEQUENCED and not path.ending:
            try:
                frame = take_frame(peer.packets)
            except MalformedError as error:
                await path.refuse(Frame(), MALFORMED, f"the request cannot be read: {error}")
            else:
                if self._shard in (EVERY_SHARD, frame.shard):
                    await path.send(frame)
                else:
                    why = f"this session is for shard {self._shard}, not {frame.shard}"
                    await path.refuse(frame, UNKNOWN_SHARD, why)
            if peer.packets.unread():
                # A flood takes turns with everyone else's orders.
                await asyncio.sleep(0)
        if kind == soup.LOGOUT_REQUEST:
            path.log_out()
        elif not path.ending:
            raise MalformedError(f"an open session takes no packet of type {chr(kind)!r}")

    async def _write(self, response: bytes) -> None:
        peer, path = self._peer, self._path
        packets, at = pack_runs(response, 0, self._shard)
        peer.write(packets)
        while has_run(response, at):
            # So does a replay.
            await asyncio.sleep(0)
            packets, at = pack_runs(response, at, self._shard)
            peer.write(packets)
        if at < len(response):
            advice = read_order_stream_response(response, at, len(response)).advice
            peer.write(b"".join(self._pack_advice(each.kind) for each in advice if each.kind))
        while peer.is_full and not (path.ending or path.leaving):
            await peer.room(soup.BEAT_S)
