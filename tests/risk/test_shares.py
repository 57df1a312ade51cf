"""How shares of a limit follow demand, and what becomes of them when things change."""

import pytest

from praya.v1.contracts_wire import Rate
from praya.v1.controls_wire import ExpectRisk
from praya.v1.log_wire import RaiseRules, SetClock, Trade
from praya.v1.orders_wire import SIDE_SELL, VALIDITY_EXPIRY, Cancel
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade
from praya.v1.risk_state_wire import RiskSnapshot
from praya.v1.risk_wire import BUTTON_RELEASE, Limit, SetLimitsRequest
from praya.v1.staff_wire import Act, ActResult, Define
from tests.risk.rig import CLEARER, IRON, KEY, SAMPLE, Copy, Rig, contracts
from tests.support.driver import ms, only

clause = pytest.mark.clause
LONG = "gross-futures-long"


@pytest.fixture
def rig():
    return Rig()


def fill_up(rig, series, qty=1):
    """How many such orders it takes, if each that lacks a share is sent again."""
    return next(count for count in range(1000) if rig.insist(series, qty))


@pytest.mark.parametrize(("series", "lots"), [(IRON, 10), (SAMPLE, 160)])
def test_a_firm_that_trades_on_one_shard_uses_its_whole_limit_there_with_no_refusal(
    rig, series, lots
):
    rig.set({LONG: 80_000, "net-futures-long": 80_000})
    for _ in range(lots):
        assert rig.order(series, 1) == ""
        rig.risk.settle()
    assert [rig.order(IRON, 1), rig.order(SAMPLE, 1)] == ["risk_limit"] * 2


def test_one_order_for_the_whole_limit_is_taken_the_second_time(rig):
    rig.set({LONG: 80_000, "net-futures-long": 80_000})
    assert [rig.order(SAMPLE, 161), rig.order(SAMPLE, 160)] == ["risk_limit", "no_share"]
    rig.risk.settle()
    assert rig.order(SAMPLE, 160, ref="all") == rig.ask(1, Cancel("all")) == ""
    rig.wait(1)
    rig.risk.settle()
    assert rig.insist(IRON, 10) == ""


def test_a_burst_within_the_order_rate_finds_its_share_the_next_time_and_is_never_blocked(rig):
    rig.set({"order-rate": 20})
    for taken in (10, 20, 20):
        assert [rig.order(SAMPLE, 1) for _ in range(20)].count("") == taken
        rig.risk.settle()
        rig.wait(5000)


def test_a_venue_of_one_shard_never_waits_for_risk():
    rig = Rig(shares=[["FEM", "SAMPLE"]])
    rig.set({"net-futures-long": 80_000})
    rig.at("2027-03-02 10:00")
    assert [rig.order(IRON, 10), rig.order(IRON, 1)] == ["", "risk_limit"]


def test_a_higher_limit_interrupts_nobody_and_a_lower_one_waits_for_every_shard(rig):
    def change(value):
        request = SetLimitsRequest(f"to {value}", *KEY, [Limit(LONG, "", value)])
        rig.carry_out(rig.risk.limits.set_limits, CLEARER, request, settle=False)

    rig.set({LONG: 80_000})
    change(160_000)
    assert [rig.order(IRON, 5), rig.order(SAMPLE, 80)] == ["", ""]
    change(96_000)
    assert rig.order(IRON, 1) == "no_share"
    rig.risk.settle()
    assert fill_up(rig, IRON) == 2


@clause("HKATS 3.0")
def test_a_stopped_shard_keeps_its_share_and_the_others_trade_on_within_theirs():
    rig = Rig(shares=[["FEM"], ["SAMPLE"], []])
    for shard in rig.shards:
        rig.send(shard, Act(action=ExpectRisk(1000)))
    rig.set({LONG: 80_000})
    rig.stopped = {0}
    rig.wait(60_000)
    assert rig.order(SAMPLE, 500, firm="BIG") == rig.order(SAMPLE, 500, user="algo") == ""
    assert (fill_up(rig, SAMPLE, 10), rig.order(SAMPLE, 1)) == (8, "no_share")
    rig.stopped = set()
    rig.wait(0)
    assert fill_up(rig, SAMPLE, 10) == 8


def test_a_group_that_is_released_while_a_shard_is_stopped_trades_on_the_others(rig):
    rig.set({LONG: 80_000, "net-futures-long": 80_000, "throttle-futures": 0})
    rig.order(IRON, 1), rig.order(IRON, 1, SIDE_SELL, "OTHER")
    rig.risk.settle()
    assert rig.order(IRON, 1) == "blocked"
    rig.stopped = {1}
    rig.wait(60_000)
    rig.press(BUTTON_RELEASE)
    assert rig.order(IRON, 4) == ""


