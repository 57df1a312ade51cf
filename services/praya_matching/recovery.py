"""Where a replica starts: the newest snapshot that fits the log, or else the log's beginning."""

import logging
from typing import NamedTuple

from praya.bus import topics
from praya.bus.log import Log
from praya.engine import Engine, SnapshotError, restore
from praya.runtime.errors import ServiceError
from praya.runtime.follower import Position
from praya.runtime.snapshots import FORMAT_VERSION, Place, Snapshot, read_whole
from praya.wire.chain import checksum_of


class Recovered(NamedTuple):
    engine: Engine
    command_offset: int
    position: Position
    kept: list[Place]
    """The snapshot used and the one before it, the older first."""
    size_bytes: int


async def recover(log: Log, shard: int, logger: logging.Logger) -> Recovered:
    snapshots = await read_whole(log, topics.snapshots(shard))
    problems = []
    for index, snapshot in enumerate(snapshots):
        place = snapshot.place
        try:
            engine = await restore_if_it_fits(log, shard, snapshot)
        except SnapshotError as error:
            problems.append(str(error))
            logger.warning("passing over a snapshot: %s", error, extra=place._asdict())
            continue
        logger.info("restored a snapshot", extra=place._asdict())
        position = Position(place.event_offset + 1, engine.chain.number, engine.chain.checksum)
        kept = [other.place for other in reversed(snapshots[index : index + 2])]
        return Recovered(engine, place.command_offset, position, kept, len(snapshot.data))
    for topic in (topics.commands(shard), topics.events(shard)):
        first, _ = await log.bounds(topic)
        if first > 0:
            raise ServiceError(
                f"{topic} has been trimmed to offset {first}, and no snapshot can stand for what "
                f"is gone: {'; '.join(problems) or 'there is none'}"
            )
    return Recovered(Engine(), 0, Position(), [], 0)


async def restore_if_it_fits(log: Log, shard: int, snapshot: Snapshot) -> Engine:
    """Raises SnapshotError."""
    if snapshot.format_version != FORMAT_VERSION:
        raise SnapshotError(
            f"it has format version {snapshot.format_version}, and this release reads only "
            f"{FORMAT_VERSION}"
        )
    commands, events, place = topics.commands(shard), topics.events(shard), snapshot.place
    first, end = await log.bounds(commands)
    if not first <= place.command_offset <= end:
        raise SnapshotError(f"{commands} does not go on from offset {place.command_offset}")
    first, end = await log.bounds(events)
    if not first <= place.event_offset < end:
        raise SnapshotError(f"its last link is not in {events}")
    engine = restore(snapshot.data)
    async for record in log.read_range(events, place.event_offset, place.event_offset + 1):
        if checksum_of(record.value) != engine.chain.checksum:
            raise SnapshotError(f"its last link differs from the one in {events}")
    return engine
