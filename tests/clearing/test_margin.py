"""The index future's margin is 90,000, which is a range of 1,800 points."""

from random import Random

import pytest
from marginism import Position, SpanCalculator

from praya.clearing import intraday, risk_parameters, what_if
from praya.contracts.errors import ContractsError
from praya.contracts.file import SHIPPED, parse_contracts
from praya.pricing import span_file
from praya.v1.clearing_entry_wire import CallIntraday, MoveCollateral
from praya.v1.clearing_wire import SupposedOrder
from praya.v1.log_wire import RaiseRules
from praya.v1.orders_wire import REPORT_KIND_MEMO, SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import OpeningPosition
from praya.wire.reject import RejectError
from tests.support import driver
from tests.support.clearing import member
from tests.support.driver import reports_in
from tests.support.market import clause, millionths
from tests.support.options import Priced, index_products
from tests.support.order_files import praya

CALL, PUT = "HSI24000C7", "HSI24000O7"


@pytest.fixture
def market():
    market = Priced(contracts=index_products("MHI"), series="HSIH7")
    for series in "HSIH7", "HSIJ7":
        market.previous_close("24000", series)
    yield market
    market.ledger.db.close()


def hold(market, firm, account="", **positions):
    for series, qty in positions.items():
        side = SIDE_BUY if qty > 0 else SIDE_SELL
        market.staff(OpeningPosition(firm, account, series, side, abs(qty)))


def estimate(market, firm, account="", closing=False, **orders):
    supposed = [
        SupposedOrder(series, SIDE_BUY if qty > 0 else SIDE_SELL, abs(qty), closing)
        for series, qty in orders.items()
    ]
    return what_if.estimate(market.ledger, firm, account, supposed)


def published(market, date, folder):
    parameters = risk_parameters.restore(risk_parameters.kept(market.ledger.db, date))
    (folder / "day.spn").write_bytes(span_file.write(date, parameters))
    return folder / "day.spn"


@clause("HKATS 5.2")
def test_a_hedged_book_bears_little_unless_it_is_an_omnibus_accounts(market):
    market.staff(member("AAA", ["HSI", "HSI-O", "MHI"], pool="omnibus", c1="client"))
    for account in "house", "pool":
        hold(market, "AAA", account, HSIH7=1, **{CALL: -1, PUT: 1})
    hold(market, "AAA", "c1", HSIH7=1, MHIJ7=-5)
    market.end_day()
    lines = [each for each in market.statement("AAA").lines if each.kind == "margin"]
    assert {each.series for each in lines} == {"HSI"}
    margins = {each.account: float(each.amount) for each in lines}
    # A conversion loses in no scenario, and so bears the short option minimum.
    assert estimate(market, "AAA").now[0].scan == "0.00"
    assert (margins["house"], margins["c1"]) == (18_000, 15_000)
    assert 90_000 + 60_000 + 20_000 < margins["pool"] < 90_000 + 90_000 + 27_000
    assert float(market.calls()["AAA", "HKD"]) == sum(margins.values())


def test_iron_ores_two_products_earn_a_credit(open_market):
    market = open_market("FEM", "FEQ")
    hold(market, "AAA", FEMJ7=1, FEQM7=-2)
    market.end_day()
    assert market.lines("AAA", "margin") == ["360.00", "720.00"]


def test_an_option_that_has_no_price_bears_the_flat_rate(open_market):
    market = open_market(contracts=index_products(), series=CALL)
    market.deal(2, "100")
    market.end_day()
    assert (market.lines("BUY", "margin"), market.lines("SELL", "margin")) == (
        ["10000.00"],
        ["180000.00"],
    )


def test_a_day_under_rules_version_2_keeps_its_flat_margin(open_market, monkeypatch):
    monkeypatch.setattr(driver, "RULES_VERSION", 2)
    market = open_market(contracts=index_products("MHI"))
    hold(market, "AAA", HSIH7=1, MHIH7=-5)
    market.end_day()
    assert market.lines("AAA", "margin") == ["90000.00", "90000.00"]
    assert risk_parameters.kept(market.ledger.db, 20270301) == []
    with pytest.raises(RejectError, match="version 3"):
        estimate(market, "AAA")
    market.send(RaiseRules(3))
    market.end_day("2027-03-02")
    assert market.lines("AAA", "margin") == []


