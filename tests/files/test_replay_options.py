"""Replays in which options are priced."""

import csv

import pytest

from tests.support.options import assert_no_arbitrage
from tests.support.order_files import praya

CONTRACTS = """
[position_limits]
index = { all_months = 10 }

[products.HSI]
tick = 1
multiplier = 50
months = 2
last_trading_day = { day = "last business day", days_before = 1 }
hours = "09:15-16:30"
after_hours = "17:15-03:00"
position_limit = "index"

[products.HSI-O]
like = "HSI"
kind = "option"
strikes = [{ from = 22_000, to = 26_000, step = 200 }]
closing_minutes = 15
volatility = "20%"
"""
CALL = "HSI24000C7"


def trade(time, series, price):
    return [
        f"2027-03-{time},{firm},enter,{series}{price},{series},{side},1,{price},"
        for firm, side in (("AAA", "buy"), ("BBB", "sell"))
    ]


@pytest.fixture
def replay(tmp_path):
    def replay(*rows, contracts=CONTRACTS):
        header = "time,firm,action,ref,series,side,qty,price,text"
        (tmp_path / "day.csv").write_text("\n".join([header, *rows, ""]))
        (tmp_path / "contracts.toml").write_text(contracts)
        options = ["--out", tmp_path / "out", "--contracts", tmp_path / "contracts.toml"]
        return praya("replay", tmp_path / "day.csv", *options)

    return replay


def table(folder, name):
    return list(csv.DictReader((folder / "out" / name).read_text().splitlines()))


def figures(folder):
    rows = table(folder, "prices.csv")
    return {row["series"]: (row["close"], row["volatility"][:5], row["delta"]) for row in rows}


def test_every_option_has_a_close_a_volatility_and_a_delta(replay, tmp_path):
    day = [*trade("01 16:29", "HSIH7", 24000), *trade("01 16:29", CALL, 675)]
    assert replay(*day, "2027-03-01 16:30,,clock,,,,,,").exit_code == 0
    found = figures(tmp_path)
    assert found["HSIH7"] == ("24000", "", "")
    assert found[CALL] == ("675", "0.250", "0.5141")
    assert found["HSI24000O7"] == ("675", "0.250", "-0.4859")
    for letter in "CDOP":
        closes = {k: int(found[f"HSI{k}{letter}7"][0]) for k in range(22_000, 26_001, 200)}
        assert_no_arbitrage(letter in "CD", 24000, closes)


@pytest.mark.parametrize(
    ("first", "time"),
    [
        (["2027-03-01 09:00,,previous-close,,HSIH7,,,24000,"], "01 10:00"),
        (trade("01 10:00", "HSIH7", 24000), "01 17:15"),
        (trade("01 10:00", "HSIH7", 24000), "04 10:00"),
    ],
)
def test_the_next_order_is_counted_by_its_delta(replay, tmp_path, first, time):
    orders = [f"2027-03-{time},CCC,enter,c{qty},{CALL},buy,{qty},9," for qty in (19, 1)]
    assert replay(*first, *orders).exit_code == 0
    rejects = table(tmp_path, "rejects.csv")
    assert [(row["ref"], row["code"]) for row in rejects] == [("c1", "position_limit")]


def test_a_negative_volatility_is_refused(replay, tmp_path):
    done = replay("2027-03-01 09:00,,clock,,,,,,", contracts=CONTRACTS.replace("20%", "-20%"))
    assert done.exit_code == 2
    assert "product HSI-O, volatility: " in done.stderr
    assert "is not above 0" in done.stderr
    assert not (tmp_path / "out").exists()
