import pytest

from praya.runtime.rpc.peers import Caller
from praya.v1.controls_wire import LargePosition
from praya.v1.log_wire import Event, Events, SetClock, Trade
from praya.v1.market_wire import Listing
from praya.v1.orders_wire import SIDE_SELL, Amend, Cancel, ReportRun
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.risk_wire import (
    BUTTON_KILL,
    BUTTON_MASS_CANCEL,
    BUTTON_RELEASE,
    BUTTON_STOP,
    BUTTON_UNSTOP,
    LEVEL_BREACH,
    LEVEL_NOTICE,
    LEVEL_WARNING,
    PressButtonRequest,
)
from praya.v1.staff_wire import Act
from praya.wire.reject import RejectError
from praya.wire.sift import mask_of, sift
from praya_risk.terms import setting
from tests.risk.rig import CLEARED, CLEARER, IRON, KEY, OTHER, SAMPLE, STAFF, Rig, contracts
from tests.support.driver import few_contracts, ms, only

clause = pytest.mark.clause


@pytest.fixture
def rig():
    return Rig()


def refusal(call, *arguments, **more):
    with pytest.raises(RejectError) as caught:
        call(*arguments, **more)
    return f"{caught.value.code}: {caught.value}"


@clause("HKATS 3.0")
def test_an_order_over_its_groups_size_is_refused_on_every_shard(rig):
    rig.set({"order-size": 10, "order-size:FEM": 5, "block-size:FEM": 70})
    assert [rig.order(IRON, qty) for qty in (5, 6)] == ["", "size_limit"]
    assert [rig.order(SAMPLE, qty) for qty in (10, 11)] == ["", "size_limit"]
    assert rig.order(IRON, 6, user="algo") == ""
    assert (
        rig.drivers[0].engine.shard.firms["SMALL"].groups["default"].tallies[0].block_qty_max == 70
    )
    rig.set({"order-size:FEM": None})
    assert [rig.order(IRON, qty) for qty in (10, 11)] == ["", "size_limit"]
    rig.set({"order-size": 10**9})
    assert rig.order(IRON, contracts().products[0].max_order_qty + 1) == "bad_qty"


@clause("HKATS 3.0")
def test_exposure_is_margin_on_what_traded_and_a_share_of_what_rests(rig):
    rig.set({"futures-weight": 50})
    rig.order(IRON, 10)
    rig.order(IRON, 4, SIDE_SELL, "OTHER")
    rig.order(SAMPLE, 20, SIDE_SELL)
    rig.order(SAMPLE, 2, firm="OTHER")
    assert rig.used() == {
        "order-rate": 2,
        "throttle-futures": 32_000 + 1000,
        "gross-futures-long": 32_000 + 24_000,
        "gross-futures-short": 1000 + 4500,
        "net-futures-long": 56_000 - 1000,
        "net-futures-short": 5500 - 32_000,
    }


def test_options_have_counters_of_their_own():
    rig = Rig(
        few_contracts("HSI", "HSI-O", margin=3_000_000, spread_margin=0), [["HSI", "HSI-O"], []]
    )
    rig.set({"options-weight": 50})
    assert [rig.order("HSIJ7", 1), rig.order("HSI19000C7", 10, SIDE_SELL)] == ["", ""]
    assert rig.used() == {
        "order-rate": 2,
        "gross-futures-long": 3,
        "net-futures-long": 3,
        "gross-options-short": 15,
        "net-options-short": 15,
    }


@clause("HKATS 3.0")
def test_exposure_across_shards_warns_and_then_refuses_what_would_pass_the_limit(rig):
    rig.set({"gross-futures-long": 100_000})
    for series, qty in ((IRON, 10), (SAMPLE, 20), (SAMPLE, 20)):
        assert rig.insist(series, qty, ref=f"{series}-{qty}" if series == IRON else "") == ""
    assert [(alert.reading.level, alert.reading.used) for alert in rig.risk.alerts] == [
        (LEVEL_NOTICE, 80_000),
        (LEVEL_WARNING, 90_000),
    ]
    assert [rig.order(IRON, 1), rig.order(SAMPLE, 1)] == ["risk_limit", "risk_limit"]
    assert [rig.order(IRON, 1, user="algo"), rig.order("FEMK7", 1, SIDE_SELL)] == ["", ""]
    assert rig.ask(0, Amend("FEMJ7-10", 9)) == ""
    rig.risk.settle()
    assert rig.insist(SAMPLE, 16) == ""
    assert rig.risk.limits.describe(KEY).holds == []


