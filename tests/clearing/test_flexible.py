"""Flexible options, from the request to their expiry."""

from contextlib import AsyncExitStack, closing

import pytest

from praya.clearing import what_if
from praya.client import ClientError, Right
from praya.client.flexible import request_flexible
from praya.engine import RULES_VERSION
from praya.makers.scorer import Scorer
from praya.v1.clearing_wire import SupposedOrder
from praya.v1.contracts_wire import MonthRun, StrikeRange
from praya.v1.market_wire import Leg, Listing
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    Block,
    BlockSide,
    Enter,
    Quote,
    RequestQuote,
    TailorMade,
)
from praya.v1.staff_wire import AddFlexible, AddMonth, AddStrike, RegisterMaker, RuleBlock
from praya.wire.limits import FLEXIBLE_SERIES_MAX
from praya_clearing import post_trade
from tests.busts.venue import Venue
from tests.clearing import exchange as exchanges
from tests.resharding.shards import Shards
from tests.support.clearing import member
from tests.support.driver import few_contracts
from tests.support.market import clause, millionths, refused, value_of
from tests.support.options import Priced, index_products

MAY_CALL, STANDARD = "HSI24123E7", "HSI24000C7"


def contracts():
    """On 1 March the option lists March, April and June, at three strikes."""
    made = few_contracts("HSI", "HSI-O", volatility_control=None, spreads=None)
    option = made.products[1]
    option.months = [MonthRun(2, list(range(1, 13))), MonthRun(1, [6, 12])]
    option.strikes = [StrikeRange(*map(millionths, ("23800", "24200", "200")))]
    return made


@pytest.fixture
def market():
    made = Venue(contracts=contracts(), rules=RULES_VERSION, series="HSIH7")
    with closing(made.ledger.db):
        yield made


def ask(market, strike="24123", month=202705, right="call", product="HSI-O", firm="BUY"):
    right = value_of("RIGHT", right)
    market.staff(AddFlexible(firm, product, month, millionths(strike), right))


def listed(market):
    """The flexible ones."""
    last = [each for each in market.seen(Listing) if each.product == "HSI-O"][-1]
    return {each.name: each.last_trading_day for each in last.series if each.flexible}


def block(market, *legs, deal="deal"):
    """BUY buys each leg, a series with a quantity and a price, from SELL."""
    for firm, other, side in ("BUY", "SELL", SIDE_BUY), ("SELL", "BUY", SIDE_SELL):
        sides = [
            BlockSide(f"{deal} {series}", series, side, qty, millionths(price))
            for series, qty, price in legs
        ]
        market.request(Block(deal, other, sides), firm)


@clause("Flexible options Request", "Flexible options Expiry")
def test_a_request_lists_one_series_that_expires_on_its_months_second_last_trading_day(market):
    ask(market)
    ask(market, firm="SELL")
    ask(market, "24001", 202703, "put")
    assert listed(market) == {"HSI24001O7": 20270330, MAY_CALL: 20270528}
    assert market.messages()[0] == (
        "HSI24123E7 is listed as a flexible option, for block trades of at least 100 contracts."
    )
    assert len(market.messages()) == 2


@clause("Flexible options Request", reading="A request that matches a standard series is refused.")
@pytest.mark.parametrize(
    ("terms", "code", "words"),
    [
        ({"strike": "24000", "month": 202703}, "bad_flexible", "HSI24000C7 is a standard series"),
        ({"month": 202707}, "bad_flexible", "must be from 202703 to 202706"),
        ({"month": 202702}, "bad_flexible", "must be from 202703 to 202706"),
        ({"strike": "24000.5"}, "bad_flexible", "strike 24000.5 is not a multiple of 1 from"),
        ({"right": "unspecified"}, "bad_flexible", "a call or a put"),
        ({"product": "HSI"}, "bad_flexible", "HSI has no flexible options"),
        ({"product": "NONE"}, "unknown_series", "NONE"),
        ({"firm": "NOBODY"}, "not_a_member", "there is no firm 'NOBODY'"),
        ({"firm": "SELL"}, "no_privilege", "SELL may not trade HSI-O"),
    ],
)
def test_a_bad_request_names_its_cause(market, terms, code, words):
    market.staff(member("BUY", ["HSI-O"])), market.staff(member("SELL", ["HSI"]))
    with refused(code, words):
        ask(market, **terms)


