"""What an operator needs to know of one command record before having it skipped."""

import asyncio
import time
from typing import Final

from google.protobuf import text_format
from google.protobuf.message import DecodeError

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime.errors import ServiceError
from praya.runtime.log import snapshots
from praya.v1 import log_pb2
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain, checksum_of
from praya.wire.units import to_datetime

_COMMANDS_SHOWN: Final = 20
_CHARACTERS_SHOWN: Final = 400
_POLL_S: Final = 0.2


async def describe(log: Log, shard: int, command: int) -> str:
    topic = topics.commands(shard)
    first, end = await log.bounds(topic)
    if not first < command <= end:
        raise ServiceError(f"{topic} has records {first + 1} to {end}, and no record {command}")
    (record,) = [record async for record in log.read_range(topic, command - 1, command)]
    lines = [
        f"Record {command} of {topic}: {len(record.value):,} bytes, appended at "
        f"{to_datetime(record.time_ms):%Y-%m-%d %H:%M:%S} in Hong Kong."
    ]
    try:
        commands = log_pb2.CommandRecord.FromString(record.value).commands
    except DecodeError:
        return f"{lines[0]} It cannot be read."
    for each in commands[:_COMMANDS_SHOWN]:
        text = text_format.MessageToString(each, as_one_line=True, as_utf8=False)
        lines.append(f"  {text[:_CHARACTERS_SHOWN]}{'...' * (len(text) > _CHARACTERS_SHOWN)}")
    if len(commands) > _COMMANDS_SHOWN:
        lines.append(f"  and {len(commands) - _COMMANDS_SHOWN:,} more commands")
    return "\n".join(lines)


async def first_link(log: Log, shard: int, command: int, wait_s: float) -> EventRecord | None:
    """The command record's first published link, if it has one in time."""
    topic = topics.events(shard)
    first, _ = await log.bounds(topic)
    places = [each.place for each in await snapshots.read_whole(log, topics.snapshots(shard))]
    offset = max([first, *(at.event_offset for at in places if at.command_offset < command)])
    chain = Chain()
    deadline = time.monotonic() + wait_s
    while True:
        _, end = await log.bounds(topic)
        async for record in log.read_range(topic, offset, end):
            link = chain.follow(record.value)
            if not chain.number and record.offset == offset > 0:
                link = EventRecord.from_bytes(record.value)
                chain = Chain(link.number, checksum_of(record.value))
            if link is not None and link.command >= command:
                return link
        if time.monotonic() >= deadline:
            return None
        offset = end
        await asyncio.sleep(_POLL_S)
