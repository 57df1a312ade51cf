"""A service's snapshots, kept in a topic in chunks so that a new copy of it needs no disk."""

import secrets
from typing import NamedTuple

from xxhash import xxh3_64_digest

from praya.bus.log import Log, TrimmedError
from praya.engine import SnapshotError
from praya.v1.snapshot_chunk_wire import SnapshotChunk
from praya.wire.primitives import MalformedError

FORMAT_VERSION = 1
CHUNK_BYTES = 512 * 1024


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
