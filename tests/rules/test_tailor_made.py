"""Tailor-made combinations."""

import pytest

from praya.v1.staff_wire import DeleteTailorMade, LimitTailorMade, Suspend
from tests.support.dealing import Dealing, fills_of, index_options, iron_ore, legs_of
from tests.support.market import clause, refused

FIRST, SECOND = "TMC_FEM/001", "TMC_FEM/002"
BUTTERFLY = "+1 FEMH7, -2 FEMJ7, +1 FEMK7"
CONDOR = "+1 FEMH7, -1 FEMJ7, -1 FEMK7, +1 FEMM7"
WIDE_SPREAD = "-1 FEMH7, +1 FEMN7"
CLOSES = {"FEMH7": "100", "FEMJ7": "101", "FEMK7": "103"}
DELETED = ("cancelled", "deleted")

# From the buyer's side. C7 and D7 are March and April calls; O7 and P7 are their puts.
OPTION_STRATEGIES = {
    "call calendar spread": "-1 HSI23400C7, +1 HSI23400D7",
    "put calendar spread": "-1 HSI23400O7, +1 HSI23400P7",
    "call diagonal": "-1 HSI23400C7, +1 HSI23600D7",
    "put diagonal": "+1 HSI23400P7, -1 HSI23600O7",
    "call spread": "+1 HSI23400C7, -1 HSI23600C7",
    "put spread": "+1 HSI23600O7, -1 HSI23400O7",
    "risk reversal": "+1 HSI23600C7, -1 HSI23400O7",
    "synthetic futures": "+1 HSI23400C7, -1 HSI23400O7",
    "straddle": "+1 HSI23400C7, +1 HSI23400O7",
    "strangle": "+1 HSI23400O7, +1 HSI23600C7",
    "ratio call spread": "+1 HSI23400C7, -2 HSI23600C7",
    "ratio put spread": "+1 HSI23600O7, -2 HSI23400O7",
    "call ladder": "+1 HSI23400C7, -1 HSI23600C7, -1 HSI23800C7",
    "put ladder": "+1 HSI23800O7, -1 HSI23600O7, -1 HSI23400O7",
    "straddle versus call": "+1 HSI23400C7, +1 HSI23400O7, -1 HSI23600C7",
    "straddle versus put": "+1 HSI23600C7, +1 HSI23600O7, -1 HSI23400O7",
    "call butterfly": "+1 HSI23400C7, -2 HSI23600C7, +1 HSI24000C7",
    "put butterfly": "+1 HSI23400O7, -2 HSI23600O7, +1 HSI23800O7",
    "call condor": "+1 HSI23400C7, -1 HSI23600C7, -1 HSI23800C7, +1 HSI24000C7",
    "put condor": "+1 HSI23400O7, -1 HSI23600O7, -1 HSI23800O7, +1 HSI24000O7",
    "iron butterfly": "-1 HSI23400O7, +1 HSI23600O7, +1 HSI23600C7, -1 HSI23800C7",
    "iron condor": "-1 HSI23400O7, +1 HSI23600O7, +1 HSI23800C7, -1 HSI24000C7",
    "box": "+1 HSI23400C7, -1 HSI23400O7, -1 HSI23600C7, +1 HSI23600O7",
    "call with delta hedge": "+2 HSI23400C7, -1 HSIH7",
}


def market_with(**terms):
    return Dealing(contracts=iron_ore(5, **terms), closes=CLOSES, series=FIRST)


@pytest.fixture
def market():
    return market_with()


@clause("Metal 3.8.1")
def test_once_created_a_combination_trades_like_any_series(market):
    first = market.tailor_made(BUTTERFLY, 5, "-0.5")
    assert (first.series, market.tailor_made_listed()[FIRST].strategy) == (FIRST, "butterfly")
    market.amend(market.buy(2, "-1"), price="0")
    assert fills_of(market.sell(4, "-1", validity="fok")) == [(2, "0"), (2, "-0.5")]


@clause(
    "Metal 3.8.1", reading="Asking for one that exists gives that one, and counts toward no cap."
)
def test_the_same_legs_in_any_order_are_the_same_combination():
    market = market_with(per_day_max=1)
    market.tailor_made(BUTTERFLY)
    legs = "+1 FEMK7, +1 FEMH7, -2 FEMJ7"
    again = market.tailor_made(legs, side="sell", firm="SELL", validity="fak")
    assert (again.series, again.status) == (FIRST, "filled")


