"""Feeds the fold each shard's events, writes what it finds due, and says how far it has got."""

import asyncio
import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import aclosing, suppress
from functools import partial
from itertools import accumulate
from typing import Final

from pydantic import Field

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.log.follower import Follower
from praya.runtime.log.snapshot_topic import SnapshotTopic
from praya.runtime.log.writer import CommandWriter
from praya.runtime.rpc.peers import peer_server
from praya.runtime.service import Service
from praya.runtime.settings import Port, Settings
from praya.v1.controls_wire import ExpectRisk, RiskBeat, SetControls
from praya.v1.log_wire import Command
from praya.v1.risk_wire import Alert
from praya.v1.staff_wire import Act, ActResult
from praya.wire import codes
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX
from praya.wire.reject import RejectError
from praya_risk import saving
from praya_risk.api import LEVELS, SERVICES, RiskApi
from praya_risk.limit_manager import LimitManager, Plan
from praya_risk.shard_view import Key
from praya_risk.state import Due
from praya_risk.terms import RISK

# How long reading a backlog may keep the event loop.
_TURN_S: Final = 0.002
# It adds up to this to the time that a breach takes to be seen.
_REST_S: Final = 0.005
_RESEND_S: Final = 0.5
# Under the five seconds after which the SDK tries again.
_ANSWER_S: Final = 4.0
_DEAL_S: Final = 0.8
_ALERTS_KEPT: Final = 10_000


class RiskSettings(Settings):
    risk_port: Port = 7404
    """The gRPC port, which only the gateway and control call."""
    risk_lag_ms: int = Field(default=3000, ge=0, le=60_000)
    """Matters only during an upgrade from 0.1.0, until a group's limits are shared among the
    shards. They refuse its new orders once risk is this far behind, or never if it is 0. In `praya
    run` the default is 10000."""
    risk_beat_ms: int = Field(default=200, ge=1, le=1000)
    """The time between the heartbeats that tell the shards how far risk has read."""
    snapshot_seconds: float = Field(default=60, gt=0)
    """The time between snapshots of the service's state."""


