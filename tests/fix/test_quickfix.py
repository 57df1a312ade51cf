"""Real QuickFIX/J, with validation on: against Praya's dictionary, and against the standard one."""

import asyncio
from datetime import timedelta

import pytest

from praya.fix.messages import MESSAGES
from praya.local.quickfix import STANDARD_DICTIONARY, Login, QuickFix, configuration
from praya.v1.contracts_wire import Contracts
from praya.v1.market_wire import MarketMessage
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade, Memo, Party, Posting, Transfer
from praya.v1.staff_wire import RegisterMaker, SetClose, Suspend
from tests.support.fix import Hearing, order, shown
from tests.support.market_data import market_venue
from tests.support.venue import MORNING, PASSWORD, shipped_contracts

pytestmark = pytest.mark.slow
STATE = "ClOrdID OrigClOrdID ExecType OrdStatus LeavesQty CumQty"
FILL = "Symbol Side LastQty LastPx MultiLegReportingType ExecID SecondaryExecID"
BUTTERFLY = [
    {"LegSymbol": "GDUH7", "LegRatioQty": 1, "LegSide": 1},
    {"LegSymbol": "GDUJ7", "LegRatioQty": 2, "LegSide": 2},
    {"LegSymbol": "GDUK7", "LegRatioQty": 1, "LegSide": 1},
]


class Firm(Hearing):
    def __init__(self, session):
        self.session, self.heard = session, session.heard
        self.kinds, self.all = set(), []

    def send(self, kind, /, **values):
        self.kinds.add(kind)
        self.session.send(kind, **values)

    async def next(self, kind=None):
        try:
            message = await super().next(kind)
        finally:
            assert not self.session.rejected, list(self.session.errors)
        self.kinds.add(message.type.decode())
        self.all.append(message)
        return message


def iron(name, side=1, qty=1, price="100", **more):
    return order(name, side, qty, price, **{"symbol": "FEMH7", **more})


@pytest.mark.parametrize("dictionary", ["", STANDARD_DICTIONARY], ids=["ours", "standard"])
async def test_every_message_passes_without_one_reject(tmp_path, dictionary):
    contracts = Contracts.from_bytes(shipped_contracts().to_bytes())
    contracts.products = [each for each in contracts.products if each.code in ("FEM", "GDU")]
    options = {"shards": 2, "fix_port": 0, "start": ["marketdata"]}
    async with market_venue(tmp_path, contracts, **options) as venue:
        for shard, product in enumerate(("FEM", "GDU")):
            await venue.act(RegisterMaker("ALPHA", product, "MM"), [shard])
            for month in "HJK":
                await venue.act(SetClose(f"{product}{month}7", 100_000_000), [shard])
        logins = [
            Login(firm, user, PASSWORD, copy, dictionary)
            for firm, user, copy in [("ALPHA", "ann", 0), ("BETA", "bob", 0), ("ALPHA", "abe", 1)]
        ]
        address = f"127.0.0.1:{venue.gateway.fix.port}"
        async with QuickFix(configuration([address], logins, 30, logon_s=60)) as engine:
            firms = [Firm(engine[name]) for name in ("ALPHA", "BETA", "ALPHA/DROPCOPY")]
            await asyncio.gather(*(firm.next("A") for firm in firms))
            alpha, beta, copy = firms
            for part in (orders, many_orders, combinations, quotes, blocks, prices, staff):
                await part(venue, alpha, beta)
            await drop_copy(alpha, copy)
            await resending(alpha)
            await next_day(venue, alpha)
        for firm in firms:
            await firm.next("5")
            assert (firm.session.logons, list(firm.session.errors)) == (1, [])
    unused = MESSAGES.keys() - {kind for firm in firms for kind in firm.kinds}
    assert unused == {"2", "3", "4"}, "the engine keeps these to itself"


