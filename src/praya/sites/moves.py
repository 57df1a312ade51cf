"""Switch, failover and failback. Each has a preflight, which changes nothing and gives its steps.

A step looks at how things stand when it runs, so a move that died half way is simply run again.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from praya.bus.kafka.cluster import NoTopicError
from praya.bus.kafka.replicas import ClusterView, Replicas
from praya.bus.log import LogError
from praya.sites import layout
from praya.sites.acts import SiteCommands, SiteError
from praya.sites.pulse import Pulse
from praya.tasks import retry
from praya.v1.control_wire import SetWrites

_RETRY_S = 0.05
_LISTEN_S = 5


class MoveStep(NamedTuple):
    what: str
    run: Callable[[], Awaitable[object]]


class _NotYetError(Exception):
    """Kafka may yet get there by itself."""


class Mover:
    def __init__(
        self, replicas: Replicas, commands: SiteCommands, say: Callable[[str], None]
    ) -> None:
        self._replicas = replicas
        self._commands = commands
        self._say = say

    async def switch(self, site: str, resume: bool) -> list[MoveStep]:
        """The planned move, with both sites up. Writes stay as they are."""
        view = await self._replicas.current_view()
        if not layout.is_writable(view):
            raise SiteError("the log takes no writes, so a planned move cannot be made: fail over")
        if not layout.brokers_at(view, site):
            raise SiteError(_no_broker(view, site))
        for name, topic in view.topics.items():
            if not any(view.racks.get(node) == site for node in topic.in_sync):
                raise SiteError(f"{site} has no replica of {name} that is in sync: wait for it")
        pulse = Pulse(self._commands.log, view.shards)
        await pulse.listen(_LISTEN_S, lambda: site in pulse.gateways and not pulse.silent_shards)
        if site not in pulse.gateways:
            raise SiteError(f"no gateway is running with PRAYA_SITE={site}: start one first")
        if pulse.silent_shards:
            raise SiteError(f"shard {min(pulse.silent_shards)} has no matching: start it first")
        if layout.is_on_one_site(view) and len(layout.sites(view)) > 1:
            self._say("Writes are on one site, and stay so until `praya site failback`.")
        steps = []
        if layout.orders_led_from(view, site):
            steps.append(MoveStep(f"Lead every topic from {site}", partial(self.lead_from, site)))
        return steps + await self._activating(site, resume)

    async def failover(self, site: str, resume: bool) -> list[MoveStep]:
        """Goes on at `site` alone, whether it is the backup or was active already."""
        await self._patiently(partial(self._held_alone, site))
        self._say(f"{site} leads every topic, and the other site has stopped following.")
        # Until writes go through again, a new leader may not say where the audit trail ends.
        activate = f"Make {site} the active site, if it is not" + (", and end any halt" * resume)
        return [
            MoveStep(f"Acknowledge writes at {site} alone", partial(self._write_on_one, site)),
            MoveStep(activate, partial(self._activate, site, resume)),
        ]

    async def failback(self) -> list[MoveStep]:
        """Puts writes on both sites again, once both have everything. The active site stays."""
        view = await self._patiently(self._all_in_sync)
        self._say(f"Every replica is in sync, at {' and '.join(layout.sites(view))}.")
        active, steps = await self._commands.read(), []
        site = active.site
        if layout.is_on_one_site(view) or active.writes_at:
            steps.append(
                MoveStep("Acknowledge only writes that are at both sites", self._write_on_two)
            )
        if layout.orders_led_from(view, site):
            steps.append(MoveStep(f"Lead every topic from {site}", partial(self.lead_from, site)))
        return steps

    async def lead_from(self, site: str) -> None:
        """If the link is cut while the tie-breaker is Kafka's controller, each topic stays with its
        leader's site. So they are all led from one."""

        async def attempt() -> ClusterView:
            view = await self._replicas.current_view()
            if orders := layout.orders_led_from(view, site):
                await self._replicas.prefer(view.source, orders)
                raise _NotYetError(f"some topics are not yet led from {site}")
            return view

        await self._patiently(attempt)

    async def _activating(self, site: str, resume: bool) -> list[MoveStep]:
        active = await self._commands.read()
        if active.site != site or active.claimed.epoch > active.epoch:
            then = "and end the halt at once" if resume else "which halts trading for a time"
            what = f"Make {site} the active site" + (f", {then}" if active.epoch else "")
        elif resume:
            what = "End any halt"
        else:
            return []
        return [MoveStep(what, partial(self._activate, site, resume))]

    async def _activate(self, site: str, resume: bool) -> None:
        moved = await self._commands.change_site(site, resume)
        epoch = self._commands.active.epoch
        pulse = Pulse(self._commands.log, self._commands.shards)
        await pulse.listen(
            self._commands.patience_s, lambda: pulse.epoch >= epoch and not pulse.silent_shards
        )
        if pulse.epoch < epoch:
            raise SiteError(f"{site} is now active, but has no gateway running: start one")
        if pulse.silent_shards:
            shard = min(pulse.silent_shards)
            raise SiteError(f"{site} is now active, but shard {shard} has no matching: start it")
        self._say(f"{site} takes orders, in epoch {epoch}.")
        if moved and epoch > 1 and not resume:
            self._say("Trading is halted. It resumes by itself, or on `praya admin end-halt`.")

    async def _held_alone(self, site: str) -> ClusterView:
        """Only that site's own brokers are believed: the other's may be cut off, and stale."""
        view = await self._replicas.view()
        nodes = layout.brokers_at(view, site)
        if nodes and view.source not in [view.addresses[node] for node in nodes]:
            view = await self._view_of_any(view, nodes)
        if layout.holds_alone(view, site):
            return view
        if other := layout.survivor(view):
            raise SiteError(
                f"only {other} is sure to have every record, so going on at {site} could lose"
                f" acknowledged orders: fail over to {other}, or repair it"
            )
        if not nodes:
            raise _NotYetError(_no_broker(view, site))
        if lost := layout.leaderless(view):
            raise _NotYetError(
                f"no broker that is up is sure to have every record of {lost[0]}, so going on at"
                f" {site} could lose acknowledged orders: start the brokers that are down"
            )
        if layout.is_writable(view):
            raise _NotYetError(
                f"{site}'s brokers still count the other site's as in sync. If both sites are up,"
                " use `praya site switch`; if the link is cut, see `praya site status` at each"
            )
        raise _NotYetError(
            f"not every topic is led from {site}: stop the other site's brokers, and run this again"
        )

    async def _view_of_any(self, view: ClusterView, nodes: list[int]) -> ClusterView:
        for node in nodes[:-1]:
            with suppress(LogError):
                return await self._replicas.view(view.addresses[node])
        return await self._replicas.view(view.addresses[nodes[-1]])

    async def _all_in_sync(self) -> ClusterView:
        view = await self._replicas.current_view()
        if view.controller is None:
            raise _NotYetError("no broker can reach Kafka's active controller")
        if behind := layout.lagging_brokers(view):
            raise _NotYetError(f"brokers down or not in sync: {', '.join(map(str, behind))}")
        if local := layout.kept_at_one_site(view):
            raise SiteError(f"every replica of {local[0]} is at one site: see broker.rack")
        return view

    async def _write_on_one(self, site: str) -> None:
        async def attempt() -> ClusterView:
            # The check comes just before, as the change clears Kafka's list of eligible leaders.
            view = await self._held_alone(site)
            if changes := layout.for_one_site(view):
                await self._replicas.configure(view.source, changes)
            if held := await self._replicas.release(view):
                raise _NotYetError(f"Kafka cannot yet say where {held[0]} ends")
            return view

        await self._patiently(attempt)
        await self._commands.note(SetWrites(site))

    async def _write_on_two(self) -> None:
        async def attempt() -> ClusterView:
            view = await self._all_in_sync()
            if layout.is_on_one_site(view):
                await self._replicas.configure(view.source, layout.for_two_sites(view))
                raise _NotYetError("Kafka has not yet applied the change")
            return view

        await self._patiently(attempt)
        await self._commands.note(SetWrites())

    async def _patiently(self, attempt: Callable[[], Awaitable[ClusterView]]) -> ClusterView:
        patience_s, told = self._commands.patience_s, False

        def check_patience(error: Exception, waited_s: float) -> None:
            nonlocal told
            if isinstance(error, NoTopicError):
                raise error
            if waited_s > patience_s:
                raise SiteError(str(error)) from None
            if waited_s > 1 and not told:
                told = True
                self._say(f"Waiting up to {patience_s:g} s for Kafka.")

        errors = _NotYetError, LogError
        return await retry(attempt, errors, pause_s=_RETRY_S, before_pause=check_patience)


def _no_broker(view: ClusterView, site: str) -> str:
    known = ", ".join(layout.sites(view)) or "none"
    return f"no broker that is up has broker.rack={site}; the sites that have one are: {known}"
