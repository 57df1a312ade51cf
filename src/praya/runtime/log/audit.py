"""The `audit` topic, which `praya admin audit` lists: who did what, why, and with what outcome.

An entry is written before the act, so that a crash can hide none, and again with the outcome.
"""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from typing import Final, Self

from praya.bus import topics
from praya.bus.log import Log, Record
from praya.codec import MalformedError
from praya.runtime.log.repeats import stable_id
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_REFUSED, OUTCOME_UNKNOWN, AuditEntry
from praya.v1.orders_wire import Rejection
from praya.wire import codes
from praya.wire.limits import MESSAGE_LENGTH_MAX
from praya.wire.reject import RejectError

EXCHANGE_ITSELF: Final = "praya"
"""The name for what no member of staff did. Nobody may have it."""

_logger = logging.getLogger("praya.audit")


async def write_entry(log: Log, entry: AuditEntry) -> Record:
    return await log.append(topics.AUDIT, entry.to_bytes())


async def audited(
    log: Log,
    staff: str,
    request_id: str,
    summary: str,
    why: str,
    carry_out: Callable[[], Awaitable[None]],
    preview: bool = False,
) -> None:
    """Runs what staff ask of risk or clearing. A preview is written only if it is refused.
    Raises LogError, or what `carry_out` does."""
    # A request that is sent again has the same id, and so is listed once unless it was refused.
    # The summary is in that id, so it must never be reworded.
    entry_id = stable_id(staff, request_id, summary, preview)[:32]
    entry = AuditEntry(entry_id, staff, why[:MESSAGE_LENGTH_MAX], preview=preview)
    entry.summary = summary[:MESSAGE_LENGTH_MAX]

    async def write(outcome: int) -> None:
        entry.outcome = outcome
        if not preview or outcome == OUTCOME_REFUSED:
            await write_entry(log, entry)

    await write(OUTCOME_UNKNOWN)
    try:
        await carry_out()
    except RejectError as error:
        if error.code != codes.TIMED_OUT:
            entry.rejection = Rejection(error.code, str(error))
            await write(OUTCOME_REFUSED)
        raise
    await write(OUTCOME_DONE)


class AuditReader(ABC):
    """State that is built from the entries, as of the last `catch_up`."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._offset = 0
        self._reading = asyncio.Lock()

    @classmethod
    async def of(cls, log: Log) -> Self:
        """One that has caught up."""
        reader = cls(log)
        await reader.catch_up()
        return reader

    @abstractmethod
    def apply(self, entry: AuditEntry, log_time_ms: int) -> None:
        """Gets each entry once, in order."""

    async def catch_up(self) -> None:
        async with self._reading:
            first, end = await self._log.bounds(topics.AUDIT)
            self._offset = max(first, self._offset)
            async for record in self._log.read_range(topics.AUDIT, self._offset, end):
                self._take(record)

    async def write(self, entry: AuditEntry) -> None:
        """Returns once it has read the entry back."""
        record = await write_entry(self._log, entry)
        if record.offset == self._offset:
            self._take(record)
        else:
            await self.catch_up()

    def _take(self, record: Record) -> None:
        if record.offset < self._offset:
            return
        self._offset = record.offset + 1
        try:
            entry = AuditEntry.from_bytes(record.value)
        except MalformedError:
            _logger.warning("record %d of the audit topic cannot be read", record.offset)
        else:
            self.apply(entry, record.time_ms)
