"""How market data and statistics lay out a checkpoint: each shard's position and state."""

from collections.abc import Sequence
from typing import Protocol

from praya.runtime.log.follower import LogPosition
from praya.v1.marketdata_state_wire import SavedFold, SavedFolds


class _ShardState(Protocol):
    def save(self) -> bytes: ...


def encode(states: Sequence[_ShardState], positions: list[LogPosition]) -> bytes:
    shards = [
        SavedFold(at.offset, at.number, (at.checksum + 2**63) % 2**64 - 2**63, state.save())
        for at, state in zip(positions, states, strict=True)
    ]
    return SavedFolds(shards).to_bytes()


def decode(data: bytes) -> tuple[list[LogPosition], list[bytes]]:
    shards = SavedFolds.from_bytes(data).shards
    positions = [LogPosition(each.offset, each.number, each.checksum % 2**64) for each in shards]
    return positions, [each.state for each in shards]