@clause(
    "Flexible options Strike", reading="The opening price is the day's first trade that stands."
)
def test_the_strike_is_in_the_wider_of_two_ranges(market):
    with refused("bad_flexible", "from 23800 to 24200"):
        ask(market, "24201")
    market.bust(market.deal(1, "30000"))
    market.deal(1, "24000"), market.deal(1, "25000")
    for strike in "16799", "31201":
        with refused("bad_flexible", "from 16800 to 31200"):
            ask(market, strike)
    ask(market, "16800"), ask(market, "31200")
    market.staff(AddStrike("HSI-O", 202704, millionths("40000")))
    ask(market, "39999", 202703)
    with refused("bad_flexible", "from 23800 to 40000"):
        ask(market, "16800", 202704)
    with refused("bad_flexible", "from 16800 to 31200"):
        ask(market, "39999", 202705)


@clause("Flexible options Deadline")
def test_requests_stop_half_an_hour_before_the_close(market):
    ask(market.at("15:59:59"))
    for moment, month, words in [
        ("16:00", 202705, "ended at 16:00, 30 minutes before the close"),
        ("20:00", 202705, "ended at 16:00"),
        ("2027-03-06 10:00", 202705, "HSI-O has no day session today"),
        ("2027-03-30 15:30", 202703, "ended at 15:30"),
    ]:
        market.at(moment)
        with refused("wrong_phase", words):
            ask(market, "24001", month)
    ask(market, "24001", 202704)


def test_a_product_has_only_so_many(market):
    ask(market)
    market.shard.series[MAY_CALL].month.series *= FLEXIBLE_SERIES_MAX
    with refused("bad_flexible", "HSI-O has its 1000 flexible options already"):
        ask(market, "24124")


@clause("Flexible options Trading")
def test_it_takes_only_block_trades(market):
    ask(market, "24123", 202703), ask(market, "24123", 202703, "put")
    market.staff(RegisterMaker("BUY", "HSI-O", "mm"))
    market.restart()
    name, price = "HSI24123C7", millionths("500")
    spread = [Leg(STANDARD, 1), Leg(name, -1)]
    for request in (
        Enter("a", name, SIDE_BUY, 100, price),
        Quote(name, 1, price, 1, 2 * price),
        RequestQuote(name),
        TailorMade(spread, Enter("b", "", SIDE_BUY, 1, price)),
    ):
        with refused("bad_flexible", "HSI24123C7 is a flexible option, and takes only block"):
            market.request(request)
    market.at("2027-03-02 10:00")
    assert [each for each in market.shard.series if "24123" in each] == [name, "HSI24123O7"]
    scorer = Scorer(market.contracts)
    for event in market.events:
        scorer.take(event)
    assert (STANDARD.encode() in scorer.save(), name.encode() in scorer.save()) == (True, False)


@clause("Rule 815A(2), second note")
def test_every_flexible_leg_must_reach_the_threshold(market):
    ask(market)
    market.previous_close("500", MAY_CALL), market.previous_close("400", STANDARD)
    with refused("below_threshold", "flexible option HSI24123E7 needs at least 100"):
        block(market, (STANDARD, 100, "400"), (MAY_CALL, 99, "500"))
    block(market, (MAY_CALL, 100, "500"), (STANDARD, 1, "400"))
    assert market.trades() == [(100, "500"), (1, "400")]


@clause(
    "Flexible options Risk", reading="Margin and position limits are shared with standard options."
)
def test_it_shares_the_products_position_limit_and_margin(market):
    ask(market)
    market.previous_close("500", MAY_CALL)
    block(market, (MAY_CALL, 15_000, "500"))
    with refused("position_limit"):
        market.buy(1, "400", series=STANDARD)
    market.at("17:05")
    [margin] = [each for each in market.statement("SELL").lines if each.kind == "margin"]
    assert (margin.series, margin.short) == ("HSI", 15_000)
    market.bust(market.last_trade)
    assert market.positions() == {}


