"""Contracts and members files as editors save them, and as people type them."""

import re
import unicodedata

import pytest

from praya.contracts.errors import ContractsError
from praya.contracts.file import parse_contracts, sample_contracts
from praya.members.checks import MembersError, settle
from praya.members.file import parse_members

COFFEE = """\
[calendars.hong-kong]
add = [2027-03-15]

[products.COF]
name = "Café"
tick = 0.05
months = 3
max_order_qty = 5000
max_fluctuation = "5%"
last_trading_day = { day = "third friday" }
hours = ["09:00-12:00", "13:00-16:30"]
after_hours = "17:15-01:00"
"""
FIRM = '[firms.A]\nproducts = "all"\n'


def parse(text, encoding="utf-8"):
    return parse_contracts(text.encode(encoding))


def firms(text, encoding="utf-8"):
    return settle(parse_members(text.encode(encoding)), sample_contracts())


@pytest.mark.parametrize(
    ("name", "encoding"), [("Café", "cp1252"), ("鐵礦石期貨", "big5"), ("Tea", "utf-16")]
)
def test_a_file_that_is_not_utf_8_is_refused_with_the_cure(name, encoding):
    with pytest.raises(ContractsError, match=r"line \d is not UTF-8 .*; save it as UTF-8"):
        parse(COFFEE.replace("Café", name), encoding)
    with pytest.raises(MembersError, match=r"line \d is not UTF-8 .*; save it as UTF-8"):
        firms(f'{FIRM}users."{name}" = "trader"', encoding)


def test_so_is_utf_16_with_no_byte_order_mark():
    with pytest.raises(MembersError, match=r"UTF-16.*save it as UTF-8"):
        firms(FIRM, "utf-16-le")


@pytest.mark.parametrize(
    "text",
    [
        unicodedata.normalize("NFD", COFFEE),
        COFFEE.replace("third", "\uff54\uff48\uff49\uff52\uff44").replace("5%", "\uff15\uff05"),
        COFFEE.replace("09:00", "09\uff1a00"),
        COFFEE.replace('["09:00-12:00", "13:00-16:30"]', '"9:00 - 12:00 13:00-16:30"'),
        COFFEE.replace('["09:00-12:00", "13:00-16:30"]', '"09:00-12:00; 13:00-16:30"'),
        COFFEE.replace("01:00", "1:00"),
        COFFEE.replace("5000", "5000.0"),
    ],
    ids=range(7),
)
def test_other_ways_to_type_a_file(text):
    assert parse(text) == parse(COFFEE)


def test_curly_quotes_within_a_text_are_kept():
    name = "The \u201cbig\u201d one"
    assert parse(COFFEE.replace("Café", name)).products[0].name == name


@pytest.mark.parametrize(
    "day",
    [
        *('"2027/3/15"', '"15/03/2027"', '"3/15/2027"', '"15 March 2027"', '"Mon 15-Mar-27"'),
        *('"2027年3月15日"', "20270315", "2027-03-15T00:00:00"),
    ],
)
def test_dates(day):
    assert parse(COFFEE.replace("2027-03-15", day)) == parse(COFFEE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5000", "5.000", "max_order_qty: 5.000 could be 5 or 5000"),
        ("5000", '"5.000"', "max_order_qty: '5.000' could be 5 or 5000"),
        ('["09:00-12:00", "13:00-16:30"]', '"9:00-4:30"', "write 16:30, or 04:30"),
        ("months = 3", 'months = 3\nlast_day_close = "4:00"', "write 16:00, or 04:00"),
        ("2027-03-15", '"02/03/2027"', "could be 2027-03-02 or 2027-02-03"),
        ("2027-03-15", "2027-03-15T12:00:00", "is not a date"),
        ("0.05", "0,05", "line 6 is 'tick = 0,05'. Text goes in straight quotation marks"),
        ('"Café"', "Coffee", "line 5 is 'name = Coffee'. Text goes in straight quotation marks"),
        ('"Café"', "\u201cCafé\u201d", "a left double quotation mark there; retype that in plain"),
        ("tick = ", "tick =\xa0", "line 6 is 'tick =\\xa00.05'. It has a no-break space there"),
        ("tick = ", "tick \uff1d ", "It has a fullwidth equals sign there"),
        ("after_hours", "[Products.TEA]\nafter_hours", "twice, as 'products' and 'Products'"),
    ],
)
def test_what_has_two_readings_or_none(old, new, message):
    with pytest.raises(ContractsError, match=re.escape(message)):
        parse(COFFEE.replace(old, new))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('addresses = "none"', "addresses: 'none' is not an IP address"),
        ('connections = "None"', "connections: 'None' is not a number from 1 up, or \"unlimited\""),
        ('requests_per_second = "none"', "requests_per_second: 'none' is not a number from 1 up"),
        ("requests_per_second = 20.000", "could be 20 or 20000"),
        (
            'accounts.chan = "client"\naccounts.hedge = { kind = "client", client = "Chan" }',
            "clients: 'chan' and 'Chan' are too alike",
        ),
        (
            'users.a = { type = "trader", group = "desk" }\n'
            'users.b = { type = "trader", group = "Desk" }',
            "groups: 'desk' and 'Desk' are too alike",
        ),
    ],
)
def test_a_firms_limits_are_not_loosened_by_a_slip(keys, message):
    with pytest.raises(MembersError, match=re.escape(message)):
        firms(FIRM + keys)
