"""What keeps the bots' market believable, however long it runs."""

import asyncio
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from types import SimpleNamespace

import pytest

from praya.client import LoginError, Side, UnreachableError
from praya.wire.units import HONG_KONG
from praya_demo.bots.crowd import keep_running
from praya_demo.bots.maker import _quote
from praya_demo.bots.value import BELIEFS, worth
from praya_demo.bots.view import MarketView

START = datetime(2027, 3, 1, 9, 30, tzinfo=HONG_KONG)


@pytest.mark.parametrize("product", BELIEFS)
def test_a_price_wanders_without_jumping_or_straying(product):
    days = [worth(product, now, now) for now in (START + timedelta(days=n) for n in range(400))]
    moves = [abs(after / before - 1) for before, after in pairwise(days)]
    # The night's price limit, and the range of a block trade, are wider.
    assert 0.005 < max(moves) < 0.04
    assert all(0.8 < price / BELIEFS[product].level < 1.25 for price in days)


@pytest.mark.parametrize(("position", "sheds"), [(300, Side.SELL), (-300, Side.BUY)])
def test_a_bot_that_holds_enough_only_sheds(position, sheds):
    series = SimpleNamespace(
        name="FEMJ7", product="FEM", legs=(), tick=Decimal("0.01"), last_trading_day=None
    )
    view = MarketView(None)
    view.now, view._ranks, view._positions["FEMJ7"] = START, {"FEMJ7": 1}, position
    assert {view.side(series) for _ in range(200)} == {sheds}
    quote = _quote(view, series, 0)
    assert (bool(quote.bid), bool(quote.ask)) == (sheds is Side.BUY, sheds is Side.SELL)


async def test_a_bot_starts_again_after_a_failure_but_not_after_a_refused_login(
    monkeypatch, caplog
):
    failures = [UnreachableError("unreachable", "no gateway")] * 7 + [LoginError("x", "revoked")]
    pauses = []

    async def work():
        raise ExceptionGroup("of its tasks", [failures.pop(0)])

    async def sleep(seconds):
        pauses.append(seconds)

    monkeypatch.setattr(asyncio, "sleep", sleep)
    await keep_running("HERON", work)
    assert pauses == [2, 4, 8, 16, 30, 30, 30, 0]
    assert [each.levelname for each in caplog.records] == ["WARNING"]
