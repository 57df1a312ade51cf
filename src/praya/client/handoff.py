"""The clearing house's calls: the handoff and deal files. See docs/reference/clearing.md."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import suppress
from typing import Final

import grpc

from praya.client.staff import StaffClient, staff_error
from praya.v1 import clearing_handoff_wire as wire

_VERSION: Final = 1
_SERVICE: Final = "praya.v1.HandoffService"
_RETRY_S: Final = 0.2
_PASSING: Final = (
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.CANCELLED,
    grpc.StatusCode.UNAUTHENTICATED,
)


class HandoffClient:
    def __init__(self, client: StaffClient) -> None:
        self._client = client

    async def follow(
        self, stored: Callable[[], list[int]]
    ) -> AsyncGenerator[wire.FollowHandoffResponse, None]:
        """`stored` gives the last sequence that the receiver has safely kept, for each shard. It is
        acknowledged after each response, and is where the stream resumes if it is cut."""
        while True:
            # This waits for the service, for as long as the client's timeout.
            await self.files()
            call = await self._client.stream(f"{_SERVICE}/FollowHandoff")
            try:
                while True:
                    # If the call has ended, the next read says why.
                    with suppress(asyncio.InvalidStateError, grpc.aio.AioRpcError):
                        await call.write(wire.FollowHandoffRequest(_VERSION, stored()).to_bytes())
                    data = await call.read()
                    if not isinstance(data, bytes):
                        break
                    yield wire.FollowHandoffResponse.from_bytes(data)
            except grpc.aio.AioRpcError as error:
                if error.code() not in _PASSING:
                    raise staff_error(error) from None
            finally:
                call.cancel()
            await asyncio.sleep(_RETRY_S)

    async def files(self) -> list[str]:
        data = await self._client.call(f"{_SERVICE}/ListDealFiles", wire.ListDealFilesRequest())
        return wire.ListDealFilesResponse.from_bytes(data).names

    async def read_file(self, name: str) -> AsyncIterator[bytes]:
        request = wire.ReadDealFileRequest(name)
        while True:
            data = await self._client.call(f"{_SERVICE}/ReadDealFile", request)
            content = wire.ReadDealFileResponse.from_bytes(data).content
            if not content:
                return
            request.offset += len(content)
            yield content
