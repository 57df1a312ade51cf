"""The wait for requests that have been submitted."""

import asyncio
from collections.abc import Generator
from typing import Any, cast

from praya.client.errors import ClientError
from praya.client.report import Report
from praya.client.ticket import Ticket


class Pending:
    """Awaiting it gives one answer for each request, in order, or raises UnknownOutcomeError at
    the client's timeout. Cancelling the wait does not take the requests back."""

    __slots__ = ("_ticket",)

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket

    def __await__(self) -> Generator[Any, None, list[Report]]:
        return self._wait(patient=False).__await__()

    async def final(self) -> list[Report]:
        """The answers, however long they take."""
        return await self._wait(patient=True)

    def done(self) -> bool:
        return not self._ticket.awaited

    @property
    def statuses(self) -> list[Report]:
        """The orders that its `ListOrders` requests have found."""
        return self._ticket.statuses

    @property
    def refused_quotes(self) -> list[Report]:
        """A rejection, with its `series`, for each entry of its mass quotes that was not taken."""
        return self._ticket.refused_quotes

    async def _wait(self, patient: bool) -> list[Report]:
        ticket = self._ticket
        while ticket.awaited:
            if ticket.failure:
                raise ticket.failure
            if ticket.overdue and not patient:
                raise UnknownOutcomeError(self)
            waiter: asyncio.Future[None] = asyncio.get_running_loop().create_future()
            ticket.waiters.append(waiter)
            await waiter
        return cast("list[Report]", ticket.answers)


class UnknownOutcomeError(ClientError):
    """No answer came in time. An order either took effect or never will; what only withdraws
    orders is still being sent. The client goes on until it has the answer."""

    def __init__(self, pending: Pending) -> None:
        super().__init__("unknown", "no answer came in time; `await error.outcome()` gives it")
        self.pending = pending

    async def outcome(self) -> Report:
        """The answer to a single request, which may be a rejection. After a bulk call, use
        `pending.final()`."""
        return (await self.pending.final())[0]