@clause("Metal 3.8.1")
def test_one_is_created_only_in_the_products_and_sessions_that_allow_it():
    with refused("bad_combination", "HB1"):
        Dealing("HB1").tailor_made("+1 HB1H7, -2 HB1J7, +1 HB1K7")
    market = market_with(after_hours=False)
    market.tailor_made(BUTTERFLY, after_hours=True)
    for moment in ("16:45", "17:15"):
        with refused("wrong_phase"):
            market.at(moment).tailor_made(CONDOR)
    assert market.sell(1, "1").status == "filled"
    assert market_with().at("17:15").tailor_made(CONDOR).status == "open"


@clause("Metal 3.8.2")
def test_every_prescribed_option_strategy_can_be_created():
    closes = {"HSI23400C7": "700", "HSI23400O7": "100", "HSI23600O7": "150"}
    market = Dealing(contracts=index_options(), closes=closes)
    names = [market.tailor_made(legs, price="50").series for legs in OPTION_STRATEGIES.values()]
    listed = market.tailor_made_listed()
    assert [listed[name].strategy for name in names] == list(OPTION_STRATEGIES)


@clause("Metal 3.8.2")
@clause("Metal 3.8.8", reading="Its criteria are checked first, so there is never a trade to undo.")
def test_one_that_fails_a_criterion_is_never_created(market):
    for legs, cause in {
        "+1 FEMH7, +1 FEMJ7, -1 FEMK7": "not a strategy prescribed",
        "-1 FEMH7, +2 FEMJ7, -1 FEMK7": "seller's side of 'butterfly'",
        "+1 FEMH7": "2 to 4 legs",
        "+1 FEMH7, +1 FEMJ7, +1 FEMK7, +1 FEMM7, +1 FEMN7": "2 to 4 legs",
        "+1 FEMH7, -3 FEMJ7, +1 FEMK7": "ratio",
        "+1 FEMH7, 0 FEMJ7, +1 FEMK7": "ratio",
        "-2 FEMH7, +2 FEMN7": "lowest terms",
        "-1 FEMH7, +1 FEMH7": "only one",
        "-1 FEMH7/J7, +1 FEMK7": "cannot be a leg",
        "-1 FEMH7, +1 FEMJ7": "FEMH7/J7, a standard combination",
        "+1 FEMH7, -1 FEMJ7": "FEMH7/J7, a standard combination",
    }.items():
        with refused("bad_combination", cause):
            market.tailor_made(legs)
    assert market.tailor_made(WIDE_SPREAD).series == FIRST


@clause("Metal 3.8.2")
def test_its_legs_have_identical_contract_sizes():
    with refused("bad_combination", "contract sizes"):
        Dealing("HSI", "MHI", closes={"HSIH7": "24000"}).tailor_made("-1 HSIH7, +1 MHIJ7")


@clause("Metal 3.8.2", reading="The active order that creates it is a Rest of Day order.")
def test_one_is_created_only_with_an_active_order(market):
    for code, terms in [
        ("bad_validity", {"validity": "fak"}),
        ("bad_validity", {"validity": "fok"}),
        ("bad_validity", {"validity": "expiry"}),
        ("bad_qty", {"qty": 0}),
        ("off_tick", {"price": "0.005"}),
        ("duplicate_ref", {"ref": market.buy(1, "90", series="FEMH7").ref}),
    ]:
        with refused(code):
            market.tailor_made(BUTTERFLY, **terms)
    assert market.tailor_made(CONDOR).series == FIRST


@clause("Metal 3.8.3")
def test_it_lasts_through_the_after_hours_session_and_is_gone_the_next_day(market):
    order = market.tailor_made(BUTTERFLY, after_hours=True)
    assert market.at("2027-03-02 00:59").bids() == [order]
    market.at("09:00")
    assert (order.state, market.tailor_made_listed()) == (("cancelled", "expired"), {})
    with refused("unknown_series"):
        market.buy(1, "1")
    assert market.tailor_made(CONDOR).series == FIRST


@clause("Metal 3.8.4", reading="Legs start from their references, and add up exactly, on tick.")
def test_its_trade_is_recorded_as_separate_trades_in_its_legs(market):
    buyer = market.tailor_made(BUTTERFLY, 3, "0.75")
    seller = market.sell(3, "0.5")
    assert legs_of(buyer) == ["buy 3 FEMH7 at 100", "sell 6 FEMJ7 at 101", "buy 3 FEMK7 at 102.75"]
    assert legs_of(seller) == [
        "sell 3 FEMH7 at 100",
        "buy 6 FEMJ7 at 101",
        "sell 3 FEMK7 at 102.75",
    ]
    assert market.trades() == [(3, "100"), (6, "101"), (3, "102.75")]
    assert market.figures("FEMJ7") == (None, None, None, 6)