@clause("HKATS 3.0")
def test_a_limit_lowered_below_its_use_blocks_the_group_until_it_is_released_within_it(rig):
    rig.order(IRON, 10, ref="iron"), rig.order(SAMPLE, 41, ref="sample")
    rig.set({"gross-futures-long": 200_000})
    rig.set({"gross-futures-long": 100_000})
    assert (rig.risk.alerts[-1].reading.level, rig.live()) == (LEVEL_BREACH, [1, 1])
    assert [rig.order(IRON, 1), rig.order(SAMPLE, 1)] == ["blocked", "blocked"]
    assert refusal(rig.press, BUTTON_RELEASE).startswith("over_limit: SMALL/default: gross-fut")
    assert rig.ask(1, Cancel("sample")) == rig.ask(0, Amend("iron", 9)) == ""
    rig.risk.settle()
    assert rig.order(IRON, 1) == "blocked"
    rig.press(BUTTON_RELEASE)
    assert [rig.insist(IRON, 3), rig.insist(IRON, 1)] == ["", "risk_limit"]


@clause("HKATS 3.0")
def test_the_order_rate_spans_shards_and_a_release_starts_it_afresh(rig):
    for _ in range(9):
        rig.order(IRON, 1)
    rig.set({"order-rate": 4, "rate-period": 2})
    for passed_ms in (2000, 1700):
        assert [rig.order(series, 1) for series in (IRON, SAMPLE) * 2] == [""] * 4
        rig.wait(passed_ms)
        rig.risk.settle()
    assert rig.insist(SAMPLE, 1) == "risk_limit"
    assert rig.order(IRON, 1) == "blocked"
    for _ in range(2):
        rig.press(BUTTON_RELEASE)
        assert [rig.insist(IRON, 1) for _ in range(5)] == [""] * 4 + ["risk_limit"]
        assert rig.order(SAMPLE, 1) == "blocked"


def test_resting_orders_that_trade_past_the_throttle_block_the_group(rig):
    rig.set({"throttle-futures": 16_000, "throttle-period": 10})
    rig.order(IRON, 100)
    for qty, passed_ms, code in ((2, 10_000, ""), (2, 1000, ""), (1, 30_000, "blocked")):
        rig.order(IRON, qty, SIDE_SELL, "OTHER")
        rig.wait(passed_ms)  # A burst is found however late it is read.
        rig.risk.settle()
        assert rig.order(SAMPLE, 1) == code


@clause("HKATS 3.0")
def test_an_intraday_position_limit_lowered_below_its_use_closes_only_its_product(rig):
    rig.order(SAMPLE, 40)
    rig.order(IRON, 6, ref="big")
    rig.set({"total-long": 50, "total-long:FEM": 5})
    assert [rig.order(IRON, 1), rig.order(SAMPLE, 1)] == ["size_limit", ""]
    assert rig.ask(0, Amend("big", 4)) == ""
    rig.press(BUTTON_RELEASE)
    assert [rig.order(IRON, 1), rig.order(IRON, 1)] == ["", "risk_limit"]


def test_what_traded_starts_from_nothing_each_day(rig):
    rig.set({"gross-futures-long": 10**6})
    rig.order(IRON, 3)
    rig.order(IRON, 3, SIDE_SELL, "OTHER")
    assert rig.used()["gross-futures-long"] == 24_000
    rig.send(0, SetClock(ms("2027-03-02 10:00"), 0))
    assert "gross-futures-long" not in rig.used()


@clause("HKATS 3.0")
@pytest.mark.parametrize(
    ("button", "live", "code", "lift"),
    [
        (BUTTON_STOP, [2, 1], "blocked", BUTTON_UNSTOP),
        (BUTTON_MASS_CANCEL, [0, 0], "", BUTTON_RELEASE),
        (BUTTON_KILL, [0, 0], "blocked", BUTTON_RELEASE),
    ],
)
def test_a_cleared_firm_may_press_a_button_that_only_its_clearer_lifts(
    rig, button, live, code, lift
):
    rig.order(IRON, 1), rig.order(SAMPLE, 1), rig.order(IRON, 1, user="algo")
    rig.order(IRON, 1, firm="BIG")
    rig.press(button, CLEARED)
    assert (rig.live(), rig.live("BIG")) == (live, [1, 0])
    assert [rig.order(IRON, 1), rig.order(SAMPLE, 1, user="algo")] == [code, code]
    assert refusal(rig.press, lift, CLEARED).startswith("not_allowed: only SMALL's clearer, BIG")
    before = rig.live()
    rig.press(lift)
    assert rig.live() == before
    assert rig.order(SAMPLE, 1) == ""


def test_only_staff_lift_what_staff_did_and_they_lift_nothing_else(rig):
    rig.press(BUTTON_KILL, STAFF)
    assert "sue" not in repr(rig.risk.limits.describe(KEY))
    assert "only the exchange's staff" in refusal(rig.press, BUTTON_RELEASE)
    rig.press(BUTTON_KILL)
    rig.press(BUTTON_RELEASE, STAFF)
    rig.press(BUTTON_UNSTOP)
    assert rig.order(IRON, 1) == "blocked"
    assert "only the firm's clearer" in refusal(rig.press, BUTTON_RELEASE, STAFF)
    rig.press(BUTTON_RELEASE)
    assert rig.order(IRON, 1) == ""


