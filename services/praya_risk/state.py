"""The risk service without I/O or a clock: events in, and the commands that are due out.

Shard 0's controls are the truth about a group. Every change goes there first, naming the version
that it replaces, and each other shard is then brought into line. What is due follows from the
events alone, so whichever copy of the service reads them finishes what another began.
"""

from collections.abc import Collection, Sequence
from typing import Final, NamedTuple

from praya.engine.allowance import LEASED, NET
from praya.v1.controls_wire import Controls, MoveShares, SetControls
from praya.v1.log_wire import EventRecord
from praya.v1.postings_wire import Actor
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.risk_wire import LEVEL_NORMAL, Alert, Reading
from praya.v1.staff_wire import Act, ActResult
from praya.wire.limits import TEXT_LENGTH_MAX
from praya_risk import ceilings, readings, sharing
from praya_risk.shard_view import Key, ShardView, Share, terms_of
from praya_risk.terms import RISK, act_by, new_breaches, setting

SKEW_MS_MAX: Final = 1000
"""Shards are added up only while they have been read to within this much of each other."""


class Due(NamedTuple):
    key: Key
    shard: int
    command: Act | MoveShares


class RiskState:
    def __init__(self, views: Sequence[ShardView]) -> None:
        self.views = views
        self.unsettled: dict[Key, int] = {key: 0 for view in views for key in view.shares}
        """Groups that are still to be judged or acted on, each with the log time since when."""
        self._levels: dict[Key, dict[tuple[str, str], int]] = {}

    def apply(self, shard: int, record: EventRecord) -> list[ActResult]:
        return self.views[shard].apply(record, self.unsettled)

    @property
    def settled_ms(self) -> int:
        """All that happened before this log time has been read, and acted on in every shard."""
        return min([*(view.log_ms for view in self.views), *self.unsettled.values()])

    @property
    def all_take_leases(self) -> bool:
        return all(view.takes_leases for view in self.views)

    def version(self, key: Key, shard: int = 0) -> int:
        share = self.views[shard].shares.get(key)
        return share.controls.version if share else 0

    def versions(self, key: Key) -> list[int]:
        return [self.version(key, shard) for shard in range(len(self.views))]

    def step(self, due: Due) -> tuple[object, ...]:
        """It changes once the shard has answered, and a command is worth sending again at once."""
        key, shard, command = due
        if isinstance(command, MoveShares):
            return key, shard, MoveShares, self.views[shard].shares[key].lease_reports
        return key, shard, Act, self.version(key, shard)

    def is_dealt(self, key: Key) -> bool:
        """Every shard has its shares of the group's limits, unless the group is over one."""
        truth = self.views[0].shares.get(key)
        if truth is None or any(hold.breach for hold in truth.terms.holds):
            return True
        waiting = any(each.round and not each.shares for each in truth.controls.ceilings)
        return not waiting and len(set(self.versions(key))) == 1

    def stops_or_kills(self, change: SetControls) -> bool:
        coming = change.controls or Controls()
        truth = self.views[0].shares.get((coming.firm, coming.group))
        already = truth is not None and bool(truth.controls.blocked)
        return bool(coming.blocked) and (change.cancel_orders or not already)

    def next_version(self, key: Key, terms: GroupTerms, ended: Collection[str] = ()) -> SetControls:
        """The command for shard 0. Limits are leased once every shard follows rules version 2."""
        truth = self.views[0].shares.get(key)
        before = truth.controls if truth else Controls()
        if not (before.shards or self.all_take_leases):
            return setting(key, terms, before.version)
        shards = len(self.views)
        following = ceilings.following(before, terms, shards, ended)
        return setting(key, terms, before.version, following, shards)

    def judge(self) -> tuple[list[Due], list[Alert]]:
        """A command stays due, and is given each time, until its event has been applied."""
        due: list[Due] = []
        alerts: list[Alert] = []
        for key in [key for key in self.unsettled if key in self.views[0].shares]:
            rounds = sharing.rounds(self.views, key)
            acts = self._block_without_absent(key, rounds) or self._acts(key, rounds, alerts)
            moves = sharing.moves(self.views, key, rounds)
            due += [*(acts or ()), *(Due(key, *each) for each in moves.items())]
            if acts == [] and not moves:
                del self.unsettled[key]
        return due, alerts

    def _acts(self, key: Key, rounds: list[sharing.Round], alerts: list[Alert]) -> list[Due] | None:
        """None while the group cannot be judged."""
        truth, versions = self.views[0].shares[key], self.versions(key)
        if 0 < truth.controls.shards < len(self.views):
            # A shard that has been added would refuse controls that give it no share.
            return _act(key, "lease the limits of", self.next_version(key, truth.terms, LEASED))
        if min(versions) != max(versions):
            return _into_line(key, truth, versions) or None
        if not all(view.whole for view in self.views):
            return None
        if self.all_take_leases and any(
            view.shares[key].controls.shards != len(self.views) for view in self.views
        ):
            return _act(key, "lease the limits of", self.next_version(key, truth.terms, LEASED))
        present = sharing.present(self.views)
        if over := [each.ceiling.name for each in rounds if each.is_over(present)]:
            return _act(key, "renew the leases of", self.next_version(key, truth.terms, over))
        undealt = [each for each in rounds if not each.ceiling.shares]
        if dealt := {each.ceiling.name: shares for each in undealt if (shares := each.deal())}:
            command = self.next_version(key, truth.terms)
            for ceiling in command.controls.ceilings if command.controls else ():
                ceiling.shares = dealt.get(ceiling.name, ceiling.shares)
            return _act(key, "deal the shares of", command)
        times = [view.log_ms for view in self.views]
        # Otherwise a share that has moved could be counted twice, or two days be added up.
        in_step = all(each.in_step and not each.overnight for each in rounds)
        in_one_day = all(each.in_one_day for each in undealt)
        if not (in_step and in_one_day) or max(times) - min(times) > SKEW_MS_MAX:
            return None
        found = readings.periodic(self.views, key, truth.limits, self.unsettled[key])
        found += readings.standing(self.views, key, truth.limits)
        alerts += self._risen(key, found)
        return self._block(key, found)

    def _block_without_absent(self, key: Key, rounds: list[sharing.Round]) -> list[Due]:
        """A shard that is away can only add to what the rest use, unless the limit is net."""
        present = sharing.present(self.views)
        if len(present) == len(self.views) or not rounds or 0 not in present:
            return []
        views, truth = [self.views[shard] for shard in present], self.views[0].shares[key]
        level = len({self.version(key, shard) for shard in present}) == 1
        if not (level and all(each.in_step for each in rounds) and all(v.whole for v in views)):
            return []
        since_ms = max(self.unsettled[key], self.views[0].log_ms - sharing.AWAY_MS)
        found = readings.periodic(views, key, truth.limits, since_ms)
        found += readings.standing(views, key, truth.limits)
        return self._block(key, [r for r in found if r.product or LEASED[r.name][0] != NET])

    def _block(self, key: Key, found: Sequence[Reading]) -> list[Due]:
        truth = self.views[0].shares[key]
        if not (breaches := new_breaches(truth.terms, found)):
            return []
        terms = terms_of(truth.controls)
        terms.holds += breaches
        return _act(key, "block", self.next_version(key, terms), f": {breaches[0].why}")

    def _risen(self, key: Key, found: Sequence[Reading]) -> list[Alert]:
        before = self._levels.get(key, {})
        raised = [reading for reading in found if reading.level > LEVEL_NORMAL]
        self._levels[key] = {(each.name, each.product): each.level for each in raised}
        return [
            Alert(*key, each, self.views[0].time_ms)
            for each in raised
            if each.level > before.get((each.name, each.product), LEVEL_NORMAL)
        ]


def _act(key: Key, what: str, command: SetControls, cause: str = "") -> list[Due]:
    why = f"{what} {'/'.join(key)}{cause}"[:TEXT_LENGTH_MAX]
    return [Due(key, 0, Act("", RISK, why, action=command))]


def _into_line(key: Key, truth: Share, versions: Sequence[int]) -> list[Due]:
    """A shard that seems ahead of shard 0 has only been read further."""
    why = f"bring {'/'.join(key)} to version {versions[0]}"

    def act(has: int) -> Act:
        command = SetControls(truth.controls, has, truth.terms.cancelled > has)
        presser = truth.terms.cancelled_by if command.cancel_orders else None
        return act_by(presser or Actor("", RISK), why, command)

    return [Due(key, shard, act(has)) for shard, has in enumerate(versions) if has < versions[0]]
