"""How the risk service lays out a checkpoint: its view of each shard, with that view's position."""

from typing import Final

from praya.engine import SnapshotError
from praya.runtime.log.follower import LogPosition
from praya.v1.risk_state_wire import RiskSnapshot, SavedView
from praya_risk.state import RiskState

FORMAT_VERSION: Final = 1


def encode(state: RiskState, positions: list[LogPosition]) -> bytes:
    views = [view.save() for view in state.views]
    for view, position in zip(views, positions, strict=True):
        view.offset, view.link = position.offset, position.number
        view.checksum = position.checksum.to_bytes(8)
    return RiskSnapshot(FORMAT_VERSION, views).to_bytes()


def decode(data: bytes) -> tuple[list[LogPosition], list[SavedView]]:
    saved = RiskSnapshot.from_bytes(data)
    if saved.format_version != FORMAT_VERSION:
        raise SnapshotError(f"it has format version {saved.format_version}")
    positions = [LogPosition(v.offset, v.link, int.from_bytes(v.checksum)) for v in saved.views]
    return positions, saved.views
