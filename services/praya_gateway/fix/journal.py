"""A session's own topic, through which one gateway at a time owns it and the next carries it on.

The log has no conditional append, so ownership is decided by order. A gateway appends a claim, and
then reads all that came before. An owner acts on an entry only once it has seen that no other claim
came before that entry. Mostly it sees so from the offset alone, as nobody else wrote.
"""

import hashlib
import json
import secrets
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from typing import Final

from xxhash import xxh3_64_digest

from praya.bus.log import Log, LogError
from praya.codec import MalformedError
from praya.tasks import retry
from praya.v1.fix_wire import FixEntry, FixMark, FixRecord

WHOLE_EVERY_BYTES: Final = 8 * 1024 * 1024
PIECE_BYTES: Final = 900 * 1000
_WHOLE_EVERY_ENTRIES: Final = 2000
_PATIENCE_S: Final = 10.0
_RETRY_S: Final = 0.05
_LOOK_BACK: Final = 8


class DeposedError(Exception):
    """The session has logged on somewhere else."""


class DamagedError(Exception):
    """A record is not as it was written, so the session's numbers cannot be known."""


def _read(value: bytes) -> FixRecord:
    try:
        record = FixRecord.from_bytes(value)
    except MalformedError:
        raise DamagedError from None
    if record.digest and record.digest != xxh3_64_digest(record.piece):
        raise DamagedError
    return record


def topic_of(firm: str, user: str, drop_copy: bool) -> str:
    """A name may hold what a topic's may not."""
    digest = hashlib.sha256(json.dumps([firm, user, drop_copy]).encode()).hexdigest()
    return f"fix.{digest[:24]}"


class Journal:
    def __init__(self, log: Log, topic: str, kept_bytes: int) -> None:
        self._log = log
        self._topic = topic
        self._kept_bytes = kept_bytes
        self._owner = secrets.randbits(62) + 1
        self._number = 0
        self._end = 0
        self._marks: list[FixMark] = []
        self._whole_bytes = 0
        self._since_whole = 0
        self._trimmed = 0

    async def take_over(self, load: Callable[[FixEntry], None]) -> None:
        """Gives `load` the entries from a whole one on. Raises LogError or DamagedError."""
        try:
            await self._log.check([self._topic])
        except LogError:
            await self._log.create([self._topic])
            await self._log.check([self._topic])
        claim = (await self._log.append(self._topic, FixRecord(self._owner).to_bytes())).offset
        self._end = claim + 1
        async with aclosing(self._entries(await self._base(claim), claim)) as entries:
            async for offset, size, entry in entries:
                self._count(offset, size, entry)
                load(entry)

    async def forget(self) -> None:
        """After a `take_over` that found damage: deletes all before its claim."""
        await self._log.trim(self._topic, self._end - 1)
        self._marks = []

    def wants_whole(self) -> bool:
        """So that a takeover reads little, and most of what is written is news."""
        if not self._marks:
            return True
        size = self._marks[-1].size
        is_long = size > WHOLE_EVERY_BYTES or self._since_whole >= _WHOLE_EVERY_ENTRIES
        return is_long and size > 4 * self._whole_bytes

    async def append(self, entry: FixEntry, reset: bool) -> None:
        """Returns once the entry counts. After DeposedError or LogError, it may or may not."""
        if entry.whole and not reset:
            entry.marks = list(self._marks)
            while sum(mark.size for mark in entry.marks[1:]) >= self._kept_bytes:
                del entry.marks[0]
        data = entry.to_bytes()
        base = self._marks[-1].offset if self._marks else 0
        records = []
        for start in range(0, len(data), PIECE_BYTES):
            self._number += 1
            stop = start + PIECE_BYTES
            record = FixRecord(self._owner, self._number, base, stop < len(data), data[start:stop])
            record.digest = xxh3_64_digest(record.piece)
            records.append(record.to_bytes())
        offsets = await self._append_all(records)
        if offsets[-1] + 1 - self._end != len(records):
            await self._look_for_claims(offsets[-1])
        self._end = offsets[-1] + 1
        self._count(offsets[0], len(data), entry)

    async def trim(self) -> None:
        if self._marks and (before := self._marks[0].offset) > self._trimmed:
            self._trimmed = before
            with suppress(LogError):
                await self._log.trim(self._topic, before)

    @property
    def first_kept(self) -> int:
        """The number of the oldest message that can be sent again."""
        return self._marks[0].first_out

    async def sent_since(self, number: int) -> AsyncGenerator[bytes, None]:
        """What was sent, from that message or a little before."""
        mark = next((m for m in reversed(self._marks) if m.first_out <= number), self._marks[0])
        async with aclosing(self._entries(mark.offset, self._end)) as entries:
            async for _, _, entry in entries:
                if entry.next_out > number:
                    yield entry.sent

    def _count(self, offset: int, size: int, entry: FixEntry) -> None:
        if entry.whole:
            self._marks = [*entry.marks, FixMark(offset, entry.first_out)]
            self._whole_bytes = len(entry.orders) + len(entry.asks)
            self._since_whole = 0
        self._since_whole += 1
        self._marks[-1].size += size

    async def _append_all(self, records: list[bytes]) -> list[int]:
        """A record that lands twice is passed over by its number."""

        async def attempt() -> list[int]:
            appends = [self._log.submit(self._topic, record) for record in records]
            return [(await append).offset for append in appends]

        return await retry(attempt, LogError, pause_s=_RETRY_S, patience_s=_PATIENCE_S)

    async def _look_for_claims(self, stop: int) -> None:
        async with aclosing(self._log.read_range(self._topic, self._end, stop)) as records:
            async for record in records:
                if not _read(record.value).number:
                    raise DeposedError

    async def _base(self, claim: int) -> int:
        """Even a deposed owner's record names a whole entry that counted."""
        first, _ = await self._log.bounds(self._topic)
        for offset in range(claim - 1, max(first, claim - _LOOK_BACK), -1):
            (last,) = [r async for r in self._log.read_range(self._topic, offset, offset + 1)]
            if (record := _read(last.value)).number:
                return max(first, record.base)
        return first

    async def _entries(
        self, start: int, stop: int
    ) -> AsyncGenerator[tuple[int, int, FixEntry], None]:
        """Those that count, each with its offset and size. `start` is a claim or a whole entry."""
        owner = number = begun = 0
        pieces: list[bytes] = []
        async with aclosing(self._log.read_range(self._topic, start, stop)) as records:
            async for offset, _, value in records:
                record = _read(value)
                if not record.number or offset == start:
                    owner, number, pieces = record.owner, record.number or 1, []
                if (record.owner, record.number) != (owner, number):
                    continue
                number += 1
                begun = begun if pieces else offset
                pieces.append(record.piece)
                if not record.more:
                    data, pieces = b"".join(pieces), []
                    yield begun, len(data), FixEntry.from_bytes(data)
