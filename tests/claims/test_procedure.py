"""A claim from its announcement to its outcome."""

import pytest

from praya.clearing import claims
from praya.v1.claims_wire import ClaimAnswer
from praya.v1.log_wire import RaiseRules, Trade
from praya.v1.orders_wire import REPORT_KIND_MEMO, SIDE_BUY, SIDE_SELL, Block, BlockSide
from praya.v1.postings_wire import Bust
from tests.claims.venue import ClaimingShards
from tests.support.driver import definition, few_contracts, reports_in
from tests.support.market import RefusedError, clause, millionths


@clause("Error trades Announcement")
def test_a_claim_is_announced_at_once_and_names_no_firm(market):
    claim = market.claim(market.deal(2, "25000"))
    assert market.messages() == [
        "Error trade claim E0-1: T0-2 (2 HSIH7 at 25000) may be cancelled. "
        "It is open to objections until 10:11:00."
    ]
    [(firm, memo)] = [
        each for each in reports_in(market.events) if each[1].kind == REPORT_KIND_MEMO
    ]
    assert (firm, memo.actor) == ("SELL", "")
    assert memo.text.endswith("claim E0-1. Consent or object before 10:11:00.")
    market.object(claim, "CCC")
    seen = {firm: market.shown(claim, firm) for firm in ("BUY", "SELL", "CCC", "DDD")}
    assert [(each.part, each.answer) for each in seen.values()] == [
        *[("claimant", ""), ("counterparty", ""), ("", "objected"), ("", "")]
    ]
    for viewer, each in seen.items():
        secrets = {"BUY", "SELL", "CCC", "slip"} - ({"BUY", "slip"} if viewer == "BUY" else set())
        assert [word for word in secrets if word.encode() in each.to_bytes()] == []
    assert (market.shown(claim).counterparties, market.shown(claim).objector) == (["SELL"], "CCC")


@clause(
    "Error trades Consent", reading="Consent takes effect when the ten minutes to object are over."
)
def test_consent_cancels_the_trade_as_if_it_had_never_been_made(market, open_market):
    claim = market.claim(market.deal(2, "25000"))
    market.consent(claim)
    market.wait(9, 59.999)
    assert (market.state(claim), market.busted()) == ("answering", [])
    market.restart()
    market.wait(seconds=0.001)
    assert (market.state(claim), market.busted()) == ("cancelled", ["T0-2"])
    assert market.messages()[-1].endswith("has objected. Cancelled: T0-2 (2 HSIH7 at 25000).")
    twin = open_market("HSI", series="HSIH7")
    twin.deal(1, "24000", "CCC", "DDD")
    twin.wait(11)
    figures = market.figures()
    assert {name: figures[name] for name in twin.figures()} == twin.figures()
    assert not any(figures[name] for name in figures.keys() - twin.figures().keys())


@clause("Error trades Panel")
@pytest.mark.parametrize("objector", ["SELL", "CCC", None])
@pytest.mark.parametrize(("cancel", "outcome"), [(True, "cancelled"), (False, "stands")])
def test_an_objection_or_silence_leaves_it_to_the_panel(market, objector, cancel, outcome):
    claim = market.claim(market.deal(2, "25000"))
    with market.refuses("wrong_state", "cannot rule on E0-1 yet: it is open to objections until"):
        market.rule(claim, cancel)
    if objector == "CCC":
        market.consent(claim)
    if objector:
        market.object(claim, objector)
        assert market.state(claim) == "panel"
    market.wait(10)
    assert (market.state(claim), market.busted()) == ("panel", [])
    with market.refuses("wrong_state", "E0-1 takes no answer now: it is with the panel"):
        market.consent(claim)
    market.rule(claim, cancel)
    assert (market.state(claim), market.busted()) == (outcome, ["T0-2"] * cancel)
    assert market.messages()[-1].startswith("Error trade claim E0-1: the panel has ruled.")
    with market.refuses("wrong_state", "E0-1 has been decided, and that is final"):
        market.rule(claim, not cancel)


