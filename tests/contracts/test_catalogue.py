import subprocess
import sys
from datetime import date, timedelta

import holidays
import pytest

from praya.codec import Message
from praya.contracts.catalogue import Catalogue, ContractsError
from praya.contracts.published import SOURCES, holidays_of, named_holidays
from praya.contracts.shards import assign_shards
from praya.v1.contracts_wire import SETTLEMENT_METHOD_CASH, Calendar, Contracts, Product
from praya.v1.market_wire import RIGHT_CALL, RIGHT_PUT
from praya.wire.units import PRICE_SCALE, from_date
from tests.support.contracts import CATALOGUE, MONDAY, shipped_with, trading

clause = pytest.mark.clause
PRODUCTS = CATALOGUE.products
IRON_ORE = pytest.mark.parametrize("ore", [PRODUCTS["FEM"], PRODUCTS["FEQ"]], ids=["FEM", "FEQ"])


def names(code, day=MONDAY, catalogue=CATALOGUE):
    product = catalogue.products[code]
    months = catalogue.months(product, day)
    return [series.name for month in months for series in catalogue.series(product, month)]


def dates(code, number, catalogue=CATALOGUE):
    month = catalogue.month(catalogue.products[code], number)
    return f"{month.last_trading_day} {month.final_settlement_day}"


