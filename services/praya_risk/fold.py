"""The risk service without I/O or a clock: events in, and the acts that are due out.

Shard 0's controls are the truth about a group. Every change goes there first, naming the version
that it replaces, and each other shard is then brought into line. What is due follows from the
events alone, so whichever copy of the service reads them finishes what another began.
"""

from collections.abc import Sequence
from typing import Final, NamedTuple

from praya.v1.controls_wire import SetControls
from praya.v1.log_wire import EventRecord
from praya.v1.risk_wire import LEVEL_NORMAL, Alert, Reading
from praya.v1.staff_wire import Act, ActResult
from praya.wire.limits import TEXT_LENGTH_MAX
from praya_risk import readings
from praya_risk.terms import RISK, new_breaches, setting
from praya_risk.view import Key, Share, View, terms_of

SKEW_MS_MAX: Final = 1000
"""Shards are added up only while they have been read to within this much of each other."""


class Due(NamedTuple):
    key: Key
    shard: int
    act: Act


class Fold:
    def __init__(self, views: Sequence[View]) -> None:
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

    def version(self, key: Key, shard: int = 0) -> int:
        share = self.views[shard].shares.get(key)
        return share.controls.version if share else 0

    def versions(self, key: Key) -> list[int]:
        return [self.version(key, shard) for shard in range(len(self.views))]

    def judge(self) -> tuple[list[Due], list[Alert]]:
        """An act stays due, and is given each time, until its event has been applied."""
        times = [view.log_ms for view in self.views]
        comparable = max(times) - min(times) <= SKEW_MS_MAX
        due: list[Due] = []
        alerts: list[Alert] = []
        for key, since_ms in list(self.unsettled.items()):
            share = self.views[0].shares.get(key)
            if share is None:
                continue
            versions = self.versions(key)
            if min(versions) != max(versions):
                due += _into_line(key, share, versions)
            elif comparable:
                found = readings.periodic(self.views, key, share.limits, since_ms)
                found += readings.standing(self.views, key, share.limits)
                alerts += self._risen(key, found)
                if breaches := new_breaches(share.terms, found):
                    terms = terms_of(share.controls)
                    terms.holds += breaches
                    why = f"block {'/'.join(key)}: {breaches[0].why}"[:TEXT_LENGTH_MAX]
                    due.append(
                        Due(key, 0, Act("", RISK, why, action=setting(key, terms, versions[0])))
                    )
                else:
                    del self.unsettled[key]
        return due, alerts

    def _risen(self, key: Key, found: Sequence[Reading]) -> list[Alert]:
        before = self._levels.get(key, {})
        raised = [reading for reading in found if reading.level > LEVEL_NORMAL]
        self._levels[key] = {(each.name, each.product): each.level for each in raised}
        return [
            Alert(*key, each, self.views[0].time_ms)
            for each in raised
            if each.level > before.get((each.name, each.product), LEVEL_NORMAL)
        ]


def _into_line(key: Key, truth: Share, versions: Sequence[int]) -> list[Due]:
    """A shard that seems ahead of shard 0 has only been read further."""
    why = f"bring {'/'.join(key)} to version {versions[0]}"
    return [
        Due(
            key,
            shard,
            Act(
                "", RISK, why, action=SetControls(truth.controls, has, truth.terms.cancelled > has)
            ),
        )
        for shard, has in enumerate(versions)
        if has < versions[0]
    ]