def test_a_ruling_planned_just_before_the_claim_reached_the_panel_is_planned_again(market):
    claim = market.claim(market.deal(2, "25000"))
    _, early = claims.ruling(market.ledger, claim, True, [])
    market.object(claim)
    with market.refuses("stale", "E0-1 has changed since it was looked up"):
        market.staff(early)
    market.rule(claim)
    assert (market.state(claim), market.busted()) == ("cancelled", ["T0-2"])


@clause("Error trades Fee", reading="The fee is due whatever the outcome, and is booked with it.")
@pytest.mark.parametrize("cancel", [True, False])
def test_the_claimant_pays_the_fee(market, cancel):
    claim = market.claim(market.deal(2, "25000"))
    market.object(claim)
    market.rule(claim, cancel)
    market.at("17:05")
    assert market.lines("BUY", "error-claim") == ["-3000.00"]
    assert market.lines("SELL", "error-claim") == []
    assert market.statement("BUY").totals[0].charges == ("-3000.00" if cancel else "-3021.08")


@clause("Error trades Deadline")
def test_a_claim_has_ten_minutes_by_the_shards_own_clock(market):
    first, second = market.deal(1, "25000"), market.deal(1, "23000")
    market.wait(10)
    on_its_way = claims.new_claim(market.ledger, "BUY", [second], "a slip", market.driver.now_ms)[1]
    market.claim(first)
    market.wait(seconds=0.001)
    with market.refuses("claim_late", "the time for claiming T0-3 ended at 2027-03-01 10:11:00"):
        market.claim(second)
    with market.refuses("claim_late", "the time for claiming T0-3 ended at 10:11:00"):
        market.staff(on_its_way)
    assert market.claimable() == {}


@clause("Error trades Claimant", reading="A block trade cannot be claimed.")
def test_only_an_original_party_may_claim_and_only_once(market):
    for firm, other, side in ("BUY", "SELL", SIDE_BUY), ("SELL", "BUY", SIDE_SELL):
        sides = [BlockSide("b", "HSIH7", side, 100, millionths("24000"))]
        market.request(Block("deal", other, sides), firm)
    with market.refuses("not_claimable", "T0-2 is a block trade"):
        market.claim(market.last_trade)
    trade = market.deal(1, "25000")
    market.move("give_up", "BUY", trade, to_firm="CCC")
    market.move("take_up", "CCC", trade)
    for firm, named, code, words in [
        ("CCC", [trade], "not_claimable", "only an original party may claim"),
        ("DDD", [trade], "unknown_trade", "DDD has no trade T0-3"),
        ("BUY", [trade, "T0-9"], "unknown_trade", "BUY has no trade T0-9"),
        ("BUY", ["nonsense"], "unknown_trade", "is not a trade's id"),
        ("BUY", [], "too_large", "1 to 2,000 trades"),
        ("BUY", [trade] * 2001, "too_large", "1 to 2,000 trades"),
    ]:
        with market.refuses(code, words):
            market.claim(*named, firm=firm)
    crossing = claims.new_claim(market.ledger, "SELL", [trade], "mine", market.driver.now_ms)[1]
    claim = market.claim(trade)
    with market.refuses("not_claimable", "T0-3 has been claimed already, in E0-1"):
        market.staff(crossing)
    market.consent(claim)
    market.wait(10)
    assert ("CCC", "house", "HSIH7") in market.positions()
    assert market.positions()["CCC", "house", "HSIH7"] == (1, 0)


def test_who_may_answer(market):
    claim = market.claim(market.deal(1, "25000"))
    with market.refuses("not_allowed", "CCC was no party to the trades of E0-1"):
        market.consent(claim, "CCC")
    market.consent(claim)
    for firm in "BUY", "SELL":
        with market.refuses("wrong_state", f"{firm} has made or consented to E0-1 already"):
            market.object(claim, firm)
    for name in "E0-2", "E9-1", "T0-1":
        with market.refuses("unknown_claim", name):
            market.object(name)


