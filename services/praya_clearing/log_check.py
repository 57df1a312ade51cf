"""Whether a ledger can go on from where it is in the log, and what to do if it cannot."""

from praya.bus import topics
from praya.bus.log import Log
from praya.clearing.ledger import Ledger
from praya.runtime.errors import ServiceError
from praya.runtime.log.checkpoints import checkpoint_matches_log
from praya.runtime.log.follower import LogPosition
from praya.wire.ids import trade_id


async def check_log(log: Log, ledger: Ledger, shard: int) -> None:
    """Raises ServiceError, and changes nothing."""
    topic, position = topics.events(shard), LogPosition(*ledger.positions[shard])
    first, end = await log.bounds(topic)
    if position.offset < first:
        raise ServiceError(
            f"{topic} has been trimmed to offset {first}, and the ledger needs it from "
            f"{position.offset}; restore a later copy of {ledger.path}, or the log's archive"
        )
    if await checkpoint_matches_log(log, shard, position):
        return
    # A log that lost its tail and then went on looks just like another venue's.
    fact = f"ends at offset {end}" if end < position.offset else "has other records there"
    trades = ledger.shards[shard].trades
    last = f", which go up to {trade_id(shard, trades)}" if trades else ""
    raise ServiceError(
        f"the ledger {ledger.path} has read {topic} to offset {position.offset}, but the log "
        f"{fact}: it has lost its tail, or is another venue's. Do not delete or rebuild the "
        f"ledger: it may be the only record of some of its trades{last}. It has not been changed. "
        "Stop trading, copy its folder somewhere safe, and start again on a log that has those "
        "records, such as the other site's or a backup"
    )
