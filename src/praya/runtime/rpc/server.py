"""A gRPC server with keepalive, a message size limit, health and reflection."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from praya.runtime.errors import ServiceError
from praya.runtime.ports import address, check_free
from praya.runtime.service import Service
from praya.tasks import cancel

MESSAGE_BYTES_MAX = 1024 * 1024
_HEALTH_POLL_S = 0.1

KEEPALIVE = {
    "grpc.keepalive_time_ms": 5000,
    "grpc.keepalive_timeout_ms": 5000,
    # Without this too, gRPC waits a minute for a ping's answer.
    "grpc.http2.ping_timeout_ms": 5000,
    "grpc.http2.max_pings_without_data": 0,
}
_OPTIONS = KEEPALIVE | {
    # Otherwise a second server on the port would silently take a share of the connections.
    "grpc.so_reuseport": 0,
    "grpc.keepalive_permit_without_calls": 1,
    # How often a client may ping.
    "grpc.http2.min_ping_interval_without_data_ms": 500,
}


@asynccontextmanager
async def grpc_server(
    service: Service,
    host: str,
    port: int,
    register: Callable[[grpc.aio.Server], object],
    names: Sequence[str],
    *,
    message_bytes_max: int = MESSAGE_BYTES_MAX,
    credentials: grpc.ServerCredentials | None = None,
    interceptors: Sequence[grpc.aio.ServerInterceptor] = (),
    grace_s: float = 1,
) -> AsyncIterator[int]:
    """Serves what `register` adds until the block ends. Gives the port.

    `names` are the gRPC services' full names, such as `praya.v1.Gateway`. Their health follows the
    readiness of `service`. At the end, calls in progress have `grace_s` to finish.
    """
    check_free(host, port)
    options = _OPTIONS | {"grpc.max_receive_message_length": message_bytes_max}
    server = grpc.aio.server(options=list(options.items()), interceptors=interceptors)
    register(server)
    checks = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    try:
        if credentials is None:
            port = server.add_insecure_port(address(host, port))
        else:
            port = server.add_secure_port(address(host, port), credentials)
    except RuntimeError as error:
        raise ServiceError(f"cannot listen on {address(host, port)}") from error

    async def report_health() -> None:
        statuses = health_pb2.HealthCheckResponse
        reported = None
        while True:
            status = statuses.SERVING if service.problem() is None else statuses.NOT_SERVING
            if status != reported:
                reported = status
                for name in ("", *names):
                    await checks.set(name, status)
            await asyncio.sleep(_HEALTH_POLL_S)

    reporter = asyncio.create_task(report_health())
    try:
        await server.start()
        yield port
    finally:
        await cancel(reporter)
        await checks.enter_graceful_shutdown()
        await server.stop(grace_s)
