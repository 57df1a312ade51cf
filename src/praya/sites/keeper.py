"""Keeps the active site trading when the other is lost, and takes that one in again.

The keeper never chooses a side. Kafka's controllers do, by majority, when they drop a site's
replicas from those in sync, and the keeper's own changes count only once a majority has them too.
All that it changes is how many in-sync replicas a write needs, and which of them leads. A write
still waits for every replica that is in sync, and no other can be elected. So a keeper that acts
late, twice or at the wrong site loses nothing, and the active site's next look undoes what it did.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from time import monotonic
from typing import Final

from praya.bus.kafka.replicas import ClusterView, Replicas
from praya.bus.log import LogError
from praya.runtime.log.repeats import stable_id
from praya.runtime.metrics import Metrics
from praya.sites import layout
from praya.sites.active import ActiveSite
from praya.v1.control_wire import OUTCOME_DONE, AuditEntry, Instruction, SetWrites

_LOOK_S: Final = 0.5
_LOOK_AGAIN_S: Final = 0.1
# What it saw is out of date after this, as when the process has been frozen.
_FRESH_S: Final = 5
_ALONE: Final = "the other site stopped following, and Kafka's controllers agree"
_TOGETHER: Final = "the other site is back, and has stayed in sync"

_logger = logging.getLogger("praya.sites")

_Remedy = Callable[[ClusterView], Awaitable[None]]


class SiteKeeper:
    def __init__(
        self,
        replicas: Replicas,
        active: ActiveSite,
        site: str,
        staff: str,
        alone_after_s: float,
        rejoin_after_s: float,
        patience: float = 1,
    ) -> None:
        """Someone else keeps `active` up to date."""
        self._replicas = replicas
        self._active = active
        self._site = site
        self._staff = staff
        self._delays_s: dict[_Remedy, float] = {
            self._go_alone: alone_after_s,
            self._rejoin: rejoin_after_s,
        }
        self._fresh_s = _FRESH_S * patience
        self._racks: dict[int, str] = {}
        self._needed: _Remedy | None = None
        self._needed_since = 0.0

    async def run(self) -> None:
        told = ""
        while True:
            try:
                async with asyncio.timeout(self._fresh_s):
                    is_stopped, told = await self.look(), ""
            except (LogError, TimeoutError) as error:
                is_stopped = True
                if not told:
                    told = str(error) or "no answer in time"
                    _logger.warning("cannot keep the sites, and trying again: %s", told)
            await asyncio.sleep(_LOOK_AGAIN_S if is_stopped else _LOOK_S)

    async def look(self) -> bool:
        """Takes the next step that is due, if any. Says whether writes had stopped."""
        # A delay begins again after a look that fails.
        before, self._needed = self._needed, None
        if self._active.site != self._site:
            return False
        view = await self._replicas.confirmed_view()
        self._racks |= view.racks
        if layout.holders(view) - self._racks.keys():
            self._racks |= await self._replicas.all_racks(view.source)
        if remedy := self._remedy_for(view):
            if remedy != before:
                self._needed_since = monotonic()
            self._needed = remedy
            if monotonic() - self._needed_since >= self._delays_s.get(remedy, 0):
                await remedy(view)
        return not layout.is_writable(view)

    def _remedy_for(self, view: ClusterView) -> _Remedy | None:
        active, racks = self._active, {self._racks.get(node) for node in layout.holders(view)}
        if active.site != self._site or len(racks) < 2:
            return None
        if layout.survivor(view):
            if layout.for_going_alone(view):
                return self._go_alone
            return self._stay_alone if layout.is_writable(view) else None
        # What staff have decided, or have begun, is theirs to end.
        if active.writes_held or active.claimed.epoch > active.epoch:
            return None
        is_apart = active.writes_at or layout.is_on_one_site(view)
        if (is_apart or layout.orders_led_from(view, self._site)) and layout.is_whole(view):
            return self._rejoin
        return None

    async def _go_alone(self, view: ClusterView) -> None:
        await self._replicas.configure(view.source, layout.for_going_alone(view))
        _logger.error("going on with the brokers of %s alone: %s", layout.survivor(view), _ALONE)
        await self._replicas.release(view)

    async def _stay_alone(self, view: ClusterView) -> None:
        """The audit trail takes no writes beforehand, so its entry has to follow the act."""
        site = layout.survivor(view) or ""
        if not await self._replicas.release(view) and self._active.writes_at != site:
            await self._active.catch_up()
            if self._active.site == self._site:
                await self._note(site, _ALONE)

    async def _rejoin(self, view: ClusterView) -> None:
        await self._active.catch_up()
        if self._remedy_for(view) != self._rejoin:
            return
        if layout.is_on_one_site(view):
            # A keeper may have died between its act and its entry.
            await self._note(self._active.writes_at or self._site, _ALONE)
            await self._replicas.configure(view.source, layout.for_two_sites(view))
            _logger.info("every write reaches both sites again")
        elif orders := layout.orders_led_from(view, self._site):
            await self._replicas.prefer(view.source, orders)
        else:
            await self._note("", _TOGETHER)

    async def _note(self, only_site: str, why: str) -> None:
        active = self._active
        if active.writes_at != only_site:
            # An entry that is sent again, or by a twin, has the same id, and so is listed once.
            entry_id = stable_id("writes", active.writes_id, only_site)[:32]
            writes = Instruction(SetWrites(only_site, automatic=True))
            await active.write(AuditEntry(entry_id, self._staff, why, writes, OUTCOME_DONE))


def show_going_alone(active: ActiveSite, metrics: Metrics) -> None:
    """From the audit trail, so that neither a restart nor a short spell hides it from a scrape."""
    went_alone = metrics.gauge(
        "site_went_alone_seconds", "When a site last went on alone by itself, in Unix time, or 0"
    )
    went_alone.set_function(lambda: active.went_alone_ms / 1000)
