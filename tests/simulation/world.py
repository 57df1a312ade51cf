"""Puts the clocks, the randomness, the network and the disks of real services under one seed."""

import itertools
import random
import secrets
import sqlite3
import sys
import time
import uuid
from contextlib import contextmanager, nullcontext

import grpc
import pytest

from praya.runtime import direct, ports
from praya.runtime.auth import passwords
from praya.runtime.rpc import server
from praya_gateway import service as gateway
from praya_gateway.core.hub import Subscriber
from praya_matching import snapshotter
from tests.simulation.loop import OWNER, VirtualLoop
from tests.simulation.memory_log import Brokers
from tests.simulation.network import Network
from tests.simulation.tcp import Tcp

_EPOCH_S = 1_803_866_400


class World:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.loop = VirtualLoop(self.chance)
        self.brokers = Brokers(self.loop, self.chance, self.wall_s)
        self.network = Network(self.loop, self.chance)
        self.tcp = self.loop.tcp = Tcp(self.loop, self.chance)

    def wall_s(self):
        return _EPOCH_S + self.loop.now

    @contextmanager
    def installed(self):
        chance, connect, serial = self.chance, sqlite3.connect, itertools.count()

        def connect_until_death(*arguments, **options):
            """Death loses what was not committed, and frees the lock."""
            database = connect(*arguments, **options)
            OWNER.get().on_death.append(database.close)
            return database

        stand_ins = {
            time.time: self.wall_s,
            time.time_ns: lambda: int(self.wall_s() * 1e9),
            time.monotonic: self.loop.time,
            server.grpc_server: self.network.server,
            ports.listen: self.tcp.listen,
        }
        ours = [each for name, each in list(sys.modules.items()) if name.startswith("praya")]
        with pytest.MonkeyPatch.context() as patch:
            for real, stand_in in stand_ins.items():
                for module in [time, *ours]:
                    if vars(module).get(real.__name__) is real:
                        patch.setattr(module, real.__name__, stand_in)
            patch.setattr(random, "uniform", chance.uniform)
            patch.setattr(secrets, "randbelow", chance.randrange)
            patch.setattr(secrets, "randbits", chance.getrandbits)
            patch.setattr(secrets, "token_bytes", lambda count=32: chance.randbytes(count))
            patch.setattr(uuid, "uuid4", lambda: uuid.UUID(bytes=chance.randbytes(16)))
            patch.setattr(grpc.aio, "insecure_channel", self.network.channel)
            patch.setattr(gateway, "terminal_server", lambda *_: nullcontext(0))
            patch.setattr(sqlite3, "connect", connect_until_death)
            # Sets of subscribers would otherwise be woken in the order of their addresses.
            patch.setattr(
                Subscriber, "__hash__", lambda each: vars(each).setdefault("serial", next(serial))
            )
            # It is made once in a process, so only the first run would draw it.
            patch.setattr(passwords, "_decoy_hash", str)
            # So that a frozen gateway fills it.
            patch.setattr(direct, "UNSENT_BYTES_MAX", chance.choice([500, 1 << 20]))
            # A real process has no place here.
            patch.setattr(snapshotter, "IN_PLACE_BYTES_MAX", sys.maxsize)
            yield patch
