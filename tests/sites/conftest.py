"""Two sites' gateways over one embedded log."""

from contextlib import AsyncExitStack

import pytest

from praya.sites.acts import SiteCommands
from praya.sites.moves import Mover
from tests.sites.brokers import Brokers
from tests.support.venue import open_venue
from tests.support.waiting import until


class Sites:
    def __init__(self, venue, stack):
        self.venue = venue
        self.gateways = {}
        self._stack = stack

    def clerk(self, log=None, patience_s=30):
        return SiteCommands(log or self.venue.log, self.venue.shards, "sam", "a test", patience_s)

    async def start(self, name, site, log=None):
        gateway = self.venue.new_gateway(log, site=site, fix_port=0, index_dir=None)
        self.gateways[name] = await self._stack.enter_async_context(gateway)
        await gateway.wait_ready()
        return gateway

    async def move(self, site, resume=True):
        await self.clerk().change_site(site, resume)
        await until(lambda: self.gateways[site].metrics.value("site_active"))

    async def connect(self, *names, firm="ALPHA", **options):
        addresses = [self.gateways[x].address if x in self.gateways else x for x in names]
        return await self.venue.connect(firm, address=addresses, **options)

    def users_at(self, name):
        return self.gateways[name].metrics.value("gateway_users")


@pytest.fixture
async def sites(tmp_path):
    async with open_venue(tmp_path) as venue, AsyncExitStack() as stack:
        made = Sites(venue, stack)
        await made.clerk().change_site("production")
        for site in ("production", "backup"):
            await made.start(site, site)
        yield made


@pytest.fixture
def brokers():
    return Brokers()


@pytest.fixture
def mover(sites, brokers):
    return lambda patience_s=30: Mover(brokers, sites.clerk(patience_s=patience_s), print)
