"""What moves with a product, when it may move, and what happens while it is on its way."""

from contextlib import closing

import pytest

from praya.clearing import acts, deal_file, statements
from praya.engine import RULES_VERSION
from praya.engine.moving import sending
from praya.v1.clearing_entry_wire import AgreeFee, ClearingEntry, MoveCollateral
from praya.v1.controls_wire import Controls, SetControls
from praya.v1.log_wire import Begin, DayEnded, SetClock, Trade
from praya.v1.market_wire import MarketMessage
from praya.v1.resharding_wire import SendProducts, ShardJoined
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.staff_wire import (
    SMP_INSTRUCTION_CANCEL_NEWEST,
    Act,
    Define,
    RegisterMaker,
    RegisterSmp,
    RevokeSmp,
    Suspend,
)
from tests.resharding.shards import Shards
from tests.support.clearing import member
from tests.support.driver import Driver, changed, definition, few_contracts, ms, only
from tests.support.market import millionths, refused

TUESDAY = "2027-03-02 07:00"
KEPT = {"validity": "expiry", "after_hours": True}


def test_orders_keep_their_places_and_their_fills(market):
    first, second, third = [market.buy(5, "100", firm, **KEPT) for firm in "ABC"]
    by_day = [market.buy(1, "100", firm, validity="expiry") for firm in "EF"]
    market.amend(first, qty=6)
    market.sell(2, "100")
    resting = market.inactivate(market.buy(1, "100", "D", **KEPT))
    market.at(TUESDAY).move_to(1)
    assert (second.history[-1], second.filled, resting.status) == ("moved", 2, "inactive")
    assert market.drivers[0].engine.shard.markets == {}
    assert list(market.shard.markets) == ["FEM", "FEQ"]

    market.at("10:00").activate(resting)
    assert market.bids() == [second, third, first, *by_day, resting]
    assert market.sell(9, "100").fills == [(second, 3), (third, 5), (first, 1)]
    assert market.positions()["B", "house", "FEMH7"] == (5, 0)


def test_a_spread_trades_with_the_orders_that_moved(market):
    near, far = market.listed()[:2]
    market.previous_close("100")
    market.sell(3, "100", series=far, **KEPT)
    market.buy(2, "99", series=near, **KEPT)
    market.at(TUESDAY).move_to(2)
    spread = market.at("10:00").buy(3, "1", "SPREAD", series=market.listed(combinations=True)[0])
    assert spread.filled == 2
    assert {each.series for each in market.seen(Trade)} == {near, far}


def test_a_night_trade_clears_and_is_busted_where_its_product_now_is(market):
    market.previous_close("100")
    market.at("18:00")
    kept, wrong = [market.deal(qty, "101", after_hours=True) for qty in (2, 3)]
    market.at(TUESDAY).move_to(1)
    market.bust(wrong)
    assert market.positions()["BUY", "house", "FEMH7"] == (2, 0)
    market.end_day("2027-03-02", FEMH7="102")
    listed = {
        each.trade: (each.status, each.statement_date)
        for each in market.cleared("BUY", "2027-03-02")
    }
    assert listed == {kept: ("registered", 20270302), wrong: ("busted", 20270302)}
    assert market.lines("BUY", "variation") == ["200.00"]


def test_a_change_is_listed_with_the_cut_of_the_shard_that_made_it(market):
    trade = market.deal(2, "100")
    market.at(TUESDAY).move_to(1)
    market.at("11:00").bust(trade)
    assert {each.statement_date for each in market.cleared("BUY")} == {20270302}


def test_a_bust_is_not_made_twice_after_a_move_and_back(market):
    trade = market.deal(2, "100")
    planned = acts.bust(market.ledger, [trade]).action
    market.at(TUESDAY).move_to(1)
    with refused("stale", "FEM has moved to another shard"):
        market.step(0, planned)
    market.bust(trade)
    market.move_to(0)
    with refused("wrong_state", "busted"):
        market.staff(planned)