def test_a_firm_reaches_only_itself_and_those_that_it_clears(rig):
    limits = rig.risk.limits
    firms = [{firm for firm, _ in limits.keys(each)} for each in (CLEARER, CLEARED, OTHER, STAFF)]
    assert firms == [{"BIG", "SMALL"}, {"SMALL"}, {"OTHER"}, {"BIG", "SMALL", "OTHER"}]
    for code in (
        refusal(rig.set, {"order-size": 1}, CLEARED),
        refusal(rig.set, {"order-size": 1}, OTHER),
        refusal(rig.set, {"order-size": 1}, STAFF),
        refusal(rig.press, BUTTON_KILL, OTHER),
        refusal(limits.keys, CLEARED, "BIG"),
        refusal(limits.keys, OTHER, "NOBODY"),
        refusal(limits.large_positions, OTHER, "SMALL"),
    ):
        assert code.startswith("not_allowed")


def test_a_repeated_request_does_nothing(rig):
    request = PressButtonRequest("once", "SMALL", "", BUTTON_MASS_CANCEL)
    for _ in range(2):
        rig.order(SAMPLE, 1)
        rig.carry_out(rig.risk.limits.press, CLEARER, request)
    assert rig.live() == [0, 1]


@pytest.mark.parametrize(
    ("by", "first"), [(CLEARER, BUTTON_UNSTOP), (Caller("BIG", "colleague"), BUTTON_KILL)]
)
def test_a_kill_is_not_taken_for_another_request_that_had_its_id(rig, by, first):
    rig.carry_out(rig.risk.limits.press, by, PressButtonRequest("1", "SMALL", "", first))
    rig.press(BUTTON_RELEASE)
    assert rig.order(SAMPLE, 1) == ""
    rig.carry_out(rig.risk.limits.press, CLEARER, PressButtonRequest("1", "SMALL", "", BUTTON_KILL))
    assert (rig.live(), rig.order(SAMPLE, 1)) == ([0, 0], "blocked")


def test_a_request_that_an_earlier_release_carried_out_is_not_repeated(rig):
    rig.send(0, Act(action=setting(KEY, GroupTerms(requests=["BIG/once"]), 0)))
    rig.order(SAMPLE, 1)
    request = PressButtonRequest("once", *KEY, BUTTON_MASS_CANCEL)
    rig.carry_out(rig.risk.limits.press, CLEARER, request)
    assert rig.live() == [0, 1]


def test_a_bad_limit_changes_nothing(rig):
    for limits, more, cause in (
        ({"order-sise": 1}, {}, "did you mean order-size"),
        ({"order-size:GOLD": 1}, {}, "there is no product 'GOLD'; there are FEM, SAMPLE"),
        ({"order-rate:FEM": 1}, {}, "takes no product"),
        ({"order-size": 5, "rate-period": 0}, {}, "rate-period is from 1 to 300, not 0"),
        ({"bought": -1}, {}, "is from 0 to"),
        ({"notice": 95}, {}, "notice, at 95%, is above warning, at 90%"),
        ({}, {}, "name 1 to 500 limits"),
        ({"bought": 1}, {"group": "fsat"}, "no group 'fsat'; there are default, fast"),
        ({"bought": 1}, {"group": "a\nb", "create": True}, "printable"),
        ({"bought": 1}, {"why": "x" * 257}, "a reason is at most 256"),
    ):
        assert cause in refusal(rig.set, limits, **more)
    assert not rig.risk.state.views[0].shares
    rig.set({"bought": 1}, group="new", create=True)
    assert rig.risk.state.versions(("SMALL", "new")) == [1, 1]


@clause("HKATS 3.0")
def test_a_large_position_is_reported_to_its_firm_its_clearer_and_staff(rig):
    def seen(caller):
        rig.risk.settle()
        return rig.risk.limits.large_positions(caller, "")

    rig.order(IRON, 500, account="=C1")
    rig.order(IRON, 499, SIDE_SELL, "OTHER")
    assert seen(STAFF) == []
    rig.order(IRON, 1, SIDE_SELL, "OTHER")
    long, short = (
        LargePosition("SMALL", "=C1", IRON, 500, 0, True),
        LargePosition("OTHER", "", IRON, 0, 500, True),
    )
    assert [seen(each) for each in (CLEARED, CLEARER, OTHER, STAFF)] == [
        [long],
        [long],
        [short],
        [short, long],
    ]
    rig.order(IRON, 1, firm="OTHER")
    rig.order(IRON, 1, SIDE_SELL, "BIG")
    assert seen(STAFF) == [long]


def test_sifting_gives_what_decoding_everything_would(rig):
    rig.order(IRON, 500), rig.order(IRON, 500, SIDE_SELL, "OTHER")
    timeless = Events([Event(), Event(0, Trade(1)), Event(5)]).to_bytes()
    data = timeless + b"".join(record.events for record in rig.records[0])
    for kinds in ((Trade,), (ReportRun, LargePosition), (Listing,)):
        found = sift(data, mask_of(*(Event(0, kind()) for kind in kinds)))
        assert found == only(kinds, Events.from_bytes(data).events) != []
