"""Keeps an embedded log to a size, by deleting its oldest commands and events."""

from collections.abc import Mapping, Sequence

from praya.bus import topics
from praya.bus.embedded import EmbeddedLog
from praya_matching.service import Matching

_STEPS = 16


async def trim_log(
    log: EmbeddedLog,
    shards: Sequence[Matching],
    size_bytes_max: int,
    read_to: Mapping[int, int],
    archived: Mapping[str, int] | None = None,
) -> bool:
    """Call it every few seconds. True if the log now fits.

    It keeps all that the older of a shard's two snapshots needs, and the events from `read_to`:
    for each shard, the offset in the slowest reader's saved `Position`. Where the snapshots are
    what holds it back it asks for a new one, so that a later call can go further.

    `archived` is how far an archive has each topic for good. With None, records are discarded.
    """
    spans: dict[str, tuple[int, int]] = {}
    held_by_snapshots = []
    for matching in shards:
        older = matching.kept[0] if len(matching.kept) == 2 else None
        events_limit = older.event_offset if older else 0
        # One short of the reader, so that the topic still begins with a link.
        reader_limit = read_to.get(matching.shard, events_limit + 1) - 1
        if events_limit <= reader_limit:
            held_by_snapshots.append(matching)
        limits = {
            topics.commands(matching.shard): older.command_offset if older else 0,
            topics.events(matching.shard): min(events_limit, reader_limit),
        }
        for topic, unneeded in limits.items():
            first, _ = await log.bounds(topic)
            limit = unneeded if archived is None else min(unneeded, archived.get(topic, 0))
            spans[topic] = first, max(first, limit)
    step = 0
    while await log.size_bytes() > size_bytes_max:
        if step == _STEPS:
            for matching in held_by_snapshots:
                matching.request_snapshot()
            return False
        step += 1
        for topic, (first, limit) in spans.items():
            await log.trim(topic, first + (limit - first) * step // _STEPS)
    return True
