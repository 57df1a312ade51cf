"""Passes a page's calls on, unread, to the services behind its door."""

from collections.abc import Sequence
from typing import Generic

import grpc

from praya.runtime.rpc.peers import CODE_KEY, Caller, peer_channel, peer_metadata
from praya.runtime.rpc.proxy import Allowed, Meter, Relay
from praya.runtime.settings import Settings, variable
from praya.web.socket import Call
from praya.wire.reject import RejectError


class PageRelays(Generic[Allowed]):
    """It takes the table that the door's gRPC listener has."""

    def __init__(self, table: Sequence[Relay[Allowed]], settings: Settings) -> None:
        self._settings = settings
        self._methods = {
            f"{relay.service.rpartition('.')[2]}/{method}": (relay, method)
            for relay in table
            for method in relay.methods
        }
        self._channels = {
            setting: peer_channel(settings, address)
            for setting in {relay.setting for relay in table}
            if (address := getattr(settings, setting))
        }

    def methods(self) -> dict[str, Allowed]:
        """Who may make each call, by the name that a page gives it."""
        return {name: relay.methods[method] for name, (relay, method) in self._methods.items()}

    async def forward(self, call: Call, caller: Caller, meter: Meter | None = None) -> None:
        relay, method = self._methods[call.method]
        channel = self._channels.get(relay.setting)
        if channel is None:
            message = f"this venue runs no {relay.service}: {variable(relay.setting)} is not set"
            raise RejectError("no_service", message)
        start: grpc.aio.UnaryStreamMultiCallable[bytes, bytes]
        start = channel.unary_stream(f"/{relay.service}/{method}")
        responses = start(await call.read(), metadata=peer_metadata(self._settings, caller))
        try:
            async for response in responses:
                if meter:
                    meter(response)
                await call.write(response)
        except grpc.aio.AioRpcError as error:
            raise refusal_of(error, relay.service) from None
        finally:
            responses.cancel()

    async def aclose(self) -> None:
        for channel in self._channels.values():
            await channel.close()


def refusal_of(error: grpc.aio.AioRpcError, service: str) -> RejectError:
    status, details = error.code(), error.details() or ""
    if code := (error.trailing_metadata() or grpc.aio.Metadata()).get(CODE_KEY):
        return RejectError(str(code), details)
    # Without a code, the details may be gRPC's own, and tell of the venue's insides.
    if status in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
        return RejectError("unavailable", f"{service} does not answer")
    failed = status in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL)
    return RejectError(status.name.lower(), f"{service} failed" if failed else details)
