"""Market data, and the statistics that are worked out from the same events."""

from praya_marketdata.service import MarketDataService
from praya_marketdata.settings import MarketDataSettings, StatisticsSettings
from praya_marketdata.statistics import Statistics

__all__ = ["MarketDataService", "MarketDataSettings", "Statistics", "StatisticsSettings"]