@clause(
    "Iron ore Contract Size",
    "Iron ore Trading Currency",
    "Iron ore Minimum Fluctuation",
    "Iron ore Price Quotation",
)
@IRON_ORE
def test_iron_ore_is_a_hundred_tonnes_in_dollars_and_cents(ore):
    assert (ore.multiplier, ore.currency, ore.tick) == (100, "USD", PRICE_SCALE // 100)


@IRON_ORE
def test_iron_ores_limits_and_fee_are_as_specified(ore):
    limits = {each.name: each.all_months for each in CATALOGUE.contracts.position_limits}
    assert (ore.position_limit, limits["iron-ore"]) == ("iron-ore", 30_000)
    assert (ore.large_open_position, ore.fee) == (500, PRICE_SCALE)
    assert ore.settlement == SETTLEMENT_METHOD_CASH


@clause("Iron ore Contract Months")
def test_iron_ore_lists_24_months_and_8_quarters():
    monthly = names("FEM")
    assert (len(monthly), monthly[:2], monthly[-1]) == (24, ["FEMH7", "FEMJ7"], "FEMG9")
    assert " ".join(names("FEQ")) == "FEQH7 FEQM7 FEQU7 FEQZ7 FEQH8 FEQM8 FEQU8 FEQZ8"


@clause("Iron ore Contract Months")
def test_the_new_far_month_lists_after_the_last_trading_day():
    assert names("FEM", date(2027, 3, 31)) == names("FEM")
    assert names("FEM", date(2027, 4, 1)) == [*names("FEM")[1:], "FEMH9"]
    assert names("FEQ", date(2027, 4, 1)) == [*names("FEQ")[1:], "FEQH9"]


@clause("Iron ore Last Trading Day", "Iron ore Final Settlement Day")
@pytest.mark.parametrize(
    ("code", "month", "expected"),
    [
        ("FEM", 202704, "2027-04-30 2027-05-04"),
        ("FEM", 202410, "2024-10-30 2024-11-01"),  # The 31st is Deepavali in Singapore.
        ("FEQ", 202503, "2025-03-28 2025-04-01"),  # The 31st is Hari Raya Puasa.
        ("FEM", 202403, "2024-03-28 2024-04-03"),  # Easter.
        ("FEM", 202712, "2027-12-31 2028-01-04"),  # An eve: every month stops at 12:30.
        ("FEM", 202501, "2025-01-28 2025-02-04"),  # The same, at the Lunar New Year.
        ("FEM", 202812, "2028-12-29 2029-01-02"),  # It alone stops at 12:30, so a day sooner.
        ("FEQ", 202812, "2028-12-29 2029-01-02"),
        ("FEM", 203301, "2033-01-28 2033-02-03"),
    ],
)
def test_iron_ores_last_trading_and_settlement_days(code, month, expected):
    assert dates(code, month) == expected


@clause("Iron ore Trading Hours on Last Trading Day", "Iron ore Final Settlement Day")
def test_the_new_year_exception_needs_no_index_to_be_published_in_between():
    catalogue = shipped_with("add = []", "add = [2028-12-29]")
    assert dates("FEM", 202812, catalogue) == "2028-12-28 2029-01-03"
    hours = trading("FEM", day=date(2028, 12, 28), expiring=True, catalogue=catalogue)
    assert hours == "09:00-16:30 17:15-18:30"


@pytest.mark.parametrize(
    ("code", "month", "expected"),
    [
        ("HSI", 202703, "2027-03-30 2027-03-31"),
        ("GDU", 202703, "2027-03-15 2027-03-17"),
        ("GDU", 202504, "2025-04-22 2025-04-24"),  # The third Monday is Easter Monday.
        ("LUC", 202204, "2022-04-14 2022-04-20"),  # London's Easter is not counted.
        ("LUC", 202209, "2022-09-16 2022-09-20"),  # Nor is a holiday of London's alone.
        ("LUC", 202106, "2021-06-11 2021-06-16"),  # Hong Kong is shut on the 14th.
        ("HB3", 202703, "2027-03-15 2027-03-17"),
        ("CUS", 202409, "2024-09-16 2024-09-19"),  # The third Wednesday is a holiday.
        ("HTF", 202703, "2027-03-12 2027-03-16"),
    ],
)
def test_other_products_last_trading_and_settlement_days(code, month, expected):
    assert dates(code, month) == expected


@clause("Rule 815A(2)")
def test_every_product_has_its_block_threshold():
    table = {
        100: "HSI HHI HSI-O HHI-O TCH HKB TCH-O HKB-O",
        80: "HB1 HB3",
        200: "EF3",
        50: "HTF CUS MCS CUS-O FEM FEQ LUA LUC LUZ LUP LUN LUS LRA LRC LRZ LRP LRN LRS",
        30: "GDU GDR SIU SIR",
        0: "MHI MCH MHI-O",
    }
    expected = {code: size for size, codes in table.items() for code in codes.split()}
    assert {code: each.block_threshold for code, each in PRODUCTS.items()} == expected
    assert PRODUCTS["HB3"].strip_block_threshold == 20


def test_later_runs_of_months_follow_on_from_earlier_ones():
    assert " ".join(names("HSI")) == "HSIH7 HSIJ7 HSIM7 HSIU7 HSIZ7 HSIZ8 HSIZ9 HSIZ0 HSIZ1"


def test_a_listed_month_stays_until_it_expires():
    for product in PRODUCTS.values():
        before = []
        for day in (MONDAY + timedelta(days=14 * n) for n in range(30)):
            months = CATALOGUE.months(product, day)
            assert all(month in months for month in before if month.last_trading_day >= day)
            assert all(month.last_trading_day >= day for month in months)
            before = months


def test_every_series_has_a_name_of_its_own():
    listed = [name for code in PRODUCTS for name in names(code)]
    assert len(set(listed)) == len(listed) < 4000
    assert {"HSI24000C7", "HSI24000O7", "CUS7.05C7", "HB3H7", "TCH500C7"} <= set(listed)


def test_the_bonds_are_defined_but_not_listed():
    assert names("HTF") == names("EF3") == []
    assert names("HTF", catalogue=shipped_with("listed = false", "")) == ["HTFH7", "HTFM7"]


def test_staff_can_add_a_strike_outside_the_ranges():
    options = PRODUCTS["HSI-O"]
    pair = CATALOGUE.strike(options, CATALOGUE.month(options, 202704), 35_100 * PRICE_SCALE)
    assert [(each.name, each.right, each.last_trading_day) for each in pair] == [
        ("HSI35100D7", RIGHT_CALL, 20270429),
        ("HSI35100P7", RIGHT_PUT, 20270429),
    ]


@pytest.mark.parametrize(
    ("code", "month", "strike", "cause"),
    [
        ("FEQ", 202704, 0, "only in months 3, 6, 9, 12"),
        ("FEM", 202713, 0, "not a contract month"),
        ("FEM", -(2**63), 0, "not a contract month"),
        ("HSI", 202704, 24_000, "not an option"),
        ("HSI-O", 202704, 24_001, "not a multiple of HSI-O's strike step, 100 or 200"),
        ("HSI-O", 202704, 0, "above 0"),
    ],
)
def test_impossible_months_and_strikes_are_refused(code, month, strike, cause):
    product = PRODUCTS[code]
    with pytest.raises(ContractsError, match=cause):
        CATALOGUE.strike(product, CATALOGUE.month(product, month), strike * PRICE_SCALE)


def test_the_next_business_day_skips_easter():
    assert CATALOGUE.next_business_day(date(2027, 3, 25)) == date(2027, 3, 30)


def ask_everything(catalogue, day):
    assert catalogue.next_business_day(day) >= day
    for product in catalogue.products.values():
        months = catalogue.months(product, day)[: 1 if product.strikes else None]
        singles = {each.name: each for m in months for each in catalogue.series(product, m)}
        assert len(singles) >= len(months)
        for each in catalogue.combinations(product, list(singles.values()), {202703: 1}):
            assert {leg.series for leg in each.legs} <= set(singles)
        assert catalogue.timetable(product, day, True, [], None)


@pytest.mark.parametrize("day", [date.min, date(1970, 1, 1), date(2061, 1, 3), date.max])
def test_nothing_raises_outside_the_holidays_span(day):
    ask_everything(CATALOGUE, day)


def numbers_in(message):
    for key in message.FIELDS:
        value = getattr(message, key)
        if type(value) is int:
            yield message, key
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, Message):
                yield from numbers_in(each)


