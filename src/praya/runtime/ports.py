"""Listening sockets."""

import errno
import socket
from contextlib import ExitStack

from praya.runtime.errors import ServiceError


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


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
    """Different loopback ports that nothing is using now."""
    with ExitStack() as held:
        return [held.enter_context(listen("127.0.0.1", 0)).getsockname()[1] for _ in range(count)]
