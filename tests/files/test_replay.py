import csv
import os
import pty
import subprocess
from pathlib import Path

import pytest

from praya import __version__, makers
from praya.engine import is_compiled
from tests.support.order_files import CONTRACTS, PRAYA, lines, praya

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = "time,firm,user,action,ref,series,side,qty,price,validity,text,delay,month\n"
NAMES = ["book", "makers", "orders", "prices", "rejects", "trades", "positions", "settlements"]


@pytest.fixture
def replay(tmp_path):
    """Each row starts with its time on 15 March 2027, unless it has a date."""

    def replay(*rows):
        dated = [row if row[4] == "-" else f"2027-03-15 {row}" for row in rows]
        (tmp_path / "day.csv").write_text(HEADER + "".join(f"{row}\n" for row in dated))
        contracts = tmp_path / "contracts.toml"
        contracts.write_text(CONTRACTS)
        done = praya(
            "replay", tmp_path / "day.csv", "--out", tmp_path / "out", "--contracts", contracts
        )
        assert done.exit_code == 0, done.output
        return lines(tmp_path / "out")

    return replay


def codes(result):
    return [(int(row[0]), row[3]) for row in csv.reader(result["rejects"])]


def test_the_first_trade_example(tmp_path):
    done = praya("replay", EXAMPLES / "first-trade.csv", "--out", tmp_path)
    assert done.output == f"Replayed 6 rows: 4 orders, 2 trades, 1 reject; see {tmp_path}\n"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "positions.csv": "firm,account,series,long,short,net\n"
        "AAA,house,FEMK7,0,10,-10\nBBB,house,FEMK7,0,15,-15\nCCC,house,FEMK7,25,0,25\n",
        "settlements.csv": "series,price,settlement_day\n",
        "trades.csv": "time,trade,series,price,qty,buy_firm,buy_ref,sell_firm,sell_ref,kind\n"
        "2027-03-15 09:31:00.000,1,FEMK7,98.55,15,CCC,bid-1,BBB,offer-2,book\n"
        "2027-03-15 09:31:00.000,2,FEMK7,98.60,10,CCC,bid-1,AAA,offer-1,book\n",
        "orders.csv": "firm,ref,series,side,price,qty,filled,status,reason\n"
        "AAA,offer-1,FEMK7,sell,98.60,16,10,open,\n"
        "BBB,offer-2,FEMK7,sell,98.55,15,15,filled,\n"
        "CCC,bid-1,FEMK7,buy,98.60,25,25,filled,\n"
        "CCC,bid-2,FEMK7,buy,98.50,5,0,open,\n",
        "rejects.csv": "line,firm,ref,code,message\n"
        '6,CCC,bid-2,off_tick,"price 98.505 is not a multiple of FEMK7\'s tick, 0.01"\n',
        "book.csv": "series,side,price,qty,firm,ref,bait\n"
        "FEMK7,buy,98.50,5,CCC,bid-2,no\n"
        "FEMK7,sell,98.60,6,AAA,offer-1,no\n",
        "makers.csv": ",".join(makers.COLUMNS) + "\n",
        "prices.csv": "series,bid,ask,last,open,high,low,volume,close,volatility,delta\n"
        "FEMK7,98.50,98.60,98.60,98.55,98.60,98.55,25,,,\n",
    }


def test_the_auction_example(tmp_path):
    praya("replay", EXAMPLES / "opening-auction.csv", "--out", tmp_path)
    assert lines(tmp_path)["trades"] == [
        "2027-03-15 09:15:00.000,1,HSIH7,23520,3,CCC,c1,BBB,b1,auction",
        "2027-03-15 09:15:00.000,2,HSIH7,23520,1,AAA,a1,BBB,b1,auction",
        "2027-03-15 09:15:00.000,3,HSIH7,23520,5,AAA,a1,BBB,b2,auction",
    ]


def test_the_typhoon_example(tmp_path):
    praya("replay", EXAMPLES / "typhoon.csv", "--out", tmp_path)
    assert codes(lines(tmp_path)) == [(5, "wrong_phase")]
    assert lines(tmp_path)["orders"][0] == "AAA,a1,FEMQ7,buy,102.00,10,4,inactive,session_end"


def test_a_file_with_no_rows_gives_files_with_no_rows(replay):
    assert replay() == {name: [] for name in NAMES}


