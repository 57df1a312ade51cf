from itertools import permutations

import pytest

from praya.contracts.catalogue import Catalogue, ContractsError
from praya.contracts.file import parse_contracts
from praya.contracts.shapes import format_shape, parse_shape
from praya.contracts.shards import assign_shards
from praya.v1.market_wire import SERIES_KIND_SPREAD, SERIES_KIND_STRATEGY, SERIES_KIND_STRIP
from praya.wire.units import PRICE_SCALE
from tests.support.contracts import CATALOGUE, MONDAY, shipped_with

clause = pytest.mark.clause
COFFEE = """
[strategies]
{strategies}

[products.COF]
tick = 0.05
months = 6
last_trading_day = {{ day = "third friday" }}
hours = "10:00-15:00"
{keys}
"""
OPTION = '[products.COF-O]\nlike = "COF"\nkind = "option"\nstrikes = {from = 1, to = 2, step = 1}\n'
FLY = 'fly = "+1 future M1, -2 future M2, +1 future M3"'


def coffee(keys="", strategies=FLY):
    return Catalogue(parse_contracts(COFFEE.format(keys=keys, strategies=strategies).encode()))


def singles(code, catalogue=CATALOGUE):
    product = catalogue.products[code]
    return [s for m in catalogue.months(product, MONDAY) for s in catalogue.series(product, m)]


def listed(code, closes=None, catalogue=CATALOGUE, without=""):
    series = [each for each in singles(code, catalogue) if each.name != without]
    closes = {month: price * PRICE_SCALE for month, price in (closes or {}).items()}
    found = catalogue.combinations(catalogue.products[code], series, closes)
    return {each.name: each for each in found}


def all_series(catalogue):
    return {s.name: (p, s) for p in catalogue.products.values() for s in singles(p.code, catalogue)}


SERIES = all_series(CATALOGUE)


def strategy(text, catalogue=CATALOGUE):
    """From "+1 FEMJ7 -1 FEMK7". The legs' order must make no difference."""
    words, series = text.split(), SERIES if catalogue is CATALOGUE else all_series(catalogue)
    legs = [(*series[name], int(n)) for n, name in zip(words[::2], words[1::2], strict=True)]
    [name] = {catalogue.strategy(legs[0][0], list(each)) for each in permutations(legs)}
    return name


def test_spreads_are_every_pair_of_four_months_and_neighbours_to_the_twelfth():
    spreads = listed("FEM")
    assert " ".join(name.removeprefix("FEM") for name in spreads) == (
        "H7/J7 H7/K7 H7/M7 J7/K7 J7/M7 K7/M7 M7/N7 N7/Q7 Q7/U7 U7/V7 V7/X7 X7/Z7 Z7/F8 F8/G8"
    )
    spread, near = spreads["FEMJ7/K7"], SERIES["FEMJ7"][1]
    assert [(leg.series, leg.ratio) for leg in spread.legs] == [("FEMJ7", -1), ("FEMK7", 1)]
    assert (spread.kind, spread.month) == (SERIES_KIND_SPREAD, 202704)
    assert spread.last_trading_day == near.last_trading_day
    assert len(listed("FEQ")) == 6 + 4


@pytest.mark.parametrize(
    ("keys", "count"),
    [("", 8), ('spreads = "none"', 0), ("spreads.pairs = 0", 5), ("spreads.pairs = 24", 15)],
)
def test_which_spreads_are_listed_is_data(keys, count):
    assert len(listed("COF", catalogue=coffee(keys))) == count


def test_a_strip_is_four_consecutive_quarter_months():
    def strips(**more):
        return [n for n, s in listed("HB3", **more).items() if s.kind == SERIES_KIND_STRIP]

    assert (strips()[0], len(strips())) == ("HB3H7/M7/U7/Z7", 5)
    assert [leg.ratio for leg in listed("HB3")["HB3H7/M7/U7/Z7"].legs] == [1, 1, 1, 1]
    assert strips(without="HB3U7") == ["HB3Z7/H8/M8/U8", "HB3H8/M8/U8/Z8"]


def test_straddles_and_strangles_are_around_the_futures_close():
    found = listed("HSI-O", {202703: 24_090, 202706: 28_000})
    assert list(found)[:7] == [
        *(f"HSI{strike}C7/{strike}O7" for strike in range(23_600, 24_401, 200)),
        "HSI23800O7/24200C7",
        "HSI23600O7/24400C7",
    ]
    assert {each.kind for each in found.values()} == {SERIES_KIND_STRATEGY}
    # April's future has no close, and March is nearer to it than June.
    assert (len(found), list(found)[9]) == (14, "HSI24000D7/24000P7")
    assert list(listed("HHI-O"))[2] == "HHI8500C7/8500O7"


@pytest.mark.parametrize(("close", "strikes"), [(1, (70, 71, 72)), (99_999, (98, 99, 100))])
def test_a_close_beyond_the_strikes_gives_the_last_straddles_and_no_strangle(close, strikes):
    march = [name for name in listed("HHI-O", {202703: close}) if "C7" in name]
    assert march == [f"HHI{strike}00C7/{strike}00O7" for strike in strikes]


