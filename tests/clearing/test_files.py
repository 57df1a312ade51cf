"""Clearing in order files, and files of index values."""

import pytest

from praya.files.errors import FileError
from praya.files.index_values import read_index_values
from praya.files.source import InputFile
from tests.support.order_files import CONTRACTS, lines, praya

HEADER = "time,firm,action,ref,series,side,qty,price,account,trade,counterparty\n"
TRADES = """\
2027-03-31 09:00,OLD,position,,FEMJ7,sell,7,,=c1
2027-03-31 09:01,AAA,enter,a1,FEMH7,sell,4,100
2027-03-31 09:01,BBB,enter,b1,FEMH7,buy,4,100
2027-03-31 09:02,AAA,enter,a2,FEMJ7,sell,5,100
2027-03-31 09:02,BBB,enter,b2,FEMJ7,buy,3,100
2027-03-31 09:02,BBB,enter,b3,FEMJ7,buy,2,100
"""


def replay(tmp_path, rows):
    (tmp_path / "terms.toml").write_text(CONTRACTS)
    (tmp_path / "day.csv").write_text(HEADER + TRADES + rows)
    out = tmp_path / "out"
    result = praya(
        "replay", tmp_path / "day.csv", "--out", out, "--contracts", tmp_path / "terms.toml"
    )
    assert result.exit_code == 0, result.output
    return lines(out), result.stderr


def test_a_replay_gives_up_corrects_busts_and_settles(tmp_path):
    files, notes = replay(
        tmp_path,
        """\
2027-03-31 10:00,BBB,give-up,,,,,,,2,CCC
2027-03-31 10:00,CCC,take-up,,,,,,x,T0-2
2027-03-31 10:00,AAA,correct,,,,,,mm,2
2027-03-31 10:00,,bust,,,,,,,3
2027-03-31 10:00,,bust,,,,,,,9
2027-03-31 19:00,,index,,FEM,,,101.255
2027-04-01 09:00,,clock
""",
    )
    assert files["positions"] == [
        "AAA,mm,FEMJ7,0,3,-3",
        "CCC,x,FEMJ7,3,0,3",
        "OLD,'=c1,FEMJ7,0,7,-7",
    ]
    assert files["settlements"] == ["FEMH7,101.26,2027-04-01"]
    assert (files["rejects"], notes) == (["12,,,unknown_trade,there is no trade T0-9"], "")


def test_a_held_settlement_is_noted_and_staff_can_set_its_price(tmp_path):
    files, notes = replay(tmp_path, "2027-04-02 09:00,,clock\n")
    assert "FEMH7 is held for FEM's index of 2027-03-31" in notes
    assert (files["settlements"], files["positions"][0]) == ([], "AAA,house,FEMH7,0,4,-4")
    files, _ = replay(tmp_path, "2027-04-02 09:00,,final-price,,FEMH7,,,99\n")
    assert files["settlements"] == ["FEMH7,99.00,2027-04-02"]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "index.csv").write_text(text, encoding)
    return [
        (each.date, each.value) for each in read_index_values(InputFile(tmp_path / "index.csv"))
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("date,value\n2027-03-01,101.25\n2027-03-15,none\n", "utf-8"),
        ("TSI 62% Fe\n\nPrice;DAY\nNone;15.03.2027\n101,25;01.03.2027\n;\n", "utf-8-sig"),
        ("Date\tIndex\r\n1-Mar-27\t$101.25\r\n3/15/2027\tnone\r\n2027/3/1\t101.250\r\n", "utf-8"),
    ],
)
def test_index_values_are_read_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [(20270301, 101_250_000), (20270315, 0)]


@pytest.mark.parametrize(
    ("rows", "saying"),
    [
        ("", "no values"),
        ("2027-03-01,\n", "line 2: value '' is not above 0"),
        ("2027-03-01,1\n2027-03-01,2\n", "line 3: 2027-03-01 has another value on line 2"),
        ("Average,101\n", "date 'Average' is not understood"),
        ("01/03/2027,101\n", "say which"),
        ("2027-03-01,1\n" * 5001, "at most 5,000"),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_be_read_as_meant_is_refused(tmp_path, rows, saying):
    with pytest.raises(FileError, match=saying):
        read(tmp_path, "date,value\n" + rows)
