"""The matching service's settings."""

from pydantic import Field

from praya.runtime.settings import Settings


class MatchingSettings(Settings):
    shard: int = Field(default=0, ge=0)
    heartbeat_ms: int = Field(default=250, ge=1, le=1000)
    """How long the command topic may be quiet."""
    rules_wait_seconds: float = Field(default=120, gt=0)
    """How long no older release must have been heard from, before the rules are raised."""

    # A snapshot is due when any of these has gone by since the last. They bound a restart's replay.
    snapshot_records: int = Field(default=100_000, ge=1)
    snapshot_bytes: int = Field(default=64 * 1024 * 1024, ge=1)
    snapshot_seconds: float = Field(default=600, gt=0)
    snapshot_at_stop: bool = True
