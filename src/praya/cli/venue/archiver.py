"""The archive that `praya run` and `praya cluster` keep in their folder."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Final, Protocol

from praya.bus import topics
from praya.bus.archive import LEDGER, MANIFEST, ArchiveError, ArchiveLog
from praya.bus.embedded import EmbeddedLog
from praya.bus.log import Log, LogError
from praya.cli.progress import progress
from praya.cli.venue_files import VenueFiles, add_files
from praya.client.logins import FILE_NAME
from praya.runtime.service import Service
from praya_matching import Matching, trim_log
from praya_matching.history import archiving

FOLDER: Final = "archive"
EVERY_S: Final = 3600
_ONLY_DEMO: Final = "only-demo"
_TRIM_EVERY_S: Final = 2.0
_RETRY_S: Final = 30
# The log is archived again once it has grown by this share of its allowance.
_STEPS: Final = 8

_logger = logging.getLogger("praya.archive")


class SnapshottingService(Protocol):
    def saved_offset(self, shard: int) -> int: ...
    def request_snapshot(self) -> None: ...


async def begin_archive(log: Log, shards: int, data: Path) -> None:
    """Call it before any service starts. Clearing's ledger stands for any events that are gone."""
    folder = data / FOLDER
    with archiving.claimed(folder):
        try:
            if LEDGER in (await archiving.resumed(log, shards, folder)).files:
                return
        except ArchiveError as error:
            names = (data / f"{FOLDER}.{number}" for number in count(1))
            aside = folder.rename(next(name for name in names if not name.exists()))
            _logger.warning("%s; so it is now %s, and a new one is begun", error, aside)
    with archiving.claimed(folder), progress() as show:
        await archiving.archive(log, shards, folder, show, stopped=True)
        try:
            warnings = await add_files(folder, VenueFiles.of(data), show)
        except ArchiveError as error:
            warnings = [str(error)]
    for warning in warnings:
        _logger.warning("%s", warning)


def discards(data: Path, with_bots: bool) -> bool:
    """Whether the folder has never been anything but the demo. Call it before a venue is set up."""
    mark = data / _ONLY_DEMO
    if not with_bots or (data / FOLDER / MANIFEST).exists():
        mark.unlink(missing_ok=True)
    elif not (data / FILE_NAME).exists():
        mark.touch()
    return mark.exists()


async def safely_archived(log: Log, folder: Path) -> dict[str, int]:
    """How far each shard's topics may be trimmed. Raises ArchiveError if a file is missing or
    damaged whose records the log still has."""
    saved, ends = ArchiveLog(folder), {}
    for shard, cuts in saved.manifest.cuts.items():
        for topic in (topics.commands(shard), topics.events(shard)):
            first, _ = await log.bounds(topic)
            for part in saved.manifest.topics[topic][: len(cuts)]:
                if part.end > first:
                    await asyncio.to_thread(saved.check_part, topic, part)
                ends[topic] = part.end
    return ends


class Archiver(Service):
    """Keeps an embedded log to a size. It deletes only what is archived, unless `data` is None."""

    def __init__(
        self,
        log: EmbeddedLog,
        data: Path | None,
        size_bytes_max: int,
        shards: Sequence[Matching],
        savers: Sequence[SnapshottingService],
        others: Sequence[Callable[[int], int]],
    ) -> None:
        """`others` give the first event that each further reader still needs of a shard."""
        super().__init__("archiver")
        self._log = log
        self._data = data
        self._size_bytes_max = size_bytes_max
        self._shards = shards
        self._savers = savers
        self._readers = [*others, *(saver.saved_offset for saver in savers)]
        self._archived: dict[str, int] = {}
        self._failures = self.metrics.counter("archive_failures", "Archive runs that failed")

    async def start(self) -> None:
        self.spawn(self._keep_trimming())

    def not_ready(self) -> None:
        return None

    async def _keep_trimming(self) -> None:
        gauge = self.metrics.gauge("log_bytes", "The space that the embedded log uses")
        grown_bytes, due_at = math.inf, time.monotonic() + EVERY_S
        while True:
            gauge.set(before := await self._log.size_bytes())
            await asyncio.sleep(_TRIM_EVERY_S)
            size = await self._log.size_bytes()
            grown_bytes += max(size - before, 0)
            is_full = size > self._size_bytes_max and grown_bytes * _STEPS > self._size_bytes_max
            if self._data and (is_full or time.monotonic() > due_at):
                pause_s = EVERY_S if await self._archive(self._data) else _RETRY_S
                due_at = time.monotonic() + pause_s
                grown_bytes = max(await self._log.size_bytes() - size, 0)
            await self._trim()

    async def _archive(self, data: Path) -> bool:
        folder, shards = data / FOLDER, len(self._shards)
        part_bytes = self._size_bytes_max // _STEPS // shards
        self._archived = {}
        try:
            with archiving.claimed(folder):
                await archiving.archive(self._log, shards, folder, _quietly, part_bytes)
                self._archived = await safely_archived(self._log, folder)
                files = VenueFiles.of(data)._replace(clearing_dir=None)
                for warning in await add_files(folder, files, _quietly):
                    self.logger.warning("%s", warning)
        except (LogError, OSError) as error:
            self._failures.inc()
            self.logger.error("the log grows until it can be archived: %s", error)
            return False
        return True

    async def _trim(self) -> None:
        saved = {
            each.shard: min(reader(each.shard) for reader in self._readers) for each in self._shards
        }
        archived = self._archived if self._data else None
        if not await trim_log(self._log, self._shards, self._size_bytes_max, saved, archived):
            for saver in self._savers:
                saver.request_snapshot()


def _quietly(*_: object) -> None:
    pass
