"""The clearing service: keeps the ledger, answers for it, and hands off to the clearing house."""

from praya_clearing.service import Clearing, ClearingSettings

__all__ = ["Clearing", "ClearingSettings"]
