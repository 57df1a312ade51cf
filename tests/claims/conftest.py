from contextlib import ExitStack, closing

import pytest

from tests.claims.venue import Claiming


@pytest.fixture
def open_market():
    with ExitStack() as ledgers:

        def make(*products, kind=Claiming, **terms):
            made = kind(*products, **terms)
            ledgers.enter_context(closing(made.ledger.db))
            return made

        yield make


@pytest.fixture
def market(open_market):
    """The index future, whose parameter is 3%, with a trade at 24,000 a minute ago."""
    made = open_market("HSI", series="HSIH7")
    made.deal(1, "24000", "CCC", "DDD")
    made.wait(1)
    return made
