"""Every message that Praya reads or writes, with its fields in the order that they are written."""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple

from praya.fix.fields import FIELDS, Field

OUT: Final = "out"


class Member(NamedTuple):
    field: Field
    required: bool
    group: "list[Member]"
    """The fields of each entry, if this one counts a repeating group."""


class MessageType(NamedTuple):
    code: str
    name: str
    direction: str
    """As the exchange sees it: in, out or both."""
    members: list[Member]


def _members(text: str) -> list[Member]:
    """`!` marks a field that is required, and brackets hold a group's."""

    def read(words: Iterator[str]) -> list[Member]:
        members: list[Member] = []
        for word in words:
            if word == "]":
                break
            if word == "[":
                members[-1].group.extend(read(words))
            else:
                members.append(Member(FIELDS[word.rstrip("!")], word.endswith("!"), []))
        return members

    return read(iter(re.findall(r"[\w!]+|[][]", text)))


def _table(text: str) -> dict[str, MessageType]:
    """A line has a code, a name, a direction and the fields. An indented line has more fields."""
    table = {}
    for line in text.strip().replace("\n ", "").splitlines():
        head, _, fields = line.partition(":")
        code, name, direction = head.split()
        table[code] = MessageType(code, name, direction, _members(fields))
    return table


HEADER: Final = _members(
    "BeginString! BodyLength! MsgType! SenderCompID! TargetCompID! OnBehalfOfCompID DeliverToCompID"
    " SecureDataLen SecureData MsgSeqNum! SenderSubID SenderLocationID TargetSubID TargetLocationID"
    " OnBehalfOfSubID OnBehalfOfLocationID DeliverToSubID DeliverToLocationID PossDupFlag"
    " PossResend SendingTime! OrigSendingTime XmlDataLen XmlData MessageEncoding"
    " LastMsgSeqNumProcessed NoHops[HopCompID HopSendingTime HopRefID]"
)
TRAILER: Final = _members("SignatureLength Signature CheckSum!")
# Every MsgType that FIX 4.4 defines.
STANDARD_TYPES: Final = re.compile(rb"[0-9A-HJ-NP-TV-Za-z]|A[A-Z]|B[A-H]")

_TEXT = "Text EncodedTextLen EncodedText"
_AFTER_HOURS = "NoTradingSessions[TradingSessionID]"
_PARTIES = "NoPartyIDs[PartyID PartyIDSource PartyRole]"
_LEGS = "NoLegs[LegSymbol LegRatioQty LegSide]"
# What a peer may say of a series besides its Symbol. A leg's fields have `Leg` before these names.
DESCRIPTION: Final = (
    "SecurityID CFICode SecurityType MaturityMonthYear MaturityDate PutOrCall StrikePrice"
    " ContractMultiplier SecurityDesc"
)
_LEG = (
    "LegSymbol LegSecurityID LegCFICode LegSecurityType LegMaturityMonthYear LegMaturityDate"
    " LegStrikePrice LegContractMultiplier LegSecurityDesc LegRatioQty LegSide LegCurrency"
)
_ORDER_LEGS = f"NoLegs[{_LEG} LegQty LegPositionEffect]"
_SERIES = f"Symbol! {DESCRIPTION}"
_SCOPE = f"Symbol {DESCRIPTION}"
_TERMS = (
    f"Account HandlInst ExecInst {_AFTER_HOURS} Side! TransactTime OrderQty! OrdType! Price"
    " TimeInForce ExpireDate PositionEffect Text SelfMatchPreventionID"
    " MinQty MaxFloor MaxShow Currency TradeDate"
)
_SECURITY = (
    "Symbol CFICode SecurityType MaturityMonthYear MaturityDate StrikePrice SecurityDesc"
    f" NoInstrAttrib[InstrAttribType InstrAttribValue] {_LEGS}"
)
_CHANGE = "OrigClOrdID! OrderID ClOrdID!"
_TWO_SIDES = "BidPx OfferPx BidSize OfferSize TradingSessionID"

SESSION_MESSAGES: Final = _table(f"""
0 Heartbeat both: TestReqID
1 TestRequest both: TestReqID!
2 ResendRequest both: BeginSeqNo! EndSeqNo!
3 Reject both: RefSeqNum! RefTagID RefMsgType SessionRejectReason {_TEXT}
4 SequenceReset both: GapFillFlag NewSeqNo!
5 Logout both: {_TEXT}
A Logon both: EncryptMethod! HeartBtInt! RawDataLength RawData ResetSeqNumFlag NextExpectedMsgSeqNum
    MaxMessageSize NoMsgTypes[RefMsgType MsgDirection] TestMessageIndicator Username Password
    DisconnectDelayMs CancelOnDisconnect
""")