async def orders(venue, alpha, beta):
    assert await alpha.ask("D", "8", STATE, **iron("a1", qty=5, Text="鐵礦")) == "a1 - 0 0 5 0"
    assert shown(alpha.all[-1], "OrderID Account Price Text") == "0-1 house 100 鐵礦"
    await beta.ask("D", "8", "", **iron("b1", 2, 2, TimeInForce=3))
    assert await beta.says("8", STATE) == "b1 - F 2 0 2"
    assert await alpha.says("8", FILL) == "FEMH7 1 2 100 - T0-1-B T0-1"

    replace = iron("a2", 1, 6, "100.25", OrigClOrdID="a1", TimeInForce=1)
    assert await alpha.ask("G", "8", STATE, **replace) == "a2 a1 5 1 4 2"
    replace |= {"ClOrdID": "a3", "OrigClOrdID": "a2", "ExecInst": "S"}
    assert await alpha.ask("G", "8", STATE, **replace) == "a3 a2 5 9 4 2"
    replace |= {"ClOrdID": "a4", "OrigClOrdID": "a3", "ExecInst": "q"}
    assert await alpha.ask("G", "8", STATE, **replace) == "a4 a3 5 1 4 2"
    await beta.ask("D", "8", "", **iron("b2", 2, 1, TimeInForce=4))
    await beta.next("8")
    assert await alpha.says("8", "ClOrdID CumQty AvgPx TimeInForce") == "a4 3 100.083333 1"

    asked = {"ClOrdID": "a4", "Symbol": "FEMH7", "OrdStatusReqID": "s"}
    assert await alpha.ask("H", "8", f"{STATE} OrdStatusReqID", **asked) == "a4 - I 1 3 3 s"
    cancel = {"ClOrdID": "a5", "OrigClOrdID": "a4", "Symbol": "FEMH7"}
    assert await alpha.ask("F", "8", STATE, **cancel) == "a5 a4 4 4 0 3"
    cancel |= {"ClOrdID": "a6", "OrigClOrdID": "a5"}
    assert await alpha.ask("F", "9", "OrdStatus CxlRejReason", **cancel) == "4 0"
    assert await alpha.ask("H", "8", STATE, ClOrdID="a5", Symbol="FEMH7") == "a5 - I 4 0 3"
    assert await alpha.ask("H", "8", STATE, ClOrdID="no", Symbol="FEMH7") == "no - I 8 0 0"

    assert await alpha.ask("D", "8", STATE, **iron("k", TimeInForce=4)) == "k - 0 0 1 0"
    assert await alpha.says("8", f"{STATE} Text") == "k - 4 4 0 0 killed"
    for terms, code in [
        ({"Price": "100.001"}, "0 off_tick:"),
        ({"SelfMatchPreventionID": "X"}, "0 unknown_smp:"),
        ({"OrdType": 1, "Price": None}, "2 wrong_phase:"),
    ]:
        assert (await alpha.ask("D", "8", "OrdRejReason Text", **iron("x") | terms)).startswith(
            code
        )


async def many_orders(venue, alpha, beta):
    late = {"NoTradingSessions": [{"TradingSessionID": "T+1"}]}
    dated = iron("d", TimeInForce=6, ExpireDate="20270302", PositionEffect="O", **late)
    assert await alpha.ask("D", "8", "ExpireDate TradingSessionID", **dated) == "20270302 T+1"
    await alpha.ask("D", "8", "", **iron("g", symbol="GDUH7"))
    alpha.send("AF", MassStatusReqID="m", MassStatusReqType=7)
    found = [await alpha.next("8") for _ in range(2)]
    assert {each.text("ClOrdID") for each in found} == {"d", "g"}
    ends = [shown(each, "MassStatusReqID LastRptRequested TotNumReports") for each in found]
    assert ends == ["m N -", "m Y 2"]
    alpha.send("q", ClOrdID="all", MassCancelRequestType=7)
    assert {await alpha.says("8", "ClOrdID ExecType") for _ in range(2)} == {"d 4", "g 4"}
    assert await alpha.says("r", "ClOrdID MassCancelResponse TotalAffectedOrders") == "all 7 2"
    none = {"MassStatusReqID": "n", "MassStatusReqType": 7}
    assert await alpha.ask("AF", "8", "TotNumReports LastRptRequested", **none) == "0 Y"
    wrong = {"ClOrdID": "w", "MassCancelRequestType": 1, "Symbol": "NONE"}
    assert await alpha.ask("q", "r", "MassCancelResponse", **wrong) == "0"


