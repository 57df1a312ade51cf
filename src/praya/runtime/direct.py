"""The direct line, on which a matching replica gives a gateway its links ahead of the log.

    replica: GREETING, nonce
    gateway: nonce, proof
    replica: proof, and then frames

A frame is a big-endian 32-bit length, a 64-bit number, and the link as the log will have it. One
with no link shows that the line is alive. A proof is an HMAC of both nonces and of the replica's
certificate, so it is good for one connection, and cannot be passed on by a party between the two.
"""

import asyncio
import hmac
import secrets
import struct
from collections.abc import Callable
from typing import Final, cast

from praya.bus.log import RECORD_BYTES_MAX
from praya.runtime.settings import Settings
from praya.v1.access_wire import DirectLine

GREETING: Final = b"praya direct 1\r\n"
HANDSHAKE_S: Final = 5.0
PULSE_S: Final = 1.0
UNSENT_BYTES_MAX = 4 * 1024 * 1024
HEAD: Final = struct.Struct("!IQ")
PULSE: Final = HEAD.pack(0, 0)
_NONCE_BYTES: Final = 16
_PROOF_BYTES: Final = 32
_NO_PROOF: Final = "the other end gave no proof of the same PRAYA_SERVICE_KEY and certificate"


def key_of(line: DirectLine, settings: Settings) -> bytes:
    key = settings.service_key if line.keyed else None
    return line.secret + (key.get_secret_value().encode() if key else b"")


def frames(last_number: int, links: list[bytes]) -> bytes:
    if len(links) == 1:
        return HEAD.pack(len(links[0]), last_number) + links[0]
    numbered = enumerate(links, last_number - len(links) + 1)
    return b"".join([part for n, link in numbered for part in (HEAD.pack(len(link), n), link)])


class _End(asyncio.Protocol):
    def __init__(self, key: bytes) -> None:
        self.is_proven = False
        self.problem = ""
        """Why it hung up, if this end did."""
        self._key = key
        self._buffer = bytearray()
        self._nonce = secrets.token_bytes(_NONCE_BYTES)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def hang_up(self, problem: str = "") -> None:
        self.problem = self.problem or problem
        self.transport.abort()

    def _proofs(self, nonces: bytes, certificate: bytes) -> tuple[bytes, bytes]:
        """The gateway's, and the replica's."""
        gateways, replicas = (
            hmac.digest(self._key, role + nonces + certificate, "sha256")
            for role in (b"gateway", b"replica")
        )
        return gateways, replicas


class SendingEnd(_End):
    """The replica's. It never waits: a gateway that has stopped reading goes without."""

    def __init__(
        self, key: bytes, certificate: bytes, on_change: Callable[["SendingEnd"], None]
    ) -> None:
        super().__init__(key)
        self.is_open = False
        self._certificate = certificate
        self._on_change = on_change
        self._is_full = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.is_open = True
        self.transport.set_write_buffer_limits(UNSENT_BYTES_MAX)
        self.transport.write(GREETING + self._nonce)
        self._timer = asyncio.get_running_loop().call_later(HANDSHAKE_S, self.hang_up, _NO_PROOF)
        self._on_change(self)

    def data_received(self, data: bytes) -> None:
        if self.is_proven:
            return self.hang_up("a gateway says nothing after its proof")
        self._buffer += data
        if len(self._buffer) >= _NONCE_BYTES + _PROOF_BYTES:
            nonce, proof = self._buffer[:_NONCE_BYTES], self._buffer[_NONCE_BYTES:]
            theirs, ours = self._proofs(self._nonce + nonce, self._certificate)
            if not hmac.compare_digest(proof, theirs):
                return self.hang_up(_NO_PROOF)
            self._timer.cancel()
            self.transport.write(ours)
            self.is_proven = True
            self._on_change(self)
        return None

    def send(self, data: bytes) -> bool:
        """False if it was left out."""
        if self._is_full or self.transport.is_closing():
            return False
        self.transport.write(data)
        return True

    def pause_writing(self) -> None:
        self._is_full = True

    def resume_writing(self) -> None:
        self._is_full = False

    def connection_lost(self, _: Exception | None) -> None:
        if self.is_open:
            self.is_open = False
            self._timer.cancel()
            self._on_change(self)


class ReceivingEnd(_End):
    """The gateway's. `take` gets each link, after its number."""

    def __init__(self, key: bytes, take: Callable[[int, bytes], None]) -> None:
        super().__init__(key)
        self.heard = False
        """Set whenever something comes from a replica that has given its proof."""
        self.closed = asyncio.Event()
        self._take = take
        self._replicas_proof = b""

    def data_received(self, data: bytes) -> None:
        if not self.is_proven:
            data = self._shake_hands(data)
        elif self._buffer:
            self._buffer += data
            if len(self._buffer) < HEAD.size:
                return
            size = HEAD.unpack_from(self._buffer)[0]
            if len(self._buffer) < HEAD.size + size and size <= RECORD_BYTES_MAX:
                return
            data = bytes(self._buffer)
            self._buffer.clear()
        self.heard = self.is_proven
        at, end = 0, len(data)
        while end - at >= HEAD.size:
            size, number = HEAD.unpack_from(data, at)
            if size > RECORD_BYTES_MAX:
                self.hang_up(f"a frame of {size:,} bytes is over the limit")
                return
            start = at + HEAD.size
            if start + size > end:
                break
            at = start + size
            if size:
                self._take(number, data[start:at])
        if at < end:
            self._buffer += data[at:]

    def _shake_hands(self, data: bytes) -> bytes:
        """Gives what follows the replica's proof."""
        buffer, greeted = self._buffer, len(GREETING) + _NONCE_BYTES
        buffer += data
        if not self._replicas_proof and len(buffer) >= greeted:
            if not buffer.startswith(GREETING):
                self.hang_up("what answered is no replica, or speaks another version")
                return b""
            secure = self.transport.get_extra_info("ssl_object")
            certificate = secure.getpeercert(binary_form=True) if secure else b""
            nonces = bytes(buffer[len(GREETING) : greeted]) + self._nonce
            ours, self._replicas_proof = self._proofs(nonces, certificate)
            self.transport.write(self._nonce + ours)
        if len(buffer) < greeted + _PROOF_BYTES:
            return b""
        if not hmac.compare_digest(buffer[greeted : greeted + _PROOF_BYTES], self._replicas_proof):
            self.hang_up(_NO_PROOF)
            return b""
        self.is_proven, self._buffer = True, bytearray()
        return bytes(buffer[greeted + _PROOF_BYTES :])

    def connection_lost(self, _: Exception | None) -> None:
        if self._replicas_proof and not self.is_proven:
            self.problem = self.problem or _NO_PROOF
        self.closed.set()