def test_a_combinations_legs_share_a_shard():
    shards = assign_shards(CATALOGUE.contracts, len(CATALOGUE.products))
    futures = {code: CATALOGUE.underlying(each) for code, each in CATALOGUE.products.items()}
    assert (futures["MHI-O"], futures["MHI"]) == ("MHI", "")
    assert all(futures[code] in ("", *shard) for shard in shards for code in shard)


@clause("Metal 3.8.2")
@pytest.mark.parametrize(
    ("name", "legs"),
    [
        ("calendar spread", "-1 FEMJ7 +1 FEMJ8"),
        ("butterfly", "+1 FEMZ7 -2 FEMF8 +1 FEMM8"),
        ("condor", "+1 GDUJ7 -1 GDUK7 -1 GDUM7 +1 GDUN7"),
        ("strip", "+1 FEMJ7 +1 FEMK7 +1 FEMM7"),
        ("call spread", "+1 HSI24000C7 -1 HSI24400C7"),
        ("put spread", "+1 HSI24400O7 -1 HSI24000O7"),
        ("call calendar spread", "-1 HSI24000C7 +1 HSI24000D7"),
        ("put calendar spread", "-1 HSI24000O7 +1 HSI24000P7"),
        ("call diagonal", "-1 HSI24400C7 +1 HSI24000D7"),
        ("put diagonal", "-1 HSI24000O7 +1 HSI24400P7"),
        ("risk reversal", "+1 HSI24400C7 -1 HSI24000O7"),
        ("synthetic futures", "+1 CUS7C7 -1 CUS7O7"),
        ("straddle", "+1 HSI24000F7 +1 HSI24000R7"),
        ("strangle", "+1 HSI24000O7 +1 HSI26000C7"),
        ("ratio call spread", "+1 HSI24000C7 -2 HSI24400C7"),
        ("ratio put spread", "+1 HSI24400O7 -2 HSI24000O7"),
        ("call ladder", "+1 HSI24000C7 -1 HSI24200C7 -1 HSI24400C7"),
        ("put ladder", "+1 HSI24400O7 -1 HSI24200O7 -1 HSI24000O7"),
        ("straddle versus call", "+1 HSI24000C7 +1 HSI24000O7 -1 HSI23000C7"),
        ("straddle versus put", "+1 HSI24000C7 +1 HSI24000O7 -1 HSI25000O7"),
        ("call butterfly", "+1 HSI24000C7 -2 HSI24200C7 +1 HSI25000C7"),
        ("put butterfly", "+1 HSI24000O7 -2 HSI24200O7 +1 HSI24400O7"),
        ("call condor", "+1 HSI24000C7 -1 HSI24200C7 -1 HSI24400C7 +1 HSI24600C7"),
        ("put condor", "+1 HSI24000O7 -1 HSI24200O7 -1 HSI24400O7 +1 HSI24600O7"),
        ("iron butterfly", "-1 HSI24000O7 +1 HSI24200O7 +1 HSI24200C7 -1 HSI24400C7"),
        ("iron condor", "-1 HSI24000O7 +1 HSI24200O7 +1 HSI24400C7 -1 HSI24600C7"),
        ("box", "+1 HSI24000C7 -1 HSI24000O7 -1 HSI24400C7 +1 HSI24400O7"),
        ("call with delta hedge", "+10 HSI24000C7 -1 HSIM7"),
        ("put with delta hedge", "+2 HSI24000O7 +1 HSIH7"),
        ("ratio call spread with delta hedge", "+3 HSI24000D7 -6 HSI24400D7 +1 HSIH7"),
    ],
)
def test_a_prescribed_strategy_is_known_by_its_legs_in_any_order(name, legs):
    assert strategy(legs) == name


@clause("Metal 3.8.2")
@pytest.mark.parametrize(
    ("legs", "saying"),
    [
        ("+1 FEMJ7 +1 FEMK7 -1 FEMM7", "not a strategy prescribed for FEM .* --strategies"),
        ("+1 HSI24000C7 -2 HSI24200D7 +1 HSI24400C7", "not a strategy prescribed"),
        ("+1 HSI24000C7 +1 HSIH7", "not a strategy prescribed"),
        ("+3 HSI24000C7 -2 HSIH7", "not a strategy prescribed"),
        ("+11 HSI24000C7 -1 HSIH7", "not a strategy prescribed"),
        ("-1 FEMJ7 +2 FEMK7 -1 FEMM7", "seller's side of 'butterfly'"),
        ("-1 FEMJ7 -1 FEMK7", "seller's side of 'strip'"),
        ("+1 FEMJ7", "number of legs must be 2 to 4 in FEM, not 1"),
        ("+1 FEMJ7 -3 FEMK7", "ratio of FEMK7 must be 1 to 2, bought or sold, not -3"),
        ("+1 FEMJ7 0 FEMK7", "ratio of FEMK7 must be 1 to 2"),
        ("-2 FEMJ7 +2 FEMK7", "lowest terms .* divide it by 2 for 'calendar spread'"),
        ("-1 HSIH7 +1 MHIJ7", "contract sizes of the legs must be identical"),
        ("-1 FEMH7 +1 FEQM7", "no strategy prescribed for FEM has a leg in FEQ"),
        ("-1 GDUJ7 +1 GDRK7", "has a leg in GDR"),
        ("-1 HB1H7 +1 HB1Q7", "HB1 has no tailor-made combinations"),
    ],
)
def test_other_legs_are_refused_with_the_criterion_that_they_fail(legs, saying):
    with pytest.raises(ContractsError, match=saying):
        strategy(legs)


