"""The contracts file's limits, as the manual gives them."""

from datetime import date, timedelta

import pytest

from praya.contracts.errors import ContractsError
from praya.contracts.file import parse_contracts

ONE = '[products.P]\nkind = "perpetual"\ntick = 1\n'
DATED = 'tick = 1\nmonths = 1\nlast_trading_day = { day = "third friday" }\nhours = "10:00-15:00"\n'
RATIOS = [(a, b) for a in range(1, 11) for b in range(1, 11)]
SHAPES = [f'"+1 future M1, -{a} future M2, +{b} future M3"' for a, b in RATIOS]
SHAPES.append('"+1 future M1, -1 future M2"')


def each(count, line):
    return "".join(line.format(n) + "\n" for n in range(count))


def strikes(code, count):
    return f'[products.{code}]\nkind = "option"\n{DATED}strikes = {{from=1, to={count}, step=1}}\n'


FILES = {
    "products": lambda n: each(n, '[products.P{}X]\nkind = "perpetual"\ntick = 1'),
    "series": lambda n: "".join(strikes(code, 5000) for code in "ABCDE") + ONE * (n - 50_000),
    "strikes": lambda n: strikes("A", n),
    "calendars": lambda n: ONE + each(n, "[calendars.c{}]"),
    "strategies": lambda n: (
        ONE + "[strategies]\n" + "".join(f"s{at} = {SHAPES[at]}\n" for at in range(n))
    ),
    "shapes": lambda n: ONE + f"[strategies]\ns = [{', '.join(SHAPES[:n])}]",
    "brackets": lambda n: (
        f"[products.P]\n{DATED}"
        + each(n, "[[products.P.obligations.brackets]]\ncount = 1\nspread_ticks = 1")
    ),
    "code": lambda n: ONE.replace("P", "P-".ljust(n, "X")),
    "root": lambda n: ONE + f'root = "{"R" * n}"',
    "name": lambda n: ONE + f'name = "{"n" * n}"',
    "line": lambda n: ONE + "#" * n,
    "file": lambda n: ONE.ljust(n, "\n"),
}


@pytest.mark.parametrize(
    ("what", "most", "saying"),
    [
        ("products", 500, "1 to 500"),
        ("series", 50_000, "the limit is 50,000"),
        ("strikes", 5000, "10,002 series; the limit is 10,000"),
        ("calendars", 20, "at most 20"),
        ("strategies", 100, "at most 100"),
        ("shapes", 8, "1 to 8 shapes"),
        ("brackets", 12, "between 1 and 12"),
        ("code", 16, "then up to 15"),
        ("root", 12, "then up to 11"),
        ("name", 100, "at most 100 characters"),
        ("line", 1000, "longer than 1000"),
        ("file", 512 * 1024, "at most 512 KiB"),
    ],
)
def test_a_file_may_reach_a_limit_and_not_pass_it(what, most, saying):
    assert parse_contracts(FILES[what](most).encode()).products
    with pytest.raises(ContractsError, match=saying):
        parse_contracts(FILES[what](most + 1).encode())


def test_contracts_must_fit_in_the_log():
    weeks = [date(2100, 1, 4) + timedelta(weeks=n) for n in range(20_000)]
    holidays = "".join(f"{day:%Y%m%d},\n" for day in weeks)
    products = each(500, f'[products.P{{}}X]\nlike = "P"\nname = "{"n" * 100}"').split("\n", 3)[3]
    wordy = f'contract_size = "{"鐵" * 100}"\n'
    with pytest.raises(ContractsError, match="they pass 256 KiB"):
        parse_contracts(f"{ONE}{wordy}{products}[eves]\nadd = [{holidays}]".encode())
