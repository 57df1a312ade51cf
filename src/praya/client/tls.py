"""Whom a client trusts."""

import ssl
from pathlib import Path
from typing import Final, TypeAlias

import grpc

from praya.client.errors import ClientError

SYSTEM: Final = "system"

Tls: TypeAlias = grpc.ChannelCredentials | Path | str | None
"""The file of an authority's certificate; "system" for the public ones; None or "" for no TLS."""


def channel_credentials(tls: Tls) -> grpc.ChannelCredentials | None:
    if not isinstance(tls, Path | str):
        return tls
    if tls in ("", SYSTEM):
        return grpc.ssl_channel_credentials() if tls else None
    try:
        ssl.create_default_context(cafile=tls)
        return grpc.ssl_channel_credentials(Path(tls).read_bytes())
    except ssl.SSLError:
        raise ClientError("bad_tls", f"{tls} is not a PEM certificate") from None
    except OSError as error:
        raise ClientError("bad_tls", f"cannot read {tls}: {error.strerror}") from None


def socket_context(tls: Path | str | None) -> ssl.SSLContext | None:
    """The same trust, for a connection that is not gRPC's."""
    if not tls:
        return None
    return ssl.create_default_context(cafile=None if tls == SYSTEM else tls)
