"""After a bust, every figure is what it is at a venue where the trade never happened."""

from contextlib import closing

import pytest

from tests.busts.twins import Twins
from tests.support.market import clause


@clause("Metal 3.8.8")
@pytest.mark.parametrize("seed", range(20))
def test_a_bust_leaves_no_trace(seed):
    with closing(Twins(seed)) as twins:
        twins.run()
    assert twins.done.total() > 3
