"""Keeps a ledger in an archive, as far on as the archive's events.

A running clearing service has its ledger to itself, often on another machine. But the ledger is
built from the events, so the archive applies them to a copy of its own.
"""

import asyncio
import shutil
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Final

from praya.bus import topics
from praya.bus.archive import LEDGER, ArchiveError, ArchiveLog, Progress, keep_file, new_draft
from praya.clearing.errors import FILE_ERRORS, LedgerError, unusable
from praya.clearing.ledger import Ledger
from praya.runtime.log.checkpoints import log_continues_from
from praya.runtime.log.follower import LogPosition
from praya.wire.chain import Chain

_TURN_S: Final = 0.002
_SAVE_LINKS: Final = 10_000


async def keep_ledger(folder: Path, own: Path | None, progress: Progress) -> list[str]:
    """Starts from clearing's `own` ledger, or else the archive's last, or else nothing. Says why
    any was passed over, and raises ArchiveError if none fits the archive's events."""
    saved = ArchiveLog(folder)
    starts: dict[str, Callable[[Path], object]] = {}
    if own is not None and await asyncio.to_thread(own.exists):
        starts[str(own)] = partial(_back_up, own)
    if LEDGER in saved.manifest.files:
        starts["the archive's last"] = lambda draft: shutil.copyfile(saved.file(LEDGER), draft)
    starts["an empty one"] = lambda _: None
    problems = []
    for name, begin in starts.items():
        draft = new_draft(folder)
        try:
            await asyncio.to_thread(begin, draft)
            with Ledger(draft, saved.manifest.shards) as ledger:
                await _apply_all(saved, ledger, progress)
        except (ArchiveError, LedgerError, *FILE_ERRORS) as error:
            problems.append(f"the archive's ledger cannot start from {name}: {error}")
        else:
            await asyncio.to_thread(keep_file, folder, LEDGER, draft)
            return problems
    raise ArchiveError(
        f"{'; '.join(problems)}. So {folder} alone cannot rebuild the venue: run `praya archive`"
        " once with --clearing-dir, and the folder of a clearing service that is stopped"
    )


def _back_up(ledger: Path, draft: Path) -> None:
    with (
        closing(sqlite3.connect(ledger, timeout=0)) as source,
        closing(sqlite3.connect(draft)) as copy,
    ):
        try:
            # First, since a backup would wait for ever for a ledger that is in use.
            (verdict,) = source.execute("PRAGMA quick_check(1)").fetchone()
        except sqlite3.Error as error:
            raise unusable(ledger, error) from None
        if verdict != "ok":
            raise LedgerError("it is damaged")
        source.backup(copy)


async def _apply_all(saved: ArchiveLog, ledger: Ledger, progress: Progress) -> None:
    """A shard that has taken products from another is put off until that one has been read."""
    shards = list(range(saved.manifest.shards))
    while shards:
        before = list(ledger.positions)
        shards = [each for each in shards if not await _apply_events(saved, ledger, each, progress)]
        if shards and ledger.positions == before:
            raise LedgerError(f"products come to shard {shards[0]} that have not left another")


async def _apply_events(saved: ArchiveLog, ledger: Ledger, shard: int, progress: Progress) -> bool:
    """Says whether it got to the end."""
    topic, start = topics.events(shard), LogPosition(*ledger.positions[shard])
    first, end = await saved.bounds(topic)
    if not await log_continues_from(saved, shard, start):
        raise LedgerError(f"the archive's {topic}, from {first} to {end}, does not go on from it")
    chain, rested_at = Chain(start.number, start.checksum), time.monotonic()
    async for record in saved.read_range(topic, start.offset, end):
        if (link := chain.follow(record.value)) is not None:
            if not ledger.can_take(link):
                return False
            ledger.take(shard, link.events, (record.offset + 1, chain.number, chain.checksum))
            if chain.number % _SAVE_LINKS == 0:
                ledger.save()
        if time.monotonic() - rested_at > _TURN_S:
            progress(
                f"the ledger of shard {shard}", record.offset - start.offset, end - start.offset
            )
            await asyncio.sleep(0)
            rested_at = time.monotonic()
    ledger.save()
    return True
