"""One shard's matching engine: a pure function of its log, with no I/O, clock or randomness."""

from praya.engine.commands.rules import RULES_VERSION
from praya.engine.engine import Engine
from praya.engine.snapshot.saved_shard import SnapshotError, restore, save
from praya.engine.state import book

__all__ = ["RULES_VERSION", "Engine", "SnapshotError", "is_compiled", "restore", "save"]


def is_compiled() -> bool:
    return not book.__file__.endswith(".py")