def test_a_position_limit_counts_what_was_held_and_what_rests():
    contracts = few_contracts("FEM")
    for limit in contracts.position_limits:
        limit.all_months, limit.spot_month, limit.other_months = 10, 0, 0
    with closing((market := Shards(contracts=contracts)).ledger.db):
        market.deal(6, "100")
        market.buy(3, "99", **KEPT)
        market.at(TUESDAY).move_to(1)
        market.at("10:00").buy(1, "99")
        with refused("position_limit"):
            market.buy(1, "99")


def test_makers_their_fees_and_suspensions_move_too(market):
    market.staff(member("MM", ["FEM"], quotes="maker"))
    market.staff(RegisterMaker("MM", "FEM", "quotes"))
    market.post(AgreeFee("MM", "FEM", 0))
    market.staff(Suspend("FEMJ7"))
    market.at(TUESDAY).move_to(1)
    market.restart()
    market.at("10:00")
    with refused("wrong_phase", "FEMJ7 is suspended"):
        market.buy(1, "100", "MM", series="FEMJ7")
    market.buy(1, "100", "MM", account="quotes")
    market.sell(1, "100", "MM")
    assert {each.account: each.fee for each in market.cleared("MM")}["quotes"] == "0.00"
    market.at("2027-03-03 07:00")
    scores = [[(x.date, x.product) for x in each.scores(20270301)] for each in market.histories]
    assert scores == [[(20270301, "FEM")], [(20270302, "FEM"), (20270303, "FEM")], []]


def test_collateral_counts_on_its_own_day_when_shard_0_has_no_products(market):
    market.at(TUESDAY).move_to(1)
    market.at("15:00")
    entry = ClearingEntry(MoveCollateral("BUY", "USD", millionths("500")))
    planned = acts.post(market.ledger, entry, 20270302)
    market.step(planned.shard, planned.action)
    market.at("19:00")
    [call] = statements.margin_calls(market.ledger, "BUY", 20270302)
    assert call.collateral == "500.00"


# ---- Refusals


@pytest.mark.parametrize(
    ("moment", "saying"),
    [
        ("2027-03-01 10:00", "FEM is open"),
        ("2027-03-02 08:45", "FEM is about to open"),
        ("2027-03-01 16:35", "FEM has had a session of this trading day"),
        ("2027-03-01 23:00", "FEM is open"),
        ("2027-03-02 05:00", "FEM has had a session of this trading day"),
        ("2027-03-06 07:00", "FEM does not trade today"),
    ],
)
def test_a_product_moves_only_before_its_days_first_session(market, moment, saying):
    with refused("wrong_phase", saying):
        market.at(moment).depart(1)


def test_a_product_that_never_closes_cannot_move():
    with closing((market := Shards("SAMPLE")).ledger.db), refused("wrong_phase", "always open"):
        market.at(TUESDAY).depart(1)


@pytest.mark.parametrize("shard", [0, -1, 256])
def test_a_product_moves_to_another_shard(market, shard):
    with refused("unknown_shard"):
        market.at(TUESDAY).depart(shard)


def test_a_move_that_is_held_up_until_another_day_is_refused(market):
    with refused("wrong_phase", "no longer, or not yet"):
        market.at(TUESDAY).staff(SendProducts("FEM", 1, 20270301))


@pytest.mark.parametrize(
    ("only_there", "saying"),
    [
        (member("NEW", ["FEM"]), "other members"),
        (RegisterSmp("BUY", "desk", SMP_INSTRUCTION_CANCEL_NEWEST), "self-match prevention ids"),
        (SetControls(Controls("BUY", "default", 1)), "the firms' limits"),
        (Define(few_contracts("FEM", "FEQ", "GDU")), "until the new contracts take effect"),
    ],
)
def test_both_shards_must_have_been_told_the_same(market, only_there, saying):
    market.at(TUESDAY).tell(1, Act(action=only_there))
    with refused("wrong_state", saying):
        market.check(1)


def with_gold_on_shard_1():
    market = Shards(contracts=few_contracts("FEM", "GDU"), at="2027-03-01 07:00")
    market.product = "GDU"
    with market.on(0):
        market.move_to(1)
    market.product = "FEM"
    return market


def test_a_ref_that_is_live_on_both_shards_stops_the_move():
    with closing((market := with_gold_on_shard_1()).ledger.db):
        market.at("10:00").buy(1, "100", ref="twice", **KEPT)
        with market.on(1):
            market.buy(1, "90", ref="twice", series="GDUH7", **KEPT)
        with refused("duplicate_ref", "BUY has an order 'twice' on both shards"):
            market.at(TUESDAY).check(1)


