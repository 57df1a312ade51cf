"""A limit group's ceilings, as one shard holds each kind of instruction to them."""

import pytest

from praya.v1 import members_wire as m
from praya.v1.controls_wire import (
    Ceiling,
    Controls,
    Leases,
    MoveShares,
    SetControls,
    ShareMove,
    Usage,
)
from praya.v1.log_wire import Trade
from praya.v1.orders_wire import SIDE_SELL
from praya.v1.postings_wire import HeldTrade, Party, Transfer
from tests.support.dealing import Dealing, index_options, quote_of
from tests.support.driver import few_contracts
from tests.support.market import clause, millionths, refused

LONG = "gross-futures-long"


@pytest.fixture
def market():
    """A contract counts for HK$1,000."""
    contracts = few_contracts("FEM", margin=millionths("1000"), spread_margin=0, currency="HKD")
    return Dealing(contracts=contracts, closes={"FEMH7": "100", "FEMJ7": "100"})


def limit(market, name, value, firm="BUY", **terms):
    """As on a venue of one shard, which has the whole of it."""
    ceiling = Ceiling(name, "", value, 1, [value], **{"weight": 100, **terms})
    market.staff(SetControls(Controls(firm, "default", 1, ceilings=[ceiling], shards=1)))


def lease(market, shares):
    """As on the first of two shards."""
    for version, dealt in ((1, []), (2, shares)):
        ceiling = Ceiling(LONG, "", sum(shares), 1, dealt, 100)
        controls = Controls("BUY", "default", version, ceilings=[ceiling], shards=2)
        market.staff(SetControls(controls, version - 1))


def move(market, round_=1, **terms):
    market.send(MoveShares("BUY", "default", [ShareMove(LONG, round_, **terms)]))
    return market.seen(Leases)[-1].leases[0]


@clause("HKATS 3.0")
@pytest.mark.parametrize(
    ("name", "value"),
    [
        (LONG, 60_000),
        ("net-futures-long", 60_000),
        *((name, 60) for name in ("open-buys", "bought", "total-long", "net-long")),
    ],
)
def test_nothing_that_would_pass_a_limit_is_taken(market, name, value):
    market.register_maker("BUY")
    idle = market.inactivate(market.buy(51, "90"))
    order = market.buy(10, "99")
    limit(market, name, value)
    for attempt in (
        lambda: market.buy(51, "99"),
        lambda: market.amend(order, qty=61),
        lambda: market.activate(idle),
        lambda: market.quote((51, "98"), firm="BUY"),
        lambda: market.block("buy 51 FEMH7 at 99"),
        lambda: market.sell(51, "5", series="FEMH7/J7", firm="BUY"),
        lambda: market.tailor_made("+1 FEMH7, -2 FEMJ7, +1 FEMK7", 26),
    ):
        with refused("risk_limit", name):
            attempt()
    market.quote((50, "98"), firm="BUY")
    # At the limit, it can still move its prices and sell.
    market.quote((50, "97"), (100, "105"), firm="BUY")
    assert market.amend(order, price="98").status == "open"
    with refused("risk_limit", f"of {value}"):
        market.buy(1, "99")


@pytest.mark.parametrize(
    ("name", "value", "room"),
    [
        ("open-sells", 10, 10),
        ("sold", 10, 6),
        ("total-short", 10, 6),
        ("net-short", 10, 9),
        ("gross-futures-short", 10_000, 6),
        ("net-futures-short", 10_000, 9),
    ],
)
def test_each_limit_counts_its_own_part_of_what_has_traded(market, name, value, room):
    market.trade("100", 4)
    market.sell(3, "100", firm="BUY"), market.buy(3, "100", firm="SELL")
    limit(market, name, value, "SELL")
    with refused("risk_limit"):
        market.sell(room + 1, "101")
    assert market.sell(room, "101").status == "open"


def test_an_order_that_cannot_rest_is_no_open_order(market):
    limit(market, "open-buys", 0)
    market.sell(5, "100")
    assert market.buy(5, "100", validity="fak").status == "filled"


def test_an_order_has_the_benefit_of_its_weight_only_if_it_cannot_trade_at_once(market):
    limit(market, LONG, 10_000, weight=50)
    market.sell(20, "100"), market.buy(20, "90", series="FEMJ7", firm="SELL")
    for price, series in (("100", "FEMH7"), ("-10", "FEMH7/J7")):
        with refused("risk_limit"):
            (market.buy if series == "FEMH7" else market.sell)(11, price, series=series, firm="BUY")
    order = market.buy(20, "99")
    with refused("risk_limit"):
        market.amend(order, price="100")


