"""What a bust does to the prices and limits that were set from its trades."""

import pytest

from praya.clearing import acts
from praya.v1.contracts_wire import MonthRun
from praya.v1.log_wire import RaiseRules
from praya.v1.market_wire import ClosingQuotation, Leg
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Block, BlockSide, Enter, TailorMade
from praya.v1.postings_wire import Bust, BustedTrade, Print
from praya_gateway.core.market_status import MarketStatusCache
from tests.support.dealing import index_options
from tests.support.driver import changed
from tests.support.market import clause, millionths, refused


def slipped(open_venue, at="2027-03-15 16:28:30", **terms):
    """Iron ore trades at 100 and then, in error, at 150. Nobody trades May."""
    venue = open_venue("FEM", at=at, series="FEMH7", **terms)
    for series in ("FEMH7", "FEMK7"):
        venue.previous_close("100", series)
    venue.deal(1, "100")
    return venue, venue.deal(1, "150")


def board_of(venue):
    board = MarketStatusCache(0, {})
    for event in venue.events:
        board.take(event)
    return board


@clause("Metal 3.8.8", reading="A busted trade never counts toward a closing quotation.")
@pytest.mark.parametrize("at", ["16:31", "17:30", "2027-03-16 10:00", "2027-03-22 10:00"])
def test_the_close_goes_back_and_so_do_the_months_that_moved_with_it(open_venue, at):
    venue, error = slipped(open_venue, max_fluctuation_bp=6000)
    assert (venue.at(at).close(), venue.close("FEMK7")) == ("150", "150")
    venue.restart()
    venue.bust(error)
    assert (venue.close(), venue.close("FEMK7")) == ("100", "100")
    assert venue.limits() == venue.limits("FEMK7") == ("40", "160")


def test_a_cleared_day_stays_and_the_next_statement_corrects_it(open_venue):
    venue, error = slipped(open_venue)
    venue.end_day()
    venue.bust(error)
    venue.end_day("2027-03-16")
    assert venue.lines("BUY", "variation", day="2027-03-15") == ["5000.00"]
    assert venue.lines("BUY", "variation") == ["-5000.00"]


def test_a_close_that_staff_have_set_stands(open_venue):
    venue, error = slipped(open_venue)
    venue.at("16:31").previous_close("150")
    venue.at("2027-03-17 10:00").bust(error)
    assert (venue.close(), venue.close("FEMK7")) == ("150", "100")


def test_a_series_that_loses_its_only_close_pays_its_variation_back(open_venue):
    venue = open_venue("FEM", series="FEMJ7")
    errors = venue.deal(1, "100"), venue.deal(1, "150")
    venue.end_day()
    venue.bust(*errors)
    [shown] = board_of(venue).series("FEMJ7")
    assert (venue.prices().close, shown.closing_quotation) == (None, None)
    venue.end_day("2027-03-02")
    assert venue.lines("BUY", "variation") == ["-5000.00"]


@clause("Metal 3.8.8")
@pytest.mark.parametrize("at", ["16:35", "17:20"])
def test_the_nights_band_goes_back_for_the_mini_too(open_venue, at):
    venue = open_venue("HSI", "MHI", at="2027-03-15 16:20", series="HSIH7")
    venue.deal(1, "24000")
    error = venue.at("16:29").deal(1, "27000")
    assert venue.at(at).limits() == venue.limits("MHIH7") == ("25650", "28350")
    venue.bust(error)
    assert venue.limits() == venue.limits("MHIH7") == ("22800", "25200")
    venue.at("17:20").trade("24000")


def test_a_bid_at_the_wrong_price_cannot_trade_once_the_band_has_gone_back(open_venue):
    venue = open_venue("HSI", at="2027-03-15 16:20", series="HSIH7")
    venue.deal(1, "24000")
    error = venue.at("16:29").deal(1, "27000")
    bid = venue.at("17:20").buy(1, "26000")
    venue.bust(error)
    assert (bid.status, venue.sell(1, "24000").fills) == ("inactive", [])


def test_a_cooling_off_period_around_a_busted_price_ends(open_venue):
    venue = open_venue("HSI", at="2027-03-15 10:00", series="HSIH7")
    venue.deal(1, "24000")
    error = venue.at("10:01").deal(1, "25200")
    venue.at("10:07").buy(1, "23900")
    venue.sell(1, "23900")
    assert venue.limits() == ("23940", "26460")
    venue.bust(error)
    assert venue.limits() is None
    assert "stopped cooling off" in venue.messages()[-1]
    assert venue.sell(1, "23900").filled == 1


def test_a_cooling_off_period_around_another_price_goes_on(open_venue):
    venue = open_venue("HSI", at="2027-03-15 10:00", series="HSIH7")
    venue.deal(1, "24000")
    error = venue.at("10:04").deal(1, "24000")
    venue.at("10:07").buy(1, "22000")
    venue.sell(1, "22000")
    venue.bust(error)
    assert venue.limits() == ("22800", "25200")


