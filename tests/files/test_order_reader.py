import codecs
import gzip
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from praya.files.errors import FileError
from praya.files.orders import OrderFile
from praya.files.source import LINE_LENGTH_MAX, open_source
from praya.v1 import log_wire as log
from praya.v1 import market_wire as market
from praya.v1 import orders_wire as wire
from praya.v1 import staff_wire as staff
from praya.wire.units import from_datetime

CLEAN = (
    "time,firm,action,ref,series,side,qty,price,validity,after_hours\n"
    "2027-03-15 09:30:00,AAA,enter,a1,FEMK7,sell,10,98.60,2027-03-19,yes\n"
    "2027-03-15 13:30:05,AAA,cancel-all,,,,,,,\n"
)
NOON = "2027-03-15 12:00:00"
ENTER = {"action": "enter", "firm": "A", "ref": "r", "series": "S", "side": "buy"}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "day.csv"

    def read(content, encoding=None, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with open_source(path, encoding) as source:
            return list(OrderFile(source, **options))

    return read


def table(*rows, separator=","):
    rows = [{"time": NOON} | row for row in rows]
    names = list({name: None for row in rows for name in row})
    lines = [names, *([f'"{row.get(name, "")}"' for name in names] for row in rows)]
    return "".join(separator.join(line) + "\n" for line in lines)


def order(**cells):
    return ENTER | {"qty": "1", "price": "1"} | cells


def meaning(instructions):
    return [(it.time_ms, it.firm, it.user, it.ask) for it in instructions]


def test_a_clean_file(read):
    enter = wire.Enter(
        "a1", "FEMK7", wire.SIDE_SELL, 10, 98_600_000, wire.VALIDITY_DATE, 20270319, True
    )
    assert meaning(read(CLEAN)) == [
        (1805074200000, "AAA", "AAA", wire.Request(enter)),
        (1805088605000, "AAA", "AAA", wire.Request(wire.CancelAll())),
    ]


SAVED = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "tabs": CLEAN.replace(",", "\t"),
    "gzip": gzip.compress(CLEAN.encode("utf-8-sig")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "german": CLEAN.replace(",", ";").replace(".", ",").replace("2027-03-15", "15.03.2027"),
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "titles": 'Orders; "March\nExport time,15 March\n\n' + CLEAN,
    "comments": "# time,firm,action\n" + CLEAN + "# the end, at last\n",
    "fence": "```csv\n" + CLEAN + "```\n",
    "blank rows": CLEAN.replace("yes\n", "yes\n\n  \n,,,,,,,,,\n") + ",,\n",
    "joined files": CLEAN.replace("yes\n", "yes\n" + CLEAN.splitlines()[0] + "\n"),
    "capitals": CLEAN.upper().replace("A1", "a1"),
    "lower-case series": CLEAN.replace("FEMK7", "femk7"),
    "spaces": CLEAN.replace(",", " , ").replace("-all", " All").replace("_hours", " Hours"),
    "short rows": CLEAN.replace(",,,,,,,", ""),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "an index column": "".join(f"{n or ''},{it}" for n, it in enumerate(CLEAN.splitlines(True))),
    "other titles": CLEAN.replace("qty", "Quantity").replace("series", "Symbol"),
    "another column": CLEAN.replace("after_hours", "after_hours,desk").replace("yes", "yes,metal"),
    "date column": CLEAN.replace("time,", "date,time,").replace("-15 ", "-15,"),
    "spreadsheet values": CLEAN.replace(",10,", ",10.0,")
    .replace("yes", "TRUE")
    .replace("03-19", "03-19 00:00:00"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_means_the_same_however_it_was_saved(read, way):
    assert meaning(read(SAVED[way])) == meaning(read(CLEAN))


def test_lines_are_the_files_own(read):
    content = "Title\n\n" + table(order(text="two\nlines"), order())
    assert [it.line for it in read(content)] == [4, 6]


@pytest.mark.parametrize(
    ("text", "encoding", "line"),
    [
        ("Société Générale", "cp1252", 3),
        ("買入鐵礦石", "big5", 3),
        ("铁矿石订单", "gbk", 3),
        ("買入鐵礦石", "utf-16", 1),
    ],
)
def test_a_file_that_is_not_utf_8_needs_its_encoding_named(read, text, encoding, line):
    content = table(order(), order(text=text)).encode(encoding)
    with pytest.raises(FileError, match=rf"line {line}: this is not UTF-8.* --encoding"):
        read(content)
    assert read(content, encoding)[1].ask.action.text == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_its_mark_is_not_taken_for_utf_8(read, encoding):
    with pytest.raises(FileError, match=r"line 1: this is not UTF-8.* --encoding"):
        read(CLEAN.encode(encoding))
    assert meaning(read(CLEAN.encode(encoding), encoding)) == meaning(read(CLEAN))


@pytest.mark.parametrize(
    ("encoding", "message"), [("ascii", "line 2: this is not ascii"), ("hex", "not an encoding")]
)
def test_a_wrong_encoding(read, encoding, message):
    with pytest.raises(FileError, match=message):
        read(table(order(text="é")), encoding)


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-15T14:05:09",
        "2027-03-15 14:05:09.000999",
        "2027-03-15T06:05:09Z",
        "2027-03-15 01:05:09-05:00",
        "2027-03-15 06:05:09 UTC",
        "2027-03-15 14:05:09 HKT",
        "2027-03-15 15:05:09 GMT+9",
        "2027/3/15 14:05:09",
        "15/03/2027 14:05:09",
        "3/15/2027 2:05:09 PM",
        "3/15/27 14:05:09",
        "15.03.2027 14:05:09",
        "15-Mar-27 14:05:09",
        "15MAR27 15:05:09+09:00",
        "Monday, 15 March 2027 2:05:09 p.m.",
        "Mar 15th, 2027, 14:05:09",
        "20270315-14:05:09",
        "2027年3月15日 下午 02:05:09",
    ],
)
def test_times(read, text):
    [row] = read(table({"time": text, "action": "clock"}))
    assert row.time_ms == from_datetime(datetime(2027, 3, 15, 14, 5, 9))


def test_a_date_that_could_be_two_needs_an_option(read):
    def first(*rows, **options):
        return read(table(order(time="01/02/2027 12:00 AM"), *rows), **options)[0].time_ms

    with pytest.raises(FileError, match=r"line 2: .*2027-02-01 \(--dates dmy\) or 2027-01-02"):
        first()
    february, january = from_datetime(datetime(2027, 2, 1)), from_datetime(datetime(2027, 1, 2))
    assert first(dates="dmy") == february
    assert first(dates="mdy") == january
    with pytest.raises(FileError, match=r"line 2: .*could be"):
        first(order(validity="31/03/2027"))
    with pytest.raises(FileError, match=r"line 3: .*does not fit --dates dmy"):
        first(order(time="03/13/2027 09:00"), dates="dmy")


def test_dotted_dates_put_the_day_first(read):
    assert read(table(order(validity="01.04.2027")))[0].ask.action.date == 20270401
    with pytest.raises(FileError, match=r"line 3: .*does not start with its day; give --dates"):
        read(table(order(validity="01.04.2027"), order(validity="04.13.2027")))


@pytest.mark.parametrize(
    ("text", "day"), [("1 Sept 2027", 20270901), ("1-Jan-70", 20700101), ("20271101", 20271101)]
)
def test_dates_that_strptime_alone_gets_wrong(read, text, day):
    assert read(table(order(validity=text)))[0].ask.action.date == day


@pytest.mark.parametrize(
    "text", ["2027-04", "04/2027", "Apr 2027", "April-27", "202704", "2027年4月", "2027-04-30"]
)
def test_months(read, text):
    [row] = read(table({"action": "add-month", "series": "P", "month": text}))
    assert row.ask.action.month == 202704


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ("101,25", 101_250_000),
        ("24,000.50", 24_000_500_000),
        ("24.000,5", 24_000_500_000),
        ("24\xa0000", 24_000_000_000),
        ("1,234,567", 1_234_567_000_000),
        ("98.125", 98_125_000),
        ("0,125", 125_000),
        ("-.5", -500_000),
        ("($0.12)", -120_000),
        ("0,12-", -120_000),
        ("\u22122", -2_000_000),
        ("1.0125E+02", 101_250_000),
        ("US$101.25", 101_250_000),
        ("\uff11\uff10", 10_000_000),
        ("7.1234000000000", 7_123_400),
    ],
)
def test_prices(read, text, price):
    assert read(table(order(price=text)))[0].ask.action.price == price