@clause("HKATS 3.0")
def test_the_throttle_refuses_what_could_trade_past_it_at_once(market):
    limit(market, "throttle-futures", 10_000, period_ms=1000)
    market.sell(100, "100")
    market.buy(50, "99"), market.buy(7, "100")
    with refused("risk_limit", "throttle-futures"):
        market.buy(4, "100")
    market.driver.log_ms += 1000
    assert market.buy(10, "100").status == "filled"


@clause("HKATS 3.0")
def test_the_order_rate_refuses_orders_and_never_a_withdrawal(market):
    market.register_maker("BUY")
    limit(market, "order-rate", 3, period_ms=1000)
    order = market.amend(market.buy(5, "99"), price="98")
    market.quote((1, "97"), firm="BUY")
    market.driver.log_ms += 899
    with refused("risk_limit", "order-rate"):
        market.buy(1, "99")
    market.quote(firm="BUY")
    market.cancel(market.amend(order, qty=4))
    market.driver.log_ms += 101
    assert [market.buy(1, "99").status for _ in range(3)] == ["open"] * 3


def test_a_futures_leg_of_an_options_strategy_counts_as_futures():
    contracts = index_options()
    for product in contracts.products:
        product.margin, product.spread_margin = millionths("1000"), 0
    market = Dealing(contracts=contracts, closes={"HSIH7": "24000"})
    limit(market, "gross-futures-short", 5000)
    legs = "+2 HSI23400C7, -1 HSIH7"
    with refused("risk_limit"):
        market.tailor_made(legs, 6)
    market.tailor_made(legs, 5)
    market.tailor_made(legs, 2, side="sell", firm="SELL")
    assert [
        (each.product, each.open_buys, each.open_sells, each.bought, each.sold)
        for each in market.seen(Usage)[-2:]
    ] == [("HSI", 0, 3, 0, 2), ("HSI-O", 6, 0, 4, 0)]


def test_a_quote_taken_over_from_another_group_counts_in_full(market):
    users = [
        m.MemberUser("BUY", m.USER_TYPE_MARKET_MAKER),
        m.MemberUser("night", m.USER_TYPE_MARKET_MAKER, group="other"),
    ]
    market.staff(
        m.Member("BUY", "BUY", ["FEM"], [m.Account("mm", m.ACCOUNT_KIND_MARKET_MAKER)], users)
    )
    market.register_maker("BUY")
    limit(market, LONG, 5000)
    market.request(quote_of("FEMH7", (10, "99")), "BUY", "night")
    with refused("risk_limit"):
        market.quote((10, "99"), firm="BUY")


def test_a_trade_cannot_be_taken_up_past_a_limit(market):
    market.trade("100", 10)
    t = market.seen(Trade)[0]
    trade = HeldTrade(1, 0, 20270301, t.series, t.price, t.qty, t.kind, t.buyer, t.seller)
    limit(market, "sold", 9, "TAKER"), limit(market, "sold", 10, "SELL")
    with refused("risk_limit", "sold:FEM"):
        market.staff(Transfer(trade, SIDE_SELL, Party("TAKER", "tim")))
    market.staff(Transfer(trade, SIDE_SELL, Party("SELL", "SELL", "client")))


def test_a_shard_gives_up_only_what_it_does_not_use_and_a_repeat_does_nothing(market):
    lease(market, [10_000, 10_000])
    order = market.buy(4, "99")
    assert [move(market, give=[0, 5000]).given for _ in range(2)] == [[0, 5000]] * 2
    assert move(market, give=[0, 9000]).given == [0, 6000]
    with refused("no_share", LONG):
        market.amend(order, qty=5)
    assert market.seen(Leases)[-1].leases[0].wanted == 5000
    assert move(market, 7, take=[0, 9000]).taken == [0, 0]
    assert [move(market, take=[0, total]).taken for total in (2000, 2000, 1)] == [[0, 2000]] * 3
    market.amend(order, qty=6)
    move(market, elsewhere=14_000)
    with refused("risk_limit"):
        market.buy(1, "99")


@pytest.mark.parametrize(
    "ceiling",
    [
        Ceiling("longs"),
        Ceiling("bought", value=-1),
        Ceiling(LONG, "FEM"),
        Ceiling(LONG, "", 10, 1, [6, 5]),
        Ceiling(LONG, "", 10, 1, [10]),
        Ceiling(LONG, weight=101),
        Ceiling("order-rate"),
    ],
)
def test_a_ceiling_that_makes_no_sense_is_refused(market, ceiling):
    with refused("bad_command"):
        market.staff(SetControls(Controls("BUY", "default", 1, ceilings=[ceiling], shards=2)))
