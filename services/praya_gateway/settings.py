"""The gateway's settings."""

from pathlib import Path

from pydantic import Field

from praya.runtime.settings import Port, Settings

GRPC_PORT = 7400
TERMINAL_PORT = 7408


class GatewaySettings(Settings):
    grpc_port: Port = GRPC_PORT
    """The gRPC port for participants."""
    binary_port: Port | None = None
    """The binary door's port. Without it there is no such door, and the SDK's orders go by gRPC."""
    binary_logon_ms: int = Field(default=10_000, ge=1)
    """A binary connection is closed if it takes longer than this to say whose it is."""
    binary_silence_ms: int = Field(default=8000, ge=1000)
    """A binary connection is lost once nothing has come from it for this long."""
    fix_port: Port | None = None
    """The FIX port. Without it, the gateway does not speak FIX."""
    fix_logon_ms: int = Field(default=10_000, ge=1)
    """A FIX connection is closed if its Logon takes longer than this to come."""
    fix_slow_ms: int = Field(default=5000, ge=1)
    """A FIX peer that leaves 4 MiB unread for this long is disconnected, and can resume."""
    fix_kept_mb: int = Field(default=256, ge=1)
    """How much is kept of each FIX session's journal, from which messages are resent. The default
    holds several hundred thousand messages."""
    terminal_port: Port | None = None
    """The trading terminal's port. Left out, it is 7408, or a free one if the gRPC port is moved,
    as for a second gateway."""
    index_dir: Path | None = None
    """The folder of the report index, which has one SQLite file for each shard. Each gateway needs
    its own. Without it, each start rebuilds the index in a temporary folder."""
    index_mb: int = Field(default=1024, ge=1)
    """The size of each shard's report index, past which the oldest reports go."""
    index_days: int = Field(default=7, ge=1)
    """The age past which reports leave the index."""
    lag_ms: int = Field(default=1000, ge=1)
    """Requests that add risk are refused while a shard has left a heartbeat unanswered for longer
    than this."""
