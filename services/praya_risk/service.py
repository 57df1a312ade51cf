"""Runs the monitor and the API, and sends each shard heartbeats with the read position."""

import asyncio
import uuid
from contextlib import suppress

from pydantic import Field

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.log.checkpoints import Checkpoints
from praya.runtime.log.consumer import first_problem
from praya.runtime.log.follower import LogPosition
from praya.runtime.rpc.peers import peer_server
from praya.runtime.service import Service
from praya.runtime.settings import Port, Settings
from praya.v1.controls_wire import ExpectRisk, RiskBeat
from praya.v1.log_wire import Command
from praya.v1.staff_wire import Act
from praya_risk import checkpoint_format
from praya_risk.api import SERVICES, RiskApi
from praya_risk.limit_manager import LimitManager
from praya_risk.monitor import RiskMonitor
from praya_risk.shard_view import ShardView
from praya_risk.state import RiskState
from praya_risk.terms import RISK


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
        self.checkpoints = Checkpoints(
            self,
            log,
            topics.RISK_SNAPSHOTS,
            settings.shards,
            checkpoint_format.decode,
            needs_every_event=True,
        )
        self._settings = settings
        self._log = log
        self._shards = range(settings.shards)
        self._unexpecting = set(self._shards)
        self._beaten_ms = [0] * settings.shards

    async def start(self) -> None:
        log, settings = self._log, self._settings
        views = [ShardView.restore(view) for view in await self.checkpoints.restore() or ()]
        self.state = RiskState(views + [ShardView() for _ in self._shards[len(views) :]])
        self.limits = LimitManager(self.state)
        self._monitor = RiskMonitor(self, log, self.state, self.checkpoints.positions)
        self._add_gauges()
        self.checkpoints.start(self._encode, settings.snapshot_seconds)
        await self._monitor.start()
        for shard in self._shards:
            self.spawn(self._beat(shard))
            self.spawn(self._be_expected(shard))
        api = RiskApi(self._monitor, self.limits, log)
        self.port = await self.resources.enter_async_context(
            peer_server(self, settings, settings.risk_port, api.register, SERVICES)
        )

    def not_ready(self) -> str | None:
        if problem := first_problem(self._monitor.consumers):
            return problem
        if waited_for := [n for n in self._unexpecting if not self.state.views[n].takes_leases]:
            return f"shard {min(waited_for)} has not yet been told to expect it"
        if not self.state.all_take_leases and self._lag_ms() > self._settings.risk_lag_ms > 0:
            return "too far behind for the shards to take orders"
        return None

    def _encode(self, positions: list[LogPosition]) -> bytes | None:
        whole = all(view.can_be_saved for view in self.state.views)
        return checkpoint_format.encode(self.state, positions) if whole else None

    async def _beat(self, shard: int) -> None:
        while True:
            if self._monitor.caught_up and (settled_ms := self.state.settled_ms):
                with suppress(LogError):
                    await self._monitor.senders[shard].writer.submit(Command(RiskBeat(settled_ms)))
                    self._beaten_ms[shard] = settled_ms
            await asyncio.sleep(self._settings.risk_beat_ms / 1000)

    async def _be_expected(self, shard: int) -> None:
        await self._monitor.until(lambda: self._beaten_ms[shard] > 0)
        lag_ms = self._settings.risk_lag_ms
        why = f"expect the risk service within {lag_ms} ms" if lag_ms else "expect no risk service"
        act = Act(uuid.uuid4().hex, RISK, why, action=ExpectRisk(lag_ms))
        await self._monitor.senders[shard].ask([act])
        self._unexpecting.discard(shard)

    def _lag_ms(self) -> int:
        return max(view.log_ms for view in self.state.views) - min(self._beaten_ms)

    def _add_gauges(self) -> None:
        gauge, groups = self.metrics.gauge, self.state.views[0].shares.values()
        lag = gauge("risk_lag_seconds", "How far it, or a silent shard, is behind the log")
        lag.set_function(lambda: self._lag_ms() / 1000 if all(self._beaten_ms) else float("nan"))
        gauge("risk_groups", "Groups that have controls").set_function(lambda: len(groups))
        held = gauge("risk_groups_held", "Groups that are stopped, killed or in breach")
        held.set_function(lambda: sum(bool(group.terms.holds) for group in groups))
        large = gauge("risk_large_positions", "Large open positions")
        large.set_function(lambda: sum(len(view.large) for view in self.state.views))
