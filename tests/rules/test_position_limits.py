"""Position limits and large open positions."""

from collections import Counter
from random import Random

import pytest

from praya.v1.controls_wire import Delta, LargePosition, SetDeltas
from praya.v1.log_wire import Trade
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import OpeningPosition
from tests.support.dealing import Dealing, index_options
from tests.support.driver import few_contracts
from tests.support.market import RefusedError, clause, refused


def hold(market, net, series=None, firm="BUY", account=""):
    side = SIDE_BUY if net > 0 else SIDE_SELL
    market.staff(OpeningPosition(firm, account, series or market.series, side, abs(net)))


@pytest.fixture
def market():
    """BUY is 29,990 long: ten short of the limit."""
    market = Dealing("FEM", "FEQ", closes={"FEMH7": "100", "FEMJ7": "100"})
    hold(market, 29_990)
    return market


@clause(
    "Iron ore Position Limits",
    reading="An order counts as filled, with every active order on its side.",
)
def test_an_order_that_could_pass_30000_net_is_refused(market):
    first = market.buy(6, "99")
    market.sell(500, "101", firm="BUY")
    with refused("position_limit", "BUY could be 30001 net long"):
        market.buy(5, "99")
    market.buy(4, "99")
    market.cancel(first)
    assert market.buy(6, "99").status == "open"


@clause("Iron ore Position Limits")
def test_monthly_and_quarterly_contracts_count_one_for_one(market):
    market.buy(10, "99", series="FEQM7")
    with refused("position_limit"):
        market.buy(1, "99", series="FEMK7")
    hold(market, -1, "FEMJ7")
    assert market.buy(1, "99", series="FEMK7").status == "open"


@clause("Iron ore Position Limits")
def test_a_short_position_has_the_same_limit(market):
    hold(market, -30_000, firm="SELL")
    with refused("position_limit", "30001 net short"):
        market.sell(1, "100")
    market.sell(1, "100", firm="BUY")
    market.buy(1, "100", firm="SELL")
    assert market.sell(1, "100").status == "open"


@clause(
    "Iron ore Position Limits",
    reading="House and market maker accounts count together, and each client apart.",
)
def test_the_limit_holds_for_the_firm_itself_and_for_each_client(market):
    with refused("position_limit"):
        market.buy(11, "99", account="mm")
    assert market.buy(1000, "99", account="ada").status == "open"
    hold(market, 29_000, account="ada")
    with refused("position_limit", "client 'ada'"):
        market.buy(1, "99", account="ada")


@clause("Iron ore Position Limits")
def test_amendments_and_activations_are_held_to_the_limit(market):
    order = market.buy(10, "99")
    with refused("position_limit"):
        market.amend(order, qty=11)
    market.inactivate(order)
    other = market.buy(5, "99")
    with refused("position_limit"):
        market.activate(order)
    hold(market, 100)
    assert market.amend(market.amend(other, price="98"), qty=4).qty == 4


@clause("Iron ore Position Limits", reading="A calendar spread nets to nothing.")
def test_a_firm_at_its_limit_can_roll_with_a_spread(market):
    hold(market, 10)
    market.buy(100, "100", firm="OTHER")
    spread = market.buy(100, "1", series="FEMH7/J7")
    market.sell(100, "101", series="FEMJ7")
    assert spread.status == "filled"
    with refused("position_limit", "30001"):
        market.buy(1, "99")


@clause("Iron ore Position Limits")
def test_the_sides_of_a_block_trade_count_together_and_while_they_wait(market):
    hold(market, -90)
    with refused("position_limit"):
        market.block("buy 60 FEMH7 at 100", "buy 41 FEMJ7 at 100")
    market.block("buy 100 FEMH7 at 100")
    with refused("position_limit"):
        market.buy(1, "99")
    market.wait(minutes=10)
    assert market.buy(100, "99").status == "open"


@clause("Iron ore Position Limits")
def test_a_quote_counts_in_place_of_the_one_that_it_replaces(market):
    market.register_maker("BUY")
    market.quote((10, "99"), (50, "101"), firm="BUY")
    market.quote((10, "98"), (50, "102"), firm="BUY")
    with refused("position_limit"):
        market.quote((11, "98"), (50, "102"), firm="BUY")


@clause("Iron ore Position Limits")
def test_a_position_stops_counting_when_its_series_expires(market):
    market.at("2027-04-01 10:00")
    assert market.buy(1000, "99", series="FEMJ7").status == "open"