@clause("Metal 3.8.4")
def test_no_leg_is_priced_under_a_tick(market):
    buyer = market.tailor_made(BUTTERFLY, 1, "-110")
    market.sell(1, "-110")
    assert legs_of(buyer) == ["buy 1 FEMH7 at 100", "sell 2 FEMJ7 at 105.01", "buy 1 FEMK7 at 0.02"]


@clause("Metal 3.8.4")
def test_it_shows_no_bait_and_does_not_trade_through_its_legs(market):
    market.buy(5, "100", series="FEMH7"), market.sell(5, "100", series="FEMN7")
    assert market.tailor_made(WIDE_SPREAD, 5, "3").filled == 0
    assert market.depth("FEMN7") == ([], ["5 at 100"])


@clause("Metal 3.8.5", reading="A deleted combination still counts toward the day's caps.")
def test_only_so_many_are_created_in_a_day():
    market = market_with(per_day_max=2)
    market.tailor_made(BUTTERFLY, firm="ONE"), market.tailor_made(CONDOR, firm="TWO")
    market.staff(DeleteTailorMade(FIRST))
    with refused("combination_cap", "today"):
        market.tailor_made(WIDE_SPREAD)
    assert market.at("2027-03-02 09:00").tailor_made(WIDE_SPREAD).status == "open"


@clause("Metal 3.8.5")
def test_a_connection_creates_only_so_many_a_minute():
    market = market_with(per_minute_max=1)
    market.tailor_made(BUTTERFLY)
    market.wait(seconds=59.999)
    with refused("combination_cap", "a minute"):
        market.tailor_made(CONDOR)
    assert market.tailor_made(WIDE_SPREAD, firm="OTHER").status == "open"
    market.wait(seconds=0.001)
    assert market.tailor_made(CONDOR).status == "open"


@clause("Metal 3.8.6")
def test_a_firm_has_a_daily_limit_that_staff_may_change():
    market = market_with(per_firm_max=1)
    market.staff(LimitTailorMade("BUY", 0))
    with refused("combination_cap", "BUY may create 0"):
        market.tailor_made(BUTTERFLY)
    market.staff(LimitTailorMade("BUY"))
    market.tailor_made(BUTTERFLY)
    with refused("combination_cap", "BUY may create 1"):
        market.tailor_made(CONDOR)
    assert market.tailor_made(CONDOR, firm="OTHER").status == "open"
    assert market.at("2027-03-02 09:00").tailor_made(CONDOR).status == "open"


@clause("Metal 3.8.7")
def test_staff_delete_one_and_cancel_its_orders(market):
    active, inactive = market.tailor_made(BUTTERFLY), market.inactivate(market.sell(1, "2"))
    assert market.staff(DeleteTailorMade(FIRST), preview=True).deleted == [FIRST]
    assert active.status == "open"
    market.staff(DeleteTailorMade(FIRST))
    assert (active.state, inactive.state, market.tailor_made_listed()) == (DELETED, DELETED, {})
    assert market.tailor_made(BUTTERFLY).series == SECOND
    with refused("bad_command", "not a tailor-made"):
        market.staff(DeleteTailorMade("FEMH7/J7"))


@clause("Metal 3.8.7(ii)")
def test_staff_delete_all_that_have_no_active_order(market):
    inactive, _ = market.inactivate(market.tailor_made(BUTTERFLY)), market.tailor_made(CONDOR)
    market.staff(DeleteTailorMade("FEM"))
    assert (inactive.state, list(market.tailor_made_listed())) == (DELETED, [SECOND])


@clause("Metal 3.8.7(ii)", reading="Here an inactive order keeps it listed too.")
def test_one_is_deleted_after_an_hour_without_an_order(market):
    market.cancel(market.tailor_made(BUTTERFLY)), market.inactivate(market.tailor_made(CONDOR))
    market.at("10:30").cancel(market.buy(1, "1"))
    assert list(market.at("11:29:59.999").tailor_made_listed()) == [FIRST, SECOND]
    assert list(market.at("11:30").tailor_made_listed()) == [SECOND]


@clause("Metal 3.2")
def test_suspending_a_leg_stops_its_combinations(market):
    order = market.tailor_made(BUTTERFLY)
    market.staff(Suspend("FEMK7"))
    assert order.state == ("cancelled", "suspended")
    for legs in (BUTTERFLY, CONDOR):
        with refused("wrong_phase"):
            market.tailor_made(legs)
