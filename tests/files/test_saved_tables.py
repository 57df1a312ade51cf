"""Order and index files as people type them, and as other programs export them."""

from datetime import datetime

import pytest

from praya.files.errors import FileError
from praya.files.index_values import read_index_values
from praya.files.orders import OrderFile
from praya.files.source import InputFile
from praya.wire.units import from_datetime

HEADER = "time,firm,action,ref,series,side,qty,price,text\n"
ROW = "2027-03-15 09:30,AAA,enter,a1,FEMK7,buy,10,98.60,\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file.csv").write_text(text, encoding)
        return InputFile(tmp_path / "file.csv")

    return save


def orders(source):
    return [(it.firm, it.ref, it.ask.action.qty, it.ask.action.price) for it in OrderFile(source)]


@pytest.mark.parametrize(
    "text",
    [
        "firm,time,action,ref,series,side,qty,price\n"
        "#BBB,2027-03-15 09:30,enter,b1,FEMK7,sell,10,98.60\n"
        "AAA,2027-03-15 09:30,enter,a1,FEMK7,buy,10,98.60\n",
        "date," + HEADER + "# First, the bids\n" + ROW.replace("15 ", "15,"),
        HEADER.replace("qty,price", "Qty (lots),Price [US$/t]").replace("time", "Time (HKT)") + ROW,
        f"{HEADER}{'---,' * 8}:--\n{ROW}".replace(",", " | "),
        HEADER + ROW.replace("98.60", " $   98.60 "),
        HEADER + ROW.replace("98.60", "USD 98.60"),
        HEADER + ROW.replace("98.60", "98.60 CNH"),
        HEADER + ROW.replace("98.60", "\uffe598.60"),
    ],
    ids=range(8),
)
def test_other_ways_to_write_one_order(saved, text):
    assert orders(saved(text)) == [("AAA", "a1", 10, 98_600_000)]


@pytest.mark.parametrize("price", [" $(0.12)", "$ (0.12)", "-$0.12", "\N{EN DASH}0.12"])
def test_a_negative_price(saved, price):
    assert orders(saved(HEADER + ROW.replace("98.60", price)))[0][3] == -120_000


def test_a_ref_in_the_first_column_may_start_with_a_hash(saved):
    text = "ref,time,firm,action,series,side,qty,price\n#1,2027-03-15,A,enter,S,buy,1,2\n"
    assert orders(saved(text)) == [("A", "#1", 1, 2_000_000)]


@pytest.mark.parametrize("title", ["Time (UTC)", "Price (cents)"])
def test_a_unit_that_changes_a_columns_meaning_is_not_dropped(saved, title):
    with pytest.raises(FileError, match=title.split()[0].lower()):
        orders(saved(HEADER.replace(title.split()[0].lower(), title) + ROW))


@pytest.mark.parametrize("numbers", ["10,98,60", "10,23,500", "1,000,98.60"])
def test_a_number_that_a_comma_has_split_is_not_read_in_part(saved, numbers):
    with pytest.raises(FileError, match=r"line 3: .*more cells than the header.*quotation marks"):
        orders(saved(HEADER + ROW + ROW.replace("10,98.60", numbers)))


def test_a_comma_at_the_end_of_every_row_splits_no_number(saved):
    assert orders(saved(HEADER + ROW.replace("98.60,", "98,60,") * 2))[0][3] == 98_000_000


@pytest.mark.parametrize("day", ["15MAR2027", "15Mar27", "2027年3月15日 星期一"])
def test_dates(saved, day):
    [row] = OrderFile(saved(f"time,action\n{day} 09:30,clock\n"))
    assert row.time_ms == from_datetime(datetime(2027, 3, 15, 9, 30))


def test_hours_on_the_twelve_hour_clock_do_not_run_through_the_night(saved):
    def change(text):
        [row] = OrderFile(saved(f"time,action,series,text\n2027-03-15,hours,FEM,{text}\n"))
        return row.ask.action

    with pytest.raises(FileError, match=r"line 2: .*write 16:30, or 04:30"):
        change("9:00-4:30")
    assert change("9:00-04:30").day[0].close_minute == 28 * 60 + 30
    assert change("after-hours 17:15-1:00").after_hours.close_minute == 25 * 60


@pytest.mark.parametrize(
    "text",
    [
        "Date,Price (USD/dmt)\n2027-03-01,101.25\n",
        "Date,Open,Close,Adj Close\n2027-03-01 00:00:00-05:00,1,101.25,2\n",
        "date,value\n2027-03-01T00:00:00.000Z,101.25\n",
        "value,date\n# As published, to the cent\n101.25,2027-03-01\n",
    ],
    ids=range(4),
)
def test_an_index_as_it_is_exported(saved, text):
    [value] = read_index_values(saved(text))
    assert (value.date, value.value) == (20270301, 101_250_000)


def test_an_index_value_at_another_time_of_day_may_be_of_either_date(saved):
    with pytest.raises(FileError, match="has a time of day"):
        read_index_values(saved("date,value\n2027-02-28T16:00:00Z,101.25\n"))


def test_a_number_has_at_most_four_hundred_characters(saved):
    assert orders(saved(HEADER + ROW.replace("98.60", "98.6".ljust(400, "0"))))[0][3] == 98_600_000
    with pytest.raises(FileError, match="is not a number"):
        orders(saved(HEADER + ROW.replace("98.60", "98.6".ljust(401, "0"))))


def test_the_header_is_within_the_first_hundred_lines(saved):
    assert len(orders(saved("Title\n" * 99 + HEADER + ROW))) == 1
    with pytest.raises(FileError, match="in the first 100 lines"):
        orders(saved("Title\n" * 100 + HEADER + ROW))


@pytest.mark.parametrize(
    "time",
    [
        f"2027-03-15{' ' * 70}09:30",
        f"2027-03-15{' ' * 30_000}09:30",
        f"15 March 2027 09:30:00.{'0' * 80}",
        f"15 March 2027 1:30:00.{'0' * 80}Z",
        f"15 March 2027 5:30{' ' * 80}+04:00",
    ],
    ids=range(5),
)
def test_a_long_time_is_read_to_its_end(saved, time):
    [order] = OrderFile(saved(HEADER + ROW.replace("2027-03-15 09:30", time)))
    assert order.time_ms == from_datetime(datetime(2027, 3, 15, 9, 30))


@pytest.mark.parametrize("gap", [" " * 80, " " * 60_000, " " + "0" * 60_000], ids=range(3))
def test_what_ends_a_long_cell_is_not_dropped(saved, gap):
    with pytest.raises(FileError, match=r"line 2: time .* is not understood"):
        orders(saved(HEADER + ROW.replace("09:30", f"09:30{gap}or so")))
    with pytest.raises(FileError, match=r"line 2: date .* has a time of day"):
        read_index_values(saved(f"date,value\n2027-03-15{gap} 18:00,100\n"))


def test_a_long_title_is_not_taken_for_its_start(saved):
    with pytest.raises(FileError, match="no header was found"):
        read_index_values(saved(f"date,day,level{' ' * 64}of stocks\n2027-03-15,Monday,100\n"))
