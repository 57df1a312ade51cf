"""The matching service's settings."""

from pydantic import Field

from praya.runtime.settings import Port, Settings


class MatchingSettings(Settings):
    shard: int = Field(default=0, ge=0)
    """The shard that this process runs."""
    heartbeat_ms: int = Field(default=250, ge=1, le=1000)
    """How long the command topic may be quiet before matching writes a heartbeat to it."""
    rules_wait_seconds: float = Field(default=120, gt=0)
    """How long no older release must have been heard from before the rules' version is raised."""
    disagreement_seconds: float = Field(default=30, ge=0)
    """How long a replica that disagrees with the log stays up, idle, before it exits. Prometheus
    must scrape it in that time."""

    direct: bool = True
    """Gives the gateways at its site each event on a direct line, and publishes it behind. With
    `false`, every answer waits for the event log."""
    direct_port: Port = 0
    """The port for those lines. Gateways learn it from the log, so a free one will do."""
    direct_host: str = ""
    """The host at which gateways call it. Left out, it is `PRAYA_HOST`, or if that is `0.0.0.0` or
    `::`, the address from which it reaches Kafka."""

    snapshot_records: int = Field(default=100_000, ge=1)
    """A snapshot is due after this many command records, which bounds a restart's replay."""
    snapshot_bytes: int = Field(default=64 * 1024 * 1024, ge=1)
    """A snapshot is also due after this many bytes of command records."""
    snapshot_seconds: float = Field(default=600, gt=0)
    """A snapshot is also due after this long."""
    snapshot_at_stop: bool = True
    """Takes a snapshot at a clean stop too."""
