"""A whole venue in the test's own process: a log, a matching service per shard, and a gateway.

async with open_venue(tmp_path) as venue:
    alpha = await venue.connect("ALPHA")
"""

import asyncio
import functools
import itertools
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime

from argon2 import PasswordHasher

from praya.bus import open_log, topics
from praya.client import Client
from praya.client.logins import Logins, UserLogin, write_logins
from praya.contracts.file import load_contracts, sample_contracts
from praya.runtime.log.writer import CommandWriter
from praya.v1.access_wire import AccessRecord, Credential, Membership
from praya.v1.log_wire import Command, CommandRecord, SetClock, Submission
from praya.v1.staff_wire import Act
from praya.wire.units import from_datetime
from praya_control.setup.bootstrap import create_venue
from praya_gateway.service import Gateway
from praya_gateway.settings import GatewaySettings
from praya_matching.service import Matching
from praya_matching.settings import MatchingSettings
from tests.support.faulty_log import FaultyLog

PASSWORD = "a password for tests"
USERS = [("ALPHA", "ann"), ("ALPHA", "abe"), ("BETA", "bob")]
# A Monday, with every product open. The clock stands still until a test moves it.
MORNING = datetime(2027, 3, 1, 10, 0)


@functools.cache
def shipped_contracts():
    return load_contracts(None)


def credential(firm, user, password=PASSWORD, **more):
    """With the cheapest hash, so that logging on takes no time."""
    digest = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(password)
    return Credential(firm, user, password_hash=digest, **more)


async def take(iterator, count, timeout_s=20):
    async with asyncio.timeout(timeout_s):
        return [await anext(iterator) for _ in range(count)]


class GatewayLog(FaultyLog):
    """The gateway's view of the log. Each record of orders meets the next of `order_faults`.

    Besides FaultyLog's fates there are "vanished" (is said to have landed, but does not) and
    "overdue" (lands after its deadline).
    """

    def __init__(self, log):
        super().__init__(log)
        self.order_faults = iter(())
        self.submissions = []

    def submit(self, topic, value):
        if not topic.startswith("commands."):
            return super().submit(topic, value)
        record = CommandRecord.from_bytes(value)
        submissions = [each.kind for each in record.commands if isinstance(each.kind, Submission)]
        self.submissions += submissions
        fate = next(self.order_faults, "ok") if submissions else "ok"
        if fate == "vanished":
            value = CommandRecord(record.deadline_ms).to_bytes()
        elif fate == "overdue":
            value = CommandRecord(1, record.commands).to_bytes()
        elif fate != "ok":
            self.faults[topic].append(fate)
        return super().submit(topic, value)


class Venue:
    def __init__(self, folder, log, shards, gateway_settings):
        self.folder = folder
        self.log = log
        self.gateway_log = GatewayLog(log)
        self.shards = shards
        self.gateway = None
        self.matching = {}
        self.port = 0
        self._gateway_settings = {"index_dir": folder / "index", **gateway_settings}
        self._clients = []
        self._acts = itertools.count(1)

    @property
    def address(self):
        return f"127.0.0.1:{self.port}"

    def new_gateway(self, log=None, **settings):
        chosen = {"shards": self.shards, "grpc_port": 0, **self._gateway_settings, **settings}
        return Gateway(GatewaySettings(**chosen), log or self.gateway_log)

    async def start_gateway(self, **settings):
        """On the port that it had before."""
        self.gateway = await self.new_gateway(grpc_port=self.port, **settings).__aenter__()
        self.port = self.gateway.port

    async def stop_gateway(self):
        gateway, self.gateway = self.gateway, None
        await gateway.__aexit__(None, None, None)

    async def start_matching(self, shard=0):
        settings = MatchingSettings(shards=self.shards, shard=shard)
        self.matching[shard] = await Matching(settings, self.log).__aenter__()

    async def stop_matching(self, shard=0):
        await self.matching.pop(shard).__aexit__(None, None, None)

    def client(self, firm="ALPHA", user=None, *, address=None, password=PASSWORD, **options):
        user = user or dict(reversed(USERS))[firm]
        self._clients.append(Client(address or self.address, firm, user, password, **options))
        return self._clients[-1]

    async def connect(self, *who, **options):
        client = self.client(*who, **options)
        await client.connect()
        return client

    def write_logins(self):
        users = [UserLogin(firm, user, PASSWORD) for firm, user in USERS]
        return write_logins(self.folder, Logins(self.address, "", users))

    async def put(self, record):
        await self.log.append(topics.CREDENTIALS, AccessRecord(record).to_bytes())

    async def admit(self, *firms):
        """Makes these Firms the members, at the gateway and on every shard. Users get PASSWORD."""
        for firm in firms:
            await self.act(firm.member)
            for user in firm.member.users:
                if (firm.member.name, user.name) not in USERS:
                    await self.put(credential(firm.member.name, user.name))
        await self.put(Membership(list(firms)))
        await self.gateway.sessions.directory.catch_up()

    async def command(self, kind, shards=None):
        for shard in shards or range(self.shards):
            await CommandWriter(self.log, shard).submit(Command(kind))

    async def act(self, action, shards=None):
        await self.command(Act(f"act-{next(self._acts)}", "staff", "a test", action=action), shards)

    async def set_clock(self, moment):
        await self.command(SetClock(from_datetime(moment)))

    async def close(self):
        async with AsyncExitStack() as stack:
            for shard in list(self.matching):
                stack.push_async_callback(self.stop_matching, shard)
            if self.gateway:
                stack.push_async_callback(self.stop_gateway)
            for client in self._clients:
                await client.abort()


@asynccontextmanager
async def open_venue(folder, contracts=None, *, shards=1, log_settings=None, **gateway_settings):
    """By default it trades the always-open SAMPLE, on the embedded log, and never lags."""
    async with await open_log(log_settings or folder / "log") as log:
        clock = SetClock(from_datetime(MORNING))
        await create_venue(log, contracts or sample_contracts(), shards, clock)
        venue = Venue(folder, log, shards, {"lag_ms": 60_000, **gateway_settings})
        try:
            for firm, user in USERS:
                await venue.put(credential(firm, user))
            for shard in range(shards):
                await venue.start_matching(shard)
            await venue.start_gateway()
            await asyncio.wait_for(venue.gateway.wait_ready(), 60)
            yield venue
        finally:
            await venue.close()
