"""The fold's snapshots, and where a new copy of the service starts."""

import logging
from collections.abc import Sequence
from typing import Final

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime import snapshots
from praya.runtime.errors import ServiceError
from praya.runtime.follower import Position
from praya.v1.risk_state_wire import RiskSnapshot
from praya.wire.chain import checksum_of
from praya.wire.primitives import MalformedError
from praya_risk.fold import Fold
from praya_risk.view import View

FORMAT_VERSION: Final = 1


def save(fold: Fold, positions: Sequence[Position]) -> bytes:
    views = [view.save() for view in fold.views]
    for view, position in zip(views, positions, strict=True):
        view.offset, view.link = position.offset, position.number
        view.checksum = position.checksum.to_bytes(8)
    return RiskSnapshot(FORMAT_VERSION, views).to_bytes()


async def keep(log: Log, data: bytes, positions: Sequence[Position]) -> None:
    """Writes a snapshot, and drops all but the two that are furthest on, whoever wrote them."""
    topic = topics.RISK_SNAPSHOTS
    await snapshots.write(log, topic, data, sum(each.offset for each in positions))
    kept = (await snapshots.read_whole(log, topic))[:2]
    await log.trim(topic, min((each.place.snapshot_offset for each in kept), default=0))


async def recover(log: Log, shards: int, logger: logging.Logger) -> tuple[Fold, list[Position]]:
    """From the newest snapshot that fits the log, or else from the log's beginning."""
    for snapshot in await snapshots.read_whole(log, topics.RISK_SNAPSHOTS):
        try:
            saved = RiskSnapshot.from_bytes(snapshot.data)
        except MalformedError:
            saved = RiskSnapshot()
        positions = [Position(v.offset, v.link, int.from_bytes(v.checksum)) for v in saved.views]
        if (saved.format_version, len(positions)) == (FORMAT_VERSION, shards) and all(
            [await _fits(log, shard, position) for shard, position in enumerate(positions)]
        ):
            logger.info("restored a snapshot")
            return Fold([View.restore(view) for view in saved.views]), positions
        logger.warning("passing over a snapshot that does not fit this release or this log")
    for topic in map(topics.events, range(shards)):
        if first := (await log.bounds(topic))[0]:
            raise ServiceError(
                f"{topic} has been trimmed to offset {first}, and no snapshot in "
                f"{topics.RISK_SNAPSHOTS} can stand for the limits that were in it"
            )
    return Fold([View() for _ in range(shards)]), [Position()] * shards


async def _fits(log: Log, shard: int, position: Position) -> bool:
    topic = topics.events(shard)
    first, end = await log.bounds(topic)
    if not first <= position.offset <= end:
        return False
    last = log.read_range(topic, max(first, position.offset - 1), position.offset)
    return all([checksum_of(record.value) == position.checksum async for record in last])
