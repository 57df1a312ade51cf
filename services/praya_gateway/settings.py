"""The gateway's settings."""

from pathlib import Path

from pydantic import Field

from praya.runtime.settings import Port, Settings


class GatewaySettings(Settings):
    grpc_port: Port = 7400
    index_dir: Path | None = None
    """Where the report index is kept. Without it, each start rebuilds one in a temporary folder."""
    index_mb: int = Field(1024, ge=1)
    """For each shard. Past this size or `index_days`, the oldest reports go."""
    index_days: int = Field(7, ge=1)
    lag_ms: int = Field(1000, ge=1)
    """New orders are refused while a shard takes longer than this to answer a heartbeat."""
