"""The `sessions` topic, by which each gateway tells control who is connected, and each matching
replica says that it is there."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from praya.bus import topics
from praya.bus.log import Log, LogError, Record, TrimmedError
from praya.codec import MalformedError
from praya.v1.access_wire import GatewaySessions, LiveSession, ReplicaPresence

SESSIONS_LISTED_MAX = 1500
_LOOK_S = 0.5
_REPEAT_MS = 5000
_SILENCE_MS_MAX = 3 * _REPEAT_MS
_RECORDS_READ = 128
_RECORDS_KEPT = 1024


def now_ms() -> int:
    return time.time_ns() // 1_000_000


async def keep_publishing(log: Log, gateway: str, live: Callable[[], list[LiveSession]]) -> None:
    told = GatewaySessions(gateway)
    written = 0
    while True:
        await asyncio.sleep(_LOOK_S)
        now = GatewaySessions(gateway, now_ms(), live()[:SESSIONS_LISTED_MAX])
        due = now.sessions and now.time_ms - told.time_ms >= _REPEAT_MS
        if due or now.sessions != told.sessions:
            with contextlib.suppress(LogError):
                offset = (await log.append(topics.SESSIONS, now.to_bytes())).offset
                told, written = now, written + 1
                if is_trim_due(offset, written):
                    await trim(log, offset)


def is_trim_due(offset: int, written: int) -> bool:
    """`offset` is that of the last of the writer's records."""
    return offset > _RECORDS_KEPT and written % _RECORDS_READ == 1


async def trim(log: Log, offset: int) -> None:
    """It can take many seconds, since Kafka waits even for a replica that is out of sync."""
    with contextlib.suppress(LogError):
        await log.trim(topics.SESSIONS, offset - _RECORDS_KEPT)


def replica_in(record: Record) -> ReplicaPresence | None:
    try:
        said = ReplicaPresence.from_bytes(record.value)
    except MalformedError:
        return None
    return said if said.replica else None


async def recent_records(log: Log, age_ms: int, end: int) -> list[Record]:
    """Those before the offset `end` that are no older than `age_ms`, oldest first."""
    first = max((await log.bounds(topics.SESSIONS))[0], end - _RECORDS_KEPT)
    since_ms = now_ms() - age_ms
    records: list[Record] = []
    # Another writer may trim the oldest meanwhile.
    with contextlib.suppress(TrimmedError):
        while end > first and not (records and records[0].time_ms < since_ms):
            start = max(first, end - _RECORDS_READ)
            records[:0] = [each async for each in log.read_range(topics.SESSIONS, start, end)]
            end = start
    return [each for each in records if each.time_ms >= since_ms]


async def read_sessions(log: Log) -> list[GatewaySessions]:
    """The last word of each gateway that has any, and has lately said so."""
    end = (await log.bounds(topics.SESSIONS))[1]
    latest = {}
    for record in await recent_records(log, _SILENCE_MS_MAX, end):
        with contextlib.suppress(MalformedError):
            told = GatewaySessions.from_bytes(record.value)
            latest[told.gateway] = told
    since_ms = now_ms() - _SILENCE_MS_MAX
    return [told for _, told in sorted(latest.items()) if told.sessions and told.time_ms > since_ms]
