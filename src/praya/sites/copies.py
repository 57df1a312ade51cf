"""A production venue never runs on one copy of its log."""

import asyncio
from collections.abc import Callable
from typing import Final

from praya.bus.kafka import KafkaLog, copies
from praya.bus.kafka.cluster import patiently
from praya.bus.log import Log
from praya.runtime.errors import ServiceError
from praya.sites import layout

_PATIENCE_S: Final = 10
_POLL_S: Final = 0.2


async def check_brokers(log: Log) -> None:
    """Before anything is made. Raises ServiceError."""
    if not isinstance(log, KafkaLog) or (await log.wanted_copies()).replicas < 2:
        raise ServiceError(
            "this log would keep one copy of each record, and a production venue needs more:"
            " give it a Kafka with two or more brokers up, or make a --test venue"
        )


async def check_topics(log: Log) -> None:
    """Raises ServiceError."""
    if not isinstance(log, KafkaLog):
        raise ServiceError("a production venue does not run on a folder, which is one copy")
    if alone := layout.on_one_copy(await patiently(log.replicas.view, _PATIENCE_S)):
        raise ServiceError(
            f"a production venue does not start on one copy, and {alone[0]} has only one:"
            " with two or more brokers up, run `praya init` again, which adds replicas"
        )


async def mend(log: Log, say: Callable[[str], object]) -> None:
    """Gives each topic that one broker acknowledges alone what a new topic would have."""
    if not isinstance(log, KafkaLog):
        return
    replicas, wanted = log.replicas, await log.wanted_copies()
    # The topics may be so new that the broker that answers has not heard of them.
    view = await patiently(replicas.view, _PATIENCE_S, no_topic_s=_PATIENCE_S)
    if wanted.replicas > 1 and (alone := layout.on_one_copy(view)):
        if len(view.racks) < wanted.replicas:
            raise ServiceError(f"{wanted.replicas} brokers must be up, and {len(view.racks)} are")
        say(f"Copying each topic that has one replica to {wanted.replicas} brokers.")
        places = {name: copies.in_turn(view.racks, view.topics[name].leader) for name in alone}
        await replicas.place(view.source, {n: to[: wanted.replicas] for n, to in places.items()})
        # Raised any sooner, min.insync.replicas would stop the writes of a running venue.
        while any(len(view.topics[name].in_sync) < wanted.replicas for name in alone):
            await asyncio.sleep(_POLL_S)
            view = await patiently(replicas.view, _PATIENCE_S)
    # One that has lost replicas is in a failover, which `praya site failback` ends.
    weak = [
        name
        for name, topic in view.topics.items()
        if topic.in_sync_min == 1 and len(topic.in_sync) == len(topic.replicas) >= wanted.replicas
    ]
    if weak:
        await replicas.configure(view.source, dict.fromkeys(weak, wanted.settings()))
