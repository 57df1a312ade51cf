"""A subscriber's place in its firm's reports."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from praya.v1.gateway_wire import ReportStreamResponse
from praya.wire.codes import BAD_RESUME
from praya.wire.reject import RejectError
from praya.wire.request_stream import OLDEST
from praya_gateway.core.arrivals import ReportHold
from praya_gateway.core.hub import Subscriber
from praya_gateway.core.index_store import BLOB_BYTES
from praya_gateway.core.shard_link import ShardLink


class ReportCursor:
    def __init__(
        self, shards: list[ShardLink], subscriber: Subscriber, after: Sequence[int]
    ) -> None:
        if after and (len(after) > len(shards) or min(after) < OLDEST):
            raise RejectError(
                BAD_RESUME,
                f"a resume point has at most one report number for each of the {len(shards)} "
                f"shards, and none below {OLDEST}",
            )
        self._subscriber = subscriber
        self._firm = subscriber.session.firm
        self._indexes = [shard.index for shard in shards]
        self._feeds = [index.feed(self._firm) for index in self._indexes]
        # A point from before a shard was added has had none of that shard's reports.
        self.position = [*after, *[0] * (len(shards) - len(after))] if after else self.latest()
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
        size, held = 0, False
        for _ in self._feeds:
            shard = self._turn = (self._turn + 1) % len(self._feeds)
            feed, after = self._feeds[shard], self.position[shard]
            if feed.last <= after or not feed.last:
                continue
            chunks = feed.recent(after) or await self._indexes[shard].older(self._firm, after)
            data, last = b"".join([chunk.after(after) for chunk in chunks]), chunks[-1].last
            holds = self._indexes[shard].arrivals.holds
            if holds and (stop := self._held_at(holds, chunks[0].first, after)) < last:
                runs = ReportStreamResponse.from_bytes(data).runs
                data = ReportStreamResponse([x for x in runs if x.first_number <= stop]).to_bytes()
                last, held = stop, True
            elif last < feed.last:
                self._subscriber.wake()
            parts.append(data)
            size += len(data)
            self.position[shard] = last
            if size >= BLOB_BYTES:
                break
        if size >= BLOB_BYTES or (held and size):
            self._subscriber.wake()
        return b"".join(parts)

    def _held_at(self, holds: dict[str, list[ReportHold]], first: int, after: int) -> int:
        """The last report that may be read now, of those from `first` that follow `after`."""
        for here, shard, there in holds.get(self._firm, ()):
            behind = self.position[shard] < there and self._feeds[shard].last != OLDEST
            if behind and max(after, first - 1) <= here:
                return here
        return sys.maxsize
