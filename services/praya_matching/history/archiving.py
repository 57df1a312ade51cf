"""Copies a venue's log to an archive, and trims the whole days that nothing needs any more."""

import fcntl
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final, NamedTuple

from praya.bus import topics
from praya.bus.archive import (
    MANIFEST,
    ArchiveError,
    ArchiveFile,
    ArchiveLog,
    Cut,
    Manifest,
    PartWriter,
    Progress,
    read_manifest,
)
from praya.bus.log import Log, TrimmedError
from praya.runtime.log import bookmarks, snapshots
from praya.runtime.log.shard_plan import ShardPlan
from praya.tasks import retry
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain, checksum_of
from praya.wire.units import DAY_MS, from_date, to_datetime

# A day runs from 06:00 in Hong Kong, so that it keeps its T+1 session.
_DAY_START_MS: Final = DAY_MS // 4
_LOCK: Final = "lock"


class Trimmed(NamedTuple):
    through_day: int
    """The last day that is no longer in the log, or 0."""
    held_by: str
    """What needs the next whole day, if there is one."""


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    others = {path.name for path in folder.iterdir()} - {_LOCK, "partial", "lost+found"}
    if MANIFEST not in others and any(not name.startswith(".") for name in others):
        raise ArchiveError(f"{folder} holds other files: an archive needs a folder of its own")
    with (folder / _LOCK).open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ArchiveError(f"another `praya archive` is using {folder}") from None
        yield


async def archive(
    log: Log,
    shards: int,
    folder: Path,
    progress: Progress,
    part_bytes: float = math.inf,
    *,
    stopped: bool = False,
) -> Manifest:
    """Adds the days that have ended, and replaces the rest. The venue may be running. A day with
    more than `part_bytes` of events is added in parts, so the log need not keep it until it ends.

    The archive stays as it was until the very end. Each topic is copied after those that refer
    to it, so the whole is a state that a crash could have left. A move that has not ended
    is refused, unless the caller knows that every service is `stopped`.
    """
    plan = ShardPlan(log)
    await plan.catch_up()
    moves_before = len(plan.moves_ended)
    manifest = await resumed(log, shards, folder)
    manifest.shards = shards
    copier = _Copier(log, folder, manifest, progress)
    of_days = {name(shard) for shard in range(shards) for name in (topics.commands, topics.events)}
    rest = {
        topic: [await copier.copy_all(topic)]
        for topic in [*filter(topics.is_journal, await log.names()), *topics.of_venue(shards)]
        if topic not in of_days
    }
    for shard in range(shards):
        rest |= await copier.copy_shard(shard, part_bytes)
    await plan.catch_up()
    # One shard was copied before the next, so a product that moved might be in both or neither.
    is_moving = bool(plan.moves) and not stopped
    if is_moving or len(plan.moves_ended) > moves_before or plan.shards > shards:
        raise ArchiveError("a product was moving, or shards were added: the archive is as it was")
    for topic, parts in rest.items():
        manifest.topics[topic] = copier.days_of(topic) + parts
    manifest.save(folder)
    manifest.drop_strays(folder)
    return manifest


async def resumed(log: Log, shards: int, folder: Path) -> Manifest:
    """Begins the archive if it is new. Raises ArchiveError unless the log goes on from it."""
    # A venue is known by its first record of all, which is its founding.
    founding = hashlib.sha256()
    async for record in log.read_range(topics.AUDIT, 0, 1):
        founding.update(record.time_ms.to_bytes(8) + record.value)
    if not (folder / MANIFEST).exists():
        Manifest(venue=founding.hexdigest(), shards=shards).save(folder)
    manifest = read_manifest(folder)
    if manifest.venue != founding.hexdigest():
        raise ArchiveError(f"{folder} is another venue's archive")
    for topic, parts in manifest.topics.items():
        if (await log.bounds(topic))[1] < parts[-1].end:
            raise ArchiveError(f"{folder} has more of {topic} than this log: use a new folder")
    for shard in range(shards):
        await _start(log, manifest, shard)
    return manifest


async def _start(log: Log, manifest: Manifest, shard: int) -> tuple[int, int, Chain]:
    commands, events = topics.commands(shard), topics.events(shard)
    command_first, _ = await log.bounds(commands)
    event_first, _ = await log.bounds(events)
    cuts = manifest.cuts.get(shard)
    for topic, first in ((commands, command_first), (events, event_first)):
        if (parts := manifest.topics.get(topic)) and first > parts[-1].first:
            raise ArchiveError(
                f"something else has trimmed {topic}, so this archive cannot go on: use a "
                "new folder"
            )
    if not cuts:
        return command_first, event_first, Chain()
    cut = cuts[-1]
    async for record in log.read_range(events, cut.event_offset, cut.event_offset + 1):
        if Chain(cut.link, cut.checksum).follow(record.value) is None:
            raise ArchiveError(f"{events} does not go on from this archive: use a new folder")
    return cut.command_offset, cut.event_offset, Chain(cut.link, cut.checksum)


