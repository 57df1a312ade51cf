"""Whether this gateway's site is the active one. Only then does it take orders."""

import asyncio
import logging

from praya.bus.log import Log
from praya.sites.active import ActiveSite
from praya.v1.gateway_wire import GetSiteResponse
from praya.wire.codes import INACTIVE_SITE
from praya.wire.reject import RejectError
from praya_gateway.core.hub import Hub

_logger = logging.getLogger("praya.gateway")


class SiteRole:
    def __init__(self, hub: Hub, log: Log, site: str) -> None:
        self._hub = hub
        self._site = site
        self._active = ActiveSite(log)
        self.changed = asyncio.Event()
        taking = hub.metrics.gauge("site_active", "1 while this gateway's site takes orders")
        taking.set_function(self.is_active)
        epoch = hub.metrics.gauge("site_epoch", "Counts the changes of active site")
        epoch.set_function(lambda: self._active.epoch)

    async def open(self) -> None:
        await self._active.catch_up()
        self._changed()

    async def follow(self) -> None:
        await self._active.follow(self._changed)

    def is_active(self) -> bool:
        return self._active.site == self._site

    def check(self) -> None:
        if not self.is_active():
            raise self._refusal()

    def describe(self, is_open: bool) -> GetSiteResponse:
        keeping_up = is_open and not any(shard.lagging() for shard in self._hub.shards)
        return GetSiteResponse(self._site, self._active.site, self._active.epoch, keeping_up)

    def _changed(self) -> None:
        self.changed.set()
        # A standby gateway writes only heartbeats, which no epoch should keep out.
        for shard in self._hub.shards:
            shard.writer.epoch = self._active.epoch if self.is_active() else 0
        if not self.is_active():
            _logger.warning("taking no orders: %s", self._refusal().message)
            for subscriber in self._hub.subscribers:
                if subscriber.carries == "orders":
                    subscriber.end(self._refusal())
        elif self._site:
            _logger.info("this site is active", extra={"epoch": self._active.epoch})

    def _refusal(self) -> RejectError:
        site, active = self._site, self._active.site
        if not active:
            why = f"no site is active yet: `praya site switch {site}` names the first"
        elif not site:
            why = f"the active site is {active}, and this gateway has no PRAYA_SITE"
        else:
            why = f"this gateway is at {site}, and the active site is {active}: connect there"
        return RejectError(INACTIVE_SITE, why)
