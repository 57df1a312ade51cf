"""A month's average has a value for each day on which one is due, and for no other."""

from datetime import date

import pytest

from praya.clearing.books import Books
from praya.client.staff import RefusedError
from praya.v1.clearing_entry_wire import ClearingEntry, IndexValue, IndexValues
from praya.v1.log_wire import RaiseRules
from praya.v1.postings_wire import Posting
from praya.v1.staff_wire import Define
from praya.wire.reject import RejectError
from tests.support.driver import few_contracts
from tests.support.market import clause, millionths
from tests.support.order_files import lines, praya
from tests.support.running import iron_ore_file

# March's 23 weekdays, of which the 10th and the 26th are holidays in Singapore.
WEEKDAYS = [day for day in (date(2027, 3, n) for n in range(1, 32)) if day.weekday() < 5]
VALUES = {day: "100.90" if day.day in (10, 26) else "100.77" for day in WEEKDAYS}
REFUSAL = "business days of the singapore calendar; leave out 2027-03-10, 2027-03-26(?!,| and)"


@pytest.fixture
def last_day(open_market):
    market = open_market("FEM", "FEQ", at="2027-03-31 10:00", series="FEMH7")
    market.deal(1, "100")
    return market


def log_unchecked(market):
    """As release 0.1.0 logged them."""
    values = [IndexValue(int(f"{day:%Y%m%d}"), millionths(each)) for day, each in VALUES.items()]
    market.staff(Posting("FEM", ClearingEntry(IndexValues("FEM", values)).to_bytes()))


@clause("Iron ore Final Settlement Price", reading="A value is due each Singapore business day.")
@pytest.mark.parametrize("product", ["FEM", "FEQ"])
def test_a_value_for_a_holiday_or_a_weekend_is_refused_by_its_date(last_day, product):
    values = {str(day): value for day, value in VALUES.items()}
    with pytest.raises(RejectError, match=REFUSAL):
        last_day.index(product, values)
    with pytest.raises(RejectError, match=r"leave out 2027-03-06$"):
        last_day.index(product, {"2027-03-05": "1", "2027-03-06": "1"})
    assert last_day.at("19:00").expiry("FEMH7").held_for.endswith("and 18 more")
    last_day.index(product, values | {"2027-03-10": "0", "2027-03-26": "0"})
    assert last_day.expiry("FEMH7").price == millionths("100.77")


def test_a_day_that_has_since_become_a_holiday_is_not_averaged(open_market):
    market = open_market("FEM", at="2027-03-30 10:00")
    values = {str(day): "100" for day in WEEKDAYS[:-1] if day.day not in (10, 26)}
    market.index("FEM", values | {"2027-03-17": "121"})
    contracts = few_contracts("FEM")
    [singapore] = [each for each in contracts.calendars if each.name == "singapore"]
    singapore.holidays = sorted([*singapore.holidays, 20270317])
    market.staff(Define(contracts, ["FEM"]))
    market.at("2027-03-31 19:00").index("FEM", {"2027-03-31": "100"})
    assert market.expiry("FEMH7").price == millionths("100")


@pytest.mark.parametrize(("raised", "price"), [(False, "100.78"), (True, "100.77")])
def test_values_in_an_old_log_count_only_in_a_price_found_under_version_1(
    first_rules, last_day, raised, price
):
    log_unchecked(last_day)
    if raised:
        last_day.send(RaiseRules(2))
    assert last_day.at("19:00").expiry("FEMH7").price == millionths(price)
    assert Books(last_day.ledger.db, 0).rules == 1 + raised


async def test_the_service_refuses_them_all_or_none(exchange):
    await exchange.cut(31)
    with pytest.raises(RefusedError, match=REFUSAL):
        await exchange.staff.post_index("FEM", VALUES, "as published")
    assert (await exchange.staff.index_values("FEM", 202703)).values == []


def test_an_order_file_has_those_rows_rejected(tmp_path):
    rows = [f"{day} 19:00,index,FEM,{value}\n" for day, value in VALUES.items()]
    (tmp_path / "march.csv").write_text("time,action,series,price\n" + "".join(rows))
    terms = iron_ore_file(tmp_path)
    praya("replay", tmp_path / "march.csv", "--out", tmp_path / "out", "--contracts", terms)
    files = lines(tmp_path / "out")
    assert [each.rstrip('"')[-10:] for each in files["rejects"]] == ["2027-03-10", "2027-03-26"]
    assert files["settlements"] == ["FEMH7,100.77,2027-04-02"]