def test_marginism_gets_our_figures_from_the_days_file(market, tmp_path):
    market.deal(1, "700", series=CALL)
    market.end_day()
    calculator = SpanCalculator.from_file(str(published(market, 20270301, tmp_path)))
    random, spreads = Random(1), 0
    listed = [each for each in market.books.series.values() if each.product != "MHI"]
    futures = [each for each in listed if not each.terms.right]
    for number in range(40):
        # It adds the short calls to the short puts, where we take the greater.
        right = 1 + number % 2
        chosen = random.sample([x for x in listed if x.terms.right], 8) + random.sample(futures, 2)
        held = {x: random.choice([-7, -1, 4] if x.terms.right != right else [2, 5]) for x in chosen}
        [ours] = estimate(market, "AAA", **{x.name: qty for x, qty in held.items()}).filled
        found = calculator.calculate(
            [
                Position(
                    *("HSI", ("FUT", "CE", "PE")[x.terms.right], qty),
                    *(str(x.terms.month), x.terms.strike / 1e6),
                )
                for x, qty in held.items()
            ]
        )
        theirs = found.by_commodity["HSI"]
        assert not found.unmatched
        assert theirs.scenario_losses == list(map(float, ours.losses))
        parts = theirs.scan_risk, theirs.calendar_spread_charge, theirs.short_option_minimum
        expected = [float(each) for each in (ours.scan, ours.spread, ours.minimum, ours.margin)]
        assert [*parts, max(parts[0] + parts[1], parts[2])] == pytest.approx(expected, abs=0.005)
        spreads += bool(parts[1])
    assert spreads > 20


def test_the_command_gets_the_statements_margin_from_the_file(market, tmp_path):
    positions = {"HSIH7": 2, "MHIJ7": -3, CALL: -4, "HSI23000P7": 1}
    hold(market, "AAA", **positions)
    market.end_day()
    file = published(market, 20270301, tmp_path)
    done = praya("margin", file, *[f"{x}={qty}" for x, qty in positions.items()], "--scenarios")
    lines = done.stdout.splitlines()
    assert [lines[1].split()[-1]] == market.lines("AAA", "margin")
    assert lines[-1].startswith("16 ")
    gross = praya("margin", file, "HSIH7=1", "HSIH7=-1", "--gross")
    assert gross.stdout.split()[-1] == "180000.00"
    for wrong, cause in ("HSI30000C7=1", "no risk array for HSI30000C7"), ("HSIH7", "SERIES=QTY"):
        done = praya("margin", file, wrong)
        assert (done.exit_code, done.stdout, cause in done.stderr) == (2, "", True)


def test_a_days_file_stays_as_it_was_through_a_correction(market, tmp_path):
    market.end_day()
    before = published(market, 20270301, tmp_path).read_bytes()
    market.previous_close("25000")
    market.end_day("2027-03-02")
    assert published(market, 20270301, tmp_path).read_bytes() == before
    assert b"<p>25000</p>" in published(market, 20270302, tmp_path).read_bytes()


def test_a_what_if_gives_the_margin_that_the_fills_then_do(market):
    hold(market, "BUY", HSIH7=1)
    before = market.ledger.digest()
    found = estimate(market, "BUY", **{CALL: -3, "HSIH7/J7": 2})
    assert market.ledger.digest() == before
    assert [each.margin for each in found.now] == ["90000.00"]
    market.deal(3, "500", "SELL", "BUY", series=CALL)
    market.deal(2, "10", series="HSIH7/J7")
    assert estimate(market, "BUY").now == found.filled != found.now


def test_a_sale_in_an_omnibus_account_lessens_margin_only_if_it_closes(market):
    market.staff(member("AAA", ["HSI"], pool="omnibus"))
    hold(market, "AAA", "pool", HSIH7=2)
    margins = [estimate(market, "AAA", "pool", x, HSIH7=-1).filled[0].margin for x in (False, True)]
    assert margins == ["270000.00", "90000.00"]


