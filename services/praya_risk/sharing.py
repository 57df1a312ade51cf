"""Deals a limit's shares to the shards, and moves them to where they are needed.

None of this is trusted. A shard gives up only what it finds unused, and takes only what another's
event says was given. So a copy that is behind, or a move that comes twice, can at worst put a share
in the wrong place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from praya.engine.allowance import (
    AMOUNT_MAX,
    LEASED,
    SLICES,
    kept_overnight,
    share_of,
    told_elsewhere,
    unit_of,
)
from praya.v1.controls_wire import Ceiling, Lease, MoveShares, ShareMove
from praya_risk import readings
from praya_risk.limits import ORDER_RATE, VALUE_MAX
from praya_risk.shard_view import Key, ShardView

AWAY_MS: Final = 3000
"""A shard that has been silent for this long is neither asked for a share nor sent one."""
_WANTED_MS: Final = 10_000
"""A share that was wanted is kept for this long, for the order to be sent again."""
_BUSY_MS: Final = 60_000
"""For a limit over a period, a shard is thought likely to repeat what it did this lately."""
_BUSY_PARTS: Final = 8


@dataclass
class ShareHolder:
    """One shard, in one round of one limit."""

    shard: int
    view: ShardView
    lease: Lease
    used: int
    busy: bool


class Round:
    """A leased limit, as each shard has last been seen to hold it."""

    def __init__(self, key: Key, ceiling: Ceiling, holders: list[ShareHolder], shards: int) -> None:
        self.ceiling = ceiling
        self.overnight = any(each.lease.overnight for each in holders)
        self._key = key
        self._lapsed = any(each.lease.lapsed for each in holders)
        self.in_one_day = len({each.lease.day for each in holders}) <= 1
        self._holders = holders
        self._used = sum(each.used for each in holders)
        self._all_heard = len(holders) == shards

    @property
    def in_step(self) -> bool:
        """No shard is seen to have taken what the giver has not yet been read as giving."""
        return all(
            taker.lease.taken[giver.shard] <= giver.lease.given[taker.shard]
            for taker in self._holders
            for giver in self._holders
        )

    def is_over(self, present: Sequence[int]) -> bool:
        """Shares that were kept overnight last until every shard is there to be dealt new ones."""
        return self._lapsed or (
            self._all_heard
            and all(each.lease.overnight and each.shard in present for each in self._holders)
        )

    def deal(self) -> list[int]:
        """Each shard's first share, or none while that cannot be told or the limit is passed.

        No shard can add until it has its share, so what was last read of it is the most it uses.
        """
        spare = self.ceiling.value - self._used
        if not (self._all_heard and self.in_one_day) or spare < 0:
            return []
        parts = self._parts(self._holders, spare)
        shares = [each.used + parts[each.shard] for each in self._holders]
        shares[0] += self.ceiling.value - sum(shares)
        return shares

    def moves(self, present: Sequence[int]) -> dict[int, ShareMove]:
        holders = [each for each in self._holders if each.shard in present]
        if self.overnight and self.ceiling.shares:
            return self._lapses(holders)
        if self._lapsed or not self.ceiling.shares or not self.in_step:
            return {}
        moves = {}
        gifts = self._gifts(holders)
        for each in holders:
            give, take = list(each.lease.given), list(each.lease.taken)
            for other in self._holders:
                give[other.shard] += gifts.get((each.shard, other.shard), 0)
                take[other.shard] = other.lease.given[each.shard]
            elsewhere = self._to_tell(each)
            if (give, take, elsewhere) != (each.lease.given, each.lease.taken, None):
                ceiling = self.ceiling
                moves[each.shard] = ShareMove(ceiling.name, ceiling.round, give, take, elsewhere)
        return moves

    def _lapses(self, holders: list[ShareHolder]) -> dict[int, ShareMove]:
        """What was kept must go if open orders, with nothing now to offset them, need its room."""
        ceiling = self.ceiling
        if sum(map(self._most_today, self._holders)) <= ceiling.value:
            return {}
        lapse = ShareMove(ceiling.name, ceiling.round, lapse=True)
        return {e.shard: lapse for e in holders if e.lease.overnight and not e.lease.lapsed}

    def _most_today(self, holder: ShareHolder) -> int:
        """A shard that has yet to start the day will start it with its open orders."""
        ceiling, view = self.ceiling, holder.view
        share = share_of(ceiling, holder.lease, holder.shard) or 0
        if holder.lease.overnight:
            return max(share, holder.used)
        resting = readings.exposures([view], self._key, view.shares[self._key].limits, 0)
        return max(kept_overnight(ceiling, holder.shard, share), resting[ceiling.name])

    def _free(self, holder: ShareHolder) -> int:
        """With what is on its way to it. It is negative if a bust, say, has outgrown the share."""
        coming = sum(
            other.lease.given[holder.shard] - holder.lease.taken[other.shard]
            for other in self._holders
        )
        return (share_of(self.ceiling, holder.lease, holder.shard) or 0) + coming - holder.used

    def _gifts(self, holders: list[ShareHolder]) -> dict[tuple[int, int], int]:
        """By giver and taker. The latest want is met first, and what is left is spread."""
        free = {each.shard: self._free(each) for each in holders}
        spare, wants = max(sum(free.values()), 0), dict.fromkeys(free, 0)
        for each in sorted(holders, key=lambda each: -each.lease.wanted_log_ms):
            kept_ms = _BUSY_MS if self.ceiling.period_ms else _WANTED_MS
            want = each.lease.wanted - each.used if _wanted_within(each, kept_ms) else 0
            if 0 < want <= spare:
                wants[each.shard] = want
                spare -= want
        parts = self._parts(holders, spare)
        # Shares move only once a shard is well short, so that they are not moved for every order.
        if all(free[n] >= wants[n] + parts[n] * 3 // 4 for n in free):
            return {}
        over = {n: free[n] - wants[n] - parts[n] for n in free}
        gifts = {}
        for taker in over:
            for giver in over:
                if (amount := min(over[giver], -over[taker])) > 0:
                    gifts[giver, taker] = amount
                    over[giver] -= amount
                    over[taker] += amount
        return gifts

    def _parts(self, holders: list[ShareHolder], spare: int) -> dict[int, int]:
        """The last quarter of a limit is only for the shards that have used the rest."""
        able = [each for each in holders if _can_use(each.view, self.ceiling.name)]
        if spare * 4 <= self.ceiling.value:
            able = [each for each in able if each.used] or able
        weights = {each.shard: _BUSY_PARTS if each.busy else 1 for each in able}
        whole = sum(weights.values()) or 1
        return {each.shard: spare * weights.get(each.shard, 0) // whole for each in holders}

    def _to_tell(self, holder: ShareHolder) -> int | None:
        """What the others use, so that it can tell a want of share from the end of the limit.

        It is exact for a shard that is refusing orders. Otherwise it is a little low, so that it
        stays true for longer.
        """
        ceiling, others = self.ceiling, min(self._used - holder.used, AMOUNT_MAX)
        told = told_elsewhere(ceiling, holder.lease, holder.view.log_ms)
        if _wanted_within(holder, ceiling.period_ms or _WANTED_MS):
            return None if told == others else others
        slack = max(ceiling.value - self._used, 0) // 8
        if ceiling.period_ms or (told is not None and others - 2 * slack <= told <= others):
            return None
        return max(others - slack, 0) if others >= 0 else others - slack


def _wanted_within(holder: ShareHolder, span_ms: int) -> bool:
    wanted_ms = holder.lease.wanted_log_ms
    return wanted_ms > 0 and holder.view.log_ms - wanted_ms < span_ms


def _can_use(view: ShardView, name: str) -> bool:
    option = LEASED[name][2]
    return any(
        name == ORDER_RATE or (each.margin and each.option == option)
        for each in view.valuations.values()
    )


def rounds(views: Sequence[ShardView], key: Key) -> list[Round]:
    """Of the ceilings that shard 0 has. A shard that is alone has no use for them."""
    truth = views[0].shares[key]
    ceilings = [each for each in truth.controls.ceilings if each.name in LEASED]
    if not ceilings or not truth.controls.shards == len(views) > 1:
        return []
    exposures = [readings.exposures([view], key, truth.limits) for view in views]
    found = []
    for ceiling in ceilings:
        holders = []
        for shard, view in enumerate(views):
            share = view.shares.get(key)
            lease = share.leases.get(ceiling.name) if share else None
            if share and lease and lease.round == ceiling.round:
                if ceiling.period_ms:
                    used, busy = _in_period(ceiling, lease, share.slices[ceiling.name], view.log_ms)
                else:
                    used, busy = max(exposures[shard][ceiling.name], -VALUE_MAX), False
                holders.append(ShareHolder(shard, view, lease, used, busy))
        found.append(Round(key, ceiling, holders, len(views)))
    return found


def _in_period(
    ceiling: Ceiling, lease: Lease, slices: dict[int, int], log_ms: int
) -> tuple[int, bool]:
    """The count, which is at least what the shard last gave as its own; and whether it is busy."""
    slice_ms = ceiling.period_ms // SLICES
    now = log_ms // slice_ms
    given = -(-sum(lease.counts[max(now - lease.slice, 0) :]) // unit_of(ceiling.name))
    counted = sum(slices.get(now - back, 0) for back in range(SLICES))
    busy = bool(slices) and (now - next(reversed(slices))) * slice_ms < _BUSY_MS
    return max(given, counted), busy


def present(views: Sequence[ShardView]) -> list[int]:
    newest_ms = max(view.log_ms for view in views)
    return [n for n, view in enumerate(views) if newest_ms - view.log_ms <= AWAY_MS]


def moves(views: Sequence[ShardView], key: Key, of: Sequence[Round]) -> dict[int, MoveShares]:
    """For each shard that has any."""
    found: dict[int, MoveShares] = {}
    for each in of:
        for shard, move in each.moves(present(views)).items():
            found.setdefault(shard, MoveShares(*key)).moves.append(move)
    return found
