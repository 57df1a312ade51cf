"""Where a venue's topics are kept, as one broker sees it, and the changes that move them."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Any, NamedTuple

from aiokafka.protocol.admin import AlterPartitionReassignmentsRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from praya.bus import topics
from praya.bus.kafka.admin import CHANGE_S, LOOK_S, configure, settings_of
from praya.bus.kafka.cluster import LATEST, Broker, Cluster, NoTopicError
from praya.bus.kafka.copies import IN_SYNC_MIN
from praya.bus.kafka.frames import raise_for
from praya.bus.kafka.protocol import METADATA_QUORUM, DescribeCluster, ElectLeaders
from praya.bus.log import LogError
from praya.tasks import running

UNCLEAN_ELECTION = "unclean.leader.election.enable"
_PREFERRED = 0
_BROKERS = 1
_ELECTION_NOT_NEEDED = 84


class Placement(NamedTuple):
    """Of one topic. Brokers go by their node ids."""

    leader: int
    """-1 if there is none."""
    replicas: tuple[int, ...]
    in_sync: tuple[int, ...]
    in_sync_min: int

    @property
    def copies_min(self) -> int:
        """How many have a record when it is acknowledged. Kafka asks for no more than there are."""
        return min(self.in_sync_min, len(self.replicas))


@dataclass(frozen=True)
class ClusterView:
    source: Broker
    racks: Mapping[int, str]
    """Of the brokers that are up."""
    addresses: Mapping[int, Broker]
    topics: Mapping[str, Placement]
    shards: int
    controller: int | None = None
    """The active controller, if the source was asked and can reach it. Only then is it current."""


class Replicas:
    def __init__(self, cluster: Cluster, topic_prefix: str) -> None:
        self._cluster = cluster
        self._prefix = topic_prefix

    async def view(self, broker: Broker | None = None) -> ClusterView:
        """That broker's, or else that of the first to answer."""
        asked = MetadataRequest(None, allow_auto_topic_creation=False)
        if broker is None:
            broker, answer = await self._cluster.first_answer(asked)
        else:
            answer = await self._cluster.ask_broker(broker, asked, LOOK_S)
        if not answer.brokers:
            raise LogError("Kafka is still starting")
        found = {topic: partitions for _, topic, _, partitions in answer.topics if partitions}
        shards = list(takewhile(lambda n: self._prefix + topics.commands(n) in found, count()))
        if not shards:
            raise NoTopicError("this log holds no venue yet: run `praya init`")
        names = [name for name in topics.of_venue(len(shards)) if self._prefix + name in found]
        own = [name.removeprefix(self._prefix) for name in found if name.startswith(self._prefix)]
        names += filter(topics.is_journal, own)
        full_names = [self._prefix + name for name in names]
        settings = await settings_of(self._cluster, full_names, [IN_SYNC_MIN], broker)
        placements = {}
        for name in names:
            _, _, leader, replicas, in_sync, *_ = found[self._prefix + name][0]
            least = int(settings[self._prefix + name][IN_SYNC_MIN])
            placements[name] = Placement(leader, tuple(replicas), tuple(in_sync), least)
        racks = {node: rack or "" for node, _, _, rack in answer.brokers}
        addresses = {node: (host, port) for node, host, port, _ in answer.brokers}
        return ClusterView(broker, racks, addresses, placements, len(shards))

    async def current_view(self) -> ClusterView:
        """From a broker that can reach the active controller; failing that, from any."""
        stale = await self.view()

        async def confirmed(broker: Broker) -> ClusterView:
            answer = await self._cluster.ask_broker(broker, METADATA_QUORUM, LOOK_S)
            return await self._view_under(broker, answer)

        async with running(*map(confirmed, self._cluster.brokers)) as looks:
            for look in asyncio.as_completed(looks):
                with suppress(LogError):
                    return await look
        return stale

    async def confirmed_view(self) -> ClusterView:
        """From a broker that can reach the active controller, or LogError. It asks only one while
        all is well, so it may be called often."""
        return await self._view_under(*await self._cluster.first_answer(METADATA_QUORUM))

    async def _view_under(self, broker: Broker, quorum: Any) -> ClusterView:
        if code := quorum.error_code or quorum.topics[0][1][0][1]:
            self._cluster.distrust(broker)
            raise_for(code)
        view = await self.view(broker)
        self._cluster.note_live(view.addresses.values())
        return replace(view, controller=quorum.topics[0][1][0][2])

    async def all_racks(self, broker: Broker) -> dict[int, str]:
        """Also of the brokers that are down, which a view leaves out."""
        request = DescribeCluster(False, _BROKERS, True, {})
        answer = await self._cluster.ask_broker(broker, request, LOOK_S)
        raise_for(answer.error_code)
        return {node: rack or "" for node, _, _, rack, *_ in answer.brokers}

    async def configure(self, broker: Broker, settings: Mapping[str, Mapping[str, str]]) -> None:
        """Changes each topic's settings. A broker that is cut off from the controller cannot."""
        named = {self._prefix + topic: values for topic, values in settings.items()}
        await configure(self._cluster, named, broker)

    async def prefer(self, broker: Broker, orders: Mapping[str, Sequence[int]]) -> None:
        """Puts each topic's replicas in a new order, which copies nothing, and elects the first."""
        await self.place(broker, orders)
        wanted = [(self._prefix + topic, [0]) for topic in orders]
        election = ElectLeaders(_PREFERRED, wanted, CHANGE_S * 1000)
        answer = await self._cluster.ask_broker(broker, election, CHANGE_S)
        raise_for(answer.error_code)
        for _, partitions in answer.topics:
            if partitions[0][1] != _ELECTION_NOT_NEEDED:
                raise_for(partitions[0][1])

    async def release(self, view: ClusterView) -> list[str]:
        """Has each leader that is holding records back look again, and names those topics.

        A leader elected with too few replicas in sync will not say where its topic ends. Lowering
        `min.insync.replicas` does not make it look again, but any change to its replicas does.
        """
        orders = {}
        for leader in {topic.leader for topic in view.topics.values()}:
            led = {self._prefix + n: t for n, t in view.topics.items() if t.leader == leader}
            request = OffsetRequest(-1, 0, [(name, [(0, LATEST)]) for name in led])
            answer = await self._cluster.ask_broker(view.addresses[leader], request, LOOK_S)
            for name, ((_, code, *_),) in answer.topics:
                if code:
                    replicas = led[name].replicas
                    order = (leader, *(node for node in reversed(replicas) if node != leader))
                    changed = order[::-1] if order == replicas else order
                    orders[name.removeprefix(self._prefix)] = changed
        if orders:
            await self.place(view.source, orders)
        return list(orders)

    async def place(self, broker: Broker, orders: Mapping[str, Sequence[int]]) -> None:
        """Names each topic's replicas. Kafka then copies the topic to any that are new."""
        tags: dict[int, bytes] = {}
        wanted = [(self._prefix + t, [(0, list(to), tags)], tags) for t, to in orders.items()]
        request = AlterPartitionReassignmentsRequest(CHANGE_S * 1000, wanted, {})
        answer = await self._cluster.ask_broker(broker, request, CHANGE_S)
        raise_for(answer.error_code)
        for _, partitions, _ in answer.responses:
            raise_for(partitions[0][1])