class _Copier:
    def __init__(self, log: Log, folder: Path, manifest: Manifest, progress: Progress) -> None:
        self._log = log
        self._folder = folder
        self._manifest = manifest
        self._progress = progress

    def days_of(self, topic: str) -> list[ArchiveFile]:
        return [part for part in self._manifest.topics.get(topic, []) if part.day]

    async def copy_all(self, topic: str) -> ArchiveFile:
        async def attempt() -> ArchiveFile:
            return await self._copy(topic, *await self._log.bounds(topic))

        # A newer snapshot may replace the oldest meanwhile.
        return await retry(attempt, TrimmedError, pause_s=0)

    async def copy_shard(self, shard: int, part_bytes: float) -> dict[str, list[ArchiveFile]]:
        """Adds each whole day to the manifest, and gives what follows the last."""
        commands, events = topics.commands(shard), topics.events(shard)
        command_offset, event_offset, chain = await _start(self._log, self._manifest, shard)
        _, end = await self._log.bounds(events)
        day, more, first = 0, False, event_offset
        writer = PartWriter(self._folder, events, event_offset)
        try:
            async for record in self._log.read_range(events, first, end):
                before = Chain(chain.number, chain.checksum)
                link = chain.follow(record.value)
                if link is None and record.offset == first > 0 and not chain.number:
                    # A topic is always trimmed up to a link.
                    link = EventRecord.from_bytes(record.value)
                    chain = Chain(link.number, checksum_of(record.value))
                if link is not None:
                    today = _day_of(link.time_ms)
                    is_due = day < today or writer.size_bytes > part_bytes
                    if day and is_due and not more and link.command > command_offset:
                        cut = Cut(
                            day=day,
                            command_offset=link.command - 1,
                            event_offset=record.offset,
                            link=before.number,
                            checksum=before.checksum,
                            ends_day=day < today,
                        )
                        await self._close_part(shard, cut, command_offset, writer)
                        command_offset, day = cut.command_offset, 0
                        writer = PartWriter(self._folder, events, record.offset)
                    more, day = link.more, day if more and day else today
                writer.add(record)
                self._progress(events, record.offset + 1 - first, end - first)
            latest = writer.finish()
        finally:
            writer.close()
        _, end = await self._log.bounds(commands)
        return {events: [latest], commands: [await self._copy(commands, command_offset, end)]}

    async def _close_part(self, shard: int, cut: Cut, first: int, events: PartWriter) -> None:
        commands = topics.commands(shard)
        parts = {
            topics.events(shard): events.finish(cut.day),
            commands: await self._copy(commands, first, cut.command_offset, cut.day),
        }
        for topic, part in parts.items():
            self._manifest.topics[topic] = [*self.days_of(topic), part]
        self._manifest.cuts.setdefault(shard, []).append(cut)

    async def _copy(self, topic: str, first: int, end: int, day: int = 0) -> ArchiveFile:
        with closing(PartWriter(self._folder, topic, first)) as writer:
            async for record in self._log.read_range(topic, first, end):
                writer.add(record)
                self._progress(topic, record.offset + 1 - first, end - first)
            return writer.finish(day)


def _day_of(time_ms: int) -> int:
    return from_date(to_datetime(time_ms - _DAY_START_MS).date()) if time_ms else 0


async def trim(
    log: Log, folder: Path, keep_days: int, needed: Sequence[str], progress: Progress
) -> list[Trimmed]:
    """Deletes from the log what the archive has just been seen to hold. `needed` are the kinds of
    reader that hold back every day until they have left a bookmark."""
    saved = ArchiveLog(folder)
    marks = await bookmarks.read(log, tidy=True)
    kinds = {reader.partition("@")[0] for reader in marks}
    marks |= {kind: [0] * saved.manifest.shards for kind in needed if kind not in kinds}
    return [
        await _trim_shard(log, saved, shard, keep_days, marks, progress)
        for shard in range(saved.manifest.shards)
    ]


async def _trim_shard(
    log: Log,
    saved: ArchiveLog,
    shard: int,
    keep_days: int,
    marks: Mapping[str, Sequence[int]],
    progress: Progress,
) -> Trimmed:
    commands, events = topics.commands(shard), topics.events(shard)
    first, _ = await log.bounds(events)
    places = [each.place for each in await snapshots.read_whole(log, topics.snapshots(shard))]
    # If the newer snapshot is ever passed over, the older must still have its log.
    older = places[1] if len(places) > 1 else snapshots.Place(0, 0, 0)
    cuts = [cut for cut in saved.manifest.cuts.get(shard, []) if cut.ends_day]
    last, held_by = None, ""
    for count, cut in enumerate(cuts):
        if cut.event_offset > first:
            # A reader that has yet to hear of a new shard needs all of it.
            slow = [
                r for r, at in marks.items() if shard >= len(at) or at[shard] < cut.event_offset
            ]
            if count >= len(cuts) - keep_days:
                held_by = f"--keep-days {keep_days}"
            elif cut.command_offset > older.command_offset or cut.event_offset > older.event_offset:
                held_by = "the older of its two snapshots"
            elif slow:
                held_by = ", ".join(sorted(slow))
            if held_by:
                break
            for index, each in enumerate(saved.manifest.cuts[shard]):
                if first < each.event_offset <= cut.event_offset:
                    for topic in (commands, events):
                        saved.check_part(topic, saved.manifest.topics[topic][index])
            progress(f"checksums of shard {shard}", count + 1, len(cuts))
        last = cut
    if last is not None:
        await log.trim(commands, last.command_offset)
        await log.trim(events, last.event_offset)
    return Trimmed(last.day if last else 0, held_by)
