"""The gateway's side of one shard: its commands, its heartbeat, and whether it keeps up."""

import asyncio
from collections import deque
from functools import partial
from itertools import islice
from time import monotonic
from typing import NamedTuple

from praya.engine import RULES_VERSION
from praya.runtime.log.writer import CommandWriter
from praya.v1.log_wire import Command, Heartbeat, Presence
from praya_gateway.core.index import ReportIndex
from praya_gateway.core.series_directory import SeriesDirectory

HEARTBEAT_S = 0.25
LEASE_MS = 3000
_CHANGES_MAX = 1000
_UNANSWERED_MAX = 1024


class _SentHeartbeat(NamedTuple):
    sent_at: float
    appended: asyncio.Future[int]


class ShardLink:
    def __init__(
        self, gateway: str, writer: CommandWriter, index: ReportIndex, lag_s: float
    ) -> None:
        self.writer = writer
        self.index = index
        self.series = SeriesDirectory(index.status)
        self._gateway = gateway
        self._lag_s = lag_s
        self._version = 0
        self._unwritten_beats = 0
        self._unlogged: dict[tuple[str, str], Presence] = {}
        self._unanswered: deque[_SentHeartbeat] = deque(maxlen=_UNANSWERED_MAX)

    async def send_heartbeats(self) -> None:
        while True:
            self._forget_answered()
            self._unanswered.append(_SentHeartbeat(monotonic(), self._beat()))
            await asyncio.sleep(HEARTBEAT_S)
            self._unwritten_beats += 1

    def unwritten_s(self) -> float:
        """Since the log last took a heartbeat. It counts beats, so a pause of this process's own
        is not blamed on the log."""
        return self._unwritten_beats * HEARTBEAT_S

    def lag_s(self) -> float:
        """The age of the oldest heartbeat that the engine has not answered. Heartbeats queue with
        the orders, so this covers the log and matching, and costs an order nothing."""
        self._forget_answered()
        return monotonic() - self._unanswered[0].sent_at if self._unanswered else 0.0

    def lagging(self) -> bool:
        beats = self._unanswered
        if not beats or monotonic() - beats[0].sent_at <= self._lag_s:
            return False
        return self.lag_s() > self._lag_s

    def log_presence(self, presence: Presence) -> asyncio.Future[int]:
        """Logs a change ahead of the user's next request, and repeats it until it is in the log."""
        self._unlogged[presence.firm, presence.user] = presence
        return self._beat()

    def _beat(self) -> asyncio.Future[int]:
        self._version += 1
        changes = list(islice(self._unlogged.values(), _CHANGES_MAX))
        heartbeat = Heartbeat(self._gateway, LEASE_MS, self._version, changes, RULES_VERSION)
        appended = self.writer.submit(Command(heartbeat))
        appended.add_done_callback(partial(self._logged, changes))
        return appended

    def _logged(self, changes: list[Presence], appended: asyncio.Future[int]) -> None:
        if appended.cancelled() or appended.exception():
            return
        self._unwritten_beats = 0
        for presence in changes:
            if self._unlogged.get((presence.firm, presence.user)) is presence:
                del self._unlogged[presence.firm, presence.user]

    def _forget_answered(self) -> None:
        answered = 0
        for count, (_, appended) in enumerate(self._unanswered, 1):
            if not appended.done():
                break
            if not appended.exception():
                if appended.result() > self.index.log_time_ms:
                    break
                answered = count
        for _ in range(answered):
            self._unanswered.popleft()
