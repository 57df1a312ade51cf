"""How much staff may give clearing at once."""

import pytest

from praya.v1.clearing_entry_wire import IndexValue, IndexValues
from praya.wire.reject import RejectError


def test_a_bust_names_at_most_five_hundred_trades(market):
    trade = market.deal(1, "100")
    with pytest.raises(RejectError, match="1 to 500 trades"):
        market.bust(*[trade] * 501)
    assert market.positions()
    market.bust(*[trade] * 500)
    assert market.positions() == {}


def test_an_entry_has_at_most_five_thousand_index_values(market):
    with pytest.raises(RejectError, match="1 to 5,000 values"):
        market.post(IndexValues("FEM", [IndexValue(20270226, 100_000_000)] * 5001))
