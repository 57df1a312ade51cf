"""A subscriber's place in its firm's reports."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from praya.wire.codes import BAD_RESUME
from praya.wire.reject import RejectError
from praya.wire.request_stream import OLDEST
from praya_gateway.core.hub import Subscriber
from praya_gateway.core.index_store import BLOB_BYTES
from praya_gateway.core.shard_link import ShardLink


class ReportCursor:
    def __init__(
        self, shards: list[ShardLink], subscriber: Subscriber, after: Sequence[int]
    ) -> None:
        if after and (len(after) != len(shards) or min(after) < OLDEST):
            raise RejectError(
                BAD_RESUME,
                f"a resume point is one report number for each of the {len(shards)} shards",
            )
        self._subscriber = subscriber
        self._firm = subscriber.session.firm
        self._indexes = [shard.index for shard in shards]
        self._feeds = [index.feed(self._firm) for index in self._indexes]
        self.position = list(after) or self.latest()
        self._turn = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        for feed in self._feeds:
            feed.watchers.add(self._subscriber)
        self._subscriber.wake()
        try:
            yield
        finally:
            for feed in self._feeds:
                feed.watchers.remove(self._subscriber)

    def latest(self) -> list[int]:
        return [feed.last for feed in self._feeds]

    def ahead(self) -> bool:
        """Whether the client has reports that this gateway has yet to read."""
        pairs = zip(self.position, self.latest(), strict=True)
        return any(OLDEST < latest < at for at, latest in pairs)

    async def read(self) -> bytes:
        """The next runs, as a response; empty if there are none. It waits only for the disk."""
        parts: list[bytes] = []
        size = 0
        for _ in self._feeds:
            shard = self._turn = (self._turn + 1) % len(self._feeds)
            feed, after = self._feeds[shard], self.position[shard]
            if feed.last <= after or not feed.last:
                continue
            chunks = feed.recent(after) or await self._indexes[shard].older(self._firm, after)
            data = b"".join([chunk.after(after) for chunk in chunks])
            parts.append(data)
            size += len(data)
            self.position[shard] = chunks[-1].last
            if chunks[-1].last < feed.last or size >= BLOB_BYTES:
                self._subscriber.wake()
            if size >= BLOB_BYTES:
                break
        return b"".join(parts)