async def combinations(venue, alpha, beta):
    beta.send("x", SecurityReqID="l", SecurityListRequestType=4, SubscriptionRequestType=1)
    pages = [await beta.next("y")]
    while not pages[-1].flag("LastFragment"):
        pages.append(await beta.next("y"))
    listed = {s.text("Symbol"): s for page in pages for s in page.entries("NoRelatedSym")}
    assert len(listed) == pages[0].whole("TotNoRelatedSym")
    assert shown(listed["FEMH7"], "SecurityType MaturityMonthYear") == "FUT 202703"
    legs = [shown(leg, "LegSymbol LegSide") for leg in listed["GDUH7/J7"].entries("NoLegs")]
    assert legs == ["GDUH7 2", "GDUJ7 1"]

    by_legs = {"SecurityReqID": "c", "SecurityRequestType": 1, "NoLegs": BUTTERFLY}
    assert await alpha.ask("c", "d", "SecurityResponseType", **by_legs) == "6"
    first = order("t1", 1, 5, "0", None, NoLegs=BUTTERFLY)
    assert await alpha.ask("AB", "8", "ExecType Symbol", **first) == "0 TMC_GDU/001"
    assert await beta.says("d", "SecurityReqID Symbol SecurityType") == "l TMC_GDU/001 MLEG"
    beta.send("x", SecurityReqID="l", SecurityListRequestType=4, SubscriptionRequestType=2)
    assert await alpha.ask("c", "d", "SecurityResponseType Symbol", **by_legs) == "1 TMC_GDU/001"
    smaller = first | {"ClOrdID": "t2", "OrigClOrdID": "t1", "OrderQty": 2}
    assert await alpha.ask("AC", "8", STATE, **smaller) == "t2 t1 5 0 2 0"
    await beta.ask("AB", "8", "", **order("t", 2, 2, "0", "TMC_GDU/001"))
    assert [await alpha.says("8", FILL) for _ in range(4)] == [
        "TMC_GDU/001 1 2 0 3 MT1-1-B -",
        "GDUH7 1 2 100 2 T1-1-B T1-1",
        "GDUJ7 2 4 100 2 T1-2-S T1-2",
        "GDUK7 1 2 100 2 T1-3-B T1-3",
    ]
    assert [await beta.says("8", "Side") for _ in range(4)] == ["2", "2", "1", "2"]

    spread = [{"LegSymbol": "GDUJ7", "LegSide": 1}, {"LegSymbol": "GDUH7", "LegSide": 2}]
    standard = order("sp", 1, 1, "-0.5", None, NoLegs=spread, TimeInForce=3)
    assert await alpha.ask("AB", "8", "Symbol Price", **standard) == "GDUH7/J7 -0.5"
    await alpha.next("8")


async def quotes(venue, alpha, beta):
    sides = {"BidPx": "99", "BidSize": 10, "OfferPx": "101", "OfferSize": 10}
    assert await alpha.ask("S", "AI", "QuoteStatus", QuoteID="q", Symbol="FEMH7", **sides) == "0"
    assert await beta.ask("S", "AI", "QuoteStatus", QuoteID="q", Symbol="FEMH7", **sides) == "5"
    entries = [
        {"QuoteEntryID": "1", "Symbol": "FEMJ7", **sides},
        {"QuoteEntryID": "2", "Symbol": "GDUJ7", **sides, "BidPx": "102"},
        {"QuoteEntryID": "3", "Symbol": "GDUK7", **sides},
    ]
    sets = [{"QuoteSetID": "s", "NoQuoteEntries": entries}]
    assert await alpha.ask("i", "b", "QuoteID QuoteStatus", QuoteID="m", NoQuoteSets=sets) == "m 0"
    [refused] = alpha.all[-1].entries("NoQuoteSets")[0].entries("NoQuoteEntries")
    assert shown(refused, "QuoteEntryID QuoteEntryRejectReason") == "2 7"

    beta.send("R", QuoteReqID="r", NoRelatedSym=[{"Symbol": "FEMH7", "OrderQty": 7}])
    for firm in (alpha, beta):
        [wanted] = (await firm.next("R")).entries("NoRelatedSym")
        assert shown(wanted, "Symbol OrderQty") == "FEMH7 7"
    nowhere = {"QuoteReqID": "r", "NoRelatedSym": [{"Symbol": "NONE"}]}
    assert await beta.ask("R", "AG", "QuoteRequestRejectReason", **nowhere) == "1"

    limits = {"ProtectionWindowMs": 1000, "ProtectionVolume": 2}
    assert await alpha.ask("U1", "AI", "QuoteStatus", QuoteID="p", Symbol="FEM", **limits) == "0"
    await beta.ask("D", "8", "", **iron("hit", 1, 3, "101"))
    await beta.next("8")
    assert await alpha.says("8", "ClOrdID LastQty Account") == "quote:MM:FEMH7:ask 3 MM"
    pulled = sorted([shown(await alpha.next(), "QuoteStatus ExecType") for _ in range(5)])
    assert pulled == ["- 4"] * 4 + ["6 -"]
    assert await alpha.ask("U1", "AI", "QuoteStatus", QuoteID="p", Symbol="FEM") == "0"
    assert await alpha.ask("Z", "AI", "QuoteStatus", QuoteID="z", QuoteCancelType=4) == "4"


