"""Replays a shard's commands with this release, beside the events that the log holds."""

from collections import deque
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from dataclasses import dataclass
from itertools import zip_longest
from typing import Final

from google.protobuf import text_format
from google.protobuf.message import Message

from praya.bus import topics
from praya.bus.archive import Progress
from praya.bus.log import Log
from praya.codec import MalformedError
from praya.engine import Engine, SnapshotError, passes_over
from praya.runtime.errors import ServiceError
from praya.runtime.log import skips, snapshots
from praya.runtime.log.recovery import restore_if_it_fits
from praya.v1 import log_pb2
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain

_SHOWN_MAX: Final = 600


@dataclass
class Verdict:
    first: int = 1
    """The first command record replayed, counting from 1."""
    records: int = 0
    links: int = 0
    snapshots: int = 0
    skipped: int = 0
    unpublished: int = 0
    """Command records that have no events in the log yet. They are replayed too."""
    problem: str = ""


class _DiffersError(ServiceError):
    pass


async def verify(log: Log, shard: int, progress: Progress, *, recent: bool = False) -> Verdict:
    """From the first record if the log has it and not `recent`, or else from the oldest snapshot.

    At each snapshot it goes on with the engine restored from it, as a restart would.
    """
    commands, events = topics.commands(shard), topics.events(shard)
    found = await snapshots.read(log, topics.snapshots(shard))
    kept = deque(reversed(found.whole))
    # In this order, so that each link's command is in range.
    event_first, event_end = await log.bounds(events)
    command_first, command_end = await log.bounds(commands)
    while kept and (
        kept[0].place.command_offset < command_first or kept[0].place.event_offset < event_first
    ):
        kept.popleft()
    trimmed = command_first > 0 or event_first > 0
    if trimmed and not kept:
        raise ServiceError(f"shard {shard} has been trimmed, and has no snapshot to start from")
    verdict, engine, start, event_start = Verdict(), Engine(), 0, 0
    try:
        if kept and (trimmed or recent):
            start, event_start = kept[0].place.command_offset, kept[0].place.event_offset + 1
            engine = await _restore(log, shard, kept.popleft(), verdict)
        verdict.first = start + 1
        chain = Chain(engine.chain.number, engine.chain.checksum)
        async with aclosing(_links(log, events, event_start, event_end, chain)) as links:
            async for record in log.read_range(commands, start, command_end):
                theirs = await anext(links, None)
                skip = theirs is not None and passes_over(skips.refusal_in(theirs[1]), record.value)
                verdict.records += 1
                verdict.skipped += skip
                verdict.unpublished += theirs is None
                for index, ours in enumerate(skips.apply(engine, shard, record, skip=skip)):
                    if theirs := await anext(links, None) if index else theirs:
                        _compare(record.offset + 1, theirs[0], ours)
                        verdict.links += 1
                while kept and kept[0].place.command_offset <= record.offset + 1:
                    restored = await _restore(log, shard, kept.popleft(), verdict)
                    engine = restored if restored.chain.number == engine.chain.number else engine
                progress(commands, verdict.records, command_end - start)
            if (extra := await anext(links, None)) is not None:
                raise _DiffersError(f"link {extra[1].number} comes from no record of {commands}")
        for offset, problem in found.damaged.items():
            verdict.problem = f"the snapshot at offset {offset} is of no use: {problem}"
    except (_DiffersError, skips.StuckError) as error:
        verdict.problem = str(error)
    return verdict


async def _restore(log: Log, shard: int, snapshot: snapshots.Snapshot, verdict: Verdict) -> Engine:
    try:
        snapshot.check_format()
        engine = await restore_if_it_fits(log, shard, snapshot)
    except SnapshotError as error:
        after = snapshot.place.command_offset
        raise _DiffersError(f"the snapshot after record {after} is of no use: {error}") from None
    verdict.snapshots += 1
    return engine


async def _links(
    log: Log, topic: str, start: int, end: int, chain: Chain
) -> AsyncGenerator[tuple[bytes, EventRecord], None]:
    highest = 0
    async for record in log.read_range(topic, start, end):
        if (link := chain.follow(record.value)) is not None:
            yield record.value, link
        else:
            with suppress(MalformedError):
                highest = max(highest, EventRecord.from_bytes(record.value).number)
    if highest > chain.number:
        raise _DiffersError(f"{topic} lacks link {chain.number + 1}, but has later ones")


def _compare(command: int, theirs: bytes, ours: bytes) -> None:
    if theirs == ours:
        return
    logged, made = log_pb2.EventRecord.FromString(theirs), log_pb2.EventRecord.FromString(ours)
    where = f"record {command}, link {logged.number}"
    pairs = zip_longest(logged.events.events, made.events.events)
    for count, (old, new) in enumerate(pairs, 1):
        if old != new:
            raise _DiffersError(_side_by_side(f"{where}, event {count}", old, new))
    logged.ClearField("events")
    made.ClearField("events")
    raise _DiffersError(_side_by_side(where, logged, made))


def _side_by_side(where: str, old: Message | None, new: Message | None) -> str:
    """Long events are shown from a little before they part."""
    texts = [
        "nothing" if each is None else text_format.MessageToString(each, as_one_line=True)
        for each in (old, new)
    ]
    parted = next((at for at, (a, b) in enumerate(zip_longest(*texts)) if a != b), 0)
    start = max(parted - _SHOWN_MAX // 2, 0)
    logged, made = (("..." if start else "") + text[start : start + _SHOWN_MAX] for text in texts)
    return f"{where} differs\n  the log has:        {logged}\n  this release makes: {made}"
