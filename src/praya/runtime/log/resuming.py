"""Whether state that was saved with its place in a shard's events is of this log."""

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime.log.follower import LogPosition
from praya.wire.chain import checksum_of


async def goes_on_from(log: Log, shard: int, position: LogPosition) -> bool:
    """The topic has all that follows the position, and the link before it unless it is trimmed."""
    first, _ = await log.bounds(topics.events(shard))
    return first <= position.offset and await is_of_log(log, shard, position)


async def is_of_log(log: Log, shard: int, position: LogPosition) -> bool:
    """The topic has the link before the position, or has been trimmed past it."""
    topic = topics.events(shard)
    first, end = await log.bounds(topic)
    if not first < position.offset <= end:
        return position.offset <= first
    last = log.read_range(topic, position.offset - 1, position.offset)
    return all([checksum_of(record.value) == position.checksum async for record in last])