def test_a_breach_on_the_shards_that_run_is_blocked_while_another_is_stopped(rig):
    rig.set({"throttle-futures": 16_000})
    rig.order(IRON, 10)
    rig.stopped = {1}
    rig.wait(60_000)
    rig.order(IRON, 3, SIDE_SELL, "OTHER")
    rig.risk.settle()
    assert rig.order(IRON, 1) == "blocked"


def test_a_share_that_has_moved_is_not_counted_twice_by_a_twin_that_is_behind(rig):
    rig.set({LONG: 80_000})
    assert rig.insist(IRON, 10, ref="first") == ""
    twin = Copy(rig)
    twin.settle()
    rig.wait(1)
    rig.ask(0, Cancel("first"))
    rig.risk.settle()
    assert rig.insist(SAMPLE, 160) == ""
    twin.read(1)
    assert twin.due() == []
    assert [alert for alert in twin.alerts if alert.reading.used > 80_000] == []


def test_a_sale_on_one_shard_makes_room_under_a_net_limit_on_another_until_the_day_ends(rig):
    rig.set({"net-futures-long": 40_000})
    rig.order(SAMPLE, 80, firm="OTHER"), rig.order(SAMPLE, 80, SIDE_SELL)
    assert fill_up(rig, IRON) == 10
    rig.at("2027-03-02 10:00")
    assert rig.order(IRON, 6) == "no_share"
    assert fill_up(rig, IRON) == 5


def start_day_without(rig, stopped, moment="2027-03-02 10:00"):
    rig.stopped = {stopped}
    rig.wait(60_000)
    rig.send(1 - stopped, SetClock(ms(moment), 0))
    rig.risk.settle()


@clause("HKATS 3.0")
@pytest.mark.parametrize(("stopped", "series", "half"), [(0, SAMPLE, 80), (1, IRON, 5)])
def test_a_shard_that_is_stopped_overnight_does_not_stop_the_others(rig, stopped, series, half):
    rig.set({"net-futures-long": 80_000})
    start_day_without(rig, stopped)
    assert fill_up(rig, series) == half
    rig.stopped = set()
    rig.at("2027-03-02 10:00")
    assert (fill_up(rig, series), rig.order(series, 1)) == (half, "risk_limit")


def test_a_net_share_outlasts_a_night_without_risk_but_not_what_a_sale_added_to_it(rig):
    rig.set({"net-futures-long": 80_000})
    rig.order(SAMPLE, 480, firm="OTHER"), rig.order(SAMPLE, 480, SIDE_SELL)
    rig.risk.settle()
    assert rig.order(IRON, 40) == "no_share"
    rig.risk.read()
    for _, shard, move in rig.risk.due():
        rig.send(shard, move)
    rig.risk.read()
    late = rig.risk.due()
    rig.at("2027-03-02 10:00")
    for _, shard, move in late:
        rig.send(shard, move)
    assert [rig.order(IRON, 5), rig.order(IRON, 1)] == ["", "no_share"]


def test_what_is_kept_of_a_deal_that_rested_on_a_sale_is_within_the_limit(rig):
    rig.order(SAMPLE, 480, firm="OTHER"), rig.order(SAMPLE, 480, SIDE_SELL)
    rig.risk.settle()
    rig.set({"net-futures-long": 80_000})
    start_day_without(rig, 1)
    assert fill_up(rig, IRON) == 10


@pytest.mark.parametrize(
    ("stopped", "there", "lots", "here"), [(0, IRON, 10, SAMPLE), (1, SAMPLE, 160, IRON)]
)
def test_no_share_is_kept_if_a_stopped_shards_orders_will_need_it(rig, stopped, there, lots, here):
    rig.set({"net-futures-long": 80_000})
    rig.order(there, lots, firm="OTHER"), rig.order(there, lots, SIDE_SELL)
    assert rig.insist(there, lots, validity=VALIDITY_EXPIRY, after_hours=True) == ""
    start_day_without(rig, stopped)
    assert rig.insist(here, 1) == "no_share"


def test_a_day_without_trading_leaves_net_shares_as_they_are(rig):
    rig.at("2027-03-05 10:00")
    rig.set({"net-futures-long": 80_000})
    rig.at("2027-03-06 10:00")
    rig.risk.read()
    assert rig.risk.due() == []


