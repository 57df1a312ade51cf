import pytest

from praya.v1.contracts_wire import Contracts
from tests.support.venue import open_venue, shipped_contracts


@pytest.fixture
async def venue(tmp_path):
    async with open_venue(tmp_path, binary_port=0) as opened:
        yield opened


@pytest.fixture
async def two_shards(tmp_path):
    """Iron ore on shard 0, and gold on shard 1."""
    contracts = Contracts.from_bytes(shipped_contracts().to_bytes())
    contracts.products = [each for each in contracts.products if each.code in ("FEM", "GDU")]
    async with open_venue(tmp_path, contracts, shards=2, binary_port=0) as opened:
        yield opened
