"""Replays of combinations, blocks and market makers."""

import csv
from pathlib import Path

import pytest

from praya.clearing.ledger import Ledger
from praya.contracts.file import sample_contracts
from praya.files.errors import FileError
from praya.files.instruction import Instruction
from praya.files.makers import Makers
from praya.files.outputs import open_outputs
from praya.files.replay import Replay
from praya.files.results import Results
from tests.support.order_files import CONTRACTS, lines, praya

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = "time,firm,action,series,account,qty,bid,ask\n"


def example(name, folder):
    done = praya("replay", EXAMPLES / name, "--out", folder)
    assert done.exit_code == 0, done.output
    return lines(folder)


def tape(result):
    return [row.split(",", 2)[2] for row in result["trades"]]


def codes(result):
    return [(int(row[0]), row[3]) for row in csv.reader(result["rejects"])]


@pytest.fixture
def replay(tmp_path):
    def replay(*rows, status=0):
        dated = [row if row[0].isdigit() else f"2027-03-15 10:00,{row}" for row in rows]
        (tmp_path / "day.csv").write_text(HEADER + "".join(f"{row}\n" for row in dated))
        (tmp_path / "contracts.toml").write_text(CONTRACTS)
        options = ["--out", tmp_path / "out", "--contracts", tmp_path / "contracts.toml"]
        done = praya("replay", tmp_path / "day.csv", *options)
        assert done.exit_code == status, done.output
        return done.stderr if status else lines(tmp_path / "out")

    return replay


def test_the_spread_example(tmp_path):
    result = example("calendar-spread.csv", tmp_path)
    assert sorted(tape(result)) == [
        "FEMJ7,99.00,2,EEE,unroll,CCC,roll,leg",
        "FEMJ7,99.00,3,AAA,april-bid,CCC,roll,implied",
        "FEMK7,98.50,2,CCC,roll,EEE,unroll,leg",
        "FEMK7,98.50,3,CCC,roll,DDD,hit,implied",
    ]
    assert "CCC,roll,FEMJ7/K7,buy,-0.50,8,5,open," in result["orders"]
    assert [row for row in result["book"] if ",roll," in row] == [
        "FEMJ7,sell,99.20,3,CCC,roll,yes",
        "FEMK7,buy,98.50,3,CCC,roll,yes",
        "FEMJ7/K7,buy,-0.50,3,CCC,roll,no",
    ]


def test_the_butterfly_example(tmp_path):
    result = example("butterfly.csv", tmp_path)
    assert tape(result) == [
        "FEMJ7,99.00,4,AAA,fly,BBB,other-side,leg",
        "FEMK7,98.50,8,BBB,other-side,AAA,fly,leg",
        "FEMM7,98.12,4,AAA,fly,BBB,other-side,leg",
    ]
    assert result["book"] == ["TMC_FEM/001,buy,0.12,6,AAA,fly,no"]


def test_the_block_example(tmp_path):
    result = example("block-trade.csv", tmp_path)
    assert tape(result) == [
        "FEMJ7,99.10,20,BBB,april,AAA,april,block",
        "FEMK7,98.55,60,AAA,may,BBB,may,block",
    ]
    assert [row.split(",")[7] for row in result["orders"][:4]] == ["filled"] * 4
    assert result["orders"][4:] == ["CCC,alone,FEMK7,buy,98.50,50,0,cancelled,lapsed"]


def test_the_market_maker_example(tmp_path):
    result = example("market-maker.csv", tmp_path)
    assert codes(result) == [(9, "protected")]
    assert sum(row.endswith("cancelled,protection") for row in result["orders"]) == 4
    assert result["book"] == [
        "FEMJ7,buy,99.00,20,AAA,quote:mm:FEMJ7:bid,no",
        "FEMJ7,sell,99.10,20,AAA,quote:mm:FEMJ7:ask,no",
    ]
    # Three months for 50:05, of which two were quoted for 30:02.
    assert result["makers"] == ["2027-03-15,AAA,mm,FEM,9015,3604,39.97,70.00,0,0,1,,70.00,no"]


def test_a_firm_that_quotes_is_registered_unless_the_file_sees_to_that(replay):
    result = replay(
        "A,quote,FEMK7,,1,98",
        "A,quote,FEMK7,mm2,1,97",
        "A,quote,FEMK7,client,1,96",
        "A,quote,NOPE,,1,96",
        "B,register-maker,FEM,desk",
        "B,quote,FEMK7,,1,95",
        "B,revoke-maker,FEM,desk",
        "B,quote,FEMK7,,1,94",
        "2027-03-16 10:00,A,quote,FEMK7,,1,93",
    )
    assert codes(result) == [(4, "not_a_maker"), (5, "unknown_series"), (9, "not_a_maker")]
    accounts = [row.split(":")[1] for row in result["orders"]]
    assert accounts == ["mm", "mm2", "desk", "mm"]
    assert [row[8:].split(",FEM,")[0] for row in result["makers"]] == [
        *("15,A,mm", "15,A,mm2", "15,B,desk"),
        *("16,A,mm", "16,A,mm2"),
    ]


def test_a_mass_quotes_refusals_name_their_own_lines(replay):
    result = replay(
        "A,mass-quote,FEMJ7,,1,99,98",
        "A,mass-quote,FEMK7,,1,98,99",
        "A,mass-quote,FEMM7,,1,98.001,99",
    )
    assert codes(result) == [(2, "crossed_quote"), (4, "off_tick")]
    assert [row.split(",")[0] for row in result["book"]] == ["FEMK7", "FEMK7"]


def test_a_command_that_the_engine_refuses_ends_the_replay():
    contracts = sample_contracts()
    with open_outputs(None, [], []) as outputs:
        run = Replay(contracts, Results(outputs), Makers(outputs, contracts), Ledger(None, 1))
        # No file can give this time, which is past any that the engine takes.
        with pytest.raises(FileError, match=r"line 7: the engine cannot go on.*bad_command"):
            run.run([Instruction(7, 2**62, "", "", "", None)], lambda: None)
