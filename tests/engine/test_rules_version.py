import pytest

from praya.engine import RULES_VERSION, restore, save
from praya.engine.commands.offers import offer
from praya.v1.log_wire import Begin, RaiseRules, Refused
from praya.v1.orders_wire import (
    SIDE_BUY,
    Amend,
    Enter,
    Expected,
    Rejection,
    ReportRun,
    Reports,
    Request,
    Requests,
)
from tests.support.driver import Driver, few_contracts, ms, only, opening, submission

ODD = "\U0001fae8"


@pytest.fixture
def driver():
    driver = Driver()
    _, *rest = opening(few_contracts("FEM"), ms("2027-03-01 10:00"))
    assert not only(RaiseRules, driver.send(Begin(0, 1), *rest))
    return driver


def logged_rejection(driver, stream):
    events = driver.send(submission("AAA", "ann", stream, 1, Enter("r", ODD, SIDE_BUY, 1, 1)))
    (run,) = only(ReportRun, events)
    return Reports.from_bytes(run.reports).reports[0].rejection


def test_a_new_log_says_that_it_has_the_newest_rules():
    assert only(RaiseRules, Driver().send(Begin(0, RULES_VERSION))) == [RaiseRules(RULES_VERSION)]


def test_a_refusal_is_a_sentence_until_the_rules_are_raised_and_then_a_cause(driver):
    sentence = r"no series '\U0001fae8' is listed"
    assert logged_rejection(driver, 1) == Rejection("unknown_series", sentence)
    assert only(RaiseRules, driver.apply(offer(2))) == [RaiseRules(2)]
    cause = Rejection("unknown_series", "", "unknown_series", [ODD])
    assert logged_rejection(driver, 2) == cause
    assert logged_rejection(Driver(restore(save(driver.engine))), 3) == cause


def test_what_a_request_expects_of_its_order_counts_once_the_rules_are_raised(driver):
    def amend(stream):
        sent = submission("AAA", "ann", stream, 1)
        request = Request(Amend("a", stream), Expected(series="FEMJ7"))
        sent.requests = Requests([request]).to_bytes()
        (run,) = only(ReportRun, driver.send(sent))
        return Reports.from_bytes(run.reports).reports[0]

    driver.send(submission("AAA", "ann", 1, 1, Enter("a", "FEMH7", SIDE_BUY, 1, 100_000_000)))
    assert amend(2).qty == 2
    driver.apply(offer(2))
    assert amend(3).rejection == Rejection("unknown_order", "", "other_order", ["a", "series"])


def test_the_rules_never_go_back(driver):
    driver.apply(offer(2))
    assert driver.send(RaiseRules(1)) == driver.apply(offer(2)) == []
    assert driver.engine.shard.rules == 2


def test_an_offer_that_this_release_cannot_take_is_refused_and_changes_nothing(driver):
    (refused,) = only(Refused, driver.apply(offer(RULES_VERSION + 1)))
    assert (refused.rejection.code, driver.engine.shard.rules) == ("late", 1)