def test_two_days_are_not_added_up_while_one_shard_has_yet_to_start_the_second(rig):
    rig.set({"net-futures-long": 80_000})
    rig.order(SAMPLE, 160, firm="OTHER"), rig.order(SAMPLE, 160, SIDE_SELL)
    rig.risk.settle()
    assert rig.insist(IRON, 20) == rig.order(IRON, 20, SIDE_SELL, "OTHER") == ""
    rig.send(1, SetClock(ms("2027-03-02 10:00"), 0))
    rig.risk.settle()
    assert rig.risk.limits.describe(KEY).holds == []


def test_a_gross_share_outlasts_the_day(rig):
    rig.set({LONG: 80_000})
    rig.at("2027-03-02 10:00")
    assert [rig.order(IRON, 5), rig.order(IRON, 1)] == ["", "no_share"]


def test_a_new_rate_ends_the_shares_and_they_are_dealt_by_the_new_one(rig):
    rig.set({LONG: 80_000})
    rig.order(IRON, 4, validity=VALIDITY_EXPIRY, after_hours=True)
    terms = contracts()
    terms.rates = [Rate("USD", 16_000_000)]
    for shard, product in enumerate(["FEM", "SAMPLE"]):
        rig.send(shard, Act(action=Define(terms, [product])))
    rig.at("2027-03-02 10:00")
    assert rig.order(SAMPLE, 33) == "no_share"
    assert fill_up(rig, SAMPLE) == 32


def test_new_contracts_with_the_same_margins_leave_the_shares_as_they_are(rig):
    rig.set({LONG: 80_000})
    terms = contracts()
    terms.products[0].max_order_qty -= 1
    for shard, product in enumerate(["FEM", "SAMPLE"]):
        [result] = only(ActResult, rig.send(shard, Act(action=Define(terms, [product]))))
        assert result.rejection is None
    start_day_without(rig, 1)
    assert fill_up(rig, IRON) == 5


def test_an_order_carried_overnight_comes_back_once_it_has_its_share(rig):
    rig.set({"net-futures-long": 80_000})
    assert rig.insist(IRON, 9, validity=VALIDITY_EXPIRY) == ""
    rig.at("2027-03-02 10:00")
    assert rig.used()["net-futures-long"] == 72_000


def test_a_bust_that_outgrows_a_share_is_covered_from_the_others_or_blocks(rig):
    rig.set({"net-futures-long": 40_000})
    rig.order(IRON, 3, firm="OTHER"), rig.order(IRON, 3, firm="OTHER")
    rig.order(IRON, 6, SIDE_SELL)
    made = only(Trade, rig.events(0))
    rig.risk.settle()
    assert rig.insist(SAMPLE, 100) == ""
    for t, room in zip(reversed(made), (28, 0), strict=True):
        trade = HeldTrade(t.number, 0, 20270301, IRON, t.price, 3, t.kind, t.buyer, t.seller)
        bust = Bust([BustedTrade(trade)], last_known=made[-1].number)
        assert only(ActResult, rig.send(0, Act(action=bust)))[0].rejection is None
        rig.risk.settle()
        assert fill_up(rig, SAMPLE) == room
    assert rig.order(IRON, 1) == "blocked"


@clause("HKATS 3.0")
def test_limits_set_and_used_under_rules_version_1_hold_exactly_after_the_raise():
    rig = Rig(rules=1)
    for shard in rig.shards:
        rig.send(shard, Act(action=ExpectRisk(1000)))
    rig.risk.beat()
    rig.set({LONG: 80_000, "open-sells": 3})
    assert [rig.order(IRON, 6), rig.order(SAMPLE, 24)] == ["", ""]
    for shard in rig.shards:
        rig.risk.settle()
        rig.send(shard, RaiseRules(2))
    # Until risk has leased them, the group is protected as it was, and no other is touched.
    rig.wait(2000)
    assert [rig.order(SAMPLE, 1), rig.order(SAMPLE, 1, firm="BIG")] == ["risk_unavailable", ""]
    rig.risk.settle()
    assert (fill_up(rig, SAMPLE), rig.order(IRON, 4, SIDE_SELL)) == (40, "risk_limit")


def test_a_snapshot_by_a_release_that_knew_no_leases_is_taken_up(rig):
    rig.set({LONG: 80_000})
    assert rig.insist(IRON, 9) == ""
    saved = RiskSnapshot.from_bytes(rig.risk.save())
    for view in saved.views:
        view.takes_leases = False
        for share in view.shares:
            share.leases, share.controls.ceilings, share.controls.shards = [], [], 0
    rig.risk = Copy(rig, saved.to_bytes())
    for shard in rig.shards:
        rig.send(shard, Act(action=ExpectRisk(1000)))
    assert fill_up(rig, SAMPLE) == 16
