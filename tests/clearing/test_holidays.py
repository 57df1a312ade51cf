"""A night's trades clear on the next business day, even if the calendar changes overnight."""

import pytest

from praya.clearing import deal_file
from praya.clearing.receiver import Receiver
from praya.v1.staff_wire import Define
from tests.clearing.test_changes import stream, write_files
from tests.clearing.test_trade_lists import check_adds_up
from tests.support.clearing import number
from tests.support.driver import few_contracts


def with_holidays(*days):
    contracts = few_contracts("FEM")
    [hong_kong] = [each for each in contracts.calendars if each.name == "hong-kong"]
    hong_kong.holidays = sorted([*hong_kong.holidays, *days])
    return contracts


@pytest.mark.parametrize(
    ("was", "now", "day"), [([], [20270302], "2027-03-03"), ([20270302], [], "2027-03-02")]
)
def test_they_are_in_that_days_file_list_and_statement(open_market, tmp_path, was, now, day):
    market = open_market(contracts=with_holidays(*was), series="FEMJ7")
    market.end_day(FEMJ7="100")
    market.at("20:00")
    kept, corrected, busted, busted_late = (market.deal(qty, "100") for qty in (1, 2, 4, 8))
    market.move("correct", "BUY", corrected, account="c1")
    market.staff(Define(with_holidays(*now), ["FEM"]))
    early = stream(market.ledger)
    market.at(f"{day} 10:00").bust(busted)
    market.end_day()
    assert market.lines("SELL", "fees") == ["-11.00"]
    market.bust(busted_late)
    market.end_day("2027-03-04")

    ledger, marks = market.ledger, {}
    for each in ledger.days():
        check_adds_up(ledger, "BUY", each, marks)
    assert {each.clearing_date for each in market.cleared(day=day)} == {number(day)}
    filed = {
        (each.date, each.version): [(deal.trade, deal.version) for deal in page]
        for each in deal_file.editions(ledger)
        for page in deal_file.standing_deals(ledger, each)
    }
    assert filed == {
        (number(day), 1): [(kept, 1), (corrected, 2), (busted_late, 1)],
        (number(day), 2): [(kept, 1), (corrected, 2)],
    }
    with Receiver(tmp_path / "received.sqlite") as receiver:
        receiver.store(early)
        receiver.store(stream(ledger))
        assert {receiver.reconcile(tmp_path / name) for name in write_files(ledger, tmp_path)} == {
            ""
        }
