"""Which of a topic's snapshots a service starts from, and which it may delete."""

import logging
import math
from collections.abc import Awaitable, Callable
from typing import Final, TypeVar

from prometheus_client import Counter

from praya.bus.log import Log
from praya.engine import SnapshotError
from praya.runtime.log import snapshots
from praya.runtime.log.snapshots import Place, Snapshot
from praya.runtime.metrics import Metrics
from praya.wire.primitives import MalformedError

_KEPT: Final = 2

T = TypeVar("T")


def passed_over(metrics: Metrics) -> Counter:
    return metrics.counter("snapshots_passed_over", "Saved states that were damaged or did not fit")


class SnapshotTopic:
    """Twins share the topic, and any of them may be behind the others."""

    def __init__(self, log: Log, topic: str, metrics: Metrics, logger: logging.Logger) -> None:
        self.kept: list[Place] = []
        """The two snapshots that are furthest on, the older first."""
        self.problems: list[str] = []
        """Why the last `restore` passed over those that it did."""
        self._log = log
        self._topic = topic
        self._logger = logger
        self._passed_over = passed_over(metrics)
        self._unfit: set[Place] = set()
        # The topic's end when `kept` was last known to be right.
        self._end = 0

    async def restore(self, use: Callable[[Snapshot], Awaitable[T]], otherwise: str) -> T | None:
        """What `use` makes of the newest snapshot for which it raises no SnapshotError.
        `otherwise` says, for the log, what the service starts from if there is none."""
        found = await snapshots.read(self._log, self._topic)
        self._end, self.kept, self._unfit = found.end, [], set()
        problems, restored = dict(found.damaged), None
        for index, snapshot in enumerate(found.whole):
            try:
                snapshot.check_format()
                restored = await use(snapshot)
            except (SnapshotError, MalformedError) as error:
                problems[snapshot.place.snapshot_offset] = str(error)
                self._unfit.add(snapshot.place)
            else:
                self._logger.info("restored a snapshot", extra=snapshot.place._asdict())
                self.kept = [each.place for each in reversed(found.whole[index : index + _KEPT])]
                otherwise = f"the one at offset {snapshot.place.snapshot_offset}"
                break
        self.problems = list(problems.values())
        self._passed_over.inc(len(problems))
        # A writer that was killed, or is still at work, leaves one of these: it is no fault.
        for place in found.unfinished:
            if not self.kept or place > self.kept[-1]:
                problems[place.snapshot_offset] = "it is not all there"
        for offset, problem in problems.items():
            self._logger.warning(
                "passing over a snapshot at offset %d of %s: %s; starting from %s",
                *(offset, self._topic, problem, otherwise),
            )
        return restored

    async def put(self, data: bytes, progress: int) -> None:
        """For a reader of several shards, whose `progress` is the sum of its offsets."""
        await self.note(await snapshots.write(self._log, self._topic, data, progress), len(data))

    async def note(self, place: Place, size_bytes: int) -> None:
        """Takes in a snapshot that has been written, and deletes those that two others are past."""
        _, end = await self._log.bounds(self._topic)
        chunks = math.ceil(size_bytes / snapshots.CHUNK_BYTES)
        whole, unfinished = [*self.kept, place], []
        # Reading large snapshots back is costly, and is needed only if a twin has written too.
        if (place.snapshot_offset, end) != (self._end, self._end + chunks):
            found = await snapshots.read(self._log, self._topic)
            whole = [each.place for each in found.whole if each.place not in self._unfit]
            unfinished, end = found.unfinished, found.end
        self.kept, self._end = sorted(whole)[-_KEPT:], end
        if self.kept:
            needed = [*self.kept, *(each for each in unfinished if each > self.kept[0])]
            await self._log.trim(self._topic, min(each.snapshot_offset for each in needed))
