"""Has a large snapshot made by another process, so that the serving engine never pauses for one.

The worker does what a restart would: it restores the last snapshot and replays the commands since.
If that leads to the serving engine's last link, it writes its own engine down. It reaches the log
through its parent, since only one process may open an embedded log.

A fork would save the replay. But it stops the parent for longer as the book grows, and is unsafe
beside gRPC's threads and on macOS.
"""

import asyncio
import gc
import logging
import os
import pickle
import sys
from collections.abc import AsyncGenerator
from contextlib import AsyncExitStack, aclosing, suppress
from typing import Any, Final, NamedTuple, NoReturn

from praya.bus import topics
from praya.bus.log import Log, LogError, Record, TrimmedError
from praya.engine import save
from praya.runtime.errors import ServiceError
from praya.runtime.log import snapshots
from praya.runtime.log.recovery import recover
from praya.runtime.log.skips import Skips
from praya.runtime.log.snapshots import SnapshotTopic
from praya.runtime.metrics import Metrics

_SIZE_BYTES: Final = 8
_NICENESS: Final = 19
# Between its calls, each of which can move a megabyte through the serving process and the broker.
_PACE_S: Final = 0.01
# It leaves the process group, since Ctrl-C is for the parent, and ends when its pipes do. It stays
# in the session, since Linux can share the processor out by session, whatever the priorities. It
# takes the parent's import path, so that it is the same code. `-P` keeps the folder off that.
_MAIN: Final = (
    f"import os, sys; os.setpgid(0, 0); os.nice({_NICENESS}); sys.path[:] = sys.argv[1:]; "
    "from praya_matching.snapshot_worker import main; main()"
)


class Job(NamedTuple):
    shard: int
    command_offset: int
    event_offset: int
    checksum: int
    """The serving engine's, after the command before `command_offset`."""
    skipped: frozenset[int]


class Written(NamedTuple):
    place: snapshots.Place
    size_bytes: int


async def have_written(log: Log, job: Job) -> Written:
    """Raises LogError or ServiceError. Cancelling it ends the worker."""
    pipe = asyncio.subprocess.PIPE
    try:
        worker = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-c", _MAIN, *sys.path),
            stdin=pipe,
            stdout=pipe,
            limit=4 * snapshots.CHUNK_BYTES,
        )
    except OSError as error:
        raise ServiceError(f"the snapshot worker cannot be started: {error}") from error
    try:
        return await _serve(log, job, worker)
    except (OSError, EOFError):
        raise ServiceError(f"the snapshot worker ended with status {await worker.wait()}") from None
    finally:
        with suppress(ProcessLookupError):
            worker.kill()
        await worker.communicate()


async def _serve(log: Log, job: Job, worker: asyncio.subprocess.Process) -> Written:
    if worker.stdin is None or worker.stdout is None:
        raise RuntimeError("the snapshot worker has no pipes")
    answer: object = job
    async with AsyncExitStack() as reading:
        while True:
            worker.stdin.write(_frame(answer))
            await worker.stdin.drain()
            size = int.from_bytes(await worker.stdout.readexactly(_SIZE_BYTES))
            await asyncio.sleep(_PACE_S)
            try:
                match pickle.loads(await worker.stdout.readexactly(size)):
                    case Written() as written:
                        return written
                    case str(problem):
                        raise ServiceError(problem)
                    case ("bounds", topic):
                        answer = await log.bounds(topic)
                    case ("append", topic, value):
                        answer = await log.append(topic, value)
                    case ("read", topic, offset):
                        await reading.aclose()
                        batches = aclosing(log.read(topic, offset))
                        reader = await reading.enter_async_context(batches)
                        answer = await anext(reader)
                    case ("read on",):
                        answer = await anext(reader)
            except LogError as error:
                answer = (TrimmedError if isinstance(error, TrimmedError) else LogError)(str(error))


def _frame(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_SIZE_BYTES) + data


def _send(message: object) -> None:
    sys.stdout.buffer.write(_frame(message))
    sys.stdout.buffer.flush()


def _receive() -> Any:
    size = int.from_bytes(sys.stdin.buffer.read(_SIZE_BYTES))
    message = pickle.loads(sys.stdin.buffer.read(size))
    if isinstance(message, LogError):
        raise message
    return message


def _ask(*question: object) -> Any:
    _send(question)
    return _receive()


class _ParentsLog(Log):
    """One call at a time, and one reader: a new one ends the last."""

    def submit(self, topic: str, value: bytes) -> asyncio.Future[Record]:
        done: asyncio.Future[Record] = asyncio.get_running_loop().create_future()
        done.set_result(_ask("append", topic, value))
        return done

    async def read(self, topic: str, offset: int) -> AsyncGenerator[list[Record], None]:
        yield _ask("read", topic, offset)
        while True:
            yield _ask("read on")

    async def bounds(self, topic: str) -> tuple[int, int]:
        first, end = _ask("bounds", topic)
        return first, end

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise LogError("the snapshot worker only reads and appends")

    create = check = trim = close = _refuse


async def _write(log: Log, job: Job) -> NoReturn:
    logger = logging.getLogger("praya.snapshot_worker")
    topic = topics.snapshots(job.shard)
    snapshot_topic = SnapshotTopic(log, topic, Metrics(), logger)
    engine, offset, _, size_bytes = await recover(log, job.shard, snapshot_topic)
    kept = snapshot_topic.kept
    # Otherwise another replica has just written one that is as far on.
    if offset < job.command_offset:
        skips = Skips(log, job.shard, logger, job.skipped)
        async for record in log.read_range(topics.commands(job.shard), offset, job.command_offset):
            skips.apply(engine, record)
        if engine.chain.checksum != job.checksum:
            raise ServiceError("a restart would not make the events that this replica made")
        data = save(engine)
        kept = [await snapshots.write(log, topic, data, job.command_offset, job.event_offset)]
        size_bytes = len(data)
    _end(Written(kept[-1], size_bytes))


def _end(outcome: Written | str) -> NoReturn:
    """Without freeing a million orders one by one."""
    _send(outcome)
    os._exit(0)


def main() -> None:
    gc.disable()
    logging.disable()
    try:
        try:
            asyncio.run(_write(_ParentsLog(), _receive()))
        except (LogError, ServiceError) as error:
            _end(str(error))
    except (BrokenPipeError, EOFError, pickle.UnpicklingError):
        os._exit(1)  # The parent has gone.
