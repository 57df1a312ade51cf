"""What the site commands write in the log. Each may be repeated, also after dying half way.

None waits for matching: a record that was appended in time will be applied, in its place. So
the audit log says only that an act is logged, and control adds the shards' answer when it comes.
"""

import asyncio
import uuid
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial

from praya.bus.log import Log, LogError
from praya.runtime.errors import ServiceError
from praya.runtime.log.audit import write_entry
from praya.runtime.log.writer import CommandWriter
from praya.sites.active import ActiveSite
from praya.tasks import retry
from praya.v1 import control_wire as wire
from praya.v1.log_wire import Command
from praya.v1.orders_wire import Rejection
from praya.v1.staff_wire import Act, ChangeSite, EndHalt, SetHalts
from praya.wire import codes

_RETRY_S = 0.05


class SiteError(ServiceError):
    """A move cannot be made, and the message says what to do."""


@dataclass
class SiteCommands:
    log: Log
    shards: int
    staff: str
    why: str
    patience_s: float = 30
    active: ActiveSite = field(init=False)

    def __post_init__(self) -> None:
        self.active = ActiveSite(self.log)

    async def read(self) -> ActiveSite:
        await self._patiently(self.active.catch_up)
        return self.active

    async def change_site(self, site: str, resume: bool = False) -> bool:
        """False if it was active already. With `resume`, a halt ends in the same record."""
        active = await self.read()
        unfinished = active.claimed.epoch > active.epoch
        if active.site == site and not unfinished:
            if resume:
                await self.act(EndHalt())
            return False
        if not (unfinished and active.claimed.site == site):
            await self._claim(ChangeSite(site, active.claimed.epoch + 1))
        change = self._act(active.claimed, active.claim_id)
        acts = [change, self._act(EndHalt())] if resume else [change]
        await asyncio.gather(*(self._record(act, wire.OUTCOME_UNKNOWN) for act in acts[1:]))
        await self._submit(acts)
        await asyncio.gather(*(self._record(act, wire.OUTCOME_LOGGED) for act in acts))
        if (await self.read()).site != site:
            raise SiteError(f"someone else has begun a move to {active.claimed.site} meanwhile")
        return True

    async def act(self, action: EndHalt | SetHalts) -> None:
        act = self._act(action)
        await self._record(act, wire.OUTCOME_UNKNOWN)
        await self._submit([act])
        await self._record(act, wire.OUTCOME_LOGGED)

    async def note(self, writes: wire.SetWrites) -> None:
        entry = wire.AuditEntry(
            uuid.uuid4().hex, self.staff, self.why, wire.Instruction(writes), wire.OUTCOME_DONE
        )
        await self._patiently(partial(write_entry, self.log, entry))

    async def _claim(self, change: ChangeSite) -> None:
        act = self._act(change)
        await self._record(act, wire.OUTCOME_UNKNOWN)
        active = await self.read()
        if active.claim_id != act.id:
            reason = f"someone else has begun a move to {active.claimed.site} meanwhile"
            await self._record(act, wire.OUTCOME_REFUSED, Rejection(codes.STALE, reason))
            if active.claimed.site != change.site:
                raise SiteError(reason)

    def _act(self, action: ChangeSite | EndHalt | SetHalts, act_id: str = "") -> Act:
        return Act(act_id or uuid.uuid4().hex, self.staff, self.why, action=action)

    async def _record(self, act: Act, outcome: int, rejection: Rejection | None = None) -> None:
        instruction = wire.Instruction(Act(action=act.action))
        entry = wire.AuditEntry(act.id, self.staff, self.why, instruction, outcome, rejection)
        await self._patiently(partial(write_entry, self.log, entry))

    async def _submit(self, acts: list[Act]) -> None:
        writers = [CommandWriter(self.log, shard) for shard in range(self.shards)]
        commands = [Command(act) for act in acts]
        await asyncio.gather(*(self._patiently(partial(w.submit, *commands)) for w in writers))

    async def _patiently(self, attempt: Callable[[], Awaitable[object]]) -> None:
        try:
            await retry(attempt, LogError, pause_s=_RETRY_S, patience_s=self.patience_s)
        except LogError as error:
            raise SiteError(f"{error}. It is safe to run this again") from None
