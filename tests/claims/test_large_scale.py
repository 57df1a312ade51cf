"""The procedure for a large-scale error."""

import pytest

from praya.clearing import claims
from praya.v1.contracts_wire import MonthRun
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Enter
from praya.v1.postings_wire import Bust
from tests.claims.venue import ONE_STRIKE
from tests.support.driver import submission
from tests.support.market import clause, millionths


@pytest.fixture
def market(open_market):
    return open_market("FEM", months=[MonthRun(15, list(range(1, 13)))])


def run_amok(market, trades, series=1, counterparties=1):
    """In months that closed at 100, with a parameter of 4: once at 105, and then at 110."""
    names = market.listed()[:series]
    for name in names:
        market.previous_close("100", name)
    market.send(
        *(
            submission(firm, firm, n + 1, 1, Enter(f"r{n}", names[n % series], side, 1, price))
            for n, price in enumerate(map(millionths, ["105", *["110"] * (trades - 1)]))
            for firm, side in ((f"S{n % counterparties}", SIDE_SELL), ("BUY", SIDE_BUY))
        )
    )
    return market.claim(*market.claimable())


@clause("Error trades Large-scale errors")
@pytest.mark.parametrize(
    ("size", "state"),
    [
        ((99, 14, 4), "answering"),
        ((100, 1, 1), "choosing"),
        ((15, 15, 1), "choosing"),
        ((5, 1, 5), "choosing"),
        ((100, 15, 4), "choosing"),
        ((100, 15, 5), "panel"),
    ],
)
def test_the_three_tests(market, size, state):
    claim = run_amok(market, *size)
    assert (market.state(claim), market.shown(claim).large_scale) == (state, state == "panel")


@clause(
    "Error trades Large-scale errors",
    reading="Parameters double, nobody's consent is asked, and each trade bears the fee.",
)
def test_five_hundred_trades_are_cancelled_in_one_bust(market):
    claim = run_amok(market, 502, 2)
    assert market.messages()[-1].endswith(
        "497 more may be cancelled. It is with the panel, under the large-scale procedure."
    )
    with market.refuses("wrong_state", "takes no answer now"):
        market.object(claim, "S0")
    market.restart()
    market.rule(claim)
    assert [len(each.trades) for each in market.seen(Bust)] == [501]
    assert market.messages()[-1].endswith("and 496 more. Standing: T0-1 (1 FEMH7 at 105.00).")
    assert market.positions() == {
        ("BUY", "house", "FEMH7"): (1, 0),
        ("S0", "house", "FEMH7"): (0, 1),
    }
    prices = market.prices("FEMH7")
    assert (prices.volume, prices.high, prices.last) == (1, 105_000_000, 105_000_000)
    market.at("17:05")
    assert market.lines("BUY", "error-claim") == ["-1506000.00"]


def test_a_bust_too_large_for_one_record_goes_in_parts(market, monkeypatch):
    monkeypatch.setattr(claims, "_BUST_BYTES_MAX", 500)
    claim = run_amok(market, 12, 1, 5)
    market.choose(claim, large_scale=True)
    market.rule(claim)
    assert len(market.seen(Bust)) > 1
    assert (len(market.busted()), market.prices().last) == (11, 105_000_000)


def test_the_exchange_announces_its_choice_and_the_time_to_answer_starts_then(market):
    claim = run_amok(market, 5, 1, 5)
    market.wait(15)
    market.choose(claim, large_scale=False)
    assert market.messages()[-1].endswith("procedure. It is open to objections until 10:25:00.")
    with market.refuses("wrong_state", "E0-1 has its procedure already"):
        market.choose(claim, large_scale=True)
    for n in range(5):
        market.consent(claim, f"S{n}")
    market.wait(10)
    assert (len(market.busted()), market.shown(claim).fee) == (5, "3000.00")


def test_staff_may_set_the_normal_course_aside(market):
    claim = run_amok(market, 100, 15, 5)
    market.choose(claim, large_scale=False)
    assert market.state(claim) == "answering"


@clause(
    "Error trades Large-scale errors", reading="The panel gives each option's theoretical price."
)
def test_an_options_base_is_its_theoretical_price(open_market):
    market = open_market("HSI-O", series="HSI24000C7", **ONE_STRIKE)
    market.deal(1, "500", "CCC", "DDD")
    trades = [market.deal(1, price, seller=f"S{price}") for price in map(str, range(600, 850, 50))]
    claim = market.claim(*trades)
    market.choose(claim, large_scale=True)
    with market.refuses("bad_command", "give HSI24000C7's theoretical price as its base"):
        market.rule(claim)
    market.rule(claim, HSI24000C7="600")
    assert market.busted() == trades[3:]
