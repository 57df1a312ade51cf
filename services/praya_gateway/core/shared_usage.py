"""Makes each user's limits hold at all gateways together, through the `sessions` topic.

Every gateway keeps the whole allowance, and is charged what the others say that they took. So an
order waits for nobody, and what slips through before their count arrives is paid back afterwards.
A connection does wait: it is written first, and counted against all that were written before it.
"""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable
from contextlib import aclosing, asynccontextmanager, suppress
from time import monotonic
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError, Record
from praya.codec import MalformedError
from praya.runtime.log.sessions import recent_records
from praya.v1.access_wire import GatewayUse, UserUse
from praya.wire.codes import CONNECTION_LIMIT
from praya.wire.reject import RejectError
from praya_gateway.core.limits import UserLimits
from praya_gateway.core.shard_link import LEASE_MS

_GAP_S: Final = 0.1
_RENEW_S: Final = 1.0
_LOG_PATIENCE_S: Final = 1.0
_USERS_PER_RECORD: Final = 1000

User = tuple[str, str]


class SharedUsage:
    def __init__(self, log: Log, gateway: str) -> None:
        self.limits: defaultdict[User, UserLimits] = defaultdict(UserLimits)
        self._log = log
        self._gateway = gateway
        # Each user's connections at each other gateway, and when that count lapses.
        self._elsewhere: defaultdict[User, dict[str, tuple[int, float]]] = defaultdict(dict)
        self._unpublished: dict[User, None] = {}
        self._used = asyncio.Event()
        self._offset = 0
        self._moved = asyncio.Condition()

    async def open(self) -> None:
        """Learns of the connections that other gateways have now."""
        self._offset = (await self._log.bounds(topics.SESSIONS))[1]
        for record in await recent_records(self._log, LEASE_MS, self._offset):
            self._take(record, charge=False)

    async def follow(self) -> None:
        while True:
            try:
                async with aclosing(self._log.read(topics.SESSIONS, self._offset)) as batches:
                    async for records in batches:
                        for record in records:
                            self._take(record, charge=True)
                        self._offset = records[-1].offset + 1
                        async with self._moved:
                            self._moved.notify_all()
            except LogError:
                await asyncio.sleep(_RENEW_S)
                with suppress(LogError):
                    await self.open()

    async def keep_publishing(self) -> None:
        while True:
            await self._used.wait()
            self._used.clear()
            users, self._unpublished = list(self._unpublished), {}
            await self._publish_all(users)
            await asyncio.sleep(_GAP_S)

    async def keep_renewing(self) -> None:
        while True:
            await asyncio.sleep(_RENEW_S)
            await self._publish_all(
                [
                    user
                    for user, own in self.limits.items()
                    if own.connections and own.connections_max
                ]
            )

    def note_use(self, user: User) -> None:
        self._unpublished[user] = None
        self._used.set()

    @asynccontextmanager
    async def connection(self, user: User) -> AsyncIterator[None]:
        """Holds one of the user's places. If the log does not answer, it goes by what it knows."""
        limits = self.limits[user]
        self._check(user, limits.connections + 1)
        limits.connections += 1
        try:
            if limits.connections_max:
                with suppress(LogError, TimeoutError):
                    async with asyncio.timeout(_LOG_PATIENCE_S):
                        offset = (await asyncio.shield(self._publish([user]))).offset
                        async with self._moved:
                            await self._moved.wait_for(lambda: self._offset > offset)
                self._check(user, limits.connections)
            yield
        finally:
            limits.connections -= 1
            if limits.connections_max:
                self._publish([user])

    def _check(self, user: User, here: int) -> None:
        most = self.limits[user].connections_max
        if 0 < most < here + sum(count for count, _ in self._live_elsewhere(user).values()):
            raise RejectError(CONNECTION_LIMIT, f"the user has all its {most} connections open")

    def _live_elsewhere(self, user: User) -> dict[str, tuple[int, float]]:
        now, known = monotonic(), self._elsewhere[user]
        live = self._elsewhere[user] = {name: held for name, held in known.items() if held[1] > now}
        return live

    async def _publish_all(self, users: list[User]) -> None:
        for start in range(0, len(users), _USERS_PER_RECORD):
            with suppress(LogError):
                await self._publish(users[start : start + _USERS_PER_RECORD])

    def _publish(self, users: Iterable[User]) -> asyncio.Future[Record]:
        usage = GatewayUse(self._gateway)
        for user in users:
            own = self.limits[user]
            held = own.connections if own.connections_max else 0
            usage.users.append(UserUse(*user, held, own.requests.taken, own.mass_cancels.taken))
            own.requests.taken = own.mass_cancels.taken = 0
        return self._log.submit(topics.SESSIONS, usage.to_bytes())

    def _take(self, record: Record, charge: bool) -> None:
        try:
            usage = GatewayUse.from_bytes(record.value)
        except MalformedError:
            return
        if usage.gateway == self._gateway:
            return
        lapses = monotonic() + LEASE_MS / 1000
        for use in usage.users:
            user = use.firm, use.user
            self._live_elsewhere(user)[usage.gateway] = use.connections, lapses
            if charge and (use.requests or use.mass_cancels):
                limits = self.limits[user]
                limits.requests.charge(use.requests)
                limits.mass_cancels.charge(use.mass_cancels)
                limits.sweeps.clear()
