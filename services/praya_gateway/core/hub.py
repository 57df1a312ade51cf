"""What the gateway's calls share: the shards, the routing, and who is connected."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from praya.runtime.log.sessions import now_ms
from praya.runtime.metrics import Metrics
from praya.v1.access_wire import LiveSession
from praya.v1.gateway_wire import Gap, Route, Routing
from praya.v1.log_wire import CONNECTION_UP, Presence
from praya.wire.codes import BUSY
from praya.wire.reject import RejectError
from praya.wire.routing import ShardMap
from praya_gateway.core.queries import Queries
from praya_gateway.core.session import UserSession
from praya_gateway.core.shard_link import ShardLink
from praya_gateway.core.shared_usage import SharedUsage

STREAMS_PER_USER_MAX = 64
_LOGGED_S = 1.0


class Subscriber:
    """One open stream. It is woken when there may be more to send, and finds out what."""

    def __init__(self, session: UserSession, carries: str) -> None:
        self.session = session
        self.carries = carries
        self.since_ms = now_ms()
        self.ending: RejectError | None = None
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    def take_gap(self, gap: Gap) -> None:
        """Only an order stream has a use for it."""

    def end(self, why: RejectError) -> None:
        self.ending = self.ending or why
        self.wake()

    async def woken(self) -> None:
        await self._woken.wait()
        self._woken.clear()
        if self.ending:
            raise self.ending


class Hub:
    def __init__(self, metrics: Metrics, usage: SharedUsage) -> None:
        self.metrics = metrics
        self.usage = usage
        self.queries = Queries()
        self.shards: list[ShardLink] = []
        self.subscribers: set[Subscriber] = set()
        self.notice_readers: set[Subscriber] = set()
        self.closed: RejectError | None = None
        """Why no stream may open just now."""
        self.routing = Routing()
        self.shard_map = ShardMap()
        self._streams: Counter[tuple[str, str]] = Counter()
        self._order_streams: Counter[tuple[str, str]] = Counter()
        metrics.gauge("gateway_streams", "Open streams").set_function(self._streams.total)
        users = metrics.gauge("gateway_users", "Users with an order stream")
        users.set_function(lambda: len(self._order_streams))

    def market_changed(self) -> None:
        # A product that is on its way to another shard keeps its route until it arrives.
        known = {route.product: route for route in self.routing.routes} | {
            listing.product: Route(listing.product, listing.root, shard.index.shard)
            for shard in self.shards
            for listing in shard.index.status.listings.values()
        }
        routes = list(known.values())
        rerouted = routes != self.routing.routes or not self.routing.shards
        if rerouted:
            self.routing = Routing(len(self.shards), routes)
            self.shard_map.load(self.routing)
        for subscriber in self.subscribers if rerouted else self.notice_readers:
            subscriber.wake()

    def latest_reports(self, firm: str) -> list[int]:
        """For each shard, the number of the firm's last report."""
        return [shard.index.feed(firm).last for shard in self.shards]

    async def all_logged(self) -> None:
        """Waits briefly until the log has what firms have been shown, as other services read it."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_LOGGED_S):
                for shard in self.shards:
                    await shard.index.events.all_logged(hurry=True)

    @contextmanager
    def admit(self, subscriber: Subscriber) -> Iterator[None]:
        if self.closed:
            raise RejectError(self.closed.code, self.closed.message)
        user = subscriber.session.firm, subscriber.session.user
        if self._streams[user] >= STREAMS_PER_USER_MAX:
            raise RejectError(BUSY, f"a user may have {STREAMS_PER_USER_MAX} streams open at once")
        self._streams[user] += 1
        self.subscribers.add(subscriber)
        try:
            yield
        finally:
            self.subscribers.remove(subscriber)
            self.notice_readers.discard(subscriber)
            _release(self._streams, user)

    def log_presence(self, presence: Presence) -> list[asyncio.Future[int]]:
        """An order stream has opened or ended. A user is connected until its last one ends."""
        user = presence.firm, presence.user
        if presence.connection == CONNECTION_UP:
            self._order_streams[user] += 1
        elif _release(self._order_streams, user):
            return []
        return [shard.log_presence(presence) for shard in self.shards]

    def live_sessions(self) -> list[LiveSession]:
        """Oldest first."""
        listed = []
        for each in sorted(self.subscribers, key=lambda each: (each.since_ms, id(each))):
            who, origin = each.session, each.session.origin
            how = origin.door, each.carries, origin.address
            listed.append(LiveSession(who.firm, who.user, who.type, *how, each.since_ms))
        return listed

    def count_refusal(self, code: str, count: int = 1) -> None:
        self.metrics.counter("gateway_refusals", "Calls and requests refused", code=code).inc(count)


def _release(counts: Counter[tuple[str, str]], user: tuple[str, str]) -> int:
    counts[user] -= 1
    if not counts[user]:
        del counts[user]
    return counts[user]