APPLICATION_MESSAGES: Final = _table(f"""
D NewOrderSingle in: ClOrdID! {_SERIES} {_TERMS}
AB NewOrderMultileg in: ClOrdID! {_SCOPE} {_ORDER_LEGS} {_TERMS}
G OrderCancelReplaceRequest in: {_CHANGE} {_SERIES} {_TERMS}
AC MultilegOrderCancelReplace in: {_CHANGE} {_SCOPE} {_ORDER_LEGS} {_TERMS}
F OrderCancelRequest in: {_CHANGE} Account {_SERIES} Currency Side TransactTime OrderQty
H OrderStatusRequest in: ClOrdID! OrdStatusReqID {_SERIES} Side
AF OrderMassStatusRequest in: MassStatusReqID! MassStatusReqType! Account {_SCOPE} Side
q OrderMassCancelRequest in: ClOrdID! MassCancelRequestType! {_SCOPE} Side TransactTime
8 ExecutionReport out: ClOrdID OrigClOrdID ExecID! SecondaryExecID ExecRefID ExecType! OrdRejReason
    ExecRestatementReason OrdStatusReqID MassStatusReqID TotNumReports LastRptRequested {_PARTIES}
    LastQty LastPx MultiLegReportingType TradingSessionSubID Symbol! Side! OrderID! OrdStatus!
    Account OrderQty OrdType Price TimeInForce ExpireDate TradingSessionID PositionEffect LeavesQty!
    CumQty! AvgPx! TransactTime Text
9 OrderCancelReject out: OrderID! ClOrdID! OrigClOrdID! OrdStatus! TransactTime CxlRejResponseTo!
    CxlRejReason Text
r OrderMassCancelReport out: ClOrdID OrderID! MassCancelRequestType! MassCancelResponse!
    MassCancelRejectReason TotalAffectedOrders Symbol Text
S Quote in: QuoteID! {_SERIES} Account {_TWO_SIDES} Currency SelfMatchPreventionID
i MassQuote in: QuoteID! Account DefBidSize DefOfferSize SelfMatchPreventionID
    NoQuoteSets![QuoteSetID! TotNoQuoteEntries NoQuoteEntries![QuoteEntryID! {_SERIES} {_TWO_SIDES}
    Currency]]
Z QuoteCancel in: QuoteID! QuoteCancelType! Account NoQuoteEntries[{_SCOPE}]
U1 QuoteProtection in: QuoteID! Symbol! Account ProtectionWindowMs ProtectionVolume ProtectionDelta
AI QuoteStatusReport out: QuoteID! Symbol! Account QuoteStatus Text
b MassQuoteAcknowledgement out: QuoteID QuoteStatus! Text NoQuoteSets[QuoteSetID
    NoQuoteEntries[QuoteEntryID Symbol QuoteEntryRejectReason]]
R QuoteRequest both: QuoteReqID! NoRelatedSym![{_SERIES} OrderQty Currency]
AG QuoteRequestReject out: QuoteReqID! QuoteRequestRejectReason! NoRelatedSym![Symbol!] Text
AE TradeCaptureReport both: TradeReportID! TradeReportTransType TradeReportType TrdType
    TradeReportRefID TrdMatchID ExecType ExecID SecondaryExecID PreviouslyReported {_SERIES} LastQty
    LastPx TradeDate NoLegs[{_LEG} LegQty LegPositionEffect LegLastPx] TransactTime NoSides![Side!
    OrderID ClOrdID {_PARTIES} Account Currency PositionEffect Text]
AR TradeCaptureReportAck out: TradeReportID! ExecType! TrdRptStatus Symbol! Text
x SecurityListRequest in: SecurityReqID! SecurityListRequestType! {_SCOPE} Currency
    SubscriptionRequestType
y SecurityList out: SecurityReqID! SecurityResponseID! SecurityRequestResult! TotNoRelatedSym
    LastFragment NoRelatedSym[{_SECURITY}]
c SecurityDefinitionRequest in: SecurityReqID! SecurityRequestType! {_SCOPE} Currency NoLegs[{_LEG}]
d SecurityDefinition out: SecurityReqID! SecurityResponseID! SecurityResponseType! {_SECURITY} Text
e SecurityStatusRequest in: SecurityStatusReqID! {_SERIES} Currency SubscriptionRequestType!
f SecurityStatus out: SecurityStatusReqID Symbol! TradingSessionID UnsolicitedIndicator
    SecurityTradingStatus Text
g TradingSessionStatusRequest in: TradSesReqID! TradingSessionSubID SubscriptionRequestType!
h TradingSessionStatus out: TradSesReqID TradingSessionID! TradingSessionSubID UnsolicitedIndicator
    TradSesStatus! Text
B News out: Headline! LinesOfText![Text!]
V MarketDataRequest in: MDReqID! SubscriptionRequestType! MarketDepth MDUpdateType
    NoMDEntryTypes[MDEntryType] NoRelatedSym[{_SCOPE}]
W MarketDataSnapshotFullRefresh out: MDReqID Symbol! NoMDEntries![MDEntryType! MDEntryPx
    MDEntrySize]
X MarketDataIncrementalRefresh out: MDReqID NoMDEntries![MDUpdateAction! MDEntryType MDEntryID
    Symbol MDEntryPx MDEntrySize Text]
Y MarketDataRequestReject out: MDReqID! MDReqRejReason Text
j BusinessMessageReject both: RefSeqNum RefMsgType! BusinessRejectRefID BusinessRejectReason! Text
""")

MESSAGES: Final = SESSION_MESSAGES | APPLICATION_MESSAGES
