from contextlib import closing

import pytest

from tests.resharding.shards import Shards


@pytest.fixture
def market():
    """Iron ore's two products, on a Monday morning."""
    made = Shards("FEM", "FEQ")
    with closing(made.ledger.db):
        yield made
