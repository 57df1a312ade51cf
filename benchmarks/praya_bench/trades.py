"""The check that every contestant made the same trades."""

from collections.abc import Sequence
from hashlib import sha256
from itertools import zip_longest

from praya_bench import BenchError
from praya_bench.steps import FlowTrade


def digest(trades: Sequence[FlowTrade]) -> str:
    lines = "".join(" ".join(map(str, trade)) + "\n" for trade in trades)
    return sha256(lines.encode()).hexdigest()


def check_trades(who: str, made: Sequence[FlowTrade], expected: Sequence[FlowTrade]) -> None:
    for number, (got, wanted) in enumerate(zip_longest(made, expected), 1):
        if got != wanted:
            raise BenchError(
                f"{who} made different trades: trade {number} is {got or 'missing'}, "
                f"where a plain book makes {wanted or 'no more'}"
            )
