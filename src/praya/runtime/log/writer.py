"""Writes commands to a shard: at once when it is quiet, and in batches under load."""

import asyncio
import time
from collections import deque
from typing import NamedTuple

from librt.strings import BytesWriter

from praya.bus import topics
from praya.bus.log import Log, LogError, Record, fail
from praya.codec import write_bytes
from praya.runtime.log.sessions import now_ms
from praya.runtime.metrics import Metrics
from praya.v1.log_wire import Command, CommandRecord
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX

_COMMANDS_TAG = 0x12
# A record's deadline and epoch.
_HEAD_BYTES_MAX = 22


class NotAppliedError(LogError):
    """The commands will never take effect. After any other LogError, they may or may not."""


class BacklogError(NotAppliedError):
    """Too much is already waiting to be written."""


class LateError(NotAppliedError):
    """The deadline passed before the commands reached the log."""


class _QueuedCommands(NamedTuple):
    data: bytes
    deadline_ms: int
    epoch: int
    done: asyncio.Future[int]


class CommandWriter:
    """One append is in flight, and the next takes what gathered meanwhile. It needs no task."""

    def __init__(
        self,
        log: Log,
        shard: int,
        metrics: Metrics | None = None,
        *,
        deadline_ms: int = 5000,
        waiting_bytes_max: int = 16 * 1024 * 1024,
    ) -> None:
        self.waiting_bytes = 0
        self.epoch = 0
        """Stamped on what is submitted from now on. A shard in a later epoch refuses that."""
        self._log = log
        self._topic = topics.commands(shard)
        self._deadline_ms = deadline_ms
        self._waiting_bytes_max = waiting_bytes_max
        self._waiting: deque[_QueuedCommands] = deque()
        self._sent: list[_QueuedCommands] = []
        self._sent_at = 0.0
        metrics = metrics or Metrics()
        self._seconds = metrics.timer(
            "append_seconds", "Time to append a command record", shard=shard
        )
        self._failures = metrics.counter("append_failures", "Failed or late appends", shard=shard)
        waiting = metrics.gauge("append_waiting_bytes", "Command bytes not yet sent", shard=shard)
        waiting.set_function(lambda: self.waiting_bytes)

    def submit(self, *commands: Command) -> asyncio.Future[int]:
        """Queues commands, to go in one record. The future gives its log time, or a LogError.

        The future need not be awaited. Cancelling it does not take the commands back.
        """
        out = BytesWriter()
        for command in commands:
            write_bytes(out, _COMMANDS_TAG, command.to_bytes())
        data = out.getvalue()
        done: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        if len(data) + _HEAD_BYTES_MAX > COMMAND_RECORD_BYTES_MAX:
            limit = f"{COMMAND_RECORD_BYTES_MAX:,}"
            fail([done], NotAppliedError(f"{len(data):,} bytes is over the limit, {limit}"))
        elif self.waiting_bytes + len(data) > self._waiting_bytes_max:
            fail([done], BacklogError(f"too much is waiting to be written to {self._topic}"))
        else:
            self._waiting.append(
                _QueuedCommands(data, now_ms() + self._deadline_ms, self.epoch, done)
            )
            self.waiting_bytes += len(data)
            if not self._sent:
                self._send()
        return done

    async def drain(self) -> None:
        """Waits until all that was submitted has been written or has failed."""
        if entries := self._waiting or self._sent:
            await asyncio.wait([entry.done for entry in entries])

    def _send(self) -> None:
        sending_ms = now_ms()
        room = COMMAND_RECORD_BYTES_MAX - _HEAD_BYTES_MAX
        while self._waiting and len(self._waiting[0].data) <= room:
            if self._sent and self._waiting[0].epoch != self._sent[0].epoch:
                break
            entry = self._waiting.popleft()
            self.waiting_bytes -= len(entry.data)
            if entry.deadline_ms < sending_ms:
                fail([entry.done], LateError(f"{self._topic} could not be written in time"))
            else:
                self._sent.append(entry)
                room -= len(entry.data)
        if self._sent:
            head = CommandRecord(self._sent[0].deadline_ms, epoch=self._sent[0].epoch).to_bytes()
            value = b"".join([head, *(entry.data for entry in self._sent)])
            self._sent_at = time.perf_counter()
            self._log.submit(self._topic, value).add_done_callback(self._finish)

    def _finish(self, append: asyncio.Future[Record]) -> None:
        sent, self._sent = self._sent, []
        self._seconds.observe(time.perf_counter() - self._sent_at)
        self._send()
        try:
            time_ms = append.result().time_ms
            if (late_ms := time_ms - sent[0].deadline_ms) > 0:
                raise LateError(f"the record reached {self._topic} {late_ms} ms past its deadline")
        except LogError as error:
            self._failures.inc()
            fail((entry.done for entry in sent), error)
            return
        for entry in sent:
            if not entry.done.done():
                entry.done.set_result(time_ms)