@clause("Rule 815A(5)(e)")
def test_a_block_is_judged_again_against_the_price_that_stands(open_venue):
    venue, error = slipped(open_venue, at="2027-03-15 10:00")
    for side, firm, other in ((SIDE_BUY, "BUY", "SELL"), (SIDE_SELL, "SELL", "BUY")):
        entry = BlockSide("block", "FEMH7", side, 50, millionths("100"))
        venue.request(Block("deal", other, [entry]), firm)
    assert venue.calls()["SELL", "USD"] == "302000.00"
    venue.bust(error)
    assert venue.calls()["SELL", "USD"] == "51000.00"


def test_an_expired_series_close_is_corrected_for_clearing_alone(open_venue):
    venue = open_venue("GDU", at="2027-03-15 10:00", series="GDUH7")
    venue.deal(1, "90")
    error = venue.deal(1, "100")
    venue.at("17:00").bust(error)
    assert venue.expiry("GDUH7").price == millionths("90")
    notices = [notice.kind for notice in board_of(venue).since(0)]
    assert not any(isinstance(each, ClosingQuotation) for each in notices)


def test_a_final_price_from_last_trades_is_found_again(open_venue):
    venue = open_venue("GDU", at="2027-03-15 16:10", series="GDUH7")
    venue.deal(1, "90")
    error = venue.deal(1, "100")
    assert venue.at("17:00").expiry("GDUH7").price == millionths("95")
    venue.bust(error)
    assert venue.expiry("GDUH7").price == millionths("90")


def test_a_combination_of_a_future_and_an_option_forgets_its_fill(open_venue):
    venue = open_venue(contracts=index_options(), series="HSIH7")
    venue.previous_close("24000")
    before = venue.figures()
    legs, price = [Leg("HSIH7", -1), Leg("HSI24000C7", 2)], "-23000"
    venue.request(TailorMade(legs, Enter("first", "", SIDE_BUY, 3, millionths(price))))
    venue.sell(3, price, series="TMC_HSI/001")
    assert venue.prices("TMC_HSI/001").volume == 3
    venue.bust(venue.last_trade)
    assert (venue.prices("TMC_HSI/001").last, venue.prices("TMC_HSI/001").volume) == (None, 0)
    after = venue.figures()
    assert after["BUY's usage"] == {}
    assert before.items() <= after.items()


def test_two_spreads_that_met_in_one_leg_both_forget_it(open_venue):
    venue = open_venue("FEM", series="FEMJ7", months=[MonthRun(3, [3, 4, 5])])
    venue.previous_close("100")
    venue.buy(2, "100", series="FEMH7"), venue.sell(2, "103", series="FEMK7")
    venue.buy(2, "1", "ONE", series="FEMH7/J7"), venue.buy(2, "2", "TWO", series="FEMJ7/K7")
    spreads = ("FEMH7/J7", "FEMJ7/K7")
    assert [venue.prices(each).volume for each in spreads] == [2, 2]
    venue.bust(venue.last_trade)
    assert [(venue.prices(each).last, venue.prices(each).volume) for each in spreads] == [
        (None, 0)
    ] * 2


def test_a_bust_is_planned_again_if_the_series_has_traded_since(open_venue):
    venue, error = slipped(open_venue)
    planned = acts.bust(venue.ledger, [error]).action
    venue.deal(1, "101")
    with refused("stale"):
        venue.staff(planned)


@pytest.mark.parametrize("at", ["16:29", "16:31", "17:30", "2027-03-16 10:00"])
def test_a_trade_under_rules_version_1_leaves_the_close_once_they_are_raised(open_venue, at):
    venue, error = slipped(open_venue, rules=1)
    venue.at(at).restart()
    venue.send(RaiseRules(2))
    venue.at(at if "-" in at else "17:30").bust(error)
    assert venue.close() == "100"
    # By the next day, nothing says which months had no price of their own.
    assert venue.close("FEMK7") == ("150" if "-" in at else "100")


def test_a_night_that_began_under_version_1_gets_its_band_back(open_venue):
    venue = open_venue("HSI", at="2027-03-15 16:29", series="HSIH7", rules=1)
    venue.deal(1, "24000")
    error = venue.at("2027-03-16 16:29").deal(1, "27000")
    venue.at("17:20").deal(1, "27100")
    venue.send(RaiseRules(2))
    venue.bust(error)
    assert (venue.close(), venue.limits()) == ("24000", ("22800", "25200"))


def test_rules_version_1_neither_acts_on_what_it_did_not_know_nor_logs_it(open_venue):
    venue, error = slipped(open_venue, rules=1)
    planned = acts.bust(venue.at("16:31").ledger, [error]).action.trades[0]
    venue.bust(error)
    before = Print(1, millionths("100"), planned.before.time_ms)
    assert venue.seen(Bust) == [Bust([BustedTrade(changed(planned.trade, product=""), before)])]
    assert not any(each.corrected for each in venue.seen(ClosingQuotation))


@pytest.mark.parametrize("when", ["2027-03-06 11:00", "2027-03-08 10:00"])
def test_a_venue_that_opens_on_a_saturday_can_bust_that_days_trade(open_venue, when):
    real, twin = (open_venue("SAMPLE", at="2027-03-06 10:00") for _ in range(2))
    for venue in (real, twin):
        venue.deal(1, "100")
    slip = real.deal(5, "101")
    for venue in (real, twin):
        venue.at(when).deal(2, "101")
    real.bust(slip)
    assert real.figures() == twin.figures()
    assert real.prices().volume == 3
