"""Applies every shard's events, and after each read blocks the groups that breach a limit."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Final

from praya.bus.log import Log
from praya.runtime.log.commands import CommandSender
from praya.runtime.log.consumer import Consumer
from praya.runtime.log.follower import Link, LogPosition
from praya.runtime.log.shard_plan import wait_for_turn
from praya.runtime.service import Service
from praya.v1 import risk_wire as risk
from praya.v1.log_wire import Command
from praya.v1.risk_wire import Alert
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya_risk.state import Due, RiskState

LEVELS: Final = {
    risk.LEVEL_NOTICE: "notice",
    risk.LEVEL_WARNING: "warning",
    risk.LEVEL_BREACH: "breach",
}
# It adds up to this to the time that a breach takes to be seen.
_REST_S: Final = 0.005
RESEND_S: Final = 0.5
_ALERTS_KEPT: Final = 10_000


class RiskMonitor:
    def __init__(
        self, service: Service, log: Log, state: RiskState, positions: list[LogPosition]
    ) -> None:
        """It moves `positions`, which are just after the last link that the state has."""
        self.state = state
        self.alerts: deque[Alert] = deque(maxlen=_ALERTS_KEPT)
        self.alert_count = 0
        self.senders = [CommandSender(log, n, service.metrics) for n in range(len(positions))]
        rest = partial(asyncio.sleep, _REST_S)
        self.consumers = [
            Consumer(service, log, n, at, rest=rest) for n, at in enumerate(positions)
        ]
        self._service = service
        self._positions = positions
        self._read = asyncio.Event()
        self._judged = asyncio.Event()
        self._sent: dict[tuple[object, ...], float] = {}
        self._bytes = service.metrics.counter("risk_event_bytes", "Bytes of events read")

    async def start(self) -> None:
        for shard, consumer in enumerate(self.consumers):
            await consumer.open()
            self._service.spawn(consumer.run(partial(self._apply, shard)))
        self._service.spawn(self._judge())

    @property
    def caught_up(self) -> bool:
        """It has read what the log held when it started."""
        return all(each.caught_up for each in self.consumers)

    async def until(self, condition: Callable[[], bool], patience_s: float | None = None) -> None:
        """Tests the condition now, and again each time that the groups have been judged."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                while not condition():
                    await self._judged.wait()

    async def _apply(self, shard: int, link: Link) -> None:
        # Or orders that have moved would count twice, and their group might be blocked for it.
        await wait_for_turn(link.record, self._positions)
        results = self.state.apply(shard, link.record)
        self._positions[shard] = link.after
        self._bytes.inc(len(link.record.events))
        # First, so that the groups are judged before anyone acts on an answer.
        self._read.set()
        for result in results:
            self.senders[shard].hear(result)
            if not result.id and (why := result.rejection) and why.code != codes.STALE:
                self._service.logger.error("a shard refused to %s: %s", result.why, why.message)

    async def _judge(self) -> None:
        while True:
            await self._read.wait()
            self._read.clear()
            if self.caught_up:
                due, alerts = self.state.judge()
                self._send(due)
                for alert in alerts:
                    self._alert(alert)
            self._judged.set()
            self._judged.clear()

    def _send(self, due: Sequence[Due]) -> None:
        """A command that is lost stays due. One that lands twice does nothing the second time."""
        now, earlier, self._sent = time.monotonic(), self._sent, {}
        counter = self._service.metrics.counter
        for each in due:
            step, shard = self.state.step(each), each.shard
            self._sent[step] = earlier.get(step, now)
            if step not in earlier or now - earlier[step] > RESEND_S:
                self._sent[step] = now
                self.senders[shard].writer.submit(Command(each.command))
                if isinstance(each.command, Act):
                    counter("risk_acts", "Blocks, deals and catch-ups written", shard=shard).inc()
                else:
                    counter("risk_share_moves", "Moves of shares written", shard=shard).inc()

    def _alert(self, alert: Alert) -> None:
        if reading := alert.reading:
            self.alerts.append(alert)
            self.alert_count += 1
            level = LEVELS[reading.level]
            self._service.metrics.counter(
                "risk_alerts", "Alerts raised on limits", level=level
            ).inc()
            about = {"firm": alert.firm, "group": alert.group, "product": reading.product}
            self._service.logger.info(
                "%s: %s is %d of %d", level, reading.name, reading.used, reading.limit, extra=about
            )
