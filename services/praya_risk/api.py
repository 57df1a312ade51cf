"""The gRPC services of risk managers and of staff."""

import asyncio
import uuid
from itertools import islice
from typing import Final

import grpc

from praya.bus.log import Log, LogError
from praya.codec import Message
from praya.runtime.log.audit import audited
from praya.runtime.rpc.handlers import Context, Handlers
from praya.runtime.rpc.peers import Caller, VouchedMethod, vouched
from praya.v1 import risk_wire as risk
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_risk import changes
from praya_risk.limit_manager import LimitManager
from praya_risk.monitor import LEVELS, RiskMonitor
from praya_risk.shard_view import Key
from praya_risk.terms import BUTTONS

SERVICES: Final = ("praya.v1.RiskService", "praya.v1.RiskStaffService")
_WATCH_S: Final = 0.25
_WATCHES_MAX: Final = 32
"""For each firm."""
_HANDLERS: Final = Handlers(
    {
        codes.NOT_ALLOWED: grpc.StatusCode.PERMISSION_DENIED,
        codes.NOT_A_MEMBER: grpc.StatusCode.NOT_FOUND,
        codes.UNKNOWN_GROUP: grpc.StatusCode.NOT_FOUND,
        codes.OVER_LIMIT: grpc.StatusCode.FAILED_PRECONDITION,
        codes.OVERLOADED: grpc.StatusCode.FAILED_PRECONDITION,
        codes.TIMED_OUT: grpc.StatusCode.ABORTED,
        codes.RISK_UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
    },
    # The caller tries again, and nothing is done twice.
    {LogError: codes.RISK_UNAVAILABLE},
)


class RiskApi:
    def __init__(self, monitor: RiskMonitor, limits: LimitManager, log: Log) -> None:
        self._log = log
        self._monitor = monitor
        self._limits = limits
        self._watchers: list[str] = []

    def register(self, server: grpc.aio.Server) -> None:
        both: dict[str, VouchedMethod] = {
            "ListGroups": self._list_groups,
            "PressButton": self._press_button,
            "ListLargePositions": self._list_large_positions,
        }
        managers = both | {"SetLimits": self._set_limits, "WatchGroups": self._watch_groups}
        for name, methods in zip(SERVICES, (managers, both), strict=True):
            checked = {key: vouched(each, self._check) for key, each in methods.items()}
            _HANDLERS.add(server, name, checked)

    def _check(self) -> None:
        if not self._monitor.caught_up:
            raise RejectError(codes.RISK_UNAVAILABLE, "the risk service is catching up")

    async def _list_groups(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = risk.ListGroupsRequest.from_bytes(data)
        keys = self._limits.keys(caller, request.firm, request.group)
        return risk.ListGroupsResponse([self._limits.describe(key) for key in keys])

    async def _list_large_positions(self, caller: Caller, data: bytes, _: Context) -> Message:
        positions = self._limits.large_positions(
            caller, risk.ListLargePositionsRequest.from_bytes(data).firm
        )
        return risk.ListLargePositionsResponse(positions, self._monitor.state.views[0].time_ms)

    async def _set_limits(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = risk.SetLimitsRequest.from_bytes(data)
        request.id = request.id or uuid.uuid4().hex
        keys, plan = self._limits.set_limits(caller, request)
        await changes.carry_out(self._monitor, keys, plan)
        return risk.SetLimitsResponse(self._limits.describe(keys[0]))

    async def _press_button(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = risk.PressButtonRequest.from_bytes(data)
        request.id = request.id or uuid.uuid4().hex
        keys: list[Key] = []

        async def press() -> None:
            keys[:], plan = self._limits.press(caller, request)
            await changes.carry_out(self._monitor, keys, plan)

        if caller.is_staff:
            group = request.group and f" group={request.group}"
            summary = f"risk {BUTTONS.get(request.button, '(none)')} {request.firm}{group}"
            await audited(self._log, caller.user, request.id, summary, request.why, press)
        else:
            await press()
        return risk.PressButtonResponse([self._limits.describe(key) for key in keys])

    async def _watch_groups(self, caller: Caller, data: bytes, context: Context) -> Message:
        request = risk.WatchGroupsRequest.from_bytes(data)
        if self._watchers.count(caller.firm) >= _WATCHES_MAX:
            raise RejectError(codes.OVERLOADED, f"a firm may have {_WATCHES_MAX} watches at once")
        self._watchers.append(caller.firm)
        monitor, shown = self._monitor, dict[Key, risk.LimitGroup]()
        told = monitor.alert_count
        try:
            while True:
                # Asked each time, as a firm may change its clearer.
                keys = self._limits.keys(caller, request.firm, request.group)
                now = {key: self._limits.describe(key) for key in keys}
                changed = [group for key, group in now.items() if group != shown.get(key)]
                news = reversed(list(islice(reversed(monitor.alerts), monitor.alert_count - told)))
                alerts = [alert for alert in news if (alert.firm, alert.group) in now]
                if not shown:
                    alerts = _standing(changed, monitor.state.views[0].time_ms)
                shown, told = now, monitor.alert_count
                if changed or alerts:
                    await context.write(risk.WatchGroupsResponse(changed, alerts).to_bytes())
                await asyncio.sleep(_WATCH_S)
        finally:
            self._watchers.remove(caller.firm)


def _standing(groups: list[risk.LimitGroup], time_ms: int) -> list[risk.Alert]:
    return [
        risk.Alert(group.firm, group.name, reading, time_ms)
        for group in groups
        for reading in group.readings
        if reading.level in LEVELS
    ]