def test_refusals_are_results_in_line_order(replay):
    result = replay(
        "10:00,A,,enter,r,FEMK7,buy,-1,98",
        "10:00,,,previous-close,,FEMK7,,,98.0000001",
        f"10:00,A,,enter,r,FEMK7,buy,{2**64 + 1},98",
        f"10:00,A,,enter,r,FEMK7,buy,{2**63 - 1},98",
        "10:00,A,,enter,r,FEMK7,buy,1,9223372036854.77",
        "10:00,A,,enter,r,FEMK7,buy,1,1e30",
        "10:00,,,suspend,,NOPE",
        "10:00,A,,cancel,r",
        f"10:00,A,,enter,{'r' * 60_000},FEMK7,buy,1,98",
    )
    expected = "bad_qty off_tick bad_qty bad_qty bad_price bad_price unknown_series unknown_order"
    assert codes(result) == list(enumerate([*expected.split(), "bad_ref"], 2))
    assert result["orders"] == []


def test_cancel_all_takes_a_users_orders_or_the_firms(replay):
    orders = [f"10:00,A,{user},enter,{user},FEMK7,buy,1,98" for user in ("ann", "bob")]
    assert replay(*orders, "10:01,A,ann,cancel-all")["book"] == ["FEMK7,buy,98.00,1,A,bob,no"]
    assert replay(*orders, "10:01,A,*,cancel-all")["book"] == []


@pytest.mark.parametrize(
    ("rows", "ending"),
    [
        (["10:01,A,,disconnect", "10:10:59,,,clock"], "open,"),
        (["10:01,A,,disconnect", "10:11,,,clock"], "inactive,disconnected"),
        (["10:01,A,,disconnect", "10:11,A,,amend,r,,,1"], "inactive,disconnected"),
        (["10:01,A,,disconnect,,,,,,,,0"], "inactive,disconnected"),
        (["10:01,A,,disconnect", "10:02,A,,connect", "10:11,,,clock"], "open,"),
        (["10:01,A,,disconnect", "10:02,A,,keep-orders", "10:11,,,clock"], "open,"),
        (["10:01,A,,inactivate,r", "10:02,A,,activate,r"], "open,"),
        (["10:01,,,suspend,,FEM"], "cancelled,suspended"),
        (["10:01,A,,staff-cancel,r"], "cancelled,on_behalf"),
        (["10:01,,,cancel-day-orders"], "cancelled,market_conditions"),
        (
            ["10:01,,,hours,,FEM,,,,,09:00-11:00 no-after-hours", "11:00,,,clock"],
            "cancelled,expired",
        ),
        (["2030-05-20 10:00,,,clock"], "cancelled,expired"),
    ],
)
def test_how_an_order_ends(replay, rows, ending):
    result = replay("10:00,A,,enter,r,FEMK7,buy,1,98", *rows)
    assert (result["orders"], result["rejects"]) == ([f"A,r,FEMK7,buy,98.00,1,0,{ending}"], [])


def test_a_month_that_staff_add_can_be_traded(replay):
    enter = "10:00,A,,enter,r,FEMZ8,buy,1,98"
    result = replay(enter, "10:00,,,add-month,,FEM,,,,,,,2028-12", enter)
    assert codes(result) == [(2, "unknown_series")]
    assert result["book"] == ["FEMZ8,buy,98.00,1,A,r,no"]


def test_a_ref_used_on_two_days_has_two_rows(replay):
    enter = "10:00,A,,enter,r,FEMK7,buy,1,98"
    assert replay(enter, f"2027-03-16 {enter}")["orders"] == [
        "A,r,FEMK7,buy,98.00,1,0,cancelled,expired",
        "A,r,FEMK7,buy,98.00,1,0,open,",
    ]


def test_text_is_never_a_formula_or_a_second_row(replay):
    result = replay(
        '10:00,@A,,enter,"=SUM(1,""2"")",FEMK7,buy,2,98',
        "10:00,+B,,enter,-1,FEMK7,sell,1,98",
        '10:00,C,,cancel,"a\n=1"',
    )
    assert result["trades"][0].endswith(""",'@A,"'=SUM(1,""2"")",'+B,'-1,book""")
    cells = [cell for name in NAMES for row in csv.reader(result[name]) for cell in row]
    assert result["positions"][0] == "'+B,house,FEMK7,0,1,-1"
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == ["-1"]
    assert len(result["rejects"]) == 1


