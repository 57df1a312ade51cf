import pytest

from tests.support.venue import open_venue, shipped_contracts


@pytest.fixture
async def venue(tmp_path):
    async with open_venue(tmp_path) as opened:
        yield opened


@pytest.fixture
async def two_shards(tmp_path):
    async with open_venue(tmp_path, shipped_contracts(), shards=2) as opened:
        yield opened