def test_a_number_that_could_be_two_needs_an_option(read):
    def first(text, other="1", separator=",", **options):
        content = table(order(price=text), order(price=other), separator=separator)
        return read(content, **options)[0].ask.action.price

    with pytest.raises(FileError, match=r"line 2: price '1,234' could be 1234 or 1\.234; give"):
        first("1,234")
    with pytest.raises(FileError, match=r"could be 24 or 24000"):
        first("24.000", separator=";")
    assert first("1,234", decimal="point") == 1_234_000_000
    assert first("1,234", decimal="comma") == 1_234_000
    with pytest.raises(FileError, match=r"line 2: price '1,234' could be"):
        first("1,234", "99.5")
    with pytest.raises(FileError, match=r"line 3: .*'24.000' could be 24 or 24000; give"):
        first("24.000", "99,5")
    assert first("24.000", "99,5", decimal="comma") == 24_000_000_000
    with pytest.raises(FileError, match=r"line 3: .*does not fit --decimal point"):
        first("1", "99,5", decimal="point")


@pytest.mark.parametrize("mark", ".,")
def test_a_number_that_could_be_two_has_the_mark_of_those_above_it(read, mark):
    rows = order(price=f"98{mark}60"), order(price=f"98{mark}505")
    assert read(table(*rows, separator=";"))[1].ask.action.price == 98_505_000
    other = order(price="9,5" if mark == "." else "9.5")
    for mixed in (*rows, other), (other, *rows):
        with pytest.raises(FileError, match=r"line 4: .*'98.505' could be .*; give --decimal"):
            read(table(*mixed, separator=";"))


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ({"price": "1.0000001"}, "off_tick"),
        ({"price": "1." + "0" * 40 + "1"}, "off_tick"),
        ({"price": "1e-9999"}, "off_tick"),
        ({"price": "9223372036854.775808"}, "bad_price"),
        ({"price": "-1e9999"}, "bad_price"),
        ({"qty": str(2**64 + 1)}, "bad_qty"),
        ({"qty": "2.5"}, "bad_qty"),
        ({"action": "amend", "price": "auction"}, "bad_price"),
    ],
)
def test_a_value_that_no_message_can_carry_is_refused_not_wrapped(read, cells, code):
    void = read(table(order(**cells)))[0].ask.action
    assert (type(void), void.ref, void.code) == (wire.Void, "r", code)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("firm,action\n", "line 1: there is no time column"),
        ("1,2,3\n", "line 1: no header"),
        ("time,action,qty,Qty\n", "two qty columns"),
        ("time,action,valdity\n", "'valdity' looks like a misspelling of validity"),
        ("time,action,spm\n", "'spm' looks like a misspelling of smp"),
        ("time,action" + ",x" * 1000, "at most 1,000 columns"),
        (CLEAN.replace("98.60,2027-03-19", "98,60,2027-03-19"), "line 2: 'yes' is past"),
        (CLEAN.replace("a1", '"a1'), "line 2: a cell that starts with a quotation mark"),
        (CLEAN + "x" * (LINE_LENGTH_MAX + 1), "line 4: a line may have at most"),
        (CLEAN + "Total,,,,,,10\n", "line 4: time 'Total'"),
        (CLEAN + "#REF!,AAA,cancel,a1\n", "line 4: time '#REF!'"),
        (f"time,action\n{NOON},clock\n{CLEAN}", "line 3: 'action' is past"),
        (CLEAN + CLEAN.replace("qty,price", "price,qty"), "line 4: time 'time'"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (table(order(qty="ten")), "line 2: qty 'ten' is not a number"),
        (table(order(qty="2.5", price="NaN")), "price 'NaN' is not a number"),
        (table(order(price="1_0")), "not a number"),
        (table(order(price="(-1)")), "not a number"),
        (table(order(price="")), "enter needs price, and it is empty"),
        (table(ENTER), "enter needs qty, and there is no such column"),
        (table(order(action="cancle")), "did you mean cancel?"),
        (table(order(action="bust")), "bust needs trade"),
        (table(order(side="long")), "write buy or sell"),
        (table(order(validity="gtc")), "write day, fak, fok, expiry, or a date"),
        (table(order(validity="2027-02-30")), "validity '2027-02-30' is not understood"),
        (table(order(validity="2027-03-19 12:00")), "has a time of day"),
        (table(order(time="")), "time is empty"),
        (table(order(time="09:00")), "has no date"),
        (table(order(time="2027-03-15 25:00")), "is not understood"),
        (table(order(time="2027-03-15 13:00 PM")), "is not understood"),
        (table(order(time="2027111 09:00")), "is not understood"),
        (table(order(validity="2027-03-19T00:00Z")), "has a time of day"),
        (table(order(time="46461.375")), "spreadsheet's number"),
        (table(order(time="1970-01-01 08:00:00")), "outside the years"),
        (table(order(), order(time="2027-03-15 11:59")), "line 3: .* earlier than line 2's"),
        (table(order(), order(time="2072-03-15 12:00")), "over 3,660 days"),
        (table(order(user="*")), "enter takes one user"),
        (table(order(firm="A" * 65)), "at most 64"),
        (table({"action": "cancel-all", "firm": "A", "side": "buy"}), "by side"),
        (table({"action": "weather", "text": "typhoon"}), "then on or off"),
        (table({"action": "resume", "series": "S", "delay": "5"}), "30s or 5m"),
        (table({"action": "hours", "series": "S", "text": "09:00-12:00 ish"}), "'ish'"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_file_that_cannot_be_read_as_meant(read, content, message):
    with pytest.raises(FileError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("cells", "action"),
    [
        ({"action": "previous-close", "series": "S", "price": "2"}, staff.SetClose("S", 2_000_000)),
        ({"action": "smp", "firm": "A", "smp": "i", "text": "Revoke"}, staff.RevokeSmp("A", "i")),
        ({"action": "resume", "series": "S"}, staff.Resume("S")),
        ({"action": "resume", "series": "S", "delay": "2 min"}, staff.Resume("S", 120_000)),
        ({"action": "weather", "text": "Rainstorm OFF"}, staff.Signal(market.WEATHER_RAINSTORM)),
        ({"action": "keep-orders", "firm": "A", "user": "*"}, staff.KeepOrders("A")),
        ({"action": "add-month", "series": "P", "month": "Apr-28"}, staff.AddMonth("P", 202804)),
        (
            {"action": "add-strike", "series": "P", "month": "2027-04", "price": "9"},
            staff.AddStrike("P", 202704, 9_000_000),
        ),
        (
            {"action": "staff-cancel", "firm": "A", "ref": "r", "reason": "manifest error"},
            staff.CancelFor("A", "r", reason=wire.REASON_MANIFEST_ERROR),
        ),
        (
            {"action": "staff-amend", "firm": "A", "ref": "r", "qty": "3"},
            staff.AmendFor("A", wire.Amend("r", 3)),
        ),
        (
            {
                "action": "hours",
                "series": "P",
                "text": "9:30-12:00, 13:00-16:00 after-hours 17:15-01:00 auction 10/2/1",
            },
            market.HoursChange(
                "P",
                20270315,
                [market.Hours(570, 720), market.Hours(780, 960)],
                market.Hours(1035, 1500),
                auction=market.AuctionMinutes(10, 2, 1),
            ),
        ),
        (
            {"action": "hours", "series": "P", "text": "no-after-hours", "validity": "2027-03-16"},
            market.HoursChange("P", 20270316, no_after_hours=True),
        ),
    ],
)
def test_staff_rows(read, cells, action):
    assert read(table(cells))[0].ask.action == action


def test_a_users_choice_at_connection_holds_when_it_is_lost(read):
    connect = {"action": "connect", "firm": "A", "delay": "30s", "on_disconnect": "cancel"}
    rows = read(table(connect, {"action": "disconnect", "firm": "A"}))
    assert rows[1].ask == log.Presence("A", "A", log.CONNECTION_LOST, 30_000, True)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["time", "qty", "price", "validity", "month", "delay", "text", "ref"]),
    st.sampled_from(["enter", "amend", "add-strike", "resume", "hours", "weather"]),
    st.text("0123456789-/.,: eE+TZapmMar'²٣年\0", max_size=24),
)
def test_any_cell_gives_a_message_or_an_error_that_names_its_line(read, column, action, text):
    try:
        rows = read(
            table(order(action=action, month="2027-04", text="09:00-10:00") | {column: text})
        )
    except FileError as error:
        assert str(error).startswith("line 2: ")
    else:
        [row] = rows
        assert type(row.ask).from_bytes(row.ask.to_bytes()) == row.ask
