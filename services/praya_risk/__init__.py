"""The risk service: keeps each limit group's limits, and watches what spans shards."""

from praya_risk.service import Risk, RiskSettings

__all__ = ["Risk", "RiskSettings"]
