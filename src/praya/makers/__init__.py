"""Scores market makers against their obligations, from a shard's events alone."""

from praya.makers.score import COLUMNS, Score
from praya.makers.scorer import Scorer

__all__ = ["COLUMNS", "Score", "Scorer"]
