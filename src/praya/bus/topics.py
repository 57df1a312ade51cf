"""The names of a venue's topics."""

import re

CREDENTIALS = "credentials"
AUDIT = "audit"
BOOKMARKS = "bookmarks"
MARKETDATA_SNAPSHOTS = "snapshots.marketdata"
STATISTICS_SNAPSHOTS = "snapshots.statistics"
RISK_SNAPSHOTS = "snapshots.risk"
SESSIONS = "sessions"


def is_journal(name: str) -> bool:
    """A FIX session's topic, which is made at its first Logon."""
    return re.fullmatch(r"fix\.[0-9a-f]{24}", name) is not None


def commands(shard: int) -> str:
    return f"commands.{shard}"


def events(shard: int) -> str:
    return f"events.{shard}"


def snapshots(shard: int) -> str:
    return f"snapshots.{shard}"


def of_venue(shards: int) -> list[str]:
    per_shard = [name(shard) for shard in range(shards) for name in (commands, events, snapshots)]
    market = [MARKETDATA_SNAPSHOTS, STATISTICS_SNAPSHOTS]
    return [CREDENTIALS, AUDIT, BOOKMARKS, SESSIONS, RISK_SNAPSHOTS, *market, *per_shard]