def test_a_trade_that_staff_bust_meanwhile_is_not_said_to_stand(market):
    trade = market.deal(1, "25000")
    claim = market.claim(trade)
    market.bust(trade)
    market.wait(10)
    market.rule(claim, cancel=False)
    assert (market.state(claim), len(market.seen(Bust))) == ("cancelled", 1)


def test_a_claim_that_is_left_too_long_can_only_stand(market):
    claim = market.claim(market.deal(1, "25000"))
    market.at("2027-03-22 10:00")
    with market.refuses("wrong_state", "E0-1 is over 20 days old"):
        market.rule(claim)
    market.rule(claim, cancel=False)
    assert market.state(claim) == "stands"


def test_a_claim_needs_the_third_version_of_the_rules_and_a_parameter(open_market):
    market = open_market("HSI", series="HSIH7", rules=2)
    market.deal(1, "24000")
    market.buy(1, "23000", "CCC")
    trade = market.deal(1, "25000")
    market.deal(1, "5", series="HSIH7/J7")
    assert {(each.midpoint, each.combination) for each in market.seen(Trade)} == {(0, None)}
    with market.refuses("wrong_state", "version 3 of the rules"):
        market.claim(trade)
    with pytest.raises(RefusedError, match="nothing that Praya knows"):
        market.staff(ClaimAnswer(1, "BUY"))
    market.send(RaiseRules(3))
    # Version 2 dropped the parameter, so the contracts must be loaded again.
    with market.refuses("not_claimable", "the contracts give HSI no price parameter"):
        market.claim(trade)
    market.staff(definition(few_contracts("HSI")))
    market.at("2027-03-02 10:00").deal(1, "25000")
    assert market.claim(market.deal(1, "26000")) == "E0-1"


def test_a_trade_at_the_close_is_cancelled_after_the_cut(open_market):
    market = open_market("HSI", series="HSIH7")
    market.previous_close("24000")
    market.at("16:29")
    trade = market.deal(1, "25000")
    market.at("16:35")
    assert (market.close(), market.claimable()) == ("25000", {trade: ("24000", "close", "720")})
    market.consent(market.claim(trade))
    market.wait(10)
    assert (market.close(), market.positions()) == ("24000", {})


def test_a_night_trade_is_ruled_on_after_its_product_has_moved(open_market):
    market = open_market("FEM", "FEQ", kind=ClaimingShards, series="FEMJ7")
    market.at("2027-03-02 00:56")
    market.deal(1, "100", "CCC", "DDD")
    trade = market.deal(1, "110")
    market.at("01:05")
    claim = market.claim(trade)
    market.at("06:30")
    market.check(2), market.depart(2)
    with market.refuses("wrong_state", "on its way to another shard"):
        market.rule(claim)
    market.arrive(2)
    market.restart()
    market.rule(claim)
    assert (claim, market.state(claim)) == ("E0-1", "cancelled")
    assert {firm for firm, *_ in market.positions()} == {"CCC", "DDD"}
    assert market.shard.firms["BUY"].accounts["house"].held() == []
    market.at("10:00")
    market.deal(1, "100", "CCC", "DDD")
    assert market.claim(market.deal(1, "110")) == "E2-1"


def test_what_was_cancelled_just_before_a_move_is_busted_where_the_product_arrives(open_market):
    market = open_market("FEM", "FEQ", kind=ClaimingShards, series="FEMJ7")
    market.at("2027-03-02 00:56")
    market.deal(1, "100", "CCC", "DDD")
    market.consent(market.claim(market.deal(1, "110")))
    market.at("06:30")
    market.check(1), market.depart(1)
    assert claims.cancellations(market.ledger, market.driver.now_ms) == [("E0-1", [])]
    market.arrive(1)
    market.cancel_due()
    assert {firm for firm, *_ in market.positions()} == {"CCC", "DDD"}
