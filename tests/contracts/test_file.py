import re
from datetime import date
from pathlib import Path

import pytest

from praya.contracts.catalogue import Catalogue, ContractsError
from praya.contracts.file import SHIPPED, load_contracts, parse_contracts, sample_contracts
from praya.contracts.terms import terms
from praya.contracts.toml import FILE_BYTES_MAX
from tests.support.contracts import CATALOGUE, CHRISTMAS_EVE, MONDAY, shipped_with, trading

DOC = (Path(__file__).parents[2] / "docs/reference/contracts.md").read_text()
COFFEE = """
[products.COF]
tick = 0.05
months = 3
last_trading_day = { day = "third friday" }
hours = "10:00-15:00"
"""


def parse(text):
    return parse_contracts(text.encode())


def test_a_new_product_needs_four_keys():
    catalogue = Catalogue(parse(COFFEE))
    coffee = catalogue.products["COF"]
    (series,) = catalogue.series(coffee, catalogue.months(coffee, MONDAY)[0])
    assert (series.name, series.last_trading_day, coffee.tick) == ("COFH7", 20270319, 50_000)
    assert trading("COF", catalogue=catalogue) == "10:00-15:00"
    assert trading("COF", day=CHRISTMAS_EVE, catalogue=catalogue) == "10:00-12:30"


def test_the_manuals_example_loads_and_it_names_every_key():
    example = "".join(re.findall(r"```toml\n(.*?)```", DOC, re.DOTALL))
    assert [product.code for product in parse(example).products] == ["COF", "COF-O"]
    for product in CATALOGUE.products.values():
        shown = terms(CATALOGUE.contracts, product)
        assert set(product.assumed) <= set(shown)
        assert [key for key in shown if f"`{key}`" not in DOC] == []


