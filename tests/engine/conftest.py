import pytest

from tests.support.market import Market


@pytest.fixture
def market():
    return Market()
