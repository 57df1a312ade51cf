"""Reads the time at which a local venue starts."""

from praya.admin.values import time_ms

__all__ = ["time_ms"]