def test_an_order_whose_ref_was_taken_since_the_check_is_cancelled_on_arrival():
    with closing((market := with_gold_on_shard_1()).ledger.db):
        market.at("10:00").buy(1, "100", ref="twice", **KEPT)
        with market.on(1):
            # The test's market knows an order by its ref, so this hears of both.
            later = market.buy(1, "90", ref="twice", series="GDUH7", **KEPT)
        market.at(TUESDAY).depart(1)
        market.arrive(1)
        assert later.state == ("cancelled", "ref_taken")
        assert (len(market.bids()), len(market.bids("GDUH7"))) == (0, 1)


def test_nothing_moves_under_the_rules_of_release_0_1_0():
    driver, contracts = Driver(), few_contracts("FEM")
    driver.send(Begin(0, 1), SetClock(ms(TUESDAY), 0), Act(action=definition(contracts)))
    [event] = driver.send(Act(action=SendProducts("FEM", 1)))
    assert event.kind.rejection.code == "malformed"


# ---- On the way


def test_every_step_may_be_repeated_and_any_may_follow_a_restart(market, monkeypatch):
    monkeypatch.setattr(sending, "PIECE_BYTES", 300)
    orders = [market.buy(1, "100", **KEPT) for _ in range(9)]
    sent = market.at(TUESDAY).depart(1)
    market.restart()
    assert market.step(0, SendProducts("FEM", 1), name="move 1") == sent
    pieces = market.pieces()
    assert market.step(1, pieces[2]).received == 0
    for place, piece in enumerate(pieces):
        for each in piece, piece, pieces[0]:
            assert market.step(1, each).received == min((place + 1) * 300, sent.size)
        market.restart()
    market.arrive(1)
    market.move_to(2)
    for piece in pieces:
        market.step(1, piece)
    assert market.drivers[1].engine.shard.markets == {}
    assert market.bids() == orders
    assert {tuple(each.history) for each in orders} == {("accepted", "moved", "moved")}


def test_a_damaged_parcel_changes_nothing(market):
    order = market.buy(1, "100", **KEPT)
    market.at(TUESDAY).depart(1)
    [piece] = market.pieces()
    for shard, bad in (1, changed(piece, piece=piece.piece[::-1])), (2, piece):
        with refused("bad_command", "no use for that parcel"):
            market.step(shard, bad)
    market.arrive(1)
    assert market.bids() == [order]


def test_an_order_on_its_way_is_not_said_to_be_gone(market):
    order = market.buy(1, "100", **KEPT)
    market.at(TUESDAY).depart(1)
    on_its_way = "FEM, FEQ is on its way to another shard"
    with refused("wrong_state", on_its_way):
        market.cancel(order)
    for change in member("BUY", []), definition(market.contracts):
        with refused("wrong_state", on_its_way):
            market.step(0, change, preview=True)
    market.arrive(1)
    assert market.at("10:00").cancel(order).status == "cancelled"


def test_what_would_have_cancelled_an_order_on_its_way_does_so_on_arrival(market):
    market.register("desk", "cancel_newest", "A")
    marked = market.buy(1, "100", "A", smp="desk", **KEPT)
    killed, spared = [market.buy(1, "100", firm, **KEPT) for firm in "BC"]
    market.at(TUESDAY).depart(1)
    kill = Controls("B", "default", 1, terms=GroupTerms(cancelled=1).to_bytes())
    for shard in 0, 1:
        market.step(shard, RevokeSmp("A", "desk"))
        market.step(shard, SetControls(kill, 0, True))
    market.arrive(1)
    assert [marked.state, killed.state] == [("cancelled", "smp_revoked"), ("cancelled", "risk")]
    assert market.bids() == [spared]


def kill_without_shard_0(market, firm, cancel=True):
    terms = GroupTerms(cancelled=int(cancel)).to_bytes()
    coming = Controls(firm, "default", 1, blocked="stopped", terms=terms)
    for shard in 1, 2:
        market.step(shard, SetControls(coming, 0, cancel, meanwhile=True))