def test_the_sample_is_one_series_that_never_expires():
    catalogue = Catalogue(sample_contracts())
    (product,) = catalogue.products.values()
    (month,) = catalogue.months(product, date(2012, 6, 21))
    (series,) = catalogue.series(product, month)
    assert (series.name, series.last_trading_day, product.tick) == ("SAMPLE", 0, 10_000)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending):
    assert parse_contracts(COFFEE.replace("\n", ending).encode(encoding)) == parse(COFFEE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("products.COF", "Products.cof"),
        ("tick = 0.05", 'TICK = " 0.050 "'),
        ("0.05", "5e-2"),
        ("months = 3", 'months = [{ Count = "3" }]'),
        ("last_trading_day", "Last-Trading-Day"),
        ("third friday", "Third  FRIDAY"),
        ('"10:00-15:00"', '["10:00 \N{EN DASH} 15:00"]'),
        ("months = 3", 'months = 3\nmax_order_qty = "1,000"\nlisted = "Yes"'),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert parse(COFFEE.replace(old, new)) == parse(COFFEE)


def test_a_price_never_passes_through_a_float():
    with pytest.raises(ContractsError, match="more than 6 decimals"):
        parse(COFFEE.replace("0.05", "0.05000000000000000000000000000000001"))
    assert parse(COFFEE.replace("0.05", "0.000029")).products[0].tick == 29


def test_like_passes_on_assumed_marks_only_with_their_values():
    assert "tick" in CATALOGUE.products["LUN"].assumed
    assert "tick" not in CATALOGUE.products["LRN"].assumed
    assert "position_limit" in CATALOGUE.products["LRN"].assumed


def test_holidays_and_eves_can_be_corrected():
    changed = shipped_with("add = []\nremove = []", 'add = ["2027-03-01"]\nremove = 2027-03-26')
    assert not changed.is_business_day(MONDAY)
    assert changed.is_business_day(date(2027, 3, 26))
    changed = shipped_with("[eves]\nadd = []", "[eves]\nadd = [2027-03-01]")
    assert trading("FEM", catalogue=changed) == "09:00-12:30"


def test_a_calendar_can_come_from_any_country():
    text = COFFEE.replace('"third friday"', '"third monday", also_open = "tokyo"')
    catalogue = Catalogue(parse(text + '[calendars.Tokyo]\nsource = "jp"'))
    july = catalogue.month(catalogue.products["COF"], 202707)
    assert july.last_trading_day == date(2027, 7, 16)  # The 19th is Marine Day.


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tick = 0.05", "", "tick: it is missing"),
        ("tick =", "tikc =", "tikc: there is no such key; did you mean tick?"),
        ("0.05", "0", "tick: 0 is not between 0.000001 and 1000"),
        ("0.05", "-0.05", "tick: -0.05 is not between"),
        ("0.05", "nan", "tick: nan is too large, or is no number"),
        ("0.05", "1e999999999", "tick: 1e+999999999 is too large"),
        ("0.05", "1e-999999999", "tick: 1e-999999999 has more than 6 decimals"),
        ("0.05", '"0,05"', "tick: '0,05' is not a plain number"),
        ("0.05", '"1,000"', "tick: '1,000' is not a plain number"),
        ("0.05", "true", "tick: true is not a plain number"),
        ("0.05", "0.05\nTick = 1", "tick: it is given twice"),
        ("= 3", "= 2.5", "months.count: 2.5 is not a whole number"),
        ("= 3", "= { count = 11, cycle = 12 }", "months: they reach ten years ahead"),
        ("= 3", "= { count = 1, cycle = [13] }", "months.cycle: 13 is not between 1 and 12"),
        ("third friday", "fifth friday", "last_trading_day.day: 'fifth friday' is not"),
        ('y" }', 'y", also_open = "singapur" }', "last_trading_day.also_open: there is no cal"),
        ("10:00-15:00", "15:00-10:00", "hours: 15:00-10:00 must open before it closes"),
        ("10:00-15:00", "10am-3pm", "hours: '10am' is not a time on the 24-hour clock"),
        ("10:00-15:00", "10:00-13:00, 12:00-15:00", "hours: 12:00-15:00 must open after 13:00"),
    ],
)
def test_a_wrong_value_names_the_product_key_and_cause(old, new, message):
    with pytest.raises(ContractsError, match="^product COF, " + re.escape(message)):
        parse(COFFEE.replace(old, new))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("max_fluctuation = 5", "COF, max_fluctuation: 5 is not a percentage in quotes"),
        ('max_fluctuation = "101%"', "COF, max_fluctuation: 101% is not between 0% and 100%"),
        ('kind = "swap"', "COF, kind: 'swap' is not one of future, option, perpetual"),
        ('kind = "option"', "COF, strikes: an option needs at least one range"),
        ('kind = "option"\nstrikes = {from=1, to=1e9, step=1}', "COF, strikes: they make"),
        ('kind = "perpetual"', "COF, months: a perpetual is always open"),
        ("auction = 30", "COF, auction: 30 is not a table of keys"),
        ('after_hours = "14:00-20:00"', "COF, after_hours: 14:00-20:00 must open after 15:00"),
        ('last_day_close = "09:00"', "COF, last_day_close: 09:00 is not after the open, 10:00"),
        ('position_limit = "x"', "COF, position_limit: there is no position limit 'x'"),
        ('close_from = "COF"', "COF, close_from: there is no other product 'COF'"),
        ('assumed = ["tic"]', "COF, assumed: the product has no key 'tic'; did you mean tick?"),
        ('name = "a\\u001b[2J"', "COF, name: it must be one line"),
        ('like = "FEM"', "COF, like: no product above this one is 'FEM'"),
        ('[products.cof]\nlike = "COF"', "COF, code: it is defined twice"),
        ('[products.COF-2]\nlike = "COF"', "COF, root: COF-2 has it too"),
        ('[products.COFH7]\nlike = "COF"', "COFH7, code: it could be the name of a series of COF"),
        ('[products."A/B"]\nlike = "COF"', "product 'A/B': a code is a capital letter"),
        ("[product.TEA]", "product: there is no such key; did you mean products?"),
        ("[eves]\nremove = [2027-03-01]", "eves.remove: 2027-03-01 is not there to be removed"),
        ('[calendars.x]\nadd = "01/02/2027"', "calendar 'x', add: '01/02/2027' is not a date"),
        ("[calendars.x]\nadd = 0001-01-01", "0001-01-01 is not between the years 1900 and 2999"),
        ('[calendars.x]\nsource = "Mars"', "calendar 'x', source: 'MARS' is not a known code"),
        ("fee = ", "it is not TOML: Invalid value"),
        ("fee = 1e" + "9" * 30, "impossible exponent"),
        ("a." * 600 + "a = 1", "line 7 is longer than 1000 characters"),
        ("fee = " + "[\n" * 5000, "nested too deeply"),
        ("#\n" * FILE_BYTES_MAX, "at most 512 KiB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_file_names_the_cause(more, message):
    with pytest.raises(ContractsError, match=re.escape(message)):
        parse(COFFEE + more)


def test_errors_name_the_file(tmp_path):
    path = tmp_path / "mine.toml"
    with pytest.raises(ContractsError, match=r"cannot read .*mine\.toml: No such file"):
        load_contracts(path)
    path.write_bytes(b"")
    with pytest.raises(ContractsError, match=r"mine\.toml: products: it is missing"):
        load_contracts(path)
    path.write_bytes(b"\n# \x81\x8d\n" + SHIPPED.read_bytes())
    with pytest.raises(ContractsError, match=r"mine\.toml: line 2 is not UTF-8"):
        load_contracts(path)
