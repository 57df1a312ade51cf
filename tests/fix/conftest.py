import logging

import pytest

from tests.support.fix import Peer
from tests.support.venue import open_venue


@pytest.fixture(autouse=True)
def no_connection_fails(caplog):
    yield
    assert [r.exc_info for r in caplog.get_records("call") if r.levelno >= logging.ERROR] == []


@pytest.fixture
async def venue(tmp_path):
    async with open_venue(tmp_path, fix_port=0) as opened:
        yield opened


@pytest.fixture
async def peers():
    """Makes clients, and hangs them up afterwards."""
    made = []

    def make(*who, **options):
        made.append(Peer(*who, **options))
        return made[-1]

    yield make
    for peer in made:
        peer.hang_up()
