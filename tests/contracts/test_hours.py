from datetime import date

import pytest

from praya.contracts.catalogue import Catalogue, ContractsError
from praya.contracts.file import sample_contracts
from praya.v1.market_wire import AuctionMinutes, Hours, HoursChange
from tests.support.contracts import CHRISTMAS_EVE, lines, timetable, trading

clause = pytest.mark.clause
SATURDAY = date(2027, 3, 6)


@clause("Iron ore Trading Hours", "Iron ore Pre-Market Opening Period", "Metal 3.3")
@pytest.mark.parametrize("code", ["FEM", "FEQ"])
def test_iron_ore_has_two_sessions_and_no_auction(code):
    assert lines(timetable(code)) == [
        "06:00 closed morning",
        "08:30 pre_session morning",
        "09:00 open morning",
        "16:30 closed after_hours",
        "16:45 pre_session after_hours",
        "17:15 open after_hours",
        "01:00 closed over",
    ]


@clause("Metal 3.7.2")
@pytest.mark.parametrize("code", ["HSI", "MHI", "HHI", "MCH"])
def test_index_futures_have_an_auction_before_morning_and_afternoon(code):
    assert lines(timetable(code)) == [
        "06:00 closed morning",
        "08:45 pre_opening morning",
        "09:11 pre_open_allocation morning",
        "09:13 open_allocation morning",
        "09:15 open morning",
        "12:00 closed afternoon",
        "12:30 pre_opening afternoon",
        "12:56 pre_open_allocation afternoon",
        "12:58 open_allocation afternoon",
        "13:00 open afternoon",
        "16:30 closed after_hours",
        "16:45 pre_session after_hours",
        "17:15 open after_hours",
        "03:00 closed over",
    ]


@clause("Iron ore Trading Hours")
@pytest.mark.parametrize("eve", [date(2027, 2, 5), CHRISTMAS_EVE, date(2027, 12, 31)])
def test_the_three_eves_are_half_days(eve):
    assert trading("FEM", day=eve) == "09:00-12:30"
    assert trading("FEM", day=eve, expiring=True) == "09:00-12:30"
    assert trading("HSI", day=eve) == "09:15-12:30"


@clause("Iron ore Trading Hours on Last Trading Day")
@pytest.mark.parametrize(
    ("day", "hours"),
    [
        (date(2027, 3, 31), "09:00-16:30 17:15-18:30"),
        (date(2028, 12, 29), "09:00-12:30"),  # A Friday, and New Year's Day is the Monday.
        (date(2033, 1, 28), "09:00-12:30"),  # The same for the Lunar New Year.
    ],
)
def test_the_expiring_series_alone_stops_early(day, hours):
    assert trading("FEM", day=day, expiring=True) == hours
    assert trading("FEM", day=day) == "09:00-16:30 17:15-01:00"


@pytest.mark.parametrize(
    ("code", "day", "hours"),
    [
        ("HSI", date(2027, 3, 30), "09:15-12:00 13:00-16:00"),
        ("GDU", date(2027, 3, 15), "08:30-16:30"),
        ("HB3", date(2027, 3, 15), "08:30-11:00"),
        ("LUC", date(2027, 3, 15), "09:00-16:30 17:15-20:35"),
        ("LUC", date(2027, 4, 19), "09:00-16:30 17:15-19:35"),
        ("LRN", date(2027, 10, 18), "09:00-16:30 17:15-20:05"),
        ("LRN", date(2027, 11, 15), "09:00-16:30 17:15-21:05"),
    ],
)
def test_other_products_last_days(code, day, hours):
    assert trading(code, day=day, expiring=True) == hours


def test_index_futures_have_no_night_when_both_london_and_america_rest():
    assert trading("HSI", day=date(2027, 5, 31)) == "09:15-12:00 13:00-16:30"
    assert trading("HSI", day=date(2027, 5, 3)) == trading("HSI")
    assert trading("FEM", day=date(2027, 5, 31)) == trading("FEM")


@pytest.mark.parametrize("day", [SATURDAY, date(2027, 3, 26)])
def test_nothing_trades_on_a_weekend_or_holiday(day):
    assert lines(timetable("FEM", "typhoon on 09:00", day)) == ["06:00 closed over"]


def test_a_perpetual_is_always_open():
    sample = Catalogue(sample_contracts())
    periods = timetable("SAMPLE", "typhoon on 05:00", SATURDAY, catalogue=sample)
    assert lines(periods) == ["06:00 open morning"]
    with pytest.raises(ContractsError, match="always open"):
        timetable("SAMPLE", change=HoursChange(), catalogue=sample)


def test_a_change_keeps_what_it_leaves_out():
    late = HoursChange(day=[Hours(600, 960)])
    assert trading("FEM", change=late) == "10:00-16:00 17:15-01:00"
    assert trading("FEM", change=late, expiring=True) == "10:00-16:00 17:15-18:30"
    assert trading("FEM", change=HoursChange(no_after_hours=True)) == "09:00-16:30"
    assert trading("HB1", change=HoursChange(day=[Hours(720, 960)]), expiring=True) == ""


@clause("Metal 3.7.2")
def test_the_auctions_durations_can_be_changed():
    assert lines(timetable("HSI", change=HoursChange(auction=AuctionMinutes(10, 4, 1))))[1:5] == [
        "09:00 pre_opening morning",
        "09:10 pre_open_allocation morning",
        "09:14 open_allocation morning",
        "09:15 open morning",
    ]


def test_a_short_gap_is_all_pre_session():
    assert lines(timetable("FEM", change=HoursChange(after_hours=Hours(1000, 1200))))[3:5] == [
        "16:30 pre_session after_hours",
        "16:40 open after_hours",
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (HoursChange(day=[Hours(700, 600)]), "11:40-10:00 must open before it closes"),
        (HoursChange(day=[Hours(600, 1080)]), "17:15-03:00 must open after 18:00"),
        (HoursChange(day=[Hours(-(2**63), 2**63 - 1)]), "must open after 06:00"),
        (HoursChange(day=[Hours(600, 610)] * 3), "one part, or two"),
        (HoursChange(after_hours=Hours(1035, 1800)), "close before 06:00"),
        (HoursChange(after_hours=Hours(1035, 1200), no_after_hours=True), "called off"),
        (HoursChange(auction=AuctionMinutes(26, 0, 2)), "at least a minute"),
        (HoursChange(auction=AuctionMinutes(2**63 - 1, 2, 2)), "at most 90 minutes"),
        (HoursChange(auction=AuctionMinutes(60, 2, 2)), "does not fit before 13:00-16:30"),
    ],
)
@pytest.mark.parametrize("expiring", [False, True])
def test_a_bad_change_names_its_cause(change, cause, expiring):
    with pytest.raises(ContractsError, match=f"HSI's hours on 2027-03-01: .*{cause}"):
        timetable("HSI", change=change, expiring=expiring)


def test_a_holiday_has_no_hours_to_change():
    with pytest.raises(ContractsError, match="2027-03-06 is not a business day"):
        timetable("FEM", day=SATURDAY, change=HoursChange(day=[Hours(600, 960)]))
