"""TLS for every listener, and for the calls that services make to each other."""

import base64
import ipaddress
import re
import ssl
from datetime import datetime
from pathlib import Path

import grpc

from praya.runtime.errors import ServiceError
from praya.runtime.settings import Settings, variable


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def server_context(settings: Settings) -> ssl.SSLContext | None:
    """For an HTTP or FIX listener; None if it may go without. Raises ServiceError."""
    cert, key = settings.tls_cert, settings.tls_key
    if cert is None or key is None:
        if not (is_loopback(settings.host) or settings.allow_plaintext):
            raise ServiceError(
                f"{settings.host} is not a loopback address, so it needs TLS: set PRAYA_TLS_CERT"
                " and PRAYA_TLS_KEY, or PRAYA_ALLOW_PLAINTEXT=true if something else encrypts"
            )
        return None
    _read(cert), _read(key)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # The empty password keeps OpenSSL from prompting for an encrypted key's.
        context.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise ServiceError(
            f"{cert} and {key} are not a PEM certificate and its unencrypted key"
        ) from None
    return context


def server_credentials(
    settings: Settings, *, mutual: bool = False
) -> grpc.ServerCredentials | None:
    """For a gRPC listener. With `mutual`, callers need a certificate from the venue's authority."""
    if server_context(settings) is None or not (settings.tls_cert and settings.tls_key):
        return None
    pair = _read(settings.tls_key), _read(settings.tls_cert)
    return grpc.ssl_server_credentials([pair], _authority(settings) if mutual else None, mutual)


def peer_credentials(settings: Settings) -> grpc.ChannelCredentials | None:
    """For calling another service, with this one's certificate."""
    if settings.tls_cert is None or settings.tls_key is None:
        return None
    key, cert = _read(settings.tls_key), _read(settings.tls_cert)
    return grpc.ssl_channel_credentials(_authority(settings), key, cert)


def expiry_s(cert: Path) -> float:
    """When the first certificate in a PEM file runs out. `ssl` tells that only of a peer's."""
    text = re.split(rb"-----[A-Z0-9 ]*CERTIFICATE-----", _read(cert))[1]
    # RFC 5280, 4.1: the validity is the first pair of times, and a short one has no century.
    time = rb"(?:\x17\x0d|\x18\x0f)(\d{12,14}Z)"
    end = re.findall(time + time, base64.b64decode(text))[0][1].decode()
    return datetime.strptime(end if len(end) == 15 else f"20{end}", "%Y%m%d%H%M%S%z").timestamp()


def _authority(settings: Settings) -> bytes:
    if settings.tls_ca is None:
        raise ServiceError(
            f"with TLS, services check each other's certificates: set {variable('tls_ca')}"
        )
    data = _read(settings.tls_ca)
    try:
        ssl.create_default_context(cafile=settings.tls_ca)
    except ssl.SSLError:
        raise ServiceError(f"{settings.tls_ca} is not a PEM certificate") from None
    return data


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ServiceError(f"cannot read {path}: {error.strerror}") from None