@pytest.mark.parametrize("is_known_there", [False, True])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_kill_without_shard_0_reaches_orders_on_their_way(market, restarts, is_known_there):
    if is_known_there:
        market.register("desk", "cancel_newest", "A")
    killed, stopped = [market.buy(1, "100", firm, **KEPT) for firm in "AB"]
    market.at(TUESDAY).move_to(1)
    market.depart(2)
    kill_without_shard_0(market, "A")
    kill_without_shard_0(market, "A", cancel=False)
    kill_without_shard_0(market, "B", cancel=False)
    if restarts:
        market.restart()
    market.arrive(2)
    assert killed.state == ("cancelled", "risk")
    assert market.at("10:00").sell(2, "100").fills == [(stopped, 1)]


def test_such_a_kill_spares_orders_from_after_the_next_controls(market):
    market.at(TUESDAY).move_to(1)
    kill_without_shard_0(market, "A")
    for shard in range(3):
        market.step(shard, SetControls(Controls("A", "default", 1)))
    order = market.at("10:00").buy(1, "100", "A", **KEPT)
    market.at("2027-03-03 07:00").move_to(2)
    assert market.bids() == [order]


def test_a_user_who_is_cut_off_meanwhile_has_its_orders_inactivated(market):
    market.connect("BUY")
    order = market.buy(1, "100", **KEPT)
    market.at(TUESDAY).depart(1)
    market.disconnect("BUY", delay_ms=0)
    market.arrive(1)
    market.at("10:00")
    assert order.state == ("inactive", "disconnected")


@pytest.mark.parametrize("arrival", ["2027-03-02 11:00", "2027-03-04 18:00", "2027-04-06 11:00"])
def test_a_product_that_an_outage_holds_up_arrives_however_late(market, arrival):
    market.previous_close("100", "FEMJ7")
    market.deal(2, "100", series="FEMJ7")
    market.deal(1, "100")
    lasting = market.buy(1, "99", series="FEMJ7", **KEPT)
    dated = market.buy(1, "99", series="FEMJ7", validity="2027-03-03")
    market.at(TUESDAY).depart(1)
    market.at(arrival).arrive(1)
    assert dated.status == ("open" if arrival < "2027-03-04" else "cancelled")
    market.restart()
    market.at("2027-04-07 10:00")
    assert market.sell(1, "99", series="FEMJ7").fills == [(lasting, 1)]
    assert market.positions()["BUY", "house", "FEMJ7"] == (3, 0)
    assert "FEMH7" not in market.listed()
    assert market.expiry("FEMH7").held_for
    assert market.ledger.days()[-1] == 20270406


# ---- Shards with no products


def test_a_shard_with_no_products_holds_up_no_days_clearing(market):
    market.at(TUESDAY).move_to(1)
    market.at("19:00")
    assert market.ledger.days() == [20270301, 20270302]
    # The other two were added too late for Monday's.
    assert [len(each.sequences) for each in deal_file.editions(market.ledger)] == [1, 3]


@pytest.mark.parametrize(
    ("kind", "at", "joined", "ended"),
    [
        ("spare added", "09:59", [20270301], ["10:00"]),
        # Another shard may have cut the day already.
        ("spare added", "10:00", [20270302], []),
        ("spare", "07:00", [], ["10:00"]),
        # As the logs have it that are from before products could move.
        ("", "07:00", [], ["07:00"]),
    ],
)
def test_when_a_shard_with_no_products_cuts_its_first_day(kind, at, joined, ended):
    driver, nothing = Driver(), Act(action=Define(few_contracts("FEM")))
    begin = Begin(1, RULES_VERSION, **dict.fromkeys(kind.split(), True))
    events = driver.send(begin, SetClock(ms(f"2027-03-01 {at}"), 0), nothing)
    events += driver.send(Act(action=MarketMessage("Good morning")))
    events += driver.send(SetClock(ms("2027-03-02 05:59")))
    assert [each.date for each in only(ShardJoined, events)] == joined
    cuts = [each.time_ms for each in events if isinstance(each.kind, DayEnded)]
    assert cuts == [ms(f"2027-03-01 {each}") for each in ended]
