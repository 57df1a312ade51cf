"""A session's subscriptions: its firm's reports, and the market's notices."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator, Sequence
from contextlib import aclosing

from praya.v1.gateway_wire import NoticeStreamResponse, ReportStreamResponse
from praya_gateway.core.cursor import ReportCursor
from praya_gateway.core.hub import Hub, Subscriber
from praya_gateway.core.index_store import BLOB_BYTES
from praya_gateway.core.session import UserSession

_BYTES_PER_POINT = 6


async def reports(
    hub: Hub, session: UserSession, after: Sequence[int]
) -> AsyncGenerator[bytes, None]:
    subscriber = Subscriber(session, "reports")
    cursor = ReportCursor(hub.shards, subscriber, after)
    with hub.admit(subscriber), cursor.watching():
        yield ReportStreamResponse(after=cursor.position).to_bytes()
        while True:
            await subscriber.woken()
            if runs := await cursor.read():
                yield runs


async def notices(
    hub: Hub, session: UserSession, after: Sequence[int]
) -> AsyncGenerator[bytes, None]:
    subscriber = Subscriber(session, "notices")
    position = [*after, *[0] * len(hub.shards)]
    with hub.admit(subscriber):
        hub.notice_readers.add(subscriber)
        # Catching up is a query. What follows is the market's doing, and waits for nothing.
        response = bytearray()
        await hub.queries.run(session, _add_notices(hub, subscriber, position, response))
        yield bytes(response)
        while True:
            await subscriber.woken()
            response = bytearray()
            if list(_add_notices(hub, subscriber, position, response)):
                yield bytes(response)


async def write_all(
    responses: AsyncGenerator[bytes, None], write: Callable[[bytes], Awaitable[None]]
) -> None:
    async with aclosing(responses):
        async for response in responses:
            await write(response)


def _add_notices(
    hub: Hub, subscriber: Subscriber, position: list[int], response: bytearray
) -> Iterator[int]:
    """One response's worth, with the cost of each. It moves `position` on."""
    for number, shard in enumerate(hub.shards):
        for notice in shard.index.status.since(position[number]):
            if len(response) >= BLOB_BYTES:
                subscriber.wake()
                return
            data = NoticeStreamResponse([notice]).to_bytes()
            response += data
            position[number] = notice.number
            yield len(data) // _BYTES_PER_POINT
