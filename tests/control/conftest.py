"""The control service and its shards in the test's own event loop."""

import functools
from contextlib import AsyncExitStack
from datetime import datetime

import pytest
import typer.testing

from praya.bus import open_log
from praya.client.staff import StaffClient
from praya.contracts.file import load_contracts
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import Person
from praya.v1.log_wire import SetClock
from praya.wire.units import from_datetime, to_datetime
from praya_control.service import ControlService, ControlSettings
from praya_control.setup.bootstrap import add_people, create_venue
from praya_matching import Matching, MatchingSettings
from tests.support.faulty_log import FaultyLog

PASSWORD = "a long enough password"


build_command = functools.cache(typer.main.get_command)


@pytest.fixture(autouse=True)
def command_line_built_once(monkeypatch):
    """Typer would otherwise inspect every command again for each call."""
    monkeypatch.setattr(typer.testing, "_get_command", build_command)


@functools.cache
def three_products():
    contracts = load_contracts(None)
    del contracts.products[3:]
    return contracts.to_bytes()


class Exchange:
    """FEM and FEQ on shard 0, and gold on shard 1. Only control's appends can be made to fail."""

    def __init__(self, log, stack):
        self.log = log
        self.faulty = FaultyLog(log)
        self.contracts = Contracts.from_bytes(three_products())
        self.services = {}
        self.port = 0
        self._stack = stack

    async def open(self, start="2027-03-01 09:30", speed=0, skip_closed=False):
        clock = SetClock(from_datetime(datetime.fromisoformat(start)), speed) if start else None
        await create_venue(self.log, self.contracts, 2, clock)
        for shard in (0, 1):
            await self.start_shard(shard)
        await self.start_control(skip_closed)
        self.staff = await self.member("administrator")
        return self.staff

    async def start_shard(self, shard):
        await self._start(
            shard, Matching(MatchingSettings(shards=max(2, shard + 1), shard=shard), self.log)
        )

    async def start_control(self, skip_closed=False):
        settings = ControlSettings(control_port=self.port, skip_closed=skip_closed)
        await self._start("control", ControlService(settings, self.faulty))
        self.port = self.services["control"].port

    async def _start(self, name, service):
        self.services[name] = await service.__aenter__()
        await service.wait_ready()

    async def stop(self, name):
        await self.services.pop(name).__aexit__(None, None, None)

    async def member(self, role, **options):
        await add_people(self.log, [(Person("", role, role), PASSWORD)])
        client = StaffClient(f"127.0.0.1:{self.port}", role, PASSWORD, **options)
        return await self._stack.enter_async_context(client)

    def minute(self, shard=0):
        return f"{to_datetime(self.services[shard].engine.shard.clock.now_ms):%a %H:%M}"


@pytest.fixture
async def exchange(tmp_path):
    async with await open_log(tmp_path) as log, AsyncExitStack() as stack:
        made = Exchange(log, stack)
        yield made
        for name in reversed(list(made.services)):
            await made.stop(name)
