"""Makes, checks, changes and trims topics.

aiokafka's admin client is not used: it asks one broker, chosen at random, which may be frozen or
cut off. It also cannot change one setting and leave the rest, or look without creating a topic.
"""

import logging
from collections.abc import Mapping, Sequence

from aiokafka.protocol.admin import (
    CreateTopicsRequest,
    DeleteRecordsRequest,
    DescribeConfigsRequest,
)

from praya.bus.kafka import copies
from praya.bus.kafka.cluster import Broker, Cluster, SettledError
from praya.bus.kafka.copies import FLUSH_EVERY, IN_SYNC_MIN
from praya.bus.kafka.frames import OFFSET_OUT_OF_RANGE, BrokerError, raise_for
from praya.bus.kafka.protocol import IncrementalAlterConfigs
from praya.bus.log import RECORD_BYTES_MAX, LogError

_TIME_TYPE = "message.timestamp.type"
_REQUIRED = {
    # The engine's time is the broker's, never a writer's.
    _TIME_TYPE: "LogAppendTime",
    "cleanup.policy": "delete",
    "retention.ms": "-1",
    "retention.bytes": "-1",
    "unclean.leader.election.enable": "false",
}
_BATCH_BYTES_MAX = RECORD_BYTES_MAX + 1024
_CREATED_WITH = _REQUIRED | {
    "max.message.bytes": str(_BATCH_BYTES_MAX),
    "compression.type": "producer",
    # A trim frees only whole segments.
    "segment.bytes": str(256 * 1024 * 1024),
}
_AS_PLACED = -1
_SET = 0
_TOPIC_RESOURCE = 2
_ALREADY_EXISTS = 36
_TIMEOUT_S = 5
# How long one named broker has to answer a question, and to make a change.
LOOK_S = 2
CHANGE_S = 3

logger = logging.getLogger("praya.bus")


async def create(cluster: Cluster, topics: Sequence[str], writers_time: bool = False) -> None:
    kept = await copies.wanted(cluster)
    settings = (
        _CREATED_WITH | kept.settings() | ({_TIME_TYPE: "CreateTime"} if writers_time else {})
    )
    wanted = [(topic, 1, kept.replicas, (), list(settings.items())) for topic in topics]
    await _create(cluster, wanted)


async def create_like(cluster: Cluster, topic: str, model: str) -> None:
    """With the model's replicas, leader and `min.insync.replicas`, which a failover may have
    changed. Otherwise it could be led from the wrong site, or take no writes."""
    _, _, leader, _, replicas, *_ = (await cluster.describe([model]))[model][0]
    copied = (await settings_of(cluster, [model], [IN_SYNC_MIN, FLUSH_EVERY]))[model]
    settings = list((_CREATED_WITH | copied).items())
    places = [(0, sorted(replicas, key=lambda node: node != leader))]
    await _create(cluster, [(topic, _AS_PLACED, _AS_PLACED, places, settings)])


async def _create(cluster: Cluster, wanted: Sequence[tuple[object, ...]]) -> None:
    answer = await cluster.ask(CreateTopicsRequest(wanted, _TIMEOUT_S * 1000, False), _TIMEOUT_S)
    for topic, code, reason in answer.topic_errors:
        if code not in (0, _ALREADY_EXISTS):
            raise LogError(f"cannot create {topic}: {reason or BrokerError(code)}")


async def check(cluster: Cluster, topics: Sequence[str]) -> None:
    for topic, partitions in (await cluster.describe(topics)).items():
        if len(partitions) != 1:
            raise SettledError(f"{topic} has {len(partitions)} partitions, and must have one")
    for topic, settings in (await settings_of(cluster, topics)).items():
        for name, value in _REQUIRED.items():
            if settings[name] != value:
                raise SettledError(f"{topic} has {name}={settings[name]}, and must have {value}")
        if int(settings["max.message.bytes"]) < _BATCH_BYTES_MAX:
            raise SettledError(f"{topic} must have max.message.bytes={_BATCH_BYTES_MAX} or more")
        if cluster.size > 1 and int(settings[IN_SYNC_MIN]) < 2:
            logger.warning(
                "min.insync.replicas is 1, so losing a broker can lose acknowledged records",
                extra={"topic": topic},
            )


async def settings_of(
    cluster: Cluster,
    topics: Sequence[str],
    names: Sequence[str] | None = None,
    broker: Broker | None = None,
) -> dict[str, dict[str, str]]:
    """Each topic's settings, or the named ones, as that broker or the first to answer has them."""
    request = DescribeConfigsRequest([(_TOPIC_RESOURCE, topic, names) for topic in topics])
    answer = await (cluster.ask_broker(broker, request, LOOK_S) if broker else cluster.ask(request))
    found = {}
    for code, _, _, topic, entries in answer.resources:
        raise_for(code)
        found[topic] = {name: value for name, value, *_ in entries}
    return found


async def configure(
    cluster: Cluster, settings: Mapping[str, Mapping[str, str]], broker: Broker | None = None
) -> None:
    """Changes some of each topic's settings, through that broker or the first to answer."""
    resources = [
        (_TOPIC_RESOURCE, topic, [(name, _SET, value) for name, value in values.items()])
        for topic, values in settings.items()
    ]
    request = IncrementalAlterConfigs(resources, False)
    answer = await (
        cluster.ask_broker(broker, request, CHANGE_S)
        if broker
        else cluster.ask(request, _TIMEOUT_S)
    )
    for code, reason, _, topic in answer.responses:
        if code:
            raise LogError(f"cannot change {topic}: {reason or BrokerError(code)}")


async def stamps_time(cluster: Cluster, topic: str) -> bool:
    settings = await settings_of(cluster, [topic], [_TIME_TYPE])
    return settings[topic][_TIME_TYPE] == _REQUIRED[_TIME_TYPE]


async def start_stamping_time(cluster: Cluster, topic: str) -> None:
    """For a topic made with `writers_time`."""
    if not await stamps_time(cluster, topic):
        await configure(cluster, {topic: {_TIME_TYPE: _REQUIRED[_TIME_TYPE]}})
    if not await stamps_time(cluster, topic):
        raise LogError(f"{topic} has not taken its new {_TIME_TYPE}")


async def trim(cluster: Cluster, topic: str, before: int) -> bool:
    """False if the offset is past the topic's end."""
    request = DeleteRecordsRequest([(topic, [(0, before)])], _TIMEOUT_S * 1000)
    await cluster.describe([topic])
    answer = await cluster.ask_leader(topic, request, _TIMEOUT_S)
    code = answer.topics[0][1][0][2]
    if code == OFFSET_OUT_OF_RANGE:
        return False
    raise_for(code)
    return True
