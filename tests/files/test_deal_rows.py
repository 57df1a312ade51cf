"""How the rows of combinations, blocks and market makers are read."""

import pytest

from praya.files.errors import FileError
from praya.files.orders import OrderFile
from praya.files.source import open_source
from praya.v1 import orders_wire as wire
from praya.v1 import staff_wire as staff
from praya.v1.market_wire import Leg
from praya.wire.limits import BLOCK_SIDES_MAX, MASS_QUOTES_MAX

M = 1_000_000
BLOCK = {"action": "block", "ref": "r", "side": "buy", "qty": 50, "price": 9}
BLOCK |= {"counterparty": "B", "deal": "d"}
TAILOR_MADE = {"action": "tailor-made", "ref": "r", "side": "buy", "qty": 1, "price": -2}
QUOTE = {"action": "quote", "bid": 1, "ask": 2, "qty": 3}
MASS_QUOTE = QUOTE | {"action": "mass-quote"}


@pytest.fixture
def read(tmp_path):
    def read(*rows):
        rows = [{"time": "2027-03-15 12:00", "firm": "A", "series": "S"} | row for row in rows]
        names = list({name: None for row in rows for name in row})
        lines = [names, *([f'"{row.get(name, "")}"' for name in names] for row in rows)]
        (tmp_path / "day.csv").write_text("".join(",".join(line) + "\n" for line in lines))
        with open_source(tmp_path / "day.csv") as source:
            return list(OrderFile(source))

    return read


def requests(instructions):
    return [[row.line for row in instruction.rows()] for instruction in instructions]


@pytest.mark.parametrize(
    ("row", "action"),
    [
        (BLOCK, wire.Block("d", "B", [wire.BlockSide("r", "S", wire.SIDE_BUY, 50, 9 * M)])),
        (QUOTE | {"ask_qty": 4, "account": "mm2"}, wire.Quote("S", 3, M, 4, 2 * M, "mm2")),
        (QUOTE | {"bid": ""}, wire.Quote("S", 0, 0, 3, 2 * M)),
        ({"action": "quote", "Bid Price": "1,5", "Bid Size": 7}, wire.Quote("S", 7, 1_500_000)),
        ({"action": "cancel-quotes", "account": "mm"}, wire.CancelQuotes("S", "mm")),
        (
            {"action": "set-protection", "window": "2s", "max_volume": 9, "max_delta": 4},
            wire.SetProtection("S", "", 2000, 9, 4),
        ),
        ({"action": "reset-protection"}, wire.ResetProtection("S")),
        ({"action": "request-quote", "qty": 5}, wire.RequestQuote("S", 5)),
        ({"action": "register-maker"}, staff.RegisterMaker("A", "S", "mm")),
        ({"action": "revoke-maker", "account": "mm2"}, staff.RevokeMaker("A", "S", "mm2")),
        ({"action": "delete-tailor-made"}, staff.DeleteTailorMade("S")),
        ({"action": "limit-tailor-made", "qty": 0}, staff.LimitTailorMade("A", 0)),
        ({"action": "limit-tailor-made"}, staff.LimitTailorMade("A")),
        (
            BLOCK | {"action": "rule-block", "special_margin": "US$2,500.50"},
            staff.RuleBlock("A", "B", "d", "S", 9 * M, 2_500_500_000),
        ),
    ],
)
def test_a_row_gives_its_message(read, row, action):
    assert read(row)[0].ask.action == action


@pytest.mark.parametrize(
    "legs",
    [
        "buy FEMJ7, sell 2 FEMK7, buy FEMM7",
        "Buy 1 femj7 Sell 2x femk7 and  Buy 1 * femm7",
        "+FEMJ7 -2 FEMK7 +FEMM7",
        "+ FEMJ7; \u22122\u00d7FEMK7; +1 FEMM7;",
    ],
)
def test_legs_as_people_write_them(read, legs):
    assert read(TAILOR_MADE | {"legs": legs})[0].ask.action == wire.TailorMade(
        [Leg("FEMJ7", 1), Leg("FEMK7", -2), Leg("FEMM7", 1)],
        wire.Enter("r", "", wire.SIDE_BUY, 1, -2 * M),
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (TAILOR_MADE | {"legs": "buy FEMJ7, FEMK7"}, "not understood at 'FEMK7'"),
        (TAILOR_MADE | {"legs": "buy sell FEMK7"}, "not understood at 'BUY SELL"),
        (TAILOR_MADE | {"legs": "buy 1.5 FEMK7"}, "not understood"),
        (BLOCK | {"deal": ""}, "block needs deal"),
        (QUOTE | {"qty": ""}, "bid needs a size"),
        (QUOTE | {"ask": "", "ask_qty": 3}, "ask_qty has no ask"),
        (QUOTE | {"price": 1}, "leave side and price empty"),
        (QUOTE | {"bid": "1e30", "ask": "two"}, "ask 'two' is not a number"),
        (QUOTE | {"ask_qyt": 3}, "misspelling of ask_qty"),
    ],
)
def test_a_row_that_cannot_be_read_as_meant(read, row, message):
    with pytest.raises(FileError, match=message):
        read(row)


def test_a_file_without_quotes_may_have_columns_that_look_like_theirs(read):
    assert len(read(BLOCK | {"id": 1, "last price": 2, "task": 3})) == 1


@pytest.mark.parametrize(
    "other",
    [
        {"deal": "e"},
        {"counterparty": "C"},
        {"firm": "B"},
        {"user": "u"},
        MASS_QUOTE,
        {"time": "2027-03-15 12:01"},
        {"action": "enter"},
    ],
)
def test_only_one_users_sides_of_one_deal_at_one_time_are_one_request(read, other):
    last = other if other is MASS_QUOTE else BLOCK | other
    assert requests(read(BLOCK, BLOCK, last)) == [[2, 3], [4]]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([BLOCK, BLOCK | {"qty": 0.5}, BLOCK], "bad_qty"),
        ([BLOCK | {"price": "auction"}, BLOCK], "bad_price"),
        ([BLOCK] * (BLOCK_SIDES_MAX + 2), "bad_block"),
    ],
)
def test_no_part_of_a_deal_goes_without_the_rest(read, rows, code):
    (deal,) = read(*rows)
    assert (deal.ask.action.code, len(deal.rows())) == (code, len(rows))


def test_a_mass_quote_ends_at_a_repeated_series_a_spoilt_row_or_its_limit(read):
    rows = [MASS_QUOTE | {"series": f"S{number}"} for number in range(MASS_QUOTES_MAX + 1)]
    assert [len(lines) for lines in requests(read(*rows))] == [MASS_QUOTES_MAX, 1]
    spoilt = MASS_QUOTE | {"qty": 0.5}
    rows = [*rows[:2], rows[0], spoilt, spoilt, *rows[:2]]
    assert requests(read(*rows)) == [[2, 3], [4], [5], [6], [7, 8]]
