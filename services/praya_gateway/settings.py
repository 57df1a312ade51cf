"""The gateway's settings."""

from pathlib import Path

from pydantic import Field

from praya.runtime.settings import Port, Settings

GRPC_PORT = 7400
TERMINAL_PORT = 7408


class GatewaySettings(Settings):
    grpc_port: Port = GRPC_PORT
    fix_port: Port | None = None
    """Without it, the gateway does not speak FIX."""
    fix_logon_ms: int = Field(default=10_000, ge=1)
    """A FIX connection is closed if its Logon takes longer than this to come."""
    fix_slow_ms: int = Field(default=5000, ge=1)
    """And if it leaves megabytes of what it is sent unread for this long."""
    fix_kept_mb: int = Field(default=256, ge=1)
    """How much of each FIX session's journal is kept, from which messages can be resent."""
    terminal_port: Port | None = None
    """Left out, it is 7408; or a free one if `grpc_port` is moved, as for a second gateway."""
    index_dir: Path | None = None
    """Where the report index is kept. Without it, each start rebuilds one in a temporary folder."""
    index_mb: int = Field(default=1024, ge=1)
    """For each shard. Past this size or `index_days`, the oldest reports go."""
    index_days: int = Field(default=7, ge=1)
    lag_ms: int = Field(default=1000, ge=1)
    """New orders are refused while a shard takes longer than this to answer a heartbeat."""