class Risk(Service):
    def __init__(self, settings: RiskSettings, log: Log) -> None:
        super().__init__("risk")
        self.alerts: deque[Alert] = deque(maxlen=_ALERTS_KEPT)
        self.alert_count = 0
        self._settings = settings
        self._log = log
        self._shards = range(settings.shards)
        self._writers = [CommandWriter(log, shard, self.metrics) for shard in self._shards]
        self._read = asyncio.Event()
        self._judged = asyncio.Event()
        self._answers: dict[str, ActResult | None] = {}
        self._sent: dict[tuple[object, ...], float] = {}
        self._unexpecting = set(self._shards)
        self._beaten_ms = [0] * settings.shards
        self._bytes = self.metrics.counter("risk_event_bytes", "Bytes of events read")

    async def start(self) -> None:
        log, settings = self._log, self._settings
        await log.check([topics.RISK_SNAPSHOTS, *map(topics.events, self._shards)])
        shelf = SnapshotTopic(log, topics.RISK_SNAPSHOTS, self.metrics, self.logger)
        self.fold, self._positions = await saving.recover(log, settings.shards, shelf)
        self.desk = LimitManager(self.fold)
        self._saver = saving.RiskSnapshots(self, log, shelf, self.fold, self._positions)
        self._ends = [(await log.bounds(topics.events(shard)))[1] for shard in self._shards]
        rest = partial(asyncio.sleep, _REST_S)
        self._followers = [
            Follower(log, n, self._positions[n], self.metrics, rest=rest) for n in self._shards
        ]
        self._add_gauges()
        self._saver.start(settings.snapshot_seconds)
        for shard in self._shards:
            self.spawn(self._follow(shard))
            self.spawn(self._beat(shard))
            self.spawn(self._be_expected(shard))
        self.spawn(self._judge())
        self.port = await self.resources.enter_async_context(
            peer_server(self, settings, settings.risk_port, RiskApi(self, log).register, SERVICES)
        )

    @property
    def caught_up(self) -> bool:
        """It has read what the log held when it started."""
        ends = zip(self._followers, self._ends, strict=True)
        return all(follower.position.offset >= end for follower, end in ends)

    def not_ready(self) -> str | None:
        if problem := next(filter(None, (each.not_ready() for each in self._followers)), None):
            return problem
        if waited_for := [n for n in self._unexpecting if not self.fold.views[n].takes_leases]:
            return f"shard {min(waited_for)} has not yet been told to expect it"
        if not self.fold.all_take_leases and self._lag_ms() > self._settings.risk_lag_ms > 0:
            return "too far behind for the shards to take orders"
        return None

    def saved_offset(self, shard: int) -> int:
        """The first event record that a restart would need."""
        return self._saver.needed[shard]

    def request_snapshot(self) -> None:
        self._saver.wanted = True

    async def carry_out(self, keys: Sequence[Key], plan: Plan) -> None:
        """Returns once every shard has the change. Raises RejectError."""
        fate = "it may yet take effect"
        try:
            async with asyncio.timeout(_ANSWER_S):
                while plan():
                    # A stream of changes must leave the group time to be judged between them.
                    await self._until(self._have(keys), _RESEND_S)
                    results = await self._ask(0, _one_records_worth(plan()))
                    if not results and self._block_meanwhile(plan()):
                        fate = "the others have been told, but send it again once shard 0 runs"
                    for result in results:
                        if result.rejection and result.rejection.code != codes.STALE:
                            raise RejectError(result.rejection.code, result.rejection.message)
                fate = "it is logged, and takes effect there once that shard runs"
                await self._until(self._have(keys))
        except TimeoutError:
            raise RejectError(codes.TIMED_OUT, f"a shard has not answered; {fate}") from None
        # So that the caller's next order is not refused for want of a share.
        await self._until(lambda: all(map(self.fold.is_dealt, keys)), _DEAL_S)

    def _block_meanwhile(self, acts: Sequence[Act]) -> bool:
        """The other shards trade on without shard 0, so a stop or a kill cannot wait for it."""
        told = False
        for act in acts if self.fold.all_take_leases else ():
            change = act.action
            if isinstance(change, SetControls) and self.fold.stops_or_kills(change):
                change.meanwhile = True
                for writer in self._writers[1:]:
                    writer.submit(Command(act))
                    told = True
        return told

    def _have(self, keys: Sequence[Key]) -> Callable[[], bool]:
        """Whether every shard has the versions that shard 0 has now."""
        wanted = [(key, self.fold.version(key)) for key in keys]
        return lambda: all(has >= v for key, v in wanted for has in self.fold.versions(key))

    async def _ask(self, shard: int, acts: Sequence[Act]) -> list[ActResult]:
        """The acts go in one record. It gives the answers that come before a resend is due."""
        for act in acts:
            act.id = act.id or uuid.uuid4().hex
            self._answers[act.id] = None
        try:
            self._writers[shard].submit(*map(Command, acts))
            await self._until(lambda: all(self._answers[act.id] for act in acts), _RESEND_S)
            return [answer for act in acts if (answer := self._answers[act.id])]
        finally:
            for act in acts:
                del self._answers[act.id]

    async def _until(self, condition: Callable[[], bool], patience_s: float | None = None) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                while not condition():
                    await self._judged.wait()

    async def _follow(self, shard: int) -> None:
        rested_at = time.monotonic()
        async with aclosing(self._followers[shard].links()) as links:
            async for link in links:
                try:
                    results = self.fold.apply(shard, link.record)
                except Exception as error:
                    # At once, so that nothing takes a snapshot of a record half applied.
                    self.fail(error)
                    raise
                self._positions[shard] = link.after
                self._bytes.inc(len(link.record.events))
                for result in results:
                    self._hear(result)
                self._read.set()
                if time.monotonic() - rested_at > _TURN_S:
                    await asyncio.sleep(0)
                    rested_at = time.monotonic()

    def _hear(self, result: ActResult) -> None:
        if result.id in self._answers:
            self._answers[result.id] = result
        elif not result.id and result.rejection and result.rejection.code != codes.STALE:
            self.logger.error("a shard refused to %s: %s", result.why, result.rejection.message)

    async def _judge(self) -> None:
        while True:
            await self._read.wait()
            self._read.clear()
            if self.caught_up:
                due, alerts = self.fold.judge()
                self._send(due)
                for alert in alerts:
                    self._raise(alert)
            self._judged.set()
            self._judged.clear()

    def _send(self, due: Sequence[Due]) -> None:
        """A command that is lost stays due. One that lands twice does nothing the second time."""
        now, earlier, self._sent = time.monotonic(), self._sent, {}
        counter = self.metrics.counter
        for each in due:
            step, shard = self.fold.step(each), each.shard
            self._sent[step] = earlier.get(step, now)
            if step not in earlier or now - earlier[step] > _RESEND_S:
                self._sent[step] = now
                self._writers[shard].submit(Command(each.command))
                if isinstance(each.command, Act):
                    counter("risk_acts", "Blocks, deals and catch-ups written", shard=shard).inc()
                else:
                    counter("risk_share_moves", "Moves of shares written", shard=shard).inc()

    def _raise(self, alert: Alert) -> None:
        if reading := alert.reading:
            self.alerts.append(alert)
            self.alert_count += 1
            level = LEVELS[reading.level]
            self.metrics.counter("risk_alerts", "Readings that rose to a level", level=level).inc()
            about = {"firm": alert.firm, "group": alert.group, "product": reading.product}
            self.logger.info(
                "%s: %s is %d of %d", level, reading.name, reading.used, reading.limit, extra=about
            )

    async def _beat(self, shard: int) -> None:
        while True:
            if self.caught_up and (settled_ms := self.fold.settled_ms):
                with suppress(LogError):
                    await self._writers[shard].submit(Command(RiskBeat(settled_ms)))
                    self._beaten_ms[shard] = settled_ms
            await asyncio.sleep(self._settings.risk_beat_ms / 1000)

    async def _be_expected(self, shard: int) -> None:
        await self._until(lambda: self._beaten_ms[shard] > 0)
        lag_ms = self._settings.risk_lag_ms
        why = f"expect the risk service within {lag_ms} ms" if lag_ms else "expect no risk service"
        act = Act("", RISK, why, action=ExpectRisk(lag_ms))
        while not await self._ask(shard, [act]):
            pass
        self._unexpecting.discard(shard)

    def _lag_ms(self) -> int:
        return max(view.log_ms for view in self.fold.views) - min(self._beaten_ms)

    def _add_gauges(self) -> None:
        gauge, groups = self.metrics.gauge, self.fold.views[0].shares.values()
        lag = gauge("risk_lag_seconds", "From the last heartbeat's log time to the newest read")
        lag.set_function(lambda: self._lag_ms() / 1000 if all(self._beaten_ms) else float("nan"))
        gauge("risk_groups", "Groups that have controls").set_function(lambda: len(groups))
        held = gauge("risk_groups_held", "Groups that are stopped, killed or in breach")
        held.set_function(lambda: sum(bool(group.terms.holds) for group in groups))
        large = gauge("risk_large_positions", "Large open positions")
        large.set_function(lambda: sum(len(view.large) for view in self.fold.views))


def _one_records_worth(acts: list[Act]) -> list[Act]:
    """As many of the first as fit. Half of the record is left for their ids and framing."""
    sizes = accumulate(len(act.to_bytes()) for act in acts)
    return acts[: max(sum(size <= COMMAND_RECORD_BYTES_MAX // 2 for size in sizes), 1)]
