"""The file from which Kafka reads its key and certificate, and whether it has read it."""

import asyncio
import math
import ssl
from contextlib import closing
from pathlib import Path
from subprocess import PIPE

from praya.bus.kafka.cluster import Broker
from praya.certificates import Issue, pem_expiry_s
from praya.runtime.errors import ServiceError


def started_with(path: Path) -> tuple[bytes, bytes] | None:
    """The certificate and the authority, of which a node leaves copies beside it as it starts."""
    try:
        cert, authority = (path.with_name(f"started-{x}.crt").read_bytes() for x in ("tls", "ca"))
    except FileNotFoundError:
        return None
    return (cert, authority) if cert and authority else None


def restart_due_s(path: Path, issue: Issue) -> float:
    """Kafka 4.4 reloads all but its own calls to the controllers' quorum (KAFKA-20025). Those keep
    what it started with, and fail at the first election after that has stopped being good."""
    started = started_with(path)
    if started is None or started == (issue.pems.cert, issue.pems.authority):
        return math.inf
    cert, authority = started
    return pem_expiry_s(cert) if authority == issue.pems.authority else 0


async def write(path: Path, issue: Issue) -> None:
    """Kafka reads a key only as PKCS #8, and in one file with its certificate."""
    openssl = await asyncio.create_subprocess_exec("openssl", "pkey", stdin=PIPE, stdout=PIPE)
    key, _ = await openssl.communicate(issue.pems.key)
    if openssl.returncode:
        raise ServiceError("openssl cannot read the certificate's key")
    draft = path.with_suffix(".new")
    draft.touch(0o600)
    draft.write_bytes(key + issue.pems.cert)
    draft.replace(path)


async def is_shown_at(listener: Broker, issue: Issue, timeout_s: float) -> bool:
    """Raises OSError if the listener is down."""
    try:
        async with asyncio.timeout(timeout_s):
            _, writer = await asyncio.open_connection(*listener, ssl=issue.client)
    except ssl.SSLError:
        return False
    with closing(writer):
        shown: bytes = writer.get_extra_info("ssl_object").getpeercert(binary_form=True)
        return shown == issue.der
