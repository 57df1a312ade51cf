"""Staff's acts are carried out once, can be previewed, and can change the contracts."""

import pytest

from praya.engine import save
from praya.v1 import staff_wire as s
from praya.v1.market_wire import WEATHER_TYPHOON, HoursChange, MarketMessage
from praya.v1.orders_wire import REASON_MISCONDUCT, Amend
from praya.v1.snapshot_wire import Snapshot
from praya.wire.units import DAY_MS
from tests.support.driver import definition, few_contracts, ms
from tests.support.market import Market, millionths, refused

ACTIONS = [
    definition(few_contracts("FEM", "HKB-O", max_order_qty=5)),
    s.Suspend("FEM"),
    s.Resume("FEMK7"),
    s.Signal(WEATHER_TYPHOON, True),
    HoursChange("FEM", 20270301, no_after_hours=True),
    s.AmendFor("BUY", Amend("mine", qty=1)),
    s.CancelFor("BUY", reason=REASON_MISCONDUCT),
    s.CancelDayOrders(),
    s.KeepOrders("BUY"),
    MarketMessage("Hello."),
    s.AddMonth("FEM", 202712),
    s.AddStrike("HKB-O", 202703, millionths("140")),
    s.SetClose("FEMH7", millionths("100")),
    s.RegisterSmp("NEW", "desk", s.SMP_INSTRUCTION_CANCEL_NEWEST),
    s.RevokeSmp("BUY", "desk"),
]


def state_of(market):
    """All that the engine knows, but for its place in the log."""
    saved = Snapshot.from_bytes(save(market.driver.engine)[:-8])
    saved.commands, saved.links, saved.checksum = 0, 0, b""
    return saved


@pytest.fixture
def busy():
    market = Market("FEM", "HKB-O")
    market.register("desk", "cancel_newest", "BUY")
    market.buy(2, "100", ref="mine", smp="desk")
    market.disconnect("BUY")
    market.staff(s.Suspend("FEMK7"))
    return market


@pytest.mark.parametrize("action", ACTIONS, ids=lambda action: type(action).__name__)
def test_a_preview_says_what_the_act_will_do_and_changes_nothing(busy, action):
    before = state_of(busy)
    [preview] = busy.send(s.Act("id", "sam", "why", True, action))
    assert (preview.kind.rejection, preview.kind.preview, state_of(busy)) == (None, True, before)
    events = busy.send(s.Act("id", "sam", "why", False, action))
    preview.kind.preview = False
    assert events[-1] == preview
    done = state_of(busy)
    done.acts = []
    assert done != before or len(events) > 1


@pytest.mark.parametrize("action", ACTIONS, ids=lambda action: type(action).__name__)
def test_a_repeated_act_is_answered_as_the_first_was_and_does_nothing(busy, action):
    act = s.Act("id", "sam", "why", False, action)
    first = busy.send(act)[-1]
    busy.buy(1, "1", series="HKB60C7")
    before = state_of(busy)
    assert (busy.send(act), state_of(busy)) == ([first], before)


def test_acts_without_an_id_are_never_repeats(market):
    market.staff(MarketMessage("Again.")), market.staff(MarketMessage("Again."))
    assert market.messages() == ["Again.", "Again."]


def test_an_acts_id_is_forgotten_after_a_day_of_log_time(market):
    act = s.Act("id", action=MarketMessage("Again."))
    market.send(act)
    market.at("2027-03-05 10:00").send(act)
    assert len(market.messages()) == 1
    market.driver.log_ms += DAY_MS
    market.at("2027-03-06 10:00").send(act)
    assert len(market.messages()) == 2


def test_a_result_counts_every_order_and_shows_the_first_hundred(market):
    orders = [market.buy(1, "100") for _ in range(101)]
    result = market.staff(s.Suspend("FEM"), preview=True)
    assert result.order_count == 101
    assert [each.order.ref for each in result.orders] == [order.ref for order in orders[:100]]


def test_a_weather_preview_has_the_timetable_that_would_follow(market):
    [timetable] = market.staff(s.Signal(WEATHER_TYPHOON, True), preview=True).timetables
    assert ms("2027-03-01 10:15") in [period.start_ms for period in timetable.periods]
    assert market.at("10:15").phase() == "open"


def test_new_contracts_take_effect_on_the_next_day(market):
    market.staff(definition(few_contracts("FEM", "FEQ", max_order_qty=5)))
    market.at("2027-03-02 00:30").buy(6, "100")
    with refused("bad_qty"):
        market.at("09:00").buy(6, "100")
    market.trade("100", series="FEQH7")


@pytest.mark.parametrize(
    ("bad", "saying"),
    [
        (definition(few_contracts("GDU")), "cannot be dropped"),
        (definition(few_contracts("FEM", tick=50_000)), "tick"),
        (definition(few_contracts("FEM", max_order_qty=0)), "max_order_qty"),
        (s.Define(few_contracts("FEM"), ["FEM", "XYZ"]), "no product 'XYZ'"),
    ],
    ids=["dropped", "tick", "invalid", "missing"],
)
def test_contracts_that_would_break_the_shard_are_refused(market, bad, saying):
    before = state_of(market)
    with refused("bad_command", saying):
        market.staff(bad)
    assert state_of(market) == before
