"""Listening sockets."""

import asyncio
import errno
import random
import socket
import threading
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice

from praya.runtime.errors import ServiceError

_LOOPBACK = "127.0.0.1"
_BLOCK = 32
# Below Kubernetes' node ports, and below the ports that a system gives to whoever asks for any.
_BLOCKS = range(12_000, 30_000 - _BLOCK, _BLOCK)
_claims: list[socket.socket] = []
_taking = threading.Lock()


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_wildcard(host: str) -> bool:
    return host in ("", "0.0.0.0", "::")


async def own_host_toward(peer: tuple[str, int], family: socket.AddressFamily) -> str:
    """The address from which this machine would call that one. It sends nothing."""
    route, _ = await asyncio.get_running_loop().create_datagram_endpoint(
        asyncio.DatagramProtocol, remote_addr=peer, family=family
    )
    with closing(route):
        return str(route.get_extra_info("sockname")[0])


def listen(host: str, port: int) -> socket.socket:
    """A listening socket, or a ServiceError that says why there can be none."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ServiceError(
                f"port {port} on {host} is in use: stop what is using it, or choose another port"
            ) from None
        raise ServiceError(f"cannot listen on {address(host, port)}: {error.strerror}") from None


def reserve(host: str, port: int) -> socket.socket:
    """A socket that holds its port, and refuses connections until it is made to listen."""
    with listen(host, port) as probe:
        family, bound = probe.family, probe.getsockname()
    held = socket.socket(family)
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    held.bind(bound)
    return held


def check_free(host: str, port: int) -> None:
    listen(host, port).close()


def free_ports(count: int) -> list[int]:
    """Loopback ports for servers that start later, or that stop and start again.

    Nothing takes one in between: the system gives none of them out, and no other call does, in
    this process or another, for as long as this process lives.
    """
    with _taking:
        ports = list(islice(_unused, count))
    if len(ports) < count:
        raise ServiceError(f"no port is free from {_BLOCKS.start} to {_BLOCKS.stop}")
    return ports


def free_port() -> int:
    return free_ports(1)[0]


def _claim_ports() -> Iterator[int]:
    """A process claims a block of TCP ports by holding the UDP port of its first number."""
    for first in random.SystemRandom().sample(_BLOCKS, len(_BLOCKS)):
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind((_LOOPBACK, first))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        for port in range(first, first + _BLOCK):
            with suppress(ServiceError):
                check_free(_LOOPBACK, port)
                yield port


_unused = _claim_ports()