def test_a_mini_counts_for_a_fifth_and_an_option_for_its_delta():
    contracts = index_options()
    contracts.products += few_contracts("MHI").products
    market = Dealing(contracts=contracts)
    hold(market, 14_990)
    with refused("position_limit"):
        market.buy(51, "24000", series="MHIH7")
    market.cancel(market.buy(50, "24000", series="MHIH7"))
    with refused("position_limit"):
        market.sell(11, "100", series="HSI24000O7", firm="BUY")
    market.staff(SetDeltas([Delta("HSI24000O7", -2500)]))
    market.sell(40, "100", series="HSI24000O7", firm="BUY")
    with refused("position_limit"):
        market.buy(1, "24000", series="MHIH7")
    with refused("bad_command", "from -1 to 0"):
        market.staff(SetDeltas([Delta("HSI24000O7", 2500)]))


def test_gold_has_one_limit_in_the_spot_month_and_another_in_the_rest():
    market = Dealing("GDU", closes={"GDUH7": "100"})
    hold(market, 10_000)
    hold(market, 19_999, "GDUJ7")
    with refused("position_limit", "10000 in the spot month"):
        market.buy(1, "99")
    with refused("position_limit", "20000 in the other months"):
        market.buy(2, "1", series="GDUH7/J7")
    assert market.buy(1, "1", series="GDUH7/J7").status == "open"


@clause("Iron ore Large Open Positions", reading="500 or more is reported, and never refused.")
def test_a_position_is_reported_from_500_until_it_falls_below():
    market = Dealing()

    def reported():
        return [(p.firm, p.client, p.long, p.short, p.large) for p in market.seen(LargePosition)]

    market.sell(1000, "100", account="ada")
    market.buy(300, "100")
    market.buy(199, "100", account="mm")
    assert reported() == []
    market.buy(1, "100")
    assert reported() == [("BUY", "", 500, 0, True), ("SELL", "ada", 0, 500, True)]
    market.buy(1, "99", firm="OTHER")
    market.sell(1, "99", firm="BUY", account="mm")
    assert reported()[2:] == [("BUY", "", 499, 0, False)]
    market.at("2027-04-01 10:00")
    assert reported()[3:] == [("SELL", "ada", 0, 0, False)]


@pytest.mark.parametrize("seed", range(4))
def test_random_orders_are_refused_exactly_when_the_sums_say(seed):
    contracts = few_contracts("FEM")
    for limit in contracts.position_limits:
        limit.all_months = 25
    market = Dealing(contracts=contracts, closes={"FEMH7": "100", "FEMJ7": "100"}, twin=not seed)
    random, orders, seen = Random(seed), [], Counter()

    def room(firm, account, side):
        net = sum(
            trade.qty * sign
            for trade in market.seen(Trade)
            for party, sign in ((trade.buyer, 1), (trade.seller, -1))
            if (party.firm, party.account) == (firm, account)
        )
        active = sum(
            each.qty - each.filled
            for each in orders
            if (each.firm, each.account, each.side, each.status) == (firm, account, side, "open")
            and "/" not in each.series
        )
        return 25 - active - (net if side == SIDE_BUY else -net)

    for _ in range(250):
        live = [each for each in orders if each.status in ("open", "inactive")]
        order = random.choice(live) if live and random.random() < 0.5 else None
        qty, side = random.randint(1, 12), random.choice([SIDE_BUY, SIDE_SELL])
        who = random.choice("AB"), random.choice(["", "ada"])
        series = random.choice(["FEMH7", "FEMJ7", "FEMH7/J7"])
        if order is not None:
            who, side, series = (order.firm, order.account), order.side, order.series
        left, more = room(*who, side), qty
        try:
            if order is None:
                price = str(random.randint(-2, 2) + (0 if "/" in series else 100))
                terms = {"series": series, "account": who[1]}
                orders.append(market.enter(side, qty, price, who[0], **terms))
            elif order.status == "inactive":
                more = order.qty - order.filled
                market.activate(order)
            elif qty > 6:
                more = qty - order.qty
                market.amend(order, qty=qty)
            else:
                more = 0
                random.choice([market.cancel, market.inactivate])(order)
            code = ""
        except RefusedError as error:
            code = error.code
        assert code == ("position_limit" if more > max(left, 0) and "/" not in series else "")
        seen[code] += 1
    assert seen["position_limit"] > 5
    assert len(market.trades()) > 20
