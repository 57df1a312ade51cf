import pytest

from tests.busts.venue import Venue


@pytest.fixture
def open_venue():
    opened = []

    def make(*products, **terms):
        opened.append(Venue(*products, **terms))
        return opened[-1]

    yield make
    for venue in opened:
        venue.ledger.db.close()
