"""The worked portfolios, in our calculator and in marginism, which reads them from our file."""

from dataclasses import replace
from fractions import Fraction

import pytest
from marginism import Position, SpanCalculator

from praya.pricing import FuturesOption, PricingError, price, span_file
from praya.pricing.parameters import Commodity, Contract, Credit, Parameters
from praya.pricing.portfolio import gross_margin, net_margin
from praya.pricing.scenarios import Scan, future_array, option_array
from tests.support.market import millionths

FUTURE = (0, 0, -3330, -3330, 3330, 3330, -6670, -6670, 6670, 6670, -10000, -10000, 10000, 10000)
FUTURE += (-7000, 7000)
CALL = (-460, 610, -2640, -1730, 1270, 2340, -5210, -4540, 2540, 3430, -8060, -7640, 3380, 3990)
CALL += (-3130, 1500)
NEAR, FAR = (Contract(f"X{month}", "X", month, FUTURE, root="X") for month in (202703, 202704))
OPTION = Contract("XC", "X", 202703, CALL, 5000, "C", strike=millionths("100"), root="X")
WORKED = [
    ([(NEAR, 1)], {}, 10_000, 13),
    ([(OPTION, 1)], {}, 3990, 14),
    ([(OPTION, -1)], {}, 8060, 11),
    ([(NEAR, 1), (OPTION, -1)], {}, 6620, 13),
    ([(OPTION, -1)], {"short_option_rate": 9000}, 9000, 11),
    ([(OPTION, 2), (FAR, -1)], {"spread_rate": 2000}, 3350, 6),
]


def parameters(*contracts, credits=(), multiplier=1, spot_month=0, **rates):  # noqa: A002
    rates = {name: millionths(rate) for name, rate in rates.items()}
    commodities = {
        each.commodity: Commodity(each.commodity, "USD", multiplier, spot_month=spot_month, **rates)
        for each in contracts
    }
    return Parameters(commodities, list(credits), {each.name: each for each in contracts})


def future(code, margin, month=202703, **terms):
    return Contract(f"{code}{month}", code, month, future_array(margin, Scan()), root=code, **terms)


def total(positions, margin=net_margin, **terms):
    found = margin(parameters(*[each for each, _ in positions], **terms), positions)
    return Fraction(sum(each.total for each in found), 10**6)


@pytest.mark.parametrize(("positions", "rates", "margin", "scenario"), WORKED)
def test_a_worked_portfolio_here_and_in_marginism(positions, rates, margin, scenario, tmp_path):
    terms = parameters(NEAR, FAR, OPTION, **rates)
    [ours] = net_margin(terms, positions)
    assert (ours.total, ours.worst) == (millionths(margin), scenario)
    (file := tmp_path / "day.spn").write_bytes(span_file.write(20270301, terms))
    theirs = SpanCalculator.from_file(str(file)).calculate(
        [
            Position("X", "CE" if each.right else "FUT", qty, str(each.month), each.strike / 1e6)
            for each, qty in positions
        ]
    )
    assert not theirs.unmatched
    assert (theirs.by_commodity["X"].span_risk, theirs.by_commodity["X"].worst_scenario) == (
        margin,
        scenario,
    )


def test_a_calendar_spread_bears_its_rate_net_and_both_legs_gross():
    spread = [(future("HSI", 82_900), 1), (future("HSI", 82_900, 202704), -1)]
    assert total(spread, spread_rate=16_600) == 16_600
    assert total(spread, gross_margin, spread_rate=16_600) == 165_800


@pytest.mark.parametrize(
    ("first", "second", "credit", "margin"),
    [
        ((1750, 2), (2500, -1), Credit("A", 2, "B", 1, 5500), "2700"),
        ((496, 1), (366, -2), Credit("A", 1, "B", 2, 6400), "442.08"),
        ((496, 1), (366, -1), Credit("A", 1, "B", 2, 6400), "469.04"),
        ((496, 1), (366, 2), Credit("A", 1, "B", 2, 6400), "1228"),
    ],
)
def test_opposite_positions_in_two_commodities_earn_a_credit(first, second, credit, margin):
    positions = [(future("A", first[0]), first[1]), (future("B", second[0]), second[1])]
    assert total(positions, credits=[credit]) == Fraction(margin)
    gross = first[0] * first[1] + second[0] * abs(second[1])
    assert total(positions, gross_margin, credits=[credit]) == gross


