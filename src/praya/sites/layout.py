"""What a broker's view of the topics means for the sites. A broker's rack is its site."""

from collections import Counter

from praya.bus.kafka.copies import IN_SYNC_MIN
from praya.bus.kafka.replicas import ClusterView, Placement

_IN_SYNC_ALONE = 2


def sites(view: ClusterView) -> list[str]:
    """Those with a broker that is up."""
    return sorted(set(view.racks.values()) - {""})


def brokers_at(view: ClusterView, site: str) -> list[int]:
    return sorted(node for node, rack in view.racks.items() if rack == site)


def holders(view: ClusterView) -> set[int]:
    """The brokers that have a replica of some topic, up or not."""
    return {node for topic in view.topics.values() for node in topic.replicas}


def is_writable(view: ClusterView) -> bool:
    return all(
        topic.leader in view.racks and len(topic.in_sync) >= topic.copies_min
        for topic in view.topics.values()
    )


def is_on_one_site(view: ClusterView) -> bool:
    """Whether one site's brokers are enough to acknowledge a write to some topic."""
    return any(topic.copies_min < in_sync_for_two(view, topic) for topic in view.topics.values())


def on_one_copy(view: ClusterView) -> list[str]:
    return [name for name, topic in view.topics.items() if len(topic.replicas) < 2]


def kept_at_one_site(view: ClusterView) -> list[str]:
    """The topics whose replicas are all up, and all at the same site."""
    return [
        name
        for name, topic in view.topics.items()
        if in_sync_for_two(view, topic) > len(topic.replicas)
    ]


def in_sync_for_two(view: ClusterView, topic: Placement) -> int:
    """More replicas than any one site holds."""
    held = Counter(view.racks[node] for node in topic.replicas if node in view.racks)
    return max(held.values(), default=0) + 1


def in_sync_for_one(view: ClusterView, topic: Placement) -> int:
    """Two where the leader's site has two, since Kafka does not flush before it acknowledges."""
    site = view.racks[topic.leader]
    return min(sum(view.racks.get(node) == site for node in topic.in_sync), _IN_SYNC_ALONE)


def for_one_site(view: ClusterView) -> dict[str, dict[str, str]]:
    """The settings to change, so that the leaders' site acknowledges writes with what it has."""
    return {
        name: {IN_SYNC_MIN: str(least)}
        for name, topic in view.topics.items()
        if topic.in_sync_min != (least := in_sync_for_one(view, topic))
    }


def for_going_alone(view: ClusterView) -> dict[str, dict[str, str]]:
    """The same, but none if that would leave a topic on one copy, which only staff may decide."""
    is_safe = all(in_sync_for_one(view, each) == _IN_SYNC_ALONE for each in view.topics.values())
    above = [name for name, each in view.topics.items() if each.in_sync_min > _IN_SYNC_ALONE]
    return {name: {IN_SYNC_MIN: str(_IN_SYNC_ALONE)} for name in above if is_safe}


def for_two_sites(view: ClusterView) -> dict[str, dict[str, str]]:
    return {
        name: {IN_SYNC_MIN: str(in_sync_for_two(view, topic))}
        for name, topic in view.topics.items()
    }


def leading_sites(view: ClusterView) -> set[str]:
    return {view.racks[each.leader] for each in view.topics.values() if each.leader in view.racks}


def leaderless(view: ClusterView) -> list[str]:
    return [name for name, topic in view.topics.items() if topic.leader not in view.racks]


def holds_alone(view: ClusterView, site: str) -> bool:
    """Whether that site leads every topic, and the other has stopped following. Kafka elects only a
    replica that has every acknowledged record, so the site can go on and lose none.

    One topic that is in sync only there is proof enough. A replica that is cut off from its leader,
    but not from the controller, stays in sync with an idle topic until that is next written to.
    """
    placements = view.topics.values()
    return all(view.racks.get(topic.leader) == site for topic in placements) and any(
        all(view.racks.get(node) == site for node in topic.in_sync) for topic in placements
    )


def survivor(view: ClusterView) -> str | None:
    return next((site for site in sites(view) if holds_alone(view, site)), None)


def lagging_brokers(view: ClusterView) -> list[int]:
    """Those that are down, or not in sync with some topic."""
    placements = view.topics.values()
    behind = {n for topic in placements for n in topic.replicas if n not in topic.in_sync}
    return sorted(behind | {n for t in placements for n in t.replicas if n not in view.racks})


def is_whole(view: ClusterView) -> bool:
    """Whether every topic is at more than one site, with all of its replicas in sync."""
    return not lagging_brokers(view) and not kept_at_one_site(view)


def orders_led_from(view: ClusterView, site: str) -> dict[str, list[int]]:
    """For each topic that needs it, its replicas with the site's first. A leader there stays."""
    orders = {}
    for name, topic in view.topics.items():
        order = sorted(
            topic.replicas,
            key=lambda n: (view.racks.get(n) != site, n not in topic.in_sync, n != topic.leader, n),
        )
        in_place = view.racks.get(topic.leader) == site and tuple(order) == topic.replicas
        if view.racks.get(order[0]) == site and order[0] in topic.in_sync and not in_place:
            orders[name] = order
    return orders
