"""The gateway shows each series in the phase that the engine has it in."""

import pytest

from praya.v1.staff_wire import ChangeSite, Suspend
from praya_gateway.core.market_status import MarketStatusCache
from tests.support.market import Market


def disagreements(market):
    board = MarketStatusCache(0, {})
    for event in market.events:
        board.take(event)
    shown = {state.listed.name: state.phase for state in board.series("")}
    held = {name: series.phase for name, series in market.driver.engine.shard.series.items()}
    return dict(shown.items() ^ held.items())


@pytest.mark.parametrize("suspended", ["HSIH7", "HSIJ7", "HSIH7/J7"])
@pytest.mark.parametrize("halted", [False, True])
def test_they_agree_through_a_months_last_day(suspended, halted):
    market = Market("HSI", at="2027-03-30 07:00")
    market.staff(Suspend(suspended)), market.staff(ChangeSite("one", 1))
    for epoch, moment in enumerate(["08:00", "08:50", "09:14", "10:00", "12:10", "16:10"], 2):
        market.at(moment)
        if halted:
            market.staff(ChangeSite("two", epoch))
        assert disagreements(market) == {}, moment
