"""A stand-in for Kafka's controller, whose every state a test can set."""

from dataclasses import replace

from praya.bus.kafka.copies import IN_SYNC_MIN
from praya.bus.kafka.replicas import ClusterView, Placement

RACKS = {1: "production", 2: "production", 3: "backup", 4: "backup"}


class Brokers:
    def __init__(self):
        self.racks = RACKS
        self.up = set(RACKS)
        self.topics = dict.fromkeys("ab", Placement(1, (1, 2, 3, 4), (1, 2, 3, 4), 3))

    def place(self, *in_sync, names="ab"):
        for name in names:
            self.topics[name] = self.topics[name]._replace(leader=in_sync[0], in_sync=in_sync)

    def keep_only(self, *nodes):
        self.up = set(nodes)
        self.place(*nodes)

    @property
    def least(self):
        return {topic.in_sync_min for topic in self.topics.values()}

    async def view(self, broker=None):
        addresses = {node: ("broker", node) for node in self.up}
        racks = {node: self.racks[node] for node in self.up}
        return ClusterView(
            broker or addresses[min(self.up)], racks, addresses, dict(self.topics), 1
        )

    async def current_view(self):
        return replace(await self.view(), controller=5)

    async def confirmed_view(self):
        return await self.current_view()

    async def all_racks(self, _):
        return self.racks

    async def configure(self, _, settings):
        for name, values in settings.items():
            self.topics[name] = self.topics[name]._replace(in_sync_min=int(values[IN_SYNC_MIN]))

    async def prefer(self, _, orders):
        for name, order in orders.items():
            self.topics[name] = self.topics[name]._replace(leader=order[0], replicas=tuple(order))

    async def release(self, _):
        return []


async def carry_out(preflight):
    steps = await preflight
    for step in steps:
        await step.run()
    return steps
