"""How many copies a new topic asks for.

Left to itself, Kafka would take the defaults of whichever controller is active. A controller that
is no broker is seldom given any, and then makes one copy.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import chain, zip_longest
from typing import Final, NamedTuple

from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.metadata import MetadataRequest

from praya.bus.kafka.cluster import Cluster
from praya.bus.kafka.frames import raise_for
from praya.bus.log import LogError

IN_SYNC_MIN: Final = "min.insync.replicas"
FLUSH_EVERY: Final = "flush.messages"
_COPIES: Final = "default.replication.factor"
_BROKERS_FLUSH_EVERY: Final = "log.flush.interval.messages"
_AT_ONE_SITE: Final = 3
_OVER_TWO_SITES: Final = 4
_BROKER_RESOURCE: Final = 4
_KAFKAS_DEFAULT: Final = 5
_NOT_ALLOWED: Final = 31
_ASK_S: Final = 2


class Copies(NamedTuple):
    replicas: int
    in_sync_min: int
    flush: bool = False
    """With no replica to keep a record through a power cut, the disk must have it first."""

    def settings(self) -> dict[str, str]:
        return {IN_SYNC_MIN: str(self.in_sync_min)} | ({FLUSH_EVERY: "1"} if self.flush else {})


def plan(racks: Mapping[int, str], given: Mapping[str, int]) -> Copies:
    """For brokers in these racks, which were `given` these settings."""
    sites = len(set(racks.values()))
    replicas = given.get(_COPIES, 1)
    if replicas == 1:
        replicas = min(len(racks), _OVER_TWO_SITES if sites == 2 else _AT_ONE_SITE)
    held = Counter(racks[node] for node in in_turn(racks)[:replicas])
    least = max(held.values()) + 1 if sites > 1 else 2
    in_sync_min = min(max(given.get(IN_SYNC_MIN, 1), least), replicas)
    return Copies(replicas, in_sync_min, replicas == 1 and _BROKERS_FLUSH_EVERY not in given)


def in_turn(racks: Mapping[int, str], first: int | None = None) -> list[int]:
    """The brokers, one from each rack in turn."""
    by_rack = defaultdict(list)
    for node in sorted(racks, key=lambda node: (node != first, node)):
        by_rack[racks[node]].append(node)
    return [node for node in chain(*zip_longest(*by_rack.values())) if node is not None]


async def wanted(cluster: Cluster) -> Copies:
    answer = await cluster.ask(MetadataRequest([], allow_auto_topic_creation=False))
    if not answer.brokers:
        raise LogError("Kafka is still starting")
    racks = {node: rack or "" for node, _, _, rack in answer.brokers}
    node, host, port, _ = answer.brokers[0]
    asked = [(_BROKER_RESOURCE, str(node), [_COPIES, IN_SYNC_MIN, _BROKERS_FLUSH_EVERY])]
    request = DescribeConfigsRequest(asked, include_synonyms=True)
    ((code, _, _, _, entries),) = (
        await cluster.ask_broker((host, port), request, _ASK_S)
    ).resources
    if code != _NOT_ALLOWED:
        raise_for(code)
    given = {}
    for name, *_, synonyms in entries:
        # The controller's min.insync.replicas hides the one in the broker's own file.
        if values := [int(value) for _, value, source in synonyms if source != _KAFKAS_DEFAULT]:
            given[name] = max(values)
    return plan(racks, given)
