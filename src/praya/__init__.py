"""Praya: an open futures exchange that runs the Hong Kong Futures Exchange's rulebook."""

__version__ = "0.2.0"