@pytest.mark.parametrize("code", ["FEM", "HSI", "LUA", "HB3", "MHI-O", "CUS-O"])
def test_a_message_is_either_refused_or_safe_to_use(code):
    product = Product.from_bytes(PRODUCTS[code].to_bytes())
    contracts = Contracts(
        products=[product],
        calendars=[Calendar(name) for name in SOURCES],
        position_limits=CATALOGUE.contracts.position_limits,
        strategies=CATALOGUE.contracts.strategies,
    )
    for message, key in numbers_in(product):
        right, refused = getattr(message, key), []
        for number in [-(2**63), -1, 0, 1, 7, 13, 119, 1799, 10**9, 2**63 - 1]:
            setattr(message, key, number)
            try:
                catalogue = Catalogue(contracts)
            except ContractsError as error:
                assert str(error).startswith(f"product {code}, ")
                refused.append(number)
            else:
                ask_everything(catalogue, MONDAY)
        assert {-(2**63), -1, 2**63 - 1} <= set(refused), key
        setattr(message, key, right)


def test_the_message_is_small_and_holds_everything():
    data = CATALOGUE.contracts.to_bytes()
    assert len(data) < 50_000
    assert Contracts.from_bytes(data) == CATALOGUE.contracts


def test_neither_the_catalogue_nor_the_shipped_file_needs_the_holidays_package():
    script = (
        "import sys, praya.contracts.catalogue as c, praya.contracts.file as f;"
        "c.Catalogue(f.load_contracts(None)); sys.exit('holidays' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("source", SOURCES.values())
def test_the_stored_holidays_are_the_packages(source):
    # Past years only: the package's guesses at later ones change from release to release.
    years = range(2019, 2026)
    stored = {day for day in holidays_of(source) if day.year in years}
    assert stored == set(named_holidays(source, years))


def test_the_eves_are_the_exchanges_half_days():
    half_days = holidays.financial_holidays("XHKG", years=range(2019, 2036), categories="half_day")
    eves = [day for day in CATALOGUE.contracts.eves if 2019 <= day // 10000 < 2036]
    assert eves == sorted(map(from_date, half_days))


@pytest.mark.parametrize("count", [1, 2, 3, 40])
def test_related_products_share_a_shard(count):
    shards = assign_shards(CATALOGUE.contracts, count)
    assert len(shards) == count
    assert sorted(code for shard in shards for code in shard) == sorted(PRODUCTS)
    for family in ["FEM FEQ", "HSI MHI HSI-O MHI-O", "HHI MCH HHI-O", "CUS MCS CUS-O", "GDU GDR"]:
        assert any(set(family.split()) <= set(shard) for shard in shards)
    assert sum(map(bool, shards)) == min(count, 18)


def test_a_product_that_ties_two_families_joins_them():
    contracts = shipped_with("[products.EF3]", '[products.EF3]\nclose_from = "FEM"').contracts
    contracts.products[-1].position_limit = "gold"
    assert assign_shards(contracts, 40)[0] == ["FEM", "FEQ", "GDU", "GDR", "EF3"]
