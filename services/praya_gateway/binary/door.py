"""Listens for SoupBinTCP, and opens each connection's session, which is of one of two kinds.

SoupBinTCP gives a session one sequence, which must be the same at each replay. Shards share no
order of events, and to make one up each report would have to wait for word from every other shard.

- So a *shard session* is one firm's reports on one shard, and its sequence numbers are the engine's
  own report numbers. No gateway stores anything for it.
- A *combined session* has every shard's, and lasts for one connection. It is resumed as a gRPC
  stream is, by a number for each shard. It is also where a password fits, and passes come from.
"""

import logging
import secrets
from contextlib import AbstractAsyncContextManager
from typing import Final

from praya.codec import MalformedError
from praya.runtime.rpc import tls
from praya.runtime.soup_server import SoupLimits, SoupPeer, SoupServer
from praya.v1.binary_layout import BINARY_LOG_ON_TYPE, VERSION, unpack_binary_log_on
from praya.v1.binary_wire import BinaryLogOn
from praya.v1.gateway_wire import OpenStream
from praya.wire import codes, soup
from praya.wire.reject import RejectError
from praya_gateway.binary.advice import as_sequenced
from praya_gateway.binary.carrier import Carrier
from praya_gateway.binary.passes import Passes, resuming
from praya_gateway.core.holds import Holds
from praya_gateway.core.session import Origin
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.settings import GatewaySettings

_DOOR: Final = "binary"
_UNAUTHORIZED: Final = (codes.BAD_TOKEN, codes.BAD_ADDRESS)

_logger = logging.getLogger("praya.gateway.binary")


class BinaryDoor:
    def __init__(self, sessions: SessionManager, holds: Holds, settings: GatewaySettings) -> None:
        self.session_name = secrets.token_hex(soup.SESSION_BYTES // 2).upper()
        """That of every combined session here, by which the SDK knows whom it has reached."""
        self._sessions = sessions
        self._holds = holds
        self._settings = settings
        self._passes = Passes()
        limits = SoupLimits(settings.binary_logon_ms / 1000, settings.binary_silence_ms / 1000)
        self._server = SoupServer(self._serve, limits, self._count_drop)
        gauge = sessions.hub.metrics.gauge("binary_connections", "Connections to the binary door")
        gauge.set_function(lambda: len(self._server.peers))

    def listening(self, port: int) -> AbstractAsyncContextManager[int]:
        """Stop the SessionManager before leaving it, so that each peer is told why."""
        return self._server.listening(self._settings.host, port, tls.server_context(self._settings))

    def _count_drop(self, limit: str) -> None:
        self._sessions.hub.metrics.counter(
            "binary_drops",
            "Binary connections ended by a limit: logon, silence, slow or crowd",
            limit=limit,
        ).inc()

    async def _serve(self, peer: SoupPeer) -> None:
        is_combined = False
        try:
            try:
                login = await peer.login()
                is_combined = not (login.username or login.password)
                await (self._run_combined if is_combined else self._run_shard)(peer, login)
            except MalformedError as error:
                raise RejectError(codes.MALFORMED, str(error)) from None
        except RejectError as error:
            self._sessions.hub.count_refusal(error.code)
            if is_combined and peer.is_accepted:
                peer.write(as_sequenced(error.rejection))
            else:
                peer.write(soup.debug(f"{error.code}: {error.message}"))
            if not peer.is_accepted:
                why = soup.NOT_AUTHORIZED if error.code in _UNAUTHORIZED else soup.NO_SUCH_SESSION
                peer.write(soup.packet(soup.LOGIN_REJECTED, why))
        if is_combined and peer.is_accepted:
            peer.write(soup.packet(soup.END_OF_SESSION))

    async def _run_combined(self, peer: SoupPeer, login: soup.LoginRequest) -> None:
        if login.session or login.number > 1:
            message = "without a pass, a session is new: leave its name blank, and ask for 1"
            raise RejectError(codes.BAD_RESUME, message)
        peer.accept(self.session_name, 1)
        asked = await _read_log_on(peer)
        peer.is_stranger = False
        sessions, origin = self._sessions, Origin(_DOOR, peer.address)
        if asked.token:
            who = sessions.session(asked.token, origin)
        else:
            who = await sessions.log_on(asked.firm, asked.user, asked.password, origin)
        opening = asked.opening or OpenStream()
        if asked.for_pass:
            peer.write(as_sequenced(sessions.hub.routing))
            peer.write(as_sequenced(self._passes.issue(who, opening)))
            return
        with self._holds.claim(who.token) as is_held:
            peer.is_held = is_held
            async with sessions.orders(who, opening) as path:
                await Carrier(peer, path).run()

    async def _run_shard(self, peer: SoupPeer, login: soup.LoginRequest) -> None:
        sessions, hub = self._sessions, self._sessions.hub
        try:
            token, opening = self._passes.terms(login)
        except RejectError:
            _logger.warning("a pass was refused", extra={"address": peer.address})
            raise
        who = sessions.session(token, Origin(_DOOR, peer.address))
        peer.is_stranger = False
        name = login.session or "0"
        if not name.isdecimal() or (shard := int(name)) >= len(hub.shards):
            message = f"a session is named for its shard, from 0 to {len(hub.shards) - 1}"
            raise RejectError(codes.UNKNOWN_SHARD, message)
        index = hub.shards[shard].index
        first = login.number or max(index.feed(who.firm).last, 0) + 1
        if not await index.can_resume(who.firm, first - 1):
            # Its refusal names the oldest report that is kept.
            await index.older(who.firm, first - 1)
        after = hub.latest_reports(who.firm)
        after[shard] = first - 1
        async with sessions.orders(who, resuming(opening, after)) as path:
            peer.accept(str(shard), first)
            await Carrier(peer, path, shard).run()


async def _read_log_on(peer: SoupPeer) -> BinaryLogOn:
    kind = await peer.next_packet()
    data = peer.packets.take()
    if kind != soup.UNSEQUENCED or not data or data[0] != BINARY_LOG_ON_TYPE:
        raise RejectError(codes.BAD_OPEN, "a combined session's first message must be BinaryLogOn")
    # Whatever else a version changes, it has this in the same place.
    if (version := int.from_bytes(data[1:9])) != VERSION:
        message = f"this gateway has version {VERSION} of the layouts, not {version}"
        raise RejectError(codes.BAD_OPEN, message)
    asked, at = unpack_binary_log_on(data, 1, len(data))
    if at < len(data):
        raise MalformedError("the message is longer than its layout")
    return asked
