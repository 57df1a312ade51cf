"""A venue's clock, which on a test venue can be set."""

import asyncio
from typing import Final

from praya.v1.log_wire import Command, SetClock
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import DAY_MS
from praya_control.audit.audit_log import AuditLog
from praya_control.shards import Shards

SPEED_MAX: Final = 3600
STEP_DAYS_MAX: Final = 366
# Running clocks are not all read at the same instant.
_DRIFT_MS: Final = 1000


class VenueClock:
    def __init__(self, audit_log: AuditLog, shards: Shards) -> None:
        self.setting = asyncio.Lock()
        """Held from deciding on a setting until the audit log has it."""
        self._audit_log = audit_log
        self._shards = shards

    @property
    def production(self) -> bool:
        return self._audit_log.founding is None or self._audit_log.founding.clock is None

    async def time_ms(self) -> int:
        return await self._shards.time_ms(0)

    async def check(self, clock: SetClock) -> None:
        if self.production:
            raise RejectError(codes.BAD_COMMAND, "a production venue keeps the real time")
        if not 0 <= clock.speed <= SPEED_MAX:
            raise RejectError(codes.BAD_COMMAND, f"the speed is from 0 to {SPEED_MAX}")
        if clock.time_ms > await self.time_ms() + STEP_DAYS_MAX * DAY_MS:
            raise RejectError(
                codes.BAD_COMMAND, f"the clock moves at most {STEP_DAYS_MAX} days in one step"
            )

    async def set(self, clock: SetClock) -> int:
        """Gives the time afterwards.

        Shard 0, whose time is read, goes last: a setting that stops half way is then seen not to
        have happened.
        """
        shards, command = self._shards, Command(clock)
        await asyncio.gather(*(shards.read_clock(n, command) for n in range(1, shards.count)))
        return await shards.read_clock(0, command)

    async def level(self) -> None:
        """Brings each shard up to the latest one's time, after a setting that stopped half way."""
        shards, speed = self._shards, self._audit_log.speed
        times = await asyncio.gather(*(shards.read_clock(n) for n in range(shards.count)))
        if max(times) - min(times) > speed * _DRIFT_MS:
            await self.set(SetClock(max(times), speed))
