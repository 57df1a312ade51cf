"""The engine and the plain model agree, event by event. `PRAYA_SEEDS=200` tries more flows."""

import os
from collections import Counter
from functools import cache

import pytest

from praya.engine import restore
from praya.v1 import orders_wire
from praya.v1.log_wire import Trade
from tests.model import comparison, invariants
from tests.model.comparison import Comparison
from tests.model.plain import (
    auction,
    baits,
    blocks,
    closing,
    connections,
    day,
    dealing,
    limits,
    matching,
    protection,
    quotes,
    state,
    tailor_made,
)
from tests.support import driver
from tests.support.market import Market, millionths, word_for

RECORDS = 1200
# One for each venue, and one that reaches a cross at an open.
USUAL_SEEDS = [*range(10), 38]
SEEDS = range(int(os.environ.get("PRAYA_SEEDS", "0"))) or USUAL_SEEDS


@cache
def compare(seed):
    return Comparison(seed).run(RECORDS)


@pytest.mark.parametrize(
    "seed", [*SEEDS[:2], *(pytest.param(seed, marks=pytest.mark.slow) for seed in SEEDS[2:])]
)
def test_the_engine_agrees_with_the_model(seed):
    assert compare(seed)["Trade"]


@pytest.fixture
def reached():
    return sum((compare(seed) for seed in USUAL_SEEDS), Counter())


@pytest.mark.slow
def test_the_flows_reach_every_kind_of_event(reached):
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
        *[f"trade {kind}" for kind in ("implied", "leg", "strip", "block")],
        *["block_offered", "block_withdrawn", "TailorMadeChanged", "QuoteRequested"],
        *["no_reference", "bad_combination", "combination_cap", "bad_block", "below_threshold"],
        *["out_of_range", "needs_ruling", "not_a_maker", "crossed_quote", "bad_protection"],
        *["protected", "MakerChanged"],
    ]
    assert [label for label in expected if not reached[label]] == []
    reasons = {name[7:].lower() for name in vars(orders_wire) if name.startswith("REASON_")}
    given = {label.split()[-1] for label in reached}
    # The model has no members, risk controls, halts or moves between shards.
    assert reasons - given == {"unspecified", "access_revoked", "risk", "halted", "ref_taken"}


HARD_CASES = [
    "a spread order trades through its legs",
    "the legs win a tie",
    "a match is cut into pieces",
    "an order meets a second bait",
    "a bait crosses a bait",
    "a bait crosses an order",
    "a match joins three months",
    "one cross leads to another",
    "a cross at an open",
    "fill or kill fills through baits",
    "fill or kill falls short through baits",
    "a price limit refuses a bait",
    "an enlarged order's bait keeps its place",
    "a leg's expiry ends an order",
    "a leg's suspension ends an order",
    *[f"volatility control stops {what}" for what in ("a spread order", "a bait", "a cross")],
    "a level outside the limits makes no bait",
    "a phase holds back a lost user's order",
    "a leg is kept positive",
    "a bait is taken",
    "a tailor-made combination is asked for again",
    "an idle tailor-made combination is deleted",
    *[f"the cap for a {cap} is met" for cap in ("day", "firm", "minute")],
    "a block of several legs trades",
    "a block trades on a ruling",
    "a quote keeps its place",
    "protection by volume",
    "protection by delta",
    "a sweep goes on past a maker's limit",
    "protection acts within a mass quote",
]


@pytest.mark.slow
def test_the_flows_reach_the_hard_cases(reached):
    assert [case for case in HARD_CASES if not reached[case]] == []


def last_in_first_out(order):
    return (
        not order.auction,
        -order.price if order.side == orders_wire.SIDE_BUY else order.price,
        -order.arrival,
    )


def only_a_new_price(order, request):
    return request.price not in (None, order.price)


def a_tick_wider(reference, width_bp, tick, band=limits.band):
    found = band(reference, width_bp, tick)
    return found and (found[0] - tick, found[1] + tick)


def at_least_as_good(side, price, than):
    return price <= than if side == orders_wire.SIDE_BUY else price >= than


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

# Each after the first seed to try.
WIDE_FAULTS = {
    "a larger bait keeps its place": (4, baits, "keeps_place", lambda a, b: a.price == b.price),
    "a bait never keeps its place": (4, baits, "keeps_place", lambda *_: False),
    "baits ignore price limits": (4, baits, "is_allowed", lambda _, __, price: price > 0),
    "the legs lose a tie": (4, matching, "is_better", at_least_as_good),
    "a quote never keeps its place": (5, quotes, "keeps_place", lambda *_: False),
    "protection forgets nothing": (6, protection, "in_window", lambda maker, _: maker.fills),
    "combinations have no caps": (6, tailor_made, "check_caps", lambda *_: None),
    "a block has no range": (7, blocks, "check_range", lambda *_: None),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS | WIDE_FAULTS)
def test_the_comparison_notices_a_wrong_rule(fault, monkeypatch):
    first_seed, *change = WIDE_FAULTS.get(fault) or (0, *FAULTS[fault])
    monkeypatch.setattr(*change)
    with pytest.raises(AssertionError):
        for seed in USUAL_SEEDS[first_seed:]:
            Comparison(seed).run(RECORDS)


def test_the_invariants_notice_the_trades_that_version_1_let_through(monkeypatch):
    monkeypatch.setattr(driver, "RULES_VERSION", 1)
    market = Market("HSI", at="2027-03-01 16:20")
    market.trade("24000"), market.buy(1, "26000", after_hours=True)
    market.at("17:20").sell(1, "24000")
    gatekeeper = invariants.Gatekeeper()
    with pytest.raises(AssertionError, match="outside HSIH7's limits"):
        for event in market.events:
            gatekeeper.read(event.kind)
    last = [(0, None, market.seen(Trade)[-1])]
    with pytest.raises(AssertionError, match="outside HSIH7's band"):
        invariants.volatility_bands_hold(last, {"HSIH7": (0, millionths("25200"))}, 0)


def test_the_comparison_notices_a_snapshot_that_forgets(monkeypatch):
    def forgetful(data):
        engine = restore(data)
        engine.shard.trades = 0
        return engine

    monkeypatch.setattr(comparison, "restore", forgetful)
    with pytest.raises(AssertionError, match="the twin differs"):
        Comparison(0).run(RECORDS)
