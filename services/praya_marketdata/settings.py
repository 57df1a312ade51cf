"""The two services' settings."""

from pydantic import Field

from praya.runtime.settings import Port, Settings


class MarketDataSettings(Settings):
    marketdata_port: Port = 7412
    """The gRPC port, which only the gateway and control call."""
    publish_ms: int = Field(default=10, ge=1, le=1000)
    """The time from one round of updates to the next. A change after a quiet spell goes at once,
    and rounds are spaced further apart if they would take over a third of the time."""
    snapshot_seconds: float = Field(default=60, gt=0)
    """The time between snapshots of the service's state."""


class StatisticsSettings(Settings):
    statistics_port: Port = 7414
    """The gRPC port, which only the gateway and control call."""
    stuck_seconds: float = Field(default=30, gt=0)
    """The worker ends, to be started again, once Faust has left events unread for this long."""
    snapshot_seconds: float = Field(default=60, gt=0)
    """The time between snapshots of the service's state."""
