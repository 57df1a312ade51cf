"""The market does not open on a day that its calendar does not cover."""

import pytest

from praya.contracts.errors import ContractsError
from praya.contracts.file import parse_contracts
from praya.engine.schedule import calendar
from praya.v1.log_wire import RaiseRules
from praya.v1.market_wire import Hours, HoursChange
from tests.support import driver
from tests.support.driver import definition
from tests.support.market import Market, clause, refused
from tests.support.order_files import CONTRACTS, lines, praya

YEAR = "\n[years.2061]\nlunar_new_year = 2061-01-21\n"
HOLIDAYS = "\n[calendars.hong-kong]\nadd = [2061-01-21, 2061-12-26]\n"
SHUT = "The calendar has no holidays for 2061, so the market stays closed until staff load them."


def contracts(more=""):
    return parse_contracts((CONTRACTS + more).encode())


@clause(
    "Practice Trading calendar",
    reading="No product with trading hours opens in a year whose holidays are not loaded.",
)
@pytest.mark.parametrize("day", ["2061-12-26", "2061-03-01", "2014-12-25"])
def test_the_market_stays_closed_outside_the_calendar_and_says_why(day):
    market = Market(contracts=contracts(), at=f"{day} 10:00")
    with refused("wrong_phase", "closed"):
        market.buy(1, "100")
    assert market.messages() == [SHUT.replace("2061", day[:4])]


def test_the_last_year_is_traded_to_its_end():
    market = Market(contracts=contracts(), at="2060-12-31 10:00", series="FEMF1")
    market.trade("100")
    assert market.at("2061-01-04 10:00").phase() == "closed"
    with refused("bad_command", "no holidays for 2061"):
        market.staff(HoursChange("FEM", 20610104, [Hours(600, 720)]))


def test_notice_is_given_each_day_for_180_days():
    market = Market(contracts=contracts(), at="2060-07-04 10:00")
    assert (market.messages(), calendar.days_left(market.driver.engine.shard)) == ([], 181)
    notice = SHUT.replace("stays closed", "will not open in that year")
    assert market.at("2060-07-06 10:00").messages() == [notice] * 2


def test_a_product_that_never_closes_needs_no_calendar():
    market = Market("SAMPLE", at="2012-06-21 10:00")
    market.trade("100")
    assert market.messages() == []


def test_a_year_that_is_loaded_opens_the_next_day_with_its_holidays_and_eves():
    market = Market(contracts=contracts(), at="2061-01-18 10:00")
    market.staff(definition(contracts(YEAR + HOLIDAYS)))
    moments = ["18 11:00", "19 15:00", "20 15:00", "21 10:00", "24 10:00"]
    phases = [market.at(f"2061-01-{moment}").phase() for moment in moments]
    assert (phases, market.messages()) == (["closed", "open", "closed", "closed", "open"], [SHUT])


def test_raising_the_rules_closes_a_market_that_version_1_had_opened(monkeypatch):
    monkeypatch.setattr(driver, "RULES_VERSION", 1)
    market = Market(contracts=contracts(), at="2061-12-26 10:00")
    market.trade("100")
    market.send(RaiseRules(2))
    assert (market.phase(), market.messages()) == ("closed", [SHUT])


@pytest.mark.parametrize(
    ("more", "saying"),
    [
        (YEAR, "year 2061: calendar 'hong-kong' has no holidays in it"),
        (YEAR.replace("2061-01", "2062-01") + HOLIDAYS, "not in January or February 2061"),
        ("\n[years.2061]\n" + HOLIDAYS, "lunar_new_year: it is missing"),
        (YEAR.replace("2061", "2060"), "2060 is built in"),
        ("\n[years.next]\n", "'next' is not a year"),
        ('after_hours_holidays = "london"' + YEAR + HOLIDAYS, "calendar 'london' has no holidays"),
    ],
)
def test_half_a_year_is_refused(more, saying):
    with pytest.raises(ContractsError, match=saying):
        contracts(more)


def test_a_replay_stops_at_an_order_outside_the_calendar_until_the_year_is_given(tmp_path):
    orders, terms, out = tmp_path / "orders.csv", tmp_path / "contracts.toml", tmp_path / "out"
    orders.write_text(
        "time,firm,action,ref,series,side,qty,price\n"
        "2061-03-01 10:00,AAA,enter,a,FEMJ1,buy,1,100\n"
        "2061-03-01 10:00,BBB,enter,b,FEMJ1,sell,1,100\n"
    )
    terms.write_text(CONTRACTS)
    stopped = praya("replay", orders, "--out", out, "--contracts", terms)
    assert stopped.exit_code == 2
    assert "line 2: the calendar has no holidays for 2061" in stopped.stderr
    terms.write_text(CONTRACTS + YEAR + HOLIDAYS)
    assert praya("replay", orders, "--out", out, "--contracts", terms).exit_code == 0
    assert len(lines(out)["trades"]) == 1
