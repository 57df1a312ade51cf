"""How the sites stand, for `praya site status` and for the metrics."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass

from praya.bus.kafka import KafkaLog
from praya.bus.kafka.replicas import ClusterView, Replicas
from praya.bus.log import Log, LogError
from praya.runtime.metrics import Metrics
from praya.sites import layout
from praya.sites.active import ActiveSite
from praya.sites.pulse import Pulse

_LISTEN_S = 1.0
_READ_S = 3.0
_WATCH_S = 2.0
_MEND = "Run `praya init` again, which adds replicas."
_MOVE = "Move some with Kafka's `kafka-reassign-partitions.sh`."


@dataclass(frozen=True)
class Site:
    brokers_up: list[int]
    topics_led: int
    gateways: int


@dataclass(frozen=True)
class SiteStatus:
    active: str | None
    """Empty if the venue has named none, and None if the log cannot say just now."""
    epoch: int
    moving_to: str
    writes: str
    """`two-sites`, `one-site` or `stopped`."""
    can_go_on_alone: str | None
    controller: int | None
    """None if no broker that answers can reach it, so that the rest may be out of date."""
    sites: dict[str, Site]
    brokers_behind: list[int]
    silent_shards: list[int]
    problems: list[str]
    """Each says what to do."""


async def survey(log: Log, replicas: Replicas) -> SiteStatus:
    view = await replicas.current_view()
    active, pulse, known = ActiveSite(log), Pulse(log, view.shards), False
    listening = asyncio.create_task(pulse.listen(_LISTEN_S))
    with suppress(LogError, TimeoutError):
        await asyncio.wait_for(active.catch_up(), _READ_S)
        known = True
    await listening
    leaders = [view.racks.get(topic.leader) for topic in view.topics.values()]
    names = sorted({*view.racks.values(), *pulse.gateways, *filter(None, [active.site])})
    writes = "one-site" if layout.is_on_one_site(view) else "two-sites"
    return SiteStatus(
        active=active.site if known else None,
        epoch=active.epoch,
        moving_to=active.claimed.site if active.claimed.epoch > active.epoch else "",
        writes=writes if layout.is_writable(view) and view.controller is not None else "stopped",
        can_go_on_alone=None if view.controller is None else layout.survivor(view),
        controller=view.controller,
        sites={
            name: Site(
                layout.brokers_at(view, name),
                leaders.count(name),
                len(pulse.gateways.get(name, ())),
            )
            for name in names
        },
        brokers_behind=layout.lagging_brokers(view),
        silent_shards=sorted(pulse.silent_shards),
        problems=_stoppage(view) or _troubles(view, active, pulse),
    )


def _stoppage(view: ClusterView) -> list[str]:
    if view.controller is None:
        return [
            "No broker that answers here can reach Kafka's active controller, so this side cannot"
            " go on, and what it says may be out of date. Run this at the other site."
        ]
    if layout.is_writable(view):
        return []
    if site := layout.survivor(view):
        return [f"Writes have stopped, and only {site} can go on: `praya site failover {site}`."]
    if len(layout.leading_sites(view)) > 1:
        return ["Writes have stopped, with leaders at both sites: stop one site's brokers."]
    return ["Writes have stopped, and some topic has no replica fit to lead: start the brokers."]


def _troubles(view: ClusterView, active: ActiveSite, pulse: Pulse) -> list[str]:
    problems = []
    if len(view.racks) > 1 and (alone := layout.on_one_copy(view)):
        return [f"Topics with one replica, which one disk can lose: {', '.join(alone)}. {_MEND}"]
    if len(layout.sites(view)) > 1 and (local := layout.kept_at_one_site(view)):
        return [f"Topics with every replica at one site: {', '.join(local)}. {_MOVE}"]
    if site := layout.survivor(view):
        again = f"`praya site failover {site}`"
        if active.epoch and site != active.site:
            return [f"Only {site} has every record, but it is not the active site: {again}."]
        if any(t.in_sync_min < layout.in_sync_for_one(view, t) for t in view.topics.values()):
            problems.append(f"One broker acknowledges writes, though two now could: {again}.")
    if active.claimed.epoch > active.epoch:
        problems.append(f"A move to {active.claimed.site} stopped half way: run it again.")
    if behind := layout.lagging_brokers(view):
        problems.append(f"Brokers down or not in sync: {', '.join(map(str, behind))}.")
    if layout.is_on_one_site(view) and (behind or len(layout.sites(view)) > 1):
        problems.append(
            "Writes are on one site, and losing it would lose them: `praya site failback`."
        )
    if not behind and len(layout.leading_sites(view)) > 1:
        problems.append("Topics are led from both sites: `praya site failback` gathers them.")
    if not active.epoch and any(pulse.gateways):
        problems.append("No site is active yet: `praya site switch SITE` names the first.")
    elif active.site not in pulse.gateways:
        problems.append("No gateway that takes orders is running: start one, or switch.")
    problems += [f"Shard {shard} has no matching running." for shard in sorted(pulse.silent_shards)]
    return problems


async def keep_watch(log: Log, metrics: Metrics) -> None:
    """The gauges keep their last values while no broker answers. An embedded log has none."""
    while isinstance(log, KafkaLog):
        with suppress(LogError):
            view = await log.replicas.view()
            one_site = metrics.gauge("log_one_site", "1 while one site alone acknowledges writes")
            one_site.set(layout.is_on_one_site(view))
            behind = metrics.gauge("log_brokers_behind", "Brokers that are down or not in sync")
            behind.set(len(layout.lagging_brokers(view)))
        await asyncio.sleep(_WATCH_S)
