"""A replica says once a second that it is there, and reads what its shard's other replicas say.

Gateways find it that way. It also keeps two releases, which might make different links, from both
applying a command while a firm may have seen a link that the log lacks:

- A replica goes ahead of the log only once it has read back its claim to, with no other release
  present. When another comes, it gives the claim up as soon as the log has all that it gave out.
- A replica applies no command while another release has a claim.
"""

import asyncio
import math
import secrets
import time
from collections.abc import AsyncIterator, Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass
from typing import Final

import praya
from praya.bus import topics
from praya.bus.log import Log, LogError, Record
from praya.runtime.log import sessions
from praya.runtime.service import Service
from praya.tasks import cancel
from praya.v1.access_wire import ReplicaPresence
from praya_matching.settings import MatchingSettings

ROUND_S: Final = 1.0
# A replica acts on what it heard for less time than the others take to give it up for dead. They
# count their own rounds, so an outage of the log is not held against it, nor a pause of theirs.
_FRESH_S: Final = 3.0
_ROUNDS_MISSED_MAX: Final = 6
_HURRY_S: Final = 0.1
_RECENT_MS: Final = 60_000
_GOODBYE_S: Final = 5.0


def release() -> str:
    return praya.__version__


@dataclass
class _Peer:
    said: ReplicaPresence
    rounds_missed: int = 0


class RollCall:
    def __init__(self, service: Service, log: Log, settings: MatchingSettings) -> None:
        self.ahead_until = -math.inf
        """It may go ahead of the log until this time."""
        self.apply_until = math.inf
        """It may apply commands until this time."""
        self.own = ReplicaPresence(secrets.token_hex(8), settings.shard, settings.site, release())
        self._log = log
        self._logger = service.logger
        self._wants_claim = settings.direct
        self._peers: dict[str, _Peer] = {}
        self._others: list[str] = []
        self._offset = 0
        self._rounds = 0
        self._counted_at = -math.inf
        self._heard = asyncio.Event()
        self._trims: set[asyncio.Task[None]] = set()
        others = service.metrics.gauge(
            "other_releases", "Other releases among the shard's replicas, which suspend its lines"
        )
        others.set_function(lambda: len(self._others))

    async def open(self) -> None:
        self._offset = (await self._log.bounds(topics.SESSIONS))[1]
        for record in await sessions.recent_records(self._log, _RECENT_MS, self._offset):
            self._take(record)
        self._judge(-math.inf)

    def waits_for(self) -> str | None:
        if time.monotonic() < self.apply_until:
            return None
        return f"waiting for release {', '.join(self._others)} to publish what it has given out"

    async def wait_to_apply(self) -> None:
        while time.monotonic() >= self.apply_until:
            self._heard.clear()
            await self._heard.wait()

    def publisher_elsewhere(self) -> bool:
        """Whether a replica at another site has just said that it publishes."""
        return any(
            peer.said.publishing and peer.said.site != self.own.site and peer.rounds_missed <= 1
            for peer in self._peers.values()
        )

    async def run(self, is_owing: Callable[[], bool], before_round: Callable[[], None]) -> None:
        """`is_owing` says whether the log lacks a link that this replica has given out."""
        try:
            await self._keep_calling(is_owing, before_round)
        finally:
            await cancel(*self._trims)

    async def _keep_calling(
        self, is_owing: Callable[[], bool], before_round: Callable[[], None]
    ) -> None:
        while True:
            with suppress(LogError):
                async with aclosing(self._log.read(topics.SESSIONS, self._offset)) as batches:
                    while True:
                        before_round()
                        self.own.ahead = self._claims(is_owing())
                        await self._call(batches)
                        settled = self.own.ahead == self._claims(False) and not self.waits_for()
                        await asyncio.sleep(ROUND_S if settled else _HURRY_S)
            await asyncio.sleep(_HURRY_S)
            with suppress(LogError):
                first, _ = await self._log.bounds(topics.SESSIONS)
                self._offset = max(self._offset, first)

    async def leave(self) -> None:
        """Spares another release the wait for a claim that nothing stands behind."""
        self.own.ahead, self.own.gone, self.own.line = False, True, None
        with suppress(LogError, TimeoutError):
            async with asyncio.timeout(_GOODBYE_S):
                await self._log.append(topics.SESSIONS, self.own.to_bytes())

    def _claims(self, is_owing: bool) -> bool:
        return is_owing or (self._wants_claim and not self._others)

    async def _call(self, batches: AsyncIterator[list[Record]]) -> None:
        sent_at = time.monotonic()
        offset = (await self._log.append(topics.SESSIONS, self.own.to_bytes())).offset
        while self._offset <= offset:
            batch = await anext(batches)
            for record in batch:
                self._take(record)
            self._offset = batch[-1].offset + 1
        is_new_round = sent_at - self._counted_at >= ROUND_S - _HURRY_S / 2
        if is_new_round:
            self._counted_at, self._rounds = sent_at, self._rounds + 1
            for name, peer in list(self._peers.items()):
                peer.rounds_missed += 1
                if peer.rounds_missed >= _ROUNDS_MISSED_MAX:
                    del self._peers[name]
        self._judge(sent_at + _FRESH_S)
        # Apart from the rounds, as answers and, in a roll-out, commands wait for those.
        if is_new_round and not self._trims and sessions.is_trim_due(offset, self._rounds):
            self._trims.add(trim := asyncio.create_task(sessions.trim(self._log, offset)))
            trim.add_done_callback(self._trims.discard)

    def _take(self, record: Record) -> None:
        said = sessions.replica_in(record)
        if said is None or said.shard != self.own.shard or said.replica == self.own.replica:
            return
        if said.gone:
            self._peers.pop(said.replica, None)
            return
        self._peers[said.replica] = _Peer(said)
        if said.release != self.own.release:
            self.ahead_until = -math.inf

    def _judge(self, fresh_until: float) -> None:
        strangers = [x.said for x in self._peers.values() if x.said.release != self.own.release]
        others = sorted({each.release for each in strangers})
        if others != self._others:
            self._others = others
            if others:
                self._logger.info("answering through the log while %s runs too", ", ".join(others))
            else:
                self._logger.info("no other release is running now")
        self.ahead_until = fresh_until if self.own.ahead and not others else -math.inf
        if any(each.ahead for each in strangers):
            self.apply_until = -math.inf
        else:
            self.apply_until = fresh_until if others else math.inf
        self._heard.set()
