"""Which site is active, as the audit log has it.

A change of site is written there twice. The first entry for an epoch claims it, so that of two
operators who move at once only one goes on. The second follows when every shard's log has the act,
and is what gateways act on.
"""

from collections.abc import Callable
from contextlib import aclosing

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime.log.audit import AuditReader
from praya.v1 import control_wire as wire
from praya.v1.staff_wire import Act, ChangeSite


class ActiveSite(AuditReader):
    def __init__(self, log: Log) -> None:
        super().__init__(log)
        self.site = ""
        """Empty, with an epoch of 0, until the venue has named one."""
        self.epoch = 0
        self.claimed = ChangeSite()
        """The latest change that was begun. It is unfinished if its epoch is above `epoch`."""
        self.claim_id = ""
        self.writes_at = ""
        """The site that was last said to acknowledge writes alone, until a failback."""
        self.writes_held = False
        """Whether it was staff who said so. Only they then make the failback."""
        self.writes_id = ""
        self.went_alone_ms = 0

    async def follow(self, on_change: Callable[[], None] = lambda: None) -> None:
        """Goes on from `catch_up` until it is cancelled."""
        async with aclosing(self._log.read(topics.AUDIT, self._offset)) as batches:
            async for batch in batches:
                epoch = self.epoch
                for record in batch:
                    self._take(record)
                if self.epoch != epoch:
                    on_change()

    def apply(self, entry: wire.AuditEntry, log_time_ms: int) -> None:
        act = entry.instruction.kind if entry.instruction else None
        if isinstance(act, wire.SetWrites) and entry.outcome == wire.OUTCOME_DONE:
            self.writes_at, self.writes_id = act.only_site, entry.id
            self.writes_held = bool(act.only_site) and (self.writes_held or not act.automatic)
            if act.only_site and act.automatic:
                self.went_alone_ms = log_time_ms
        change = act.action if isinstance(act, Act) else None
        if not isinstance(change, ChangeSite) or entry.outcome == wire.OUTCOME_REFUSED:
            return
        if change.epoch > self.claimed.epoch:
            self.claimed, self.claim_id = change, entry.id
        if entry.outcome in (wire.OUTCOME_LOGGED, wire.OUTCOME_DONE) and entry.id == self.claim_id:
            self.site, self.epoch = change.site, change.epoch
