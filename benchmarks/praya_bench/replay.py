"""`praya replay` on a long order file: its time and its peak memory."""

import math
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from praya.contracts.file import SAMPLE
from praya.v1.orders_wire import SIDE_BUY, VALIDITY_FAK, Amend, Enter
from praya.wire.units import format_price, to_datetime
from praya_bench import BenchError
from praya_bench.flow import TICK, Flow
from praya_bench.processes import memory_bytes
from praya_bench.shard import START_MS

_FIRMS = 20
_POLL_S = 0.05


@dataclass(frozen=True)
class Replayed:
    rows: int
    trades: int
    seconds: float
    peak_mb: int


def measure(folder: Path, flow: Flow, rows: int) -> Replayed:
    """Of whole passes of the flow, so there may be a few more rows than were asked for."""
    passes = math.ceil(rows / len(flow.steps))
    file, out, output = folder / "orders.csv", folder / "out", folder / "replay.log"
    with file.open("w") as text:
        text.writelines(_lines(flow, passes))
    arguments = ["replay", str(file), "--out", str(out), "--contracts", str(SAMPLE)]
    start, peak = time.perf_counter(), 0
    with output.open("wb") as said:
        child = subprocess.Popen(
            [sys.executable, "-m", "praya", *arguments], stdout=said, stderr=said
        )
    try:
        while child.poll() is None:
            # The peak that `wait` gives would start from this process's own size.
            peak = max(peak, memory_bytes(child.pid, "VmHWM"))
            time.sleep(_POLL_S)
    finally:
        child.kill()
        child.wait()
    seconds = time.perf_counter() - start
    if child.returncode:
        raise BenchError(f"the replay failed: {output.read_text().strip()}")
    with (out / "trades.csv").open() as table:
        trades = sum(1 for _ in table) - 1
    if trades != passes * len(flow.trades):
        raise BenchError(f"the replay made {trades} trades, not {passes * len(flow.trades)}")
    return Replayed(passes * len(flow.steps), trades, round(seconds, 2), peak >> 20)


def _lines(flow: Flow, passes: int) -> Iterator[str]:
    """Twenty firms share the orders, and each row is a millisecond after the last."""
    yield "time,firm,ref,action,series,side,qty,price,validity\n"
    actions = (action for lap in range(passes) for action in flow.actions(lap))
    second = ""
    for number, action in enumerate(actions):
        if not number % 1000:
            second = f"{to_datetime(START_MS + number):%Y-%m-%d %H:%M:%S}"
        if isinstance(action, Enter):
            side = "buy" if action.side == SIDE_BUY else "sell"
            validity = "fak" if action.validity == VALIDITY_FAK else "day"
            price = format_price(action.price, TICK)
            rest = f"enter,{action.series},{side},{action.qty},{price},{validity}"
        else:
            rest = f"amend,,,{action.qty},," if isinstance(action, Amend) else "cancel,,,,,"
        yield f"{second}.{number % 1000:03},F{int(action.ref) % _FIRMS},{action.ref},{rest}\n"
