"""The SDK's copy of the feeds, for the gateway's doors."""

from praya.client.mirror import Mirror

__all__ = ["Mirror"]
