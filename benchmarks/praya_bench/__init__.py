"""Praya's speed beside its peers'. docs/reference/performance.md gives the method."""


class BenchError(Exception):
    """A measurement could not be made, or cannot be trusted."""
