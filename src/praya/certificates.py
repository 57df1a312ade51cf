"""A certificate, its key and its authority, which may be renewed while they are in use.

Whatever is about to make or take a connection asks for the `current` ones, and that is when the
files are looked at. Connections that are open keep what they began with.
"""

import base64
import functools
import logging
import math
import re
import ssl
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Final, NamedTuple, Self

_LOOK_S: Final = 1.0
_HANDSHAKE_ROUNDS: Final = 3

_logger = logging.getLogger("praya.tls")


class CertificateError(Exception):
    pass


class Pems(NamedTuple):
    """Each is empty if it has no file."""

    cert: bytes
    key: bytes
    authority: bytes


@dataclass(frozen=True, eq=False)
class Issue:
    """What the files held at one time."""

    pems: Pems
    server: ssl.SSLContext
    client: ssl.SSLContext
    expiry_s: float
    distrust: str | None
    """Why the authority does not vouch for the certificate, as it need not if it is Kafka's."""

    @property
    def der(self) -> bytes:
        """The certificate as a peer is shown it."""
        return _first_der(self.pems.cert)


class CertificateFiles:
    """Without an authority, the public ones are trusted. Raises CertificateError, at first only."""

    def __init__(self, cert: Path | None, key: Path | None, authority: Path | None) -> None:
        self._paths = cert, key, authority
        self._issue = self._load(self._read())
        self._refusal: str | None = None
        self._looked_at = time.monotonic()
        # gRPC asks from threads of its own.
        self._lock = threading.Lock()

    def current(self) -> Issue:
        with self._lock:
            if time.monotonic() - self._looked_at >= _LOOK_S:
                self._look()
                self._looked_at = time.monotonic()
            return self._issue

    def is_refused(self) -> bool:
        """Whether the files hold something that cannot take the current issue's place."""
        self.current()
        return self._refusal is not None

    def context(self) -> ssl.SSLContext:
        """For either end of an event loop's connections."""
        return _CurrentContext(self)

    def _look(self) -> None:
        try:
            if (pems := self._read()) != self._issue.pems:
                renewed = self._load(pems)
                # `ssl` reads the files for itself, and so may have met other ones.
                if self._read() != pems:
                    return
                if renewed.distrust and not self._issue.distrust:
                    cert, _, authority = self._paths
                    raise CertificateError(f"{authority} does not pass {cert}: {renewed.distrust}")
                self._issue = renewed
                _logger.info("took up renewed files", extra={"file": self._name()})
            self._refusal = None
        except CertificateError as error:
            if self._refusal != str(error):
                _logger.error("keeping the certificate and authority that are in use: %s", error)
            self._refusal = str(error)

    def _name(self) -> str:
        return str(self._paths[0] or self._paths[2])

    def _read(self) -> Pems:
        try:
            return Pems(*(path.read_bytes() if path else b"" for path in self._paths))
        except OSError as error:
            raise CertificateError(f"cannot read {error.filename}: {error.strerror}") from None

    def _load(self, pems: Pems) -> Issue:
        cert, key, authority = self._paths
        try:
            client = ssl.create_default_context(cafile=authority)
        except OSError:
            raise CertificateError(f"{authority} is not a PEM certificate") from None
        server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        # After TLS 1.3's session tickets, QuickFIX/J 2.3 reads one message behind.
        server.num_tickets = 0
        if cert is None:
            return Issue(pems, server, client, math.inf, None)
        try:
            for context in server, client:
                # The empty password keeps OpenSSL from prompting for an encrypted key's.
                context.load_cert_chain(cert, key, password="")
            expiry_s = pem_expiry_s(pems.cert)
        except (OSError, ValueError, IndexError):
            message = f"{cert} and {key} are not a PEM certificate and its unencrypted key"
            raise CertificateError(message) from None
        return Issue(pems, server, client, expiry_s, _distrust(server, client))


@functools.cache
def certificate_files(
    cert: Path | None, key: Path | None, authority: Path | None
) -> CertificateFiles:
    """All that use the same files in a process change over together."""
    return CertificateFiles(cert, key, authority)


class _CurrentContext(ssl.SSLContext):
    """A context cannot forget an authority, and a load that fails spoils it. So this one holds
    nothing, and hands each connection to a context that was made whole."""

    _files: CertificateFiles

    def __new__(cls, files: CertificateFiles) -> Self:
        context = super().__new__(cls, ssl.PROTOCOL_TLS_CLIENT)
        context._files = files
        return context

    def wrap_bio(
        self,
        incoming: ssl.MemoryBIO,
        outgoing: ssl.MemoryBIO,
        server_side: bool = False,
        *more: Any,
        **named: Any,
    ) -> ssl.SSLObject:
        issue = self._files.current()
        context = issue.server if server_side else issue.client
        return context.wrap_bio(incoming, outgoing, server_side, *more, **named)


def _distrust(server: ssl.SSLContext, client: ssl.SSLContext) -> str | None:
    """Has the two shake hands in memory, with no name to check."""
    there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
    client.check_hostname = False
    ends = client.wrap_bio(back, there), server.wrap_bio(there, back, server_side=True)
    try:
        for end in ends * _HANDSHAKE_ROUNDS:
            with suppress(ssl.SSLWantReadError):
                end.do_handshake()
    except ssl.SSLError as error:
        return str(getattr(error, "verify_message", error.reason))
    finally:
        client.check_hostname = True
    return None


def _first_der(pem: bytes) -> bytes:
    return base64.b64decode(re.split(rb"-----[A-Z0-9 ]*CERTIFICATE-----", pem)[1])


def pem_expiry_s(pem: bytes) -> float:
    """When the first certificate runs out. `ssl` tells that only of a peer's."""
    # RFC 5280, 4.1: the validity is the first pair of times, and a short one has no century.
    moment = rb"(?:\x17\x0d|\x18\x0f)(\d{12,14}Z)"
    end = re.findall(moment + moment, _first_der(pem))[0][1].decode()
    return datetime.strptime(end if len(end) == 15 else f"20{end}", "%Y%m%d%H%M%S%z").timestamp()
