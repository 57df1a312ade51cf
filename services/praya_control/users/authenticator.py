"""Who is let in, by gRPC or the console, and for how long."""

import asyncio
import logging
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager

from praya.bus.log import Log
from praya.runtime.auth.credentials import STAFF, Directory, Tokens
from praya.runtime.metrics import Metrics
from praya.tasks import cancel
from praya.v1.access_wire import Credential

WRONG_LOGIN = "no member of staff has that name and password"


class Authenticator:
    def __init__(self, log: Log, metrics: Metrics, logger: logging.Logger) -> None:
        self.directory = Directory(log, self.review)
        self.tokens = Tokens(self.directory)
        self._metrics = metrics
        self._logger = logger
        self._attended: dict[asyncio.Future[None], str] = {}
        self._acting: list[tuple[str, str]] = []

    async def verify(self, user: str, password: str, address: str) -> Credential | None:
        """Raises PasswordQueueFullError."""
        person = await self.directory.verify(STAFF, user, password, address)
        if person is None:
            self._metrics.counter("sign_ins_refused", "Wrong names or passwords").inc()
            self._logger.warning("a sign-in was refused", extra={"peer": address})
        return person

    async def attend(self, token: str, work: Awaitable[None]) -> bool:
        """Gives False if the work was cut short, because the token ceased to be good."""
        task = asyncio.ensure_future(work)
        self._attended[task] = token
        try:
            await asyncio.wait([task])
        finally:
            del self._attended[task]
            await cancel(task)
        if task.cancelled():
            return False
        task.result()
        return True

    @contextmanager
    def acting(self, token: str, user: str) -> Iterator[None]:
        """An act that ends its author's own login leaves the session open until it is answered,
        since the answer may be the only copy of a new password."""
        self._acting.append((token, user))
        try:
            yield
        finally:
            self._acting.remove((token, user))
            self.review()

    def review(self) -> None:
        spared = {token for token, user in self._acting if self._changed_own_login(user)}
        for task, token in self._attended.items():
            if self.tokens.holder(token) is None and token not in spared:
                task.cancel()

    def _changed_own_login(self, user: str) -> bool:
        latest = self.directory.get(STAFF, user)
        return latest is not None and latest.changed_by == user
