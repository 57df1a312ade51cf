"""Market data for tests: without I/O behind a Driver, and as services beside a Venue."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager

from praya.client.marketdata import Market
from praya.engine import Engine
from praya.market.channel import FeedChannel
from praya.market.feeds import Feeds
from praya.market.history import History
from praya.market.replica import MarketReplica
from praya.market.tape import Tape
from praya.runtime.ports import free_ports
from praya.wire.chain import checksum_of
from praya_marketdata import MarketDataService, MarketDataSettings, Statistics, StatisticsSettings
from tests.support.driver import Driver
from tests.support.venue import open_venue


class WatchedDriver(Driver):
    """Each record also goes to a replica and to the statistics' fold."""

    def __init__(self):
        super().__init__()
        self.replicas = [MarketReplica(Engine(), Tape(0))]
        self.feeds = Feeds(self.replicas)
        self.history = History()
        self.channels = {}

    def apply(self, data):
        events = super().apply(data)
        for link, record in zip(self.links, self.records, strict=True):
            self.replicas[0].follow(record, checksum_of(link), data, self.log_ms, False)
            self.history.take(record)
        return events

    def subscribe(self, *feeds):
        for key in feeds:
            if key not in self.channels:
                channel = FeedChannel(*key)
                self.feeds.open(channel, epoch=1)
                self.channels[key] = channel
        return Reader(self, list(feeds))


class Reader:
    """The SDK's local copy, given the bytes that a subscriber would get whenever it looks."""

    def __init__(self, driver, feeds):
        self._driver = driver
        self._market = Market(feeds)

    def look(self):
        self._driver.feeds.publish(second=True)
        self._market.end_turn()
        for at in self._market.mirror.request().subscriptions:
            channel = self._driver.channels[at.feed, at.target]
            self._market.take(channel.since(at.epoch, at.sequence))
        return self._market


class MarketServices:
    def __init__(self, venue, ports):
        self.venue = venue
        self.ports = ports
        self.running = {}

    async def start(self, name, kind=None, **more):
        default, settings = {
            "marketdata": (MarketDataService, MarketDataSettings),
            "statistics": (Statistics, StatisticsSettings),
        }[name]
        given = {"shards": self.venue.shards, f"{name}_port": self.ports[name], **more}
        service = (kind or default)(settings(**given), self.venue.log)
        self.running[name] = await service.__aenter__()
        await asyncio.wait_for(service.wait_ready(), 60)
        return service

    async def stop(self, name):
        await self.running.pop(name).__aexit__(None, None, None)


@asynccontextmanager
async def market_venue(folder, contracts=None, *, start=("marketdata", "statistics"), **options):
    """As `open_venue`, with these services running. `venue.market` stops and starts them."""
    ports = dict(zip(("marketdata", "statistics"), free_ports(2), strict=True))
    addresses = {f"{name}_address": f"127.0.0.1:{port}" for name, port in ports.items()}
    async with open_venue(folder, contracts, **addresses, **options) as venue:
        venue.market = MarketServices(venue, ports)
        try:
            for name in start:
                await venue.market.start(name)
            yield venue
        finally:
            async with AsyncExitStack() as stack:
                for name in list(venue.market.running):
                    stack.push_async_callback(venue.market.stop, name)


async def turn_when(turns, condition, patience_s=30):
    """Reads a `watch` until the condition holds of what it gives."""
    async with asyncio.timeout(patience_s):
        while not condition(seen := await anext(turns)):
            pass
    return seen
