import pytest

from praya.bus import open_log
from tests.support.shard import Shard


@pytest.fixture
async def shard(log):
    return await Shard(log).begin()


@pytest.fixture
async def embedded_shard(embedded_settings):
    async with await open_log(embedded_settings) as log:
        yield await Shard(log).begin()
