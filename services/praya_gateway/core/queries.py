"""Keeps costly queries off the orders' path, and charges each to the user who asked.

A query shares the event loop with every firm's orders. So it is done in small steps, one slice at
a time for the whole gateway, with a rest as long as each slice. Firms take turns.

A cost is in points, each about a microsecond of uncompiled work. It is counted, not timed, so that
a busy machine charges no more than an idle one.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Final

from praya.runtime.auth.queues import Queues
from praya.wire.codes import RATE_LIMIT
from praya.wire.reject import RejectError
from praya_gateway.core.limits import TokenBucket
from praya_gateway.core.session import UserSession

POINTS_PER_S: Final = 200_000
"""For each user."""
SLICE_POINTS: Final = 1000
WAITING_MAX: Final = 64
_POINT_S: Final = 1e-6
_RELAYED_BYTES_PER_POINT: Final = 16


class Queries:
    def __init__(self) -> None:
        self.budgets: defaultdict[tuple[str, str], TokenBucket]
        self.budgets = defaultdict(lambda: TokenBucket(POINTS_PER_S))
        self._queues = Queues()
        self._waiting: Counter[tuple[str, str]] = Counter()

    def check_room(self, session: UserSession) -> None:
        """For a query that is no part of a stream, since a user's streams are bounded already."""
        if self._waiting[session.firm, session.user] >= WAITING_MAX:
            raise RejectError(RATE_LIMIT, f"{WAITING_MAX} of the user's queries are waiting")

    async def run(self, session: UserSession, steps: Iterator[int]) -> None:
        """Each step does a little of the work and yields its cost. The market moves between them.
        A user's queries go one after another, so that many at once do not all finish late."""
        user = session.firm, session.user
        self._waiting[user] += 1
        try:
            async with self._queues.turn(user):
                while await self._run_slice(session, steps):
                    pass
        finally:
            self._waiting[user] -= 1

    async def repaid(self, session: UserSession) -> None:
        if debt_s := self._budget(session).debt_s():
            await asyncio.sleep(debt_s)

    def charge_relayed(self, session: UserSession, answer: bytes) -> None:
        """The service behind did the work, which the answer's size stands for."""
        self._budget(session).charge(len(answer) // _RELAYED_BYTES_PER_POINT)

    async def _run_slice(self, session: UserSession, steps: Iterator[int]) -> bool:
        """Says whether there may be more."""
        await self.repaid(session)
        async with self._queues.turn((session.firm,), ()):
            points = 0
            for cost in steps:
                points += cost
                if points >= SLICE_POINTS:
                    break
            self._budget(session).charge(points)
            more = points >= SLICE_POINTS
            await asyncio.sleep(points * _POINT_S * more)
        return more

    def _budget(self, session: UserSession) -> TokenBucket:
        return self.budgets[session.firm, session.user]