def test_a_credit_uses_up_the_delta_that_it_pairs():
    positions = [(future("A", 900), 3), (future("B", 600), -2), (future("C", 300), -2)]
    in_order = [Credit("A", 1, "B", 1, 5000), Credit("A", 1, "C", 1, 1000)]
    # Two spreads at half of 1,500, and the one that is left at a tenth of 1,200.
    assert total(positions, credits=in_order) == 4500 - 1500 - 120


def test_a_credit_leaves_out_the_risk_from_volatility_and_time():
    positions = [(OPTION, -2), (future("B", 100), 1)]
    # The short calls' price risk is (16,120 + 15,280) / 2 less (920 - 1,220) / 2.
    assert total(positions, credits=[Credit("X", 1, "B", 1, 10_000)]) == 16_120 - 15_850


def test_a_mini_counts_for_its_share_in_spreads_the_spot_month_and_the_minimum():
    terms = {"multiplier": 50, "spread_rate": 1000, "spot_rate": 70, "spot_month": 202703}
    mini, full = future("X", 300, multiplier=10), future("X", 1500, 202704, multiplier=50)
    assert total([(mini, 5), (full, -1)], **terms) == 1070
    call = replace(OPTION, array=(0,) * 16, multiplier=10)
    put = replace(call, name="XP", right="P")
    assert total([(call, -3), (put, -2)], multiplier=50, short_option_rate=100) == 60


def test_the_worked_risk_array():
    option = FuturesOption(True, 24000, 24000, 30)
    array, delta = option_array(option, 0.2, 50, 1658, 0.04, Scan())
    assert array[:8] == (-4934, 5857, -20960, -10932, 7377, 17137, -40387, -32446)
    assert array[8:] == (16063, 23411, -62613, -57165, 21614, 26196, -48518, 9578)
    assert round(delta, 4) == 0.5072
    close = round(price(option, 0.2) * 10**6)
    call = Contract("XC", "X", 202703, array, 5072, "C", 50, close)
    [found] = net_margin(parameters(call), [(call, 1)])
    assert (found.total, found.cap) == (millionths("26196"), millionths("27445.81"))


def test_long_options_alone_bear_no_more_than_they_are_worth():
    cheap = replace(OPTION, price=millionths("1000"))
    assert total([(cheap, 2)]) == total([(cheap, 2)], gross_margin) == 2000
    assert total([(cheap, 2), (NEAR, 1)]) == 17_980


def test_the_largest_positions_are_margined_exactly():
    huge = [(future("X", 10**15), 10**12), (replace(OPTION, price=1), -1)]
    assert total(huge) == 10**27 - 3380


def test_a_price_range_beyond_the_price_itself_still_gives_an_array():
    array, _ = option_array(FuturesOption(False, 10, 10, 1), 0.01, 1, 30, 0.04, Scan())
    assert array[12] == -10


def a_file():
    mini = replace(future("X", 200, multiplier=10), name="MINI", root="M")
    full = [replace(each, multiplier=50) for each in (NEAR, FAR, OPTION)]
    rates = {"spread_rate": 5, "short_option_rate": "0.25", "spot_rate": 7}
    credit = Credit("X", 2, "X", 3, 6400)
    terms = parameters(mini, *full, credits=[credit], multiplier=50, spot_month=202703, **rates)
    return terms, span_file.write(20270301, terms)


def test_the_file_reads_back_as_it_was_written():
    terms, file = a_file()
    assert span_file.read(file) == terms


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"</spanFile>", b"", "not whole XML"),
        (b"4.00", b"3.00", "not one of Praya's SPAN files"),
        (b"<a>610</a>", b"", "XC's risk array has 15 values, not 16"),
        (b"<a>610</a>", b"<a>NaN</a>", "XC cannot have 'NaN' as a"),
        (b"<val>5</val>", b"<val>-5</val>", "X cannot have '-5' as ccDef/dSpread/rate/val"),
        (b"<d>0.5000</d>", b"", "XC has no ra/d"),
        (b"<o>C</o>", b"<o>Q</o>", "neither a call"),
        (b"oopPf>\n<pfId>3", b"oopPf>\n<pfId>9", "X links to a portfolio that is missing"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(old, new, cause):
    _, file = a_file()
    assert old in file
    with pytest.raises(PricingError, match=cause):
        span_file.read(file.replace(old, new))
