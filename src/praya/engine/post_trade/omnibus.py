"""Sets an omnibus account's long and short right when it loses a trade.

The opposite trade gives the right net, but not always the right long and short: they depend on what
each later closing trade found to close. Clearing, which has those trades, says how they change.
"""

from typing import Final

from praya.engine.state.accounts import Position
from praya.engine.state.shard import Shard
from praya.v1.postings_wire import GrossChange
from praya.wire import causes

_POSITION_MAX: Final = 1 << 60

# A firm, an account and a series.
Key = tuple[str, str, str]


def longs_due(shard: Shard, changes: list[GrossChange], losing: set[Key]) -> dict[Key, int]:
    """Each long after its change. The account may have traded on since clearing looked: that does
    not matter, unless a side that changes has run out with the change or without it."""
    longs: dict[Key, int] = {}
    for change in changes:
        key = (change.firm, change.account, change.series)
        if key not in losing:
            continue  # Its series has expired.
        account = shard.firm(change.firm).find_account(change.account, shard.limits)
        position = account.positions.get(change.series) or Position(0, 0)
        held = [int(position.long), int(position.short)]
        was = [int(change.was_long), int(change.was_short)]
        due = [held[0] + int(change.long) - was[0], held[1] + int(change.short) - was[1]]
        ran_out = any(a != b and min(a, b) <= 0 for a, b in zip(held, due, strict=True))
        if (held != was and ran_out) or due[0] > _POSITION_MAX:
            raise causes.SERIES_STALE.error(change.series)
        longs[key] = max(due[0], 0)
    return longs


def restate(shard: Shard, longs: dict[Key, int]) -> None:
    """Once the trades have moved, so that each net is right."""
    for (firm, name, series), long in longs.items():
        account = shard.firms[firm].accounts[name]
        position = account.positions[series]
        net = int(position.long - position.short)
        position.long = max(long, net)
        position.short = position.long - net
        shard.moved_positions[firm, account.holder.client, series] = None