@pytest.mark.parametrize(
    ("account", "orders", "cause"),
    [
        ("c9", {}, "AAA has no account 'c9'"),
        ("", {"HSIZ1": 1}, "'HSIZ1' is not a listed series"),
        ("", {"HSIJ7/H7": 1}, "is not a listed series or calendar spread"),
        ("", {"HSIH7": 0}, "must buy or sell 1 to"),
    ],
)
def test_a_bad_what_if_is_refused(market, account, orders, cause):
    market.staff(member("AAA", ["HSI"]))
    with pytest.raises(RejectError, match=cause):
        estimate(market, "AAA", account, **orders)


def call_if_due(market):
    """As the clearing service does. Gives the calls that it makes."""
    known = len(intraday.calls(market.ledger, "", 0))
    for code in intraday.moved_far(market.ledger):
        market.staff(intraday.call(market.ledger, code)[2])
    return {x.firm: (x.loss, x.call) for x in intraday.calls(market.ledger, "", 0)[known:]}


@clause("HKATS 5.1")
def test_each_move_of_a_quarter_of_the_range_brings_an_intraday_call(market):
    for firm, qty in ("LONG", 2), ("SHORT", -2):
        hold(market, firm, HSIH7=qty)
        market.post(MoveCollateral(firm, "HKD", millionths("190000")))
    hold(market, "SPREAD", HSIH7=1, HSIJ7=-1)
    market.post(MoveCollateral("SPREAD", "HKD", millionths("15000")))

    def trade_at(price):
        trade = market.deal(1, price, "X", "X")
        return trade, call_if_due(market)

    assert trade_at("23551")[1] == {}
    assert trade_at("23550")[1] == {"LONG": ("45000.00", "35000.00")}
    [(firm, memo)] = [x for x in reports_in(market.events) if x[1].kind == REPORT_KIND_MEMO]
    assert (firm, memo.text) == ("LONG", "Intraday margin call of HKD 35000.00, on HSIH7 at 23550")
    assert trade_at("23200")[1] == {}
    error, calls = trade_at("22600")
    assert calls == {"LONG": ("140000.00", "130000.00")}
    market.bust(error)
    assert call_if_due(market) == {"LONG": ("80000.00", "70000.00")}
    market.end_day()
    assert call_if_due(market) == {}
    assert len(intraday.calls(market.ledger, "LONG", 20270301)) == 3
    assert intraday.calls(market.ledger, "SHORT", 20270301) == []
    market.at("17:20")
    assert trade_at("23649")[1] == {}
    assert trade_at("23650")[1] == {"SHORT": ("45000.00", "35000.00")}


def test_an_intraday_call_revalues_options_and_staff_may_make_one_at_any_time(market):
    hold(market, "AAA", **{CALL: -1})
    market.deal(1, "24100", "X", "X")
    assert call_if_due(market) == {}
    market.post(CallIntraday("HSI-O"))
    [call] = intraday.calls(market.ledger, "", 0)
    # A delta of a little over a half.
    assert (call.commodity, call.firm, call.loss) == ("HSI", "AAA", "2650.00")
    assert float(call.call) == float(call.margin) + 2650


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('against = "FEM"', 'against = "FEZ"', "credits.against: there is no other future 'FEZ'"),
        ('against = "FEM"', 'against = "HSI"', "HSI must share this product's position limit"),
        ('rate = "64%"', 'rate = "164%"', "credits.rate: 164% is not between"),
        ('"27%", ', '"28%", ', "delta_weights: the first and twice each"),
        ('volatility_range = "4%"', 'volatility_range = "-4%"', "is not above 0"),
        ("short_option_minimum = 600", "short_option_minimum = -1", "-1 is not between 0"),
    ],
)
def test_bad_terms_are_refused(old, new, cause):
    with pytest.raises(ContractsError, match=cause):
        parse_contracts(SHIPPED.read_text().replace(old, new).encode())
