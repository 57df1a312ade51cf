"""The engine and the plain model agree, event by event. `PRAYA_SEEDS=200` tries more flows."""

import os
from collections import Counter
from functools import cache

import pytest

from praya.engine import restore
from praya.v1 import orders_wire
from tests.model import comparison
from tests.model.comparison import Comparison
from tests.model.plain import auction, closing, connections, day, dealing, limits, matching, state
from tests.support.market import word_for

RECORDS = 1200
USUAL_SEEDS = range(8)
SEEDS = range(int(os.environ.get("PRAYA_SEEDS", len(USUAL_SEEDS))))


@cache
def compare(seed):
    return Comparison(seed).run(RECORDS)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_engine_agrees_with_the_model(seed):
    assert compare(seed)["Trade"]


@pytest.mark.slow
def test_the_flows_reach_every_kind_of_event():
    reached = sum((compare(seed) for seed in USUAL_SEEDS), Counter())
    expected = [
        *["accepted", "traded", "status", "done", "trade book", "trade auction", "nothing changed"],
        *[f"amended {why}" for why in ("requested", "auction", "on_behalf")],
        *[f"activated {why}" for why in ("requested", "session_start")],
        *[f"inactivated {why}" for why in ("requested", "session_end", "auction", "disconnected")],
        *[f"phase {word_for('PHASE', phase)}" for phase in range(1, 7)],
        *["bad_ref", "duplicate_ref", "unknown_order", "wrong_state", "unknown_series"],
        *["wrong_phase", "bad_side", "bad_qty", "bad_price", "off_tick", "price_limit"],
        *["bad_validity", "bad_text", "unknown_smp", "malformed", "overloaded"],
        *["Resend", "DayStarted", "Listing", "SuspensionChanged", "Indicative", "PriceLimits"],
        *["ClosingQuotation", "MarketMessage", "ActResult"],
    ]
    assert [label for label in expected if not reached[label]] == []
    reasons = {name[7:].lower() for name in vars(orders_wire) if name.startswith("REASON_")}
    given = {label.split()[-1] for label in reached}
    assert reasons - given == {"unspecified"}


def last_in_first_out(order):
    return (
        not order.auction,
        -order.price if order.side == state.BUY else order.price,
        -order.arrival,
    )


def only_a_new_price(order, request):
    return request.price not in (None, order.price)


def a_tick_wider(reference, width_bp, tick, band=limits.band):
    found = band(reference, width_bp, tick)
    return found and (found[0] - tick, found[1] + tick)


FAULTS = {
    "the newest order trades first": (state, "priority", last_in_first_out),
    "a larger order keeps its place": (dealing, "loses_place", only_a_new_price),
    "fill or kill may fill in part": (matching, "would_fill", lambda *_: True),
    "limits round outward": (limits, "band", a_tick_wider),
    "volatility is not watched": (limits, "volatility_band", lambda *_: None),
    "the auction has no reference": (auction, "reference", lambda _: 0),
    "the close is the last trade": (closing, "from_market", lambda series, _: series.last),
    "orders do not come back": (day, "bring_back", lambda *_: None),
    "validities never end": (day, "end_validities", lambda *_: None),
    "no connection is ever lost": (connections, "heartbeat", lambda *_: None),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_the_comparison_notices_a_wrong_rule(fault, monkeypatch):
    monkeypatch.setattr(*FAULTS[fault])
    with pytest.raises(AssertionError):
        for seed in USUAL_SEEDS:
            Comparison(seed).run(RECORDS)


def test_the_comparison_notices_a_snapshot_that_forgets(monkeypatch):
    def forgetful(data):
        engine = restore(data)
        engine.shard.trades = 0
        return engine

    monkeypatch.setattr(comparison, "restore", forgetful)
    with pytest.raises(AssertionError, match="the twin differs"):
        Comparison(0).run(RECORDS)
