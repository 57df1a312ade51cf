"""A clearing service behind a real gateway and control."""

from contextlib import AsyncExitStack
from datetime import datetime

from praya.bus import topics
from praya.client.clearing import BackOffice, ClearingStaff
from praya.client.staff import StaffClient
from praya.runtime.ports import free_port
from praya.v1.control_wire import Person
from praya.v1.log_wire import EventRecord, Events
from praya.v1.members_wire import USER_TYPE_BACK_OFFICE
from praya_clearing import Clearing, ClearingSettings
from praya_control.service import ControlService, ControlSettings
from praya_control.setup.bootstrap import add_people
from tests.support.driver import few_contracts, only
from tests.support.venue import PASSWORD, credential, open_venue
from tests.support.waiting import until


async def events_of(log, kind):
    """Those of shard 0 so far."""
    _, end = await log.bounds(topic := topics.events(0))
    links = {}
    async for batch in log.read(topic, 0):
        links |= {link.number: link for link in (EventRecord.from_bytes(x.value) for x in batch)}
        if batch and batch[-1].offset + 1 >= end:
            break
    events = [each for link in links.values() for each in Events.from_bytes(link.events).events]
    return only(kind, events)


class Exchange:
    """Iron ore on shard 0 and gold on shard 1. ALPHA has sold BETA 4 of FEMH7 at 100."""

    async def open(self, folder, stack, *more):
        port = free_port()
        common = {"shards": 2, "clearing_address": f"127.0.0.1:{port}"}
        venue = open_venue(folder, few_contracts("FEM", "GDU", *more), **common)
        self.venue = await stack.enter_async_context(venue)
        self.settings = ClearingSettings(
            **common, clearing_port=port, clearing_dir=folder / "books"
        )
        self._running = await stack.enter_async_context(AsyncExitStack())
        await self.start()
        for firm in ("ALPHA", "BETA", "GAMMA"):
            await self.venue.put(credential(firm, "office", type=USER_TYPE_BACK_OFFICE))
        await add_people(self.venue.log, [(Person("", "boss", "supervisor"), PASSWORD)])
        control = ControlService(ControlSettings(**common, control_port=0), self.venue.log)
        await (await stack.enter_async_context(control)).wait_ready()
        self.boss = StaffClient(f"127.0.0.1:{control.port}", "boss", PASSWORD)
        self.staff = ClearingStaff(await stack.enter_async_context(self.boss))
        self.alpha, self.beta = [await self.venue.connect(firm) for firm in ("ALPHA", "BETA")]
        await self.trade("FEMH7", 4)

    async def start(self):
        clearing = Clearing(self.settings, self.venue.log)
        self.clearing = await self._running.enter_async_context(clearing)
        await clearing.wait_ready()

    async def stop(self):
        await self._running.aclose()

    async def trade(self, series, qty):
        before = self._trades()
        await self.alpha.sell(series, qty, "100", ref=f"=1+{before}")
        await self.beta.buy(series, qty, "100")
        await until(lambda: self._trades() > before)

    def _trades(self):
        return sum(books.trades for books in self.clearing.consumer.ledger.shards)

    def office(self, firm, about=""):
        return BackOffice(self.venue.client(firm, "office"), about)

    async def end_day(self, day):
        await self.venue.set_clock(datetime(2027, 3, day, 19))

    async def cut(self, day):
        await self.end_day(day)
        await until(lambda: (self.clearing.deals / f"deals-202703{day:02}-v1.csv").exists())