def test_a_new_strategy_needs_no_code_and_a_product_may_allow_only_some():
    legs = "+1 COFH7 -3 COFJ7 +3 COFK7 -1 COFM7"
    both = FLY + '\n"Double Fly" = "future, -3 futures m2;  3 FUTURE M3, \N{MINUS SIGN}1 future M4"'
    assert strategy(legs, coffee("tailor_made = {}", both)) == "double fly"
    with pytest.raises(ContractsError, match="number of legs must be 3 in COF, not 4"):
        strategy(legs, coffee('tailor_made.strategies = "fly"', both))


def test_a_shape_is_shown_as_it_is_written():
    shapes = [shape for each in CATALOGUE.contracts.strategies for shape in each.shapes]
    assert [parse_shape(format_shape(shape)) for shape in shapes] == shapes


def test_a_file_without_the_keys_gets_defaults():
    product = coffee().products["COF"]
    assert (product.max_block_qty, product.block_lapse_minutes) == (100_000, 10)
    assert (product.tailor_made, product.obligations) == (None, None)


@pytest.mark.parametrize(
    ("legs", "saying"),
    [
        ("+1 future", "there must be 2 to 4, not 1"),
        ("+1 swap, -1 future", "'\\+1 swap' is not a leg such as"),
        ("+1 call K1 K2, -1 put", "is not a leg such as"),
        ("+1 future, -1 future", "two are the same series"),
        ("+1 future K1, -1 future M2", "a future has no strike"),
        ("+1 call K0, -1 put", "strikes K1 to K4"),
        ("+2 call, -3 put", "one must have a ratio of \\+1 or -1"),
        ("-1 call, -1 put", "at least one must be bought"),
        ("0 call, +1 put", "a ratio must be 1 to 10"),
        ("+1 future M1, -2 future M3, +1 future M4", "fly has the same shape"),
    ],
)
def test_a_shape_that_could_not_trade_is_refused(legs, saying):
    with pytest.raises(ContractsError, match=f"strategy '?odd'?, legs: .*{saying}"):
        coffee(strategies=f'{FLY}\nodd = "{legs}"')


@pytest.mark.parametrize(
    ("keys", "saying"),
    [
        ("straddles = {}", "COF, straddles: only an option has them"),
        ("strips.count = 5", "COF, strips.count: 5 is not between 2 and 4"),
        ("strips = { count = 4, cycle = [] }", "COF, strips.cycle's length: 0 is not"),
        ("spreads.pears = 3", "COF, spreads.pears: there is no such key; did you mean pairs"),
        ("spreads = {}\n" + OPTION, "COF-O, spreads: only a future has them"),
        ('tailor_made.strategies = "fli"', "COF, tailor_made.strategies: .* did you mean fly"),
        ("tailor_made.per_day = 1000", "COF, tailor_made.per_day: 1000 is not between 1 and 999"),
        ("tailor_made.hedge_ratio = 2", "COF, tailor_made.hedge_ratio: only an option"),
        (OPTION + "tailor_made = {}", "COF-O, tailor_made.strategies: none is allowed"),
        (OPTION + 'tailor_made.strategies = "fly"', "COF-O, .*: fly is for futures"),
        (OPTION + "tailor_made.hedge_ratio = 2\ntick = 1", "COF-O, .* the option's tick"),
        (OPTION + "tailor_made.hedge_ratio = 2\nmultiplier = 2", "COF-O, .* contract size"),
        (
            "block_threshold = 9\nmax_block_qty = 8",
            "COF, block_threshold: 9 is not between 0 and 8",
        ),
        ("block_lapse_minutes = 0", "COF, block_lapse_minutes: 0 is not between 1"),
        ("obligations = {}", "COF, obligations.brackets: it is missing"),
        ("obligations.brackets.count = 1", "COF, obligations.brackets.spread_ticks: it is missing"),
    ],
)
def test_an_error_names_the_product_the_key_and_the_cause(keys, saying):
    with pytest.raises(ContractsError, match=f"^product {saying}"):
        coffee(keys)


def test_a_strategy_may_name_its_own_futures_leg():
    edited = shipped_with("[strategies]\n", '[strategies]\ncovered = "+2 future M2, -1 call M1"\n')
    assert strategy("-1 TCH500C7 +2 TCHJ7", edited) == "covered"


def test_an_option_without_its_future_loads_but_has_no_hedges():
    catalogue = coffee(OPTION + 'root = "X"\ntailor_made.hedge_ratio = 2')
    assert catalogue.underlying(catalogue.products["COF-O"]) == ""
    with pytest.raises(ContractsError, match="has a leg in COF"):
        strategy("+1 X1C7 -1 COFH7", catalogue)
