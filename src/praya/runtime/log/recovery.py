"""Where a shard's replica starts: the newest snapshot that fits the log, or else its beginning."""

from typing import NamedTuple

from praya.bus import topics
from praya.bus.log import Log
from praya.engine import Engine, SnapshotError, restore
from praya.runtime.log.follower import LogPosition
from praya.runtime.log.snapshots import Snapshot, SnapshotTopic
from praya.wire.chain import checksum_of


class Recovered(NamedTuple):
    engine: Engine
    command_offset: int
    position: LogPosition
    size_bytes: int


async def recover(log: Log, shard: int, snapshot_topic: SnapshotTopic) -> Recovered:
    async def use(snapshot: Snapshot) -> Recovered:
        engine, place = await restore_if_it_fits(log, shard, snapshot), snapshot.place
        position = LogPosition(place.event_offset + 1, engine.chain.number, engine.chain.checksum)
        return Recovered(engine, place.command_offset, position, len(snapshot.data))

    if recovered := await snapshot_topic.restore(use, "the first command, if the log has it"):
        return recovered
    await snapshot_topic.check_untrimmed([topics.commands(shard), topics.events(shard)])
    return Recovered(Engine(), 0, LogPosition(), 0)


async def restore_if_it_fits(log: Log, shard: int, snapshot: Snapshot) -> Engine:
    """Raises SnapshotError."""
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
    if engine.shard.outbox.commands != place.command_offset:
        raise SnapshotError(f"it is not the engine that {commands} goes on from")
    return engine
