"""The standard fields that a message may have although Praya does not act on them.

A standard field that is neither read nor listed here gets its message refused. So a new field is
safe until someone has thought about it.
"""

import re
from typing import Final, NamedTuple

from praya.fix.messages import APPLICATION_MESSAGES, MESSAGES, OUT

_EVERY: Final = " ".join(code for code, kind in MESSAGES.items() if kind.direction != OUT)
_BUSINESS: Final = " ".join(c for c, kind in APPLICATION_MESSAGES.items() if kind.direction != OUT)
_ORDERS: Final = "D AB G AC"
# Those whose Symbol is one series, which nothing else can narrow.
_ONE_SERIES: Final = f"{_ORDERS} F H S i R AE c e V"


class UnreadFields(NamedTuple):
    kinds: str
    why: str
    fields: str
    """Each is `Name:tag`. After `=` come the only values that it may have, if there are any."""


def _table(text: str) -> tuple[UnreadFields, ...]:
    """A row is a line of message types and the reason, then indented lines of fields."""
    rows = []
    for row in re.split(r"\n(?! )", text.strip()):
        head, fields = row.split("\n", 1)
        kinds, why = head.split(": ", 1)
        rows.append(UnreadFields(kinds, why, " ".join(fields.split())))
    return tuple(rows)


HARMLESS: Final = _table(f"""
{_EVERY}: The message's way here
    SenderLocationID:142 TargetLocationID:143 DeliverToSubID:129 DeliverToLocationID:145
    MessageEncoding:347 LastMsgSeqNumProcessed:369 NoHops:627 HopCompID:628 HopSendingTime:629
    HopRefID:630 SignatureLength:93 Signature:89
{_EVERY}: Words for people
    Text:58 EncodedTextLen:354 EncodedText:355
0 1 2 3 4 5: A session message is never passed on, and has nothing to hide
    DeliverToCompID:128 SecureDataLen:90 SecureData:91 XmlDataLen:212 XmlData:213
A: The password decides, and every session is sent the same messages
    RawDataLength:95 RawData:96 NoMsgTypes:384 RefMsgType:372 MsgDirection:385
3 j: The peer's reject changes nothing
    RefSeqNum:45 RefTagID:371 RefMsgType:372 SessionRejectReason:373 BusinessRejectRefID:379
    BusinessRejectReason:380
{_BUSINESS}: The firm's own records
    TransactTime:60 SecondaryClOrdID:526 ClOrdLinkID:583 ListID:66 ComplianceID:376
    TradeOriginationDate:229 AcctIDSource:660 AccountType:581 OrderCapacity:528
    OrderRestrictions:529 CustOrderCapacity:582 SolicitedFlag:377 ClearingFeeIndicator:635
    NoPartyIDs:453 PartyID:448 PartyIDSource:447 NoPartySubIDs:802 PartySubID:523 PartySubIDType:803
    PrevClosePx:140 Designation:494 RegistID:513 CancellationRights:480 MoneyLaunderingStatus:481
    LegRefID:654 Rule80A:47 ExecBroker:76 ClientID:109 CustomerOrFirm:204
{_BUSINESS}: Between a broker and its client
    HandlInst:21 Commission:12 CommType:13 CommCurrency:479 FundRenewWaiv:497 CashMargin:544
    CoveredOrUncovered:203 LegCoveredOrUncovered:565 LocateReqd:114
{_BUSINESS}: It has reached its market
    ExDestination:100 SecurityExchange:207 LegSecurityExchange:616 LastMkt:30 SecurityIDSource:22
    LegSecurityIDSource:603
{_ONE_SERIES}: More about a series that the Symbol has named
    NoSecurityAltID:454 SecurityAltID:455 SecurityAltIDSource:456 Product:460 SecuritySubType:762
    Issuer:106 EncodedIssuerLen:348 EncodedIssuer:349 EncodedSecurityDescLen:350
    EncodedSecurityDesc:351 CountryOfIssue:470 IssueDate:225 NoLegSecurityAltID:604
    LegSecurityAltID:605 LegSecurityAltIDSource:606 LegProduct:607 LegSecuritySubType:764
    EncodedLegSecurityDescLen:621 EncodedLegSecurityDesc:622 NoUnderlyings:711 UnderlyingSymbol:311
    UnderlyingSecurityID:309 UnderlyingSecurityIDSource:305 UnderlyingProduct:462
    UnderlyingCFICode:463 UnderlyingSecurityType:310 UnderlyingMaturityMonthYear:313
    UnderlyingMaturityDate:542 UnderlyingSecurityExchange:308 UnderlyingSecurityDesc:307
    UnderlyingCurrency:318
F H: More about an order that its ClOrdID has named. A cancel takes all that is left
    OrderQty:38 OrdType:40 Price:44 TimeInForce:59 PositionEffect:77 Currency:15 ExpireDate:432
    ExpireTime:126 NoTradingSessions:386 TradingSessionID:336 ExecInst:18 StopPx:99 MinQty:110
    MaxFloor:111 MaxShow:210 TradeDate:75 SecondaryOrderID:198 NoLegs:555 LegSymbol:600
    LegRatioQty:623 LegSide:624
H: The answer says which order it is about
    OrderID:37 Account:1 Side:54
S i Z: Quotes are public, and each message is answered
    QuoteReqID:131 QuoteResponseLevel:301 TotNoQuoteEntries:304 LastFragment:893 MidPx:631
    MktBidPx:645 MktOfferPx:646
R: Market makers are asked for a firm price on both sides, by nobody in particular
    RFQReqID:644 ClOrdID:11 QuoteRequestType:303 QuoteType:537 Side:54 Account:1 OrdType:40
AE: How the deal came about
    SecondaryTradeReportID:818 TradeLinkID:820 ExecID:17 SecondaryExecID:527 OrderID:37
    SecondaryOrderID:198 ClOrdID:11 OrderQty:38 OrdType:40 PreviouslyReported:570
    UnsolicitedIndicator:325 MatchStatus:573 MatchType:574 NoTrdRegTimestamps:768
    TrdRegTimestamp:769 TrdRegTimestampType:770 TrdRegTimestampOrigin:771 TransBkdTime:483
    TimeBracket:943 TradeInputSource:578 TradeInputDevice:579 OrderInputDevice:821 LegRatioQty:623
    GrossTradeAmt:381 NoClearingInstructions:576
x c e g: Both sessions have the same series, and a status says which session it is of
    TradingSessionID:336
V: There is one market, and a deletion is always sent
    Scope:546 MDImplicitDelete:547
""")

