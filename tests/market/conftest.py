import pytest

from tests.support import market
from tests.support.market_data import WatchedDriver


@pytest.fixture
def watched(monkeypatch):
    """Makes each `Market` of the test feed a replica."""
    monkeypatch.setattr(market, "Driver", WatchedDriver)
