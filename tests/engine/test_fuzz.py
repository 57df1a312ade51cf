"""Whatever a record holds, the engine answers with events and goes on."""

from collections import Counter
from random import Random

import pytest

from praya.codec import Message
from praya.engine import restore, save
from praya.engine.views import book_rows
from praya.v1 import claims_wire as claims
from praya.v1 import controls_wire as c
from praya.v1 import members_wire as m
from praya.v1 import orders_wire as o
from praya.v1 import postings_wire as p
from praya.v1 import staff_wire as s
from praya.v1.log_wire import (
    CONNECTION_LOST,
    Begin,
    Heartbeat,
    Presence,
    SetClock,
    Skip,
)
from praya.v1.market_wire import (
    WEATHER_TYPHOON,
    AuctionMinutes,
    Hours,
    HoursChange,
    Leg,
    MarketMessage,
)
from praya.wire.units import DAY_MS
from tests.support.driver import (
    Driver,
    changed,
    few_contracts,
    ms,
    opening,
    record_of,
    reports_in,
    submission,
)

NOW_MS = ms("2027-03-30 10:00")
PRICE = 100_000_000
NUMBERS = [0, 1, -1, 99991231, 2**63 - 1, -(2**63)]
WORDS = ["", "HSI", "\0\n'\"文😀", "x" * 70_000]
SPREAD = "HSIJ7/M7"
BUTTERFLY = [Leg("HSIH7", 1), Leg("HSIJ7", -2), Leg("HSIM7", 1)]
QUOTE = o.Quote("HSIM7", 2, PRICE // 2, 2, PRICE, "mm", True, "desk")
BUYER, SELLER = p.Party("AAA", "ann", "", "bought"), p.Party("BBB", "bo", "", "sold")
TRADE = p.HeldTrade(1, 0, 20270330, "HSIH7", PRICE, 1, o.TRADE_KIND_BOOK, BUYER, SELLER)
PRINT = p.Print(2, PRICE, NOW_MS, 1)
CLAIMED = claims.ClaimedTrade("T0-1", NOW_MS, "HSIH7", PRICE, 1, PRICE // 2, 1, 1, 1, NOW_MS)
ACCOUNTS = [m.Account("mm", m.ACCOUNT_KIND_MARKET_MAKER), m.Account("c", m.ACCOUNT_KIND_OMNIBUS)]
CONTROLS = c.Controls("AAA", "default", 1, [c.SizeLimit("HSI", 5, 500)], "killed", b"terms")
CEILINGS = [
    c.Ceiling("order-rate", "", 200, 1, [100, 100], 0, 1000),
    c.Ceiling("throttle-futures", "", 10**12, 1, [10**12, 0], 0, 1000),
    c.Ceiling("net-long", "HSI", 10**6),
]
LEASED = c.Controls("BBB", "default", 1, ceilings=CEILINGS, shards=2)
REQUESTS = [
    o.Enter("new", "HSIJ7", o.SIDE_SELL, 1, PRICE, o.VALIDITY_DATE, 20270401, smp="desk"),
    o.Amend("live", 3, 2 * PRICE, o.VALIDITY_DATE, 20270401, True, "note"),
    o.Cancel("live"),
    o.Inactivate("live"),
    o.Activate("idle"),
    o.CancelAll("HSI"),
    o.ListOrders("live"),
    o.Void("r", "late", "too late"),
    o.Enter("spread", SPREAD, o.SIDE_SELL, 3, -PRICE // 2, o.VALIDITY_FAK),
    o.Amend("baited", 5, PRICE),
    o.TailorMade(BUTTERFLY, o.Enter("fly", "", o.SIDE_SELL, 1, PRICE)),
    o.Block("deal", "BBB", [o.BlockSide("side", "HSIM7", o.SIDE_BUY, 100, PRICE, "client", "a")]),
    QUOTE,
    o.MassQuote([QUOTE]),
    o.CancelQuotes("HSI", "mm"),
    o.SetProtection("HSI", "mm", 1000, 5, 5),
    o.ResetProtection("HSI", "mm"),
    o.RequestQuote(SPREAD, 5),
]
ACTIONS = [
    s.Suspend("HSIJ7"),
    s.Resume("HSIK7", 1000),
    s.Signal(WEATHER_TYPHOON, True),
    HoursChange(
        "HSI", 20270330, [Hours(570, 900)], Hours(1050, 1380), False, AuctionMinutes(9, 2, 2)
    ),
    s.AmendFor("AAA", o.Amend("live", 3, PRICE)),
    s.CancelFor("AAA", "", "ann", "HSI", o.REASON_MISCONDUCT),
    s.CancelDayOrders("HSI"),
    s.KeepOrders("AAA", "ann"),
    MarketMessage("Hello."),
    s.AddMonth("HSI", 202712),
    s.AddStrike("HKB-O", 202704, 140_000_000),
    s.AddFlexible("AAA", "HKB-O", 202704, 62_000_000, 1),
    s.SetClose("HSIJ7", PRICE),
    s.RegisterSmp("BBB", "desk", s.SMP_INSTRUCTION_CANCEL_NEWEST),
    s.RevokeSmp("AAA", "desk"),
    s.DeleteTailorMade("TMC_HSI/001"),
    s.LimitTailorMade("AAA", 3),
    s.RuleBlock("AAA", "BBB", "deal", "HSIH7", PRICE, 1000),
    s.RegisterMaker("BBB", "HSI", "mm"),
    s.RevokeMaker("AAA", "HSI", "mm"),
    m.Member("AAA", "AAA", ["HSI"], ACCOUNTS, [m.MemberUser("ann", m.USER_TYPE_TRADER, "c", "a")]),
    c.SetDeltas([c.Delta("HKB65D7", 5000)]),
    c.SetControls(CONTROLS, 0, True),
    c.SetControls(changed(LEASED, firm="ZZZ")),
    c.ExpectRisk(1000),
    p.Bust([p.BustedTrade(TRADE, p.Print(1, PRICE, NOW_MS), p.Print(2, PRICE, NOW_MS))]),
    p.Bust(
        [p.BustedTrade(changed(TRADE, product="HSI"), PRINT, PRINT, NOW_MS, PRICE)],
        [p.BustedFill(BUTTERFLY, PRINT, PRINT, PRINT)],
        [p.GrossChange("AAA", "house", "HSIH7", 1, 0, 0, 0)],
        last_known=1,
    ),
    p.Transfer(TRADE, o.SIDE_BUY, p.Party("CCC", "cy", "client", "taken", True)),
    p.OpeningPosition("AAA", "client", "HSIJ7", o.SIDE_BUY, 600),
    p.Posting("HSI", b"entry", [p.Memo("AAA", "Hello.")]),
    claims.ErrorClaim("AAA", "why", [changed(CLAIMED, trade="T0-9")], ["BBB"], 1),
    claims.ClaimAnswer(1, "BBB", True),
    claims.ClaimProcedure(2, False),
    claims.ClaimRuling(3, [changed(CLAIMED, trade="T0-3", cancelled=True)]),
    s.ChangeSite("backup", 2),
    s.SetHalts(1000, 1000),
]
COMMANDS = [
    submission("AAA", "ann", 2, 1, *REQUESTS),
    Heartbeat("east", 3000, 2, [Presence("AAA", "ann", CONNECTION_LOST, 1000)]),
    SetClock(NOW_MS + 1000, 1),
    Begin(1, 1),
    c.RiskBeat(NOW_MS),
    c.MoveShares("BBB", "default", [c.ShareMove("order-rate", 1, [1, 5], [1, 2], 3)]),
    Skip(1, "sam", "why"),
    s.Act("id", "sam", "why", False, MarketMessage("Hello.")),
]


def contracts():
    """An index future, and an option with two strikes."""
    made = few_contracts("HSI", "HKB-O", max_fluctuation_bp=9000)
    made.products[0].months[0].count = 4
    made.products[1].strikes[0].highest = 65_000_000
    made.products[1].flexible_range_bp = 3000
    return made


@pytest.fixture(scope="module")
def busy():
    """A snapshot, on an expiry day, in which each of the samples above would succeed."""
    driver = Driver()
    driver.send(*opening(contracts(), NOW_MS))
    register = s.RegisterSmp("AAA", "desk", s.SMP_INSTRUCTION_CANCEL_NEWEST)
    acts = [register, s.Suspend("HSIK7"), s.SetClose("HSIJ7", 2 * PRICE)]
    acts += [s.SetClose("HSIM7", PRICE), s.RegisterMaker("AAA", "HSI", "mm")]
    acts += [s.ChangeSite("production", 1), c.SetControls(LEASED)]
    acts += [
        claims.ErrorClaim("AAA", "why", [CLAIMED], ["BBB"]),
        claims.ErrorClaim("AAA", "why", [changed(CLAIMED, trade="T0-2")], list("VWXYZ")),
        claims.ErrorClaim("AAA", "why", [changed(CLAIMED, trade="T0-3", base_source=0)], ["BBB"]),
    ]
    bids = [
        o.Enter(ref, "HSIJ7", o.SIDE_BUY, 2, PRICE, o.VALIDITY_EXPIRY) for ref in ("live", "idle")
    ]
    others = [
        o.Enter("baited", SPREAD, o.SIDE_BUY, 2, 0),
        o.TailorMade(BUTTERFLY, o.Enter("first", "", o.SIDE_BUY, 1, PRICE)),
        o.SetProtection("HSI", "mm", 1000, 1),
        o.Enter("bought", "HSIH7", o.SIDE_BUY, 1, PRICE),
        o.Quote("HSIM7", 0, 0, 2, 3 * PRICE // 2),
    ]
    offer = o.Block("deal", "AAA", [o.BlockSide("offer", "HSIM7", o.SIDE_SELL, 100, PRICE)])
    events = driver.send(
        *[s.Act(action=action) for action in acts],
        submission("BBB", "bo", 1, 1, offer, o.Enter("sold", "HSIH7", o.SIDE_SELL, 1, PRICE)),
        submission("AAA", "ann", 1, 1, *bids, o.Inactivate("idle"), *others),
        Heartbeat("east", 0, 1, [Presence("AAA", "ann", CONNECTION_LOST)]),
    )
    assert [report for _, report in reports_in(events) if report.rejection] == []
    assert any(row.bait for row in book_rows(driver.engine))
    return save(driver.engine)


def outcome(snapshot, record, days=1):
    """Applies the record. A refusal must leave the book alone; anything else, a working market."""
    driver = Driver(restore(snapshot))
    before = book_rows(driver.engine)
    events = driver.apply(record)
    assert all(len(link) < 100_000 for link in driver.links)
    said = [event.kind for event in events] + [report for _, report in reports_in(events)]
    said = [each for each in said if not isinstance(each, o.ReportRun)]
    if said and all(getattr(each, "rejection", None) for each in said):
        assert book_rows(driver.engine) == before
        return "refused"
    driver.log_ms += 4000
    for day in range(days):
        driver.send(SetClock(driver.now_ms + DAY_MS))
        ask = o.Enter(f"ask{day}", "HSIJ7", o.SIDE_SELL, 1, PRICE)
        assert reports_in(driver.send(submission("ZZZ", "zoe", 1, day + 1, ask)))
    restore(save(driver.engine))
    return "done"


def variants(message):
    """The message with each of its fields, at any depth, given each extreme value in turn."""
    for name in message.FIELDS:
        value = getattr(message, name)
        yield from (changed(message, **{name: extreme}) for extreme in extremes(value))


def extremes(value):
    match value:
        case bool():
            return [not value]
        case int():
            return NUMBERS
        case str():
            return WORDS
        case [first, *rest]:
            return [[], value * 3, *([each, *rest] for each in extremes(first) if each is not None)]
        case Message():
            return [None, type(value)(), *variants(value)]
    return []


def name_of(message):
    return type(message).__name__


def as_command(message):
    if type(message) in map(type, REQUESTS):
        return submission("AAA", "ann", 2, 1, message)
    return s.Act(action=message) if type(message) in map(type, ACTIONS) else message


@pytest.mark.slow
@pytest.mark.parametrize("sample", REQUESTS + ACTIONS + COMMANDS, ids=name_of)
def test_an_extreme_value_in_any_field_breaks_nothing(busy, sample):
    plain = "refused" if isinstance(sample, o.Void) else "done"
    assert outcome(busy, record_of(as_command(sample))) == plain
    for variant in variants(sample):
        outcome(busy, record_of(as_command(variant)))


@pytest.mark.slow
def test_extreme_contract_terms_are_refused_or_can_be_traded(busy):
    usual, outcomes = contracts(), Counter()
    future, option = usual.products
    pairs = [[each, option] for each in variants(future)]
    pairs += [[future, changed(option, strikes=each)] for each in extremes(option.strikes)]
    for products in pairs:
        define = s.Define(changed(usual, products=products), ["HSI", "HKB-O"])
        outcomes[outcome(busy, record_of(s.Act(action=define)), days=2)] += 1
    assert outcomes["refused"] > 100
    assert outcomes["done"] > 20


def mutated(random, data):
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 2, 5])):
        at = random.randrange(len(data))
        stop = at + random.choice([0, 1, 1, 1, 1, 4])
        data[at:stop] = random.choice([random.randbytes(1), bytes([data[at] ^ 1]), b"\xff" * 11])
    return bytes(data)


@pytest.mark.slow
def test_random_and_damaged_bytes_break_nothing(busy):
    random, seen = Random(3), Counter()
    records = [record_of(as_command(each)) for each in REQUESTS + ACTIONS + COMMANDS]
    for _ in range(80):
        driver = Driver(restore(busy))
        for _ in range(60):
            noise = random.randbytes(random.randrange(40))
            data = noise if random.random() < 0.1 else mutated(random, random.choice(records))
            seen.update(name_of(event.kind) for event in driver.apply(data))
        assert save(restore(save(driver.engine))) == save(driver.engine)
    assert min(seen[name] for name in ("Refused", "ReportRun", "ActResult", "Resend")) > 5


@pytest.mark.parametrize("log_ms", [-(2**63), -1, 0, 2**63 - 1])
def test_an_absurd_log_time_moves_nothing(busy, log_ms):
    driver = Driver(restore(busy))
    driver.log_ms = log_ms
    driver.send(Heartbeat(), deadline_ms=2**63 - 1)
    assert driver.now_ms == NOW_MS


@pytest.mark.parametrize("time_ms", [-(2**63), 1, ms("2199-12-30 10:00")])
def test_a_log_can_start_and_run_at_either_end_of_time(time_ms):
    driver = Driver()
    driver.send(*opening(contracts(), time_ms))
    start_ms = driver.now_ms
    driver.send(SetClock(0, 86_400))
    driver.log_ms += 5000
    assert driver.send(Heartbeat())
    assert driver.now_ms > start_ms + DAY_MS