def test_it_is_priced_and_margined_like_any_other_and_moves_no_standard_price():
    market = Priced(contracts=index_products(), series="HSIH7")
    with closing(market.ledger.db):
        market.previous_close("24000")
        standard, name = market.options(), "HSI24001C7"
        ask(market, "24001", 202703), ask(market, "24002", 202703)
        market.previous_close("900", "HSI24002C7")
        assert market.option("HSI24002C7")[0] == 900
        assert (market.option(name), market.option(STANDARD)[0]) == ((567, 0.2, 5115), 567)
        assert market.options().items() > standard.items()
        block(market, (name, 100, "540"))
        market.at("16:29").deal(1, "24300", "F1", "F2")
        market.at("17:05")
        # The model gives 705.6, but 706 would be above the line between its neighbours.
        assert market.option(name)[:2] == (705, 0.2)
        lines = {each.kind: each for each in market.statement("SELL").lines}
        assert float(lines["variation"].amount) == -100 * 50 * (705 - 540)
        like = what_if.estimate(market.ledger, "F3", "", [SupposedOrder(STANDARD, SIDE_SELL, 100)])
        assert float(lines["margin"].amount) == pytest.approx(float(like.filled[0].margin), 0.005)


@clause(
    "Flexible options Merging", reading="One that is later listed as standard keeps its positions."
)
@pytest.mark.parametrize("by", ["roll", "month", "strike"])
def test_it_becomes_the_standard_series(market, by):
    strike, month = ("24400", 202704) if by == "strike" else ("24000", 202705)
    market.deal(1, "24000")
    ask(market, strike, month)
    [name] = listed(market)
    market.previous_close("500", name)
    block(market, (name, 100, "500"))
    if by == "roll":
        with refused("bad_command"):
            market.staff(AddStrike("HSI-O", month, millionths("24400")))
        market.at("2027-03-31 10:00")
    else:
        one_strike = AddStrike("HSI-O", month, millionths(strike))
        market.staff(AddMonth("HSI-O", month) if by == "month" else one_strike)
    assert (listed(market), market.books.series[name].terms.flexible) == ({}, False)
    assert len(market.shard.markets["HSI-O"].month(month).series) == (8 if by == "strike" else 6)
    market.deal(40, "500", "SELL", "BUY", series=name)
    assert market.positions()["BUY", "house", name] == (60, 0)


@clause("Flexible options Expiry")
def test_it_moves_with_its_product_and_is_exercised_at_the_standard_final_price():
    market = Shards(contracts=contracts(), at="2027-03-30 10:00", series="HSIH7")
    with closing(market.ledger.db):
        ask(market, "24123", 202704)
        name, price = "HSI24123D7", millionths("500")
        with refused("needs_ruling"):
            block(market, (name, 100, "500"))
        market.staff(RuleBlock("BUY", "SELL", "deal", name, price))
        block(market, (name, 100, "500"))
        market.at("2027-03-31 06:30").move_to(1)
        market.restart()
        with refused("bad_flexible"):
            market.at("10:00").buy(1, "500", series=name)
        market.at("2027-04-29 16:05")
        market.index("HSI", {"2027-04-29": "25000"})
        market.at("17:05")
        assert (listed(market), market.positions()) == ({}, {})
        paid = [x for day in market.statements() for x in day.lines if x.firm == "BUY"]
        gain = sum(millionths(x.amount) for x in paid if x.kind in ("variation", "exercise"))
        assert gain == millionths(100 * 50 * (25000 - 24123 - 500))


async def test_a_trader_asks_through_the_gateway_and_staff_through_control(tmp_path, monkeypatch):
    listing = contracts()
    listing.products = few_contracts("FEM").products + listing.products
    monkeypatch.setattr(exchanges, "few_contracts", lambda *_: listing)
    monkeypatch.setattr(post_trade, "_ANSWER_S", 60)
    async with AsyncExitStack() as stack:
        exchange = exchanges.Exchange()
        await exchange.open(tmp_path, stack)
        terms = "HSI-O", 202705, "24123", Right.CALL
        assert await request_flexible(exchange.alpha, *terms) == MAY_CALL
        put = AddFlexible("BETA", "HSI-O", 202705, millionths("24123"), Right.PUT)
        await exchange.boss.perform(put, "by telephone")
        await exchange.beta.sync()
        found = [each.name for each in await exchange.beta.series("HSI-O") if each.flexible]
        assert found == [MAY_CALL, "HSI24123Q7"]
        with pytest.raises(ClientError, match="from 23800 to 24200") as caught:
            await request_flexible(exchange.alpha, "HSI-O", 202705, 1, Right.PUT)
        assert caught.value.code == "bad_flexible"
        with pytest.raises(ClientError) as caught:
            await request_flexible(exchange.venue.client("ALPHA", "office"), *terms)
        assert caught.value.code == "forbidden"
