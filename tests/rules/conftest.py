import pytest

from tests.support.market import Market


@pytest.fixture
def market():
    """Iron ore, open, at 10:00 on Monday 1 March 2027."""
    return Market()


@pytest.fixture
def index():
    """Hang Seng Index futures, at 08:50 that day: in the pre-opening session."""
    return Market("HSI", at="2027-03-01 08:50")
