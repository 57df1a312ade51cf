from contextlib import AsyncExitStack

import pytest

from tests.binary.peer import Peer
from tests.gateway.conftest import two_shards, venue  # noqa: F401


@pytest.fixture
async def dial():
    async with AsyncExitStack() as held:

        async def dial(gateway, **options):
            peer = await Peer.open(gateway.binary_port, **options)
            held.push_async_callback(peer.hang_up)
            return peer

        yield dial