# Whether or not it is read, a field here is refused with any other value.
LIMITED: Final = _table(f"""
A {_BUSINESS}: Praya passes nothing on, and reads no message inside another
    DeliverToCompID:128=PRAYA SecureDataLen:90= SecureData:91= XmlDataLen:212= XmlData:213=
A: Orders are real
    TestMessageIndicator:464=N
{_BUSINESS}: Contracts, at a price for each, cleared in the usual way
    QtyType:854=1 PriceType:423=2 SettlType:63=0 LegSettlType:587=0 ProcessCode:81=0
    BookingType:775=0 BookingUnit:590=0 DayBookingInst:589=0 GTBookingInst:427=0 ForexReq:121=N
    NoAllocs:78=0 NoStipulations:232=0 PositionEffect:77=O,C
D AB G AC F H AF S i Z R: No party to give up to (14), to deal with (17, 18, 37) or to book to (38)
    PartyRole:452=1-13,15,16,19-36,39-99
AE: No party to give up to (14) or to book to (38)
    PartyRole:452=1-13,15-37,39-99
{_ORDERS}: No stop, and legs are reported
    StopPx:99=0 MultiLegRptTypeReq:563=1
S i: A quote is firm, for any size, until it is replaced
    QuoteType:537=1 OrdType:40=2 MinBidSize:647=0,1 MinOfferSize:648=0,1 TradingSessionID:336=T,T+1
S i U1: Praya cannot tell whether it has had the message before
    PossResend:97=N
AE: One firm's own report of a whole deal, which is published and cleared
    CopyMsgIndicator:797=N PublishTrdIndicator:852=Y MultiLegReportingType:442=1,3
    AvgPxIndicator:819=0 TradeAllocIndicator:826=0 ClearingInstruction:577=0,6,9
V: Price levels, and the day's prices
    AggregatedBook:266=Y OpenCloseSettlFlag:286=0
c: A definition is sent once
    SubscriptionRequestType:263=0
g: There is one market
    TradSesMethod:338=1 TradSesMode:339=3
""")


def harmless(kind: str) -> set[int]:
    return {tag for tag, _ in _fields(HARMLESS, kind)}


def limits(kind: str) -> dict[int, set[bytes]]:
    return {tag: _values(values) for tag, values in _fields(LIMITED, kind)}


def _fields(rows: tuple[UnreadFields, ...], kind: str) -> list[tuple[int, str]]:
    words = [word for row in rows if kind in row.kinds.split() for word in row.fields.split()]
    parts = [word.partition(":")[2].partition("=") for word in words]
    return [(int(tag), values) for tag, _, values in parts]


def _values(text: str) -> set[bytes]:
    values = set()
    for value in filter(None, text.split(",")):
        first, _, last = value.partition("-")
        values |= (
            {b"%d" % n for n in range(int(first), int(last) + 1)} if last else {value.encode()}
        )
    return values
