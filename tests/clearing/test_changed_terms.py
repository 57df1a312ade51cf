"""New contracts cannot change what a position that is already held is worth."""

import pytest

from praya.v1.contracts_wire import FINAL_PRICE_METHOD_INDEX, SETTLEMENT_METHOD_PHYSICAL, FinalPrice
from praya.v1.log_wire import RaiseRules
from praya.v1.staff_wire import AddMonth, Define
from tests.support.driver import few_contracts
from tests.support.market import millionths, refused


def iron_ore(**terms):
    return Define(few_contracts("FEM", **terms), ["FEM"])


def margins(market):
    lines = market.statement("BUY").lines
    return [(each.currency, each.amount) for each in lines if each.kind == "margin"]


@pytest.mark.parametrize(
    "terms",
    [
        {"currency": "HKD"},
        {"multiplier": 10},
        {"settlement": SETTLEMENT_METHOD_PHYSICAL},
        {"final_price": FinalPrice(FINAL_PRICE_METHOD_INDEX)},
    ],
    ids=lambda terms: next(iter(terms)),
)
@pytest.mark.parametrize("preview", [False, True])
def test_a_term_that_values_a_position_cannot_change(market, terms, preview):
    market.deal(1, "100")
    with refused("bad_command", f"FEM's {next(iter(terms))} cannot change"):
        market.staff(iron_ore(**terms), preview)
    market.end_day("2027-03-02")
    assert market.ledger.shards[0].terms.products["FEM"] == market.contracts.products[0]


def test_a_rate_can_change(market):
    market.deal(1, "100")
    market.staff(iron_ore(margin=millionths("1500"), fee=millionths("2")))
    market.end_day("2027-03-02")
    assert margins(market) == [("USD", "1500.00")]


@pytest.mark.usefixtures("first_rules")
def test_a_currency_that_changed_under_version_1_is_margined_apart_from_version_2(market):
    market.deal(2, "100")
    market.staff(iron_ore(currency="HKD"))
    market.at("2027-03-02 10:00").staff(AddMonth("FEM", 202712))
    market.deal(3, "100", buyer="SELL", seller="BUY", series="FEMZ7")
    market.end_day()
    # As release 0.1.0 made it, with two spreads between the currencies.
    assert margins(market) == [("USD", "1600.00")]
    market.send(RaiseRules(2))
    market.end_day("2027-03-03")
    assert margins(market) == [("HKD", "3000.00"), ("USD", "2000.00")]
    calls = market.calls()
    assert (calls["BUY", "HKD"], calls["BUY", "USD"]) == ("3000.00", "2000.00")
