import pytest

from tests.support.clearing import Cleared


@pytest.fixture
def open_market():
    opened = []

    def make(*products, **terms):
        opened.append(Cleared(*products, **terms))
        return opened[-1]

    yield make
    for market in opened:
        market.ledger.db.close()


@pytest.fixture
def market(open_market):
    """Iron ore: 100 tonnes, a fee of 1.00, a levy of 0.07, margin of 1,000 and 300 for a spread."""
    return open_market("FEM", series="FEMJ7")
