"""A service's snapshots, kept in a topic in chunks so that a new copy of it needs no disk.

`recovery` restores an engine from one, and `checkpoints` a consumer's state.
"""

import logging
import math
import secrets
from collections.abc import Awaitable, Callable, Iterable
from typing import NamedTuple, TypeVar

from prometheus_client import Counter
from xxhash import xxh3_64_digest

from praya.bus.log import Log, TrimmedError
from praya.codec import MalformedError
from praya.engine import SnapshotError
from praya.runtime.errors import ServiceError
from praya.runtime.metrics import Metrics
from praya.v1.snapshot_chunk_wire import SnapshotChunk

FORMAT_VERSION = 1
CHUNK_BYTES = 512 * 1024
_KEPT = 2

T = TypeVar("T")


class Place(NamedTuple):
    """Where a snapshot stands in its own topic and, if it is a shard's, in that shard's."""

    command_offset: int
    """The first command record that is not in it."""
    event_offset: int
    """Its last link."""
    snapshot_offset: int
    """Its first chunk."""


class Snapshot(NamedTuple):
    place: Place
    format_version: int
    data: bytes

    def check_format(self) -> None:
        if self.format_version != FORMAT_VERSION:
            raise SnapshotError(
                f"it has format version {self.format_version}, and this release reads only "
                f"{FORMAT_VERSION}"
            )


class SnapshotScan(NamedTuple):
    whole: list[Snapshot]
    """The furthest on first."""
    unfinished: list[Place]
    damaged: dict[int, str]
    """What is wrong at each of these offsets."""
    end: int


async def write(
    log: Log, topic: str, data: bytes, command_offset: int = 0, event_offset: int = 0
) -> Place:
    """A reader of several shards keeps its positions in `data`. The offsets only rank snapshots."""
    starts = range(0, len(data), CHUNK_BYTES)
    chunk = SnapshotChunk(
        format_version=FORMAT_VERSION,
        snapshot=secrets.randbits(63),
        count=len(starts),
        command_offset=command_offset,
        event_offset=event_offset,
        digest=xxh3_64_digest(data),
    )
    offsets = []
    for index, start in enumerate(starts):
        chunk.index, chunk.piece = index, data[start : start + CHUNK_BYTES]
        offsets.append((await log.append(topic, chunk.to_bytes())).offset)
    return Place(command_offset, event_offset, offsets[0])


async def read_whole(log: Log, topic: str) -> list[Snapshot]:
    """Every snapshot that is all there, the furthest on first."""
    return (await read(log, topic)).whole


async def read(log: Log, topic: str) -> SnapshotScan:
    while True:
        first, end = await log.bounds(topic)
        try:
            return await _assemble(log, topic, first, end)
        except TrimmedError:
            # Otherwise another replica has just written a newer one.
            if (await log.bounds(topic))[0] == first:
                raise


async def _assemble(log: Log, topic: str, first: int, end: int) -> SnapshotScan:
    begun: dict[int, tuple[Place, list[bytes]]] = {}
    whole, damaged = [], {}
    async for record in log.read_range(topic, first, end):
        try:
            chunk = SnapshotChunk.from_bytes(record.value)
        except MalformedError:
            chunk = SnapshotChunk()
        if not 0 <= chunk.index < chunk.count:
            damaged[record.offset] = "it is damaged, and cannot be read"
            continue
        place = Place(chunk.command_offset, chunk.event_offset, record.offset)
        place, pieces = begun.setdefault(chunk.snapshot, (place, []))
        if chunk.index != len(pieces):
            continue
        pieces.append(chunk.piece)
        if len(pieces) == chunk.count:
            del begun[chunk.snapshot]
            data = b"".join(pieces)
            if xxh3_64_digest(data) == chunk.digest:
                whole.append(Snapshot(place, chunk.format_version, data))
            else:
                damaged[place.snapshot_offset] = "it is damaged, as its digest shows"
    whole.sort(key=lambda snapshot: snapshot.place, reverse=True)
    return SnapshotScan(whole, [place for place, _ in begun.values()], damaged, end)


def passed_over(metrics: Metrics) -> Counter:
    return metrics.counter("snapshots_passed_over", "Snapshots, indexes and FIX journals not used")


class SnapshotTopic:
    """Chooses the snapshot that a service starts from, and deletes those that none needs.

    Twins share the topic, and any of them may be behind the others.
    """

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
        found = await read(self._log, self._topic)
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

    async def check_untrimmed(self, sources: Iterable[str]) -> None:
        """For a service that found no snapshot, and must read these topics from their start."""
        for source in sources:
            if first := (await self._log.bounds(source))[0]:
                raise ServiceError(
                    f"{source} has been trimmed to offset {first}, and no snapshot can stand for "
                    f"what is gone: {'; '.join(self.problems) or 'there is none'}"
                )

    async def put(self, data: bytes, progress: int) -> None:
        """For a reader of several shards, whose `progress` is the sum of its offsets."""
        await self.note(await write(self._log, self._topic, data, progress), len(data))

    async def note(self, place: Place, size_bytes: int) -> None:
        """Takes in a snapshot that has been written, and deletes those that two others are past."""
        _, end = await self._log.bounds(self._topic)
        chunks = math.ceil(size_bytes / CHUNK_BYTES)
        whole, unfinished = [*self.kept, place], []
        # Reading large snapshots back is costly, and is needed only if a twin has written too.
        if (place.snapshot_offset, end) != (self._end, self._end + chunks):
            found = await read(self._log, self._topic)
            whole = [each.place for each in found.whole if each.place not in self._unfit]
            unfinished, end = found.unfinished, found.end
        self.kept, self._end = sorted(whole)[-_KEPT:], end
        if self.kept:
            needed = [*self.kept, *(each for each in unfinished if each > self.kept[0])]
            await self._log.trim(self._topic, min(each.snapshot_offset for each in needed))
