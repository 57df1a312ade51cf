import gzip
from datetime import datetime

import pytest

from praya.files.errors import FileError
from praya.files.lobster import LobsterFile, lobster_requests
from praya.files.source import open_source
from praya.v1 import orders_wire as wire
from praya.wire.units import from_datetime

MESSAGES = """\
34200.0019,1,11,100,1002500,1
34200.5,2,11,30,1002500,1
34201,5,0,7,1002550,-1
34202,4,11,20,1002500,1
34203,2,11,10,1002500,1
34204,2,11,60,1002500,1
34205,3,12,5,1002600,-1
"""
FLOW = [
    wire.Enter("11", "SAMPLE", wire.SIDE_BUY, 100, 100_250_000, wire.VALIDITY_EXPIRY),
    wire.Amend("11", 70),
    wire.Enter("x4", "SAMPLE", wire.SIDE_SELL, 20, 100_250_000, wire.VALIDITY_FAK),
    wire.Amend("11", 60),
    wire.Cancel("11"),
    wire.Cancel("12"),
]


def flow(tmp_path, content):
    path = tmp_path / "messages.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [request.action for request in lobster_requests(path)]


@pytest.mark.parametrize(
    "content",
    [
        MESSAGES,
        gzip.compress(MESSAGES.encode()),
        MESSAGES.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        MESSAGES.replace("\n", ",null\r\n") + "\r\n",
    ],
    ids=["plain", "gzip", "semicolons", "seventh column"],
)
def test_messages_become_requests(tmp_path, content):
    assert flow(tmp_path, content) == FLOW


def test_naming_utf_8_still_allows_a_byte_order_mark(tmp_path):
    path = tmp_path / "messages.csv"
    path.write_text(MESSAGES, encoding="utf-8-sig")
    with open_source(path, "UTF8") as source:
        assert next(iter(LobsterFile(source))).ask.action == FLOW[0]


def test_a_header_is_skipped_and_counts_as_a_line(tmp_path):
    assert flow(tmp_path, "Time,Type,ID,Size,Price,Direction\n" + MESSAGES)[2].ref == "x5"


def test_the_date_comes_from_the_files_name(tmp_path):
    path = tmp_path / "ABC_2019-05-06_34200000_37800000_message_1.csv"
    path.write_text(MESSAGES)
    with open_source(path) as source:
        first = next(iter(LobsterFile(source)))
    assert first.time_ms == from_datetime(datetime(2019, 5, 6, 9, 30, 0, 1000))


def test_numbers_too_large_to_send_are_refused(tmp_path):
    voids = flow(tmp_path, f"1,1,1,{2**64},100,1\n1,1,2,1,{2**62},1\n1,2,1,-5,100,1\n")
    assert [void.code for void in voids] == ["bad_qty", "bad_price", "bad_qty"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,firm,action\n", "not a LOBSTER message file"),
        ("5859400,200,5853300,18\n", "line 1: a LOBSTER message has six cells"),
        (MESSAGES + "34100,1,1,1,100,1\n", "line 8: time '34100' is earlier"),
        ("90000,1,1,1,100,1\n", "seconds after midnight"),
        ("1,9,1,1,100,1\n", "type '9'"),
        ("1,1,1,1,585.33,1\n", "price '585.33' is not a whole number"),
        ("1;1;1;1.000;100;1\n", "size '1.000' could be 1 or 1000"),
        ("n/a,1,1,1,100,1\n" + MESSAGES, "line 1: time 'n/a' is not a number"),
        ("1,1,1,1,100,0\n", "neither 1 nor -1"),
    ],
)
def test_what_is_not_a_message_file(tmp_path, content, message):
    with pytest.raises(FileError, match=message):
        flow(tmp_path, content)