def block(name, deal, side, other, **more):
    party = {"PartyID": other, "PartyIDSource": "D", "PartyRole": 17}
    terms = {"TradeReportID": name, "TrdType": 1, "TrdMatchID": deal, "Symbol": "FEMJ7"}
    sides = [{"Side": side, "NoPartyIDs": [party]}]
    return terms | {"LastQty": 100, "LastPx": "100", "NoSides": sides} | more


async def blocks(venue, alpha, beta):
    what = "TradeReportTransType TradeReportType ExecType TrdMatchID LastQty"
    small = block("k0", "d0", 1, "BETA", LastQty=1)
    assert (await alpha.ask("AE", "AR", "TrdRptStatus Text", **small)).startswith("1 below_thr")
    assert await alpha.ask("AE", "AR", "TrdRptStatus", **block("k1", "d1", 1, "BETA")) == "0"
    assert await beta.says("AE", what) == "0 1 0 d1 100"
    cancel = block("k2", "d1", 1, "BETA", TradeReportTransType=1, TradeReportRefID="k1")
    assert await alpha.ask("AE", "AR", "TrdRptStatus ExecType", **cancel) == "0 4"
    assert await beta.says("AE", what) == "1 1 4 d1 100"

    await alpha.ask("AE", "AR", "", **block("k3", "d2", 1, "BETA"))
    [offered] = (await beta.next("AE")).entries("NoSides")
    assert (offered.text("Side"), offered.entries("NoPartyIDs")[0].text("PartyID")) == (
        "2",
        "ALPHA",
    )
    await beta.ask("AE", "AR", "", **block("j", "d2", 2, "ALPHA"))
    assert await beta.says("AE", what) == "0 2 F d2 100"
    assert await alpha.says("AE", "TradeReportRefID ExecID SecondaryExecID") == "k3 T0-4-B T0-4"


async def prices(venue, alpha, beta):
    def wish(name, kind, symbol="FEMK7"):
        types = [{"MDEntryType": each} for each in "012B"]
        asked = {"MDReqID": name, "SubscriptionRequestType": kind, "MarketDepth": 0}
        return asked | {"NoMDEntryTypes": types, "NoRelatedSym": [{"Symbol": symbol}]}

    async def changes(*wanted):
        seen, names = set(), "MDUpdateAction MDEntryType MDEntryPx MDEntrySize MDEntryID"
        while len(seen) < len(wanted):
            seen |= {shown(each, names) for each in (await beta.next("X")).entries("NoMDEntries")}
        assert seen == set(wanted)

    assert await beta.ask("V", "Y", "MDReqRejReason", **wish("no", 1, "NONE")) == "0"
    assert await beta.ask("V", "W", "MDReqID Symbol", **wish("on", 1)) == "on FEMK7"
    assert await beta.ask("V", "Y", "MDReqRejReason", **wish("on", 1)) == "1"
    await alpha.ask("D", "8", "", **iron("p1", 1, 4, "99.5", symbol="FEMK7"))
    await changes("0 0 99.5 4 -")
    abe = await venue.connect("ALPHA", "abe")
    await abe.sell("FEMK7", 1, "99.5", ref="by-grpc")
    await alpha.next("8")
    await changes("1 0 99.5 3 -", "0 2 99.5 1 T0-5", "1 B - 1 -")
    beta.send("V", **wish("on", 2))
    await beta.ask("V", "W", "", **wish("once", 0))
    entries = beta.all[-1].entries("NoMDEntries")
    assert [shown(each, "MDEntryType MDEntrySize") for each in entries] == ["0 3", "2 1", "B 1"]


