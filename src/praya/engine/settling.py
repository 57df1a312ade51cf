"""What follows every instruction, in the series whose books it changed."""

from praya.engine import closing
from praya.engine.shard import Shard
from praya.v1.market_wire import PHASE_OPEN


def settle(shard: Shard) -> None:
    while (series := shard.touched) is not None:
        shard.touched = series.next_touched
        series.touched = False
        if series.phase == PHASE_OPEN:
            closing.note_pair(series, shard.clock.now_ms)
        if series.phase != PHASE_OPEN or series.indicative_qty:
            shard.indicating[series] = None
