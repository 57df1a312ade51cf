from contextlib import AsyncExitStack

import pytest

from tests.clearing.exchange import Exchange
from tests.support import driver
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


@pytest.fixture
async def exchange(tmp_path):
    async with AsyncExitStack() as stack:
        made = Exchange()
        await made.open(tmp_path, stack)
        yield made


@pytest.fixture
def first_rules(monkeypatch):
    """A market that opens after this follows rules version 1, as a log of release 0.1.0 does."""
    monkeypatch.setattr(driver, "RULES_VERSION", 1)
