"""The matching service: runs one shard's engine between its two topics."""

from praya_matching.history.trim import trim_log
from praya_matching.service import Matching
from praya_matching.settings import MatchingSettings

__all__ = ["Matching", "MatchingSettings", "trim_log"]