def test_a_bad_row_late_in_a_file_writes_nothing_and_spoils_nothing(tmp_path):
    good = EXAMPLES / "first-trade.csv"
    bad = tmp_path / "bad.csv"
    bad.write_text(good.read_text() + "2027-03-15 10:00,A,enter,z,FEMK7,buy,ten,98,\n")
    done = praya("replay", bad, "--out", tmp_path / "new" / "out")
    assert (done.exit_code, done.stderr) == (
        2,
        f"praya: {bad}: line 8: qty 'ten' is not a number\n",
    )
    assert list(tmp_path.iterdir()) == [bad]

    praya("replay", good, "--out", tmp_path / "out")
    before = lines(tmp_path / "out")
    assert praya("replay", bad, "--out", tmp_path / "out").exit_code == 2
    assert lines(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("orders.csv --out .", "would overwrite"),
        ("orders.csv --out orders.csv/out", "is not a folder"),
        ("missing.csv --out out", "missing.csv: cannot be read"),
        (". --out out", "cannot be read"),
        ("orders.csv --out out --contracts missing.toml", "cannot read missing.toml"),
        ("orders.csv --out out --members members.toml", "cannot read members.toml"),
        ("orders.csv --out out --encoding klingon", "not an encoding"),
        ("orders.csv --out out --format lobster", "line 2: a LOBSTER message has"),
    ],
)
def test_bad_arguments(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    content = (EXAMPLES / "first-trade.csv").read_text()
    Path("orders.csv").write_text(content)
    done = praya("replay", *arguments.split())
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"orders.csv": content}


def test_a_column_that_is_left_out_is_mentioned(tmp_path):
    (tmp_path / "day.csv").write_text("time,action,desk,#valdity\n")
    done = praya("replay", tmp_path / "day.csv", "--out", tmp_path / "out")
    assert (done.exit_code, done.stderr.count("\n"), "'desk'" in done.stderr) == (0, 1, True)


def test_lobster_is_scored(tmp_path):
    (tmp_path / "flow.csv").write_text(
        "34200,1,1,10,1000000,1\n"
        "34200,1,2,10,1000000,1\n"
        "34201,2,1,4,1000000,1\n"
        "34202,4,1,2,1000000,1\n"  # Reproduced: the reduced order kept its place.
        "34203,4,2,5,1000000,1\n"  # Not: four come from the first order.
        "34204,3,1,4,1000000,1\n"
        "34205,3,99,1,1000000,1\n"
        "34206,1,3,1,1000050,1\n"
    )
    done = praya("replay", tmp_path / "flow.csv", "--format", "lobster", "--out", tmp_path / "out")
    assert done.output.splitlines()[1] == (
        "Reproduced 1 of 2 visible executions (50.00%); they made 3 trades for 7 shares; "
        "1 order resting"
    )
    result = lines(tmp_path / "out")
    assert result["trades"][0].endswith("09:30:02.000,1,SAMPLE,100.00,2,AAA,1,AAA,x4,book")
    assert codes(result) == [(8, "off_tick")]


def test_version():
    build = "compiled" if is_compiled() else "interpreted"
    assert praya("--version").output == f"praya {__version__} ({build})\n"


def test_a_pipe_is_read_and_a_closed_one_is_no_error_message(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*PRAYA, "replay", "-", "--out", tmp_path],
        input=(EXAMPLES / "first-trade.csv").read_bytes(),
        stdout=writer,
        stderr=subprocess.PIPE,
    )
    os.close(writer)
    assert (done.returncode != 0, done.stderr, len(lines(tmp_path)["trades"])) == (True, b"", 2)


@pytest.mark.slow
def test_a_long_file_shows_progress_and_stops_cleanly(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text(HEADER + "2027-03-15 10:00,A,,cancel,r\n" * 2_000_000)
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command = [*PRAYA, "replay", path, "--out", tmp_path / "out"]
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"Replaying" not in shown:
            shown += os.read(screen, 4096)
        process.terminate()
    os.close(screen)
    assert (process.returncode, list(tmp_path.iterdir())) == (143, [path])
