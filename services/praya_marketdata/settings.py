"""The two services' settings."""

from pydantic import Field

from praya.runtime.settings import Port, Settings


class MarketDataSettings(Settings):
    marketdata_port: Port = 7412
    publish_ms: int = Field(default=10, ge=1, le=1000)
    """From one round of updates to the next. A change after a quiet spell goes at once."""
    snapshot_seconds: float = Field(default=60, gt=0)


class StatisticsSettings(Settings):
    statistics_port: Port = 7414
    stuck_seconds: float = Field(default=30, gt=0)
    """The worker ends, to be started again, once Faust has left events unread for this long."""
    snapshot_seconds: float = Field(default=60, gt=0)
