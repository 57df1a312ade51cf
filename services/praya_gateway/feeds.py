"""A session's subscriptions: its firm's reports, and the market's notices."""

from collections.abc import AsyncGenerator, Sequence

from praya.v1.gateway_wire import NoticeStreamResponse, ReportStreamResponse
from praya_gateway.cursor import Cursor
from praya_gateway.hub import Hub, Subscriber
from praya_gateway.session import Session
from praya_gateway.store import BLOB_BYTES


async def reports(hub: Hub, session: Session, after: Sequence[int]) -> AsyncGenerator[bytes, None]:
    subscriber = Subscriber(session, "reports")
    cursor = Cursor(hub.shards, subscriber, after)
    with hub.admit(subscriber), cursor.watching():
        yield ReportStreamResponse(after=cursor.position).to_bytes()
        while True:
            await subscriber.woken()
            if runs := await cursor.read():
                yield runs


async def notices(hub: Hub, session: Session, after: Sequence[int]) -> AsyncGenerator[bytes, None]:
    subscriber = Subscriber(session, "notices")
    position = [*after, *[0] * len(hub.shards)]
    with hub.admit(subscriber):
        hub.notice_readers.add(subscriber)
        yield _next_notices(hub, subscriber, position)
        while True:
            await subscriber.woken()
            if response := _next_notices(hub, subscriber, position):
                yield response


def _next_notices(hub: Hub, subscriber: Subscriber, position: list[int]) -> bytes:
    """One response's worth. It moves `position` on."""
    response = bytearray()
    for number, shard in enumerate(hub.shards):
        for notice in shard.index.board.since(position[number]):
            if len(response) >= BLOB_BYTES:
                subscriber.wake()
                return bytes(response)
            response += NoticeStreamResponse([notice]).to_bytes()
            position[number] = notice.number
    return bytes(response)