async def staff(venue, alpha, beta):
    def trade(number, qty, price, ref):
        parties = Party("ALPHA", "ann", ref=ref), Party("BETA", "bob", ref="b")
        return HeldTrade(number, 0, 20270301, "FEMH7", price, qty, 1, *parties)

    await venue.act(Bust([BustedTrade(trade(2, 1, 100_250_000, "a1"))]), [0])
    names = "ClOrdID ExecType ExecRefID SecondaryExecID LastQty"
    assert await alpha.says("8", names) == "a5 H T0-2-B T0-2 1"
    assert await beta.says("8", "ExecType ExecRefID") == "H T0-2-S"
    await venue.act(Transfer(trade(1, 2, 100_000_000, "a1"), 1, Party("ALPHA", account="c")), [0])
    await venue.act(Posting(memos=[Memo("BETA", "A give-up awaits")]), [0])
    assert await beta.says("B", "Headline") == "From clearing"
    await venue.act(MarketMessage("No. 8\x0158=signal\nis up"), [0])
    for firm in (alpha, beta):
        lines = (await firm.next("B")).entries("LinesOfText")
        assert [line.text("Text") for line in lines] == ["No. 8 58=signal", "is up"]

    watch = {"SecurityStatusReqID": "e", "Symbol": "FEMK7", "SubscriptionRequestType": 1}
    assert await beta.ask("e", "f", "SecurityTradingStatus", **watch) == "17"
    await venue.act(Suspend("FEMK7"), [0])
    await beta.next("B")
    assert await beta.says("f", "SecurityTradingStatus UnsolicitedIndicator") == "2 Y"
    told = {shown(await alpha.next(), "Headline ClOrdID Text") for _ in range(2)}
    assert told == {"Market message - -", "- p1 suspended"}


async def drop_copy(alpha, copy):
    heard = [await copy.next() for _ in range(15)]
    copied = {each.text("ExecID"): each for each in heard if each.type == b"8"}
    fills = {each.text("ExecID") for each in alpha.all if each.text("ExecType") in ("F", "H")}
    others = [each for name, each in copied.items() if name not in fills]
    assert fills < copied.keys()
    assert [shown(each, "ClOrdID ExecType SecondaryExecID Text") for each in others] == [
        "by-grpc F T0-5 -",
        "a1 H T0-1 transferred_out",
        "- F T0-1 transferred_in",
    ]
    assert others[0].entries("NoPartyIDs")[0].text("PartyID") == "abe"
    assert await copy.ask("D", "j", "BusinessRejectReason", **iron("no")) == "6"


async def resending(alpha):
    await alpha.ask("1", "0", "", TestReqID="before")
    kept = [each for each in alpha.all if each.type not in (b"A", b"0", b"R")]
    alpha.session.rewind(2)
    alpha.send("1", TestReqID="again")
    for first in kept:
        while (again := await Hearing.next(alpha)).type == b"4":
            pass
        added = {"PossDupFlag": b"Y", "OrigSendingTime": first.raw("SendingTime")}
        assert again.values == first.values | added | {"SendingTime": again.raw("SendingTime")}
    alpha.send("D", **iron("day"))
    while (await Hearing.next(alpha)).type == b"4":
        pass


async def next_day(venue, alpha):
    watch = {"TradSesReqID": "g", "TradingSessionSubID": "FEM", "SubscriptionRequestType": 1}
    assert await alpha.ask("g", "h", "TradingSessionSubID TradSesStatus", **watch) == "FEM 2"
    await venue.set_clock(MORNING + timedelta(hours=19))
    told = set()
    while not {"h 3 closed", "8 C expired"} <= told:
        message = await alpha.next()
        status = message.text("TradSesStatus") or message.text("OrdStatus")
        told.add(f"{message.type.decode()} {status} {message.text('Text')}")
