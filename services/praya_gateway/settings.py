"""The gateway's settings."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from praya.runtime.settings import Port, Settings


class GatewaySettings(Settings):
    grpc_port: Port = 7400
    tls_cert: Path | None = None
    tls_key: Path | None = None
    index_dir: Path | None = None
    """Where the report index is kept. Without it, each start rebuilds one in a temporary folder."""
    index_mb: int = Field(1024, ge=1)
    """For each shard. Past this size or `index_days`, the oldest reports go."""
    index_days: int = Field(7, ge=1)
    lag_ms: int = Field(1000, ge=1)
    """New orders are refused while a shard takes longer than this to answer a heartbeat."""

    @model_validator(mode="after")
    def _whole_key_pair(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("PRAYA_TLS_CERT and PRAYA_TLS_KEY go together")
        return self
