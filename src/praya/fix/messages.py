"""Every message that Praya reads or writes, with its fields in the order that they are written."""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple

from praya.fix.fields import FIELDS, Field

IN: Final = "in"
OUT: Final = "out"
BOTH: Final = "both"


class Member(NamedTuple):
    field: Field
    required: bool
    group: "list[Member]"
    """The fields of each entry, if this one counts a repeating group."""


class MessageType(NamedTuple):
    code: str
    name: str
    direction: str
    """As the exchange sees it."""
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


def _table(*rows: tuple[str, str, str, str]) -> dict[str, MessageType]:
    return {code: MessageType(code, name, way, _members(text)) for code, name, way, text in rows}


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

SESSION_MESSAGES: Final = _table(
    ("0", "Heartbeat", BOTH, "TestReqID"),
    ("1", "TestRequest", BOTH, "TestReqID!"),
    ("2", "ResendRequest", BOTH, "BeginSeqNo! EndSeqNo!"),
    ("3", "Reject", BOTH, f"RefSeqNum! RefTagID RefMsgType SessionRejectReason {_TEXT}"),
    ("4", "SequenceReset", BOTH, "GapFillFlag NewSeqNo!"),
    ("5", "Logout", BOTH, _TEXT),
    (
        "A",
        "Logon",
        BOTH,
        "EncryptMethod! HeartBtInt! RawDataLength RawData ResetSeqNumFlag NextExpectedMsgSeqNum"
        " MaxMessageSize NoMsgTypes[RefMsgType MsgDirection] TestMessageIndicator Username Password"
        " DisconnectDelayMs CancelOnDisconnect",
    ),
)

APPLICATION_MESSAGES: Final = _table(
    ("D", "NewOrderSingle", IN, f"ClOrdID! {_SERIES} {_TERMS}"),
    ("AB", "NewOrderMultileg", IN, f"ClOrdID! {_SCOPE} {_ORDER_LEGS} {_TERMS}"),
    ("G", "OrderCancelReplaceRequest", IN, f"{_CHANGE} {_SERIES} {_TERMS}"),
    ("AC", "MultilegOrderCancelReplace", IN, f"{_CHANGE} {_SCOPE} {_ORDER_LEGS} {_TERMS}"),
    (
        "F",
        "OrderCancelRequest",
        IN,
        f"{_CHANGE} Account {_SERIES} Currency Side TransactTime OrderQty",
    ),
    ("H", "OrderStatusRequest", IN, f"ClOrdID! OrdStatusReqID {_SERIES} Side"),
    (
        "AF",
        "OrderMassStatusRequest",
        IN,
        f"MassStatusReqID! MassStatusReqType! Account {_SCOPE} Side",
    ),
    (
        "q",
        "OrderMassCancelRequest",
        IN,
        f"ClOrdID! MassCancelRequestType! {_SCOPE} Side TransactTime",
    ),
    (
        "8",
        "ExecutionReport",
        OUT,
        "ClOrdID OrigClOrdID ExecID! SecondaryExecID ExecRefID ExecType! OrdRejReason"
        " ExecRestatementReason OrdStatusReqID MassStatusReqID TotNumReports LastRptRequested"
        f" {_PARTIES} LastQty LastPx MultiLegReportingType TradingSessionSubID Symbol! Side!"
        " OrderID! OrdStatus! Account OrderQty OrdType Price TimeInForce ExpireDate"
        " TradingSessionID PositionEffect LeavesQty! CumQty! AvgPx! TransactTime Text",
    ),
    (
        "9",
        "OrderCancelReject",
        OUT,
        "OrderID! ClOrdID! OrigClOrdID! OrdStatus! TransactTime CxlRejResponseTo! CxlRejReason"
        " Text",
    ),
    (
        "r",
        "OrderMassCancelReport",
        OUT,
        "ClOrdID OrderID! MassCancelRequestType! MassCancelResponse! MassCancelRejectReason"
        " TotalAffectedOrders Symbol Text",
    ),
    ("S", "Quote", IN, f"QuoteID! {_SERIES} Account {_TWO_SIDES} Currency SelfMatchPreventionID"),
    (
        "i",
        "MassQuote",
        IN,
        "QuoteID! Account DefBidSize DefOfferSize SelfMatchPreventionID NoQuoteSets![QuoteSetID!"
        f" TotNoQuoteEntries NoQuoteEntries![QuoteEntryID! {_SERIES} {_TWO_SIDES} Currency]]",
    ),
    ("Z", "QuoteCancel", IN, f"QuoteID! QuoteCancelType! Account NoQuoteEntries[{_SCOPE}]"),
    (
        "U1",
        "QuoteProtection",
        IN,
        "QuoteID! Symbol! Account ProtectionWindowMs ProtectionVolume ProtectionDelta",
    ),
    ("AI", "QuoteStatusReport", OUT, "QuoteID! Symbol! Account QuoteStatus Text"),
    (
        "b",
        "MassQuoteAcknowledgement",
        OUT,
        "QuoteID QuoteStatus! Text"
        " NoQuoteSets[QuoteSetID NoQuoteEntries[QuoteEntryID Symbol QuoteEntryRejectReason]]",
    ),
    ("R", "QuoteRequest", BOTH, f"QuoteReqID! NoRelatedSym![{_SERIES} OrderQty Currency]"),
    (
        "AG",
        "QuoteRequestReject",
        OUT,
        "QuoteReqID! QuoteRequestRejectReason! NoRelatedSym![Symbol!] Text",
    ),
    (
        "AE",
        "TradeCaptureReport",
        BOTH,
        "TradeReportID! TradeReportTransType TradeReportType TrdType TradeReportRefID TrdMatchID"
        f" ExecType ExecID SecondaryExecID PreviouslyReported {_SERIES} LastQty LastPx TradeDate"
        f" NoLegs[{_LEG} LegQty LegPositionEffect LegLastPx] TransactTime"
        f" NoSides![Side! OrderID ClOrdID {_PARTIES} Account Currency PositionEffect Text]",
    ),
    ("AR", "TradeCaptureReportAck", OUT, "TradeReportID! ExecType! TrdRptStatus Symbol! Text"),
    (
        "x",
        "SecurityListRequest",
        IN,
        f"SecurityReqID! SecurityListRequestType! {_SCOPE} Currency SubscriptionRequestType",
    ),
    (
        "y",
        "SecurityList",
        OUT,
        "SecurityReqID! SecurityResponseID! SecurityRequestResult! TotNoRelatedSym LastFragment"
        f" NoRelatedSym[{_SECURITY}]",
    ),
    (
        "c",
        "SecurityDefinitionRequest",
        IN,
        f"SecurityReqID! SecurityRequestType! {_SCOPE} Currency NoLegs[{_LEG}]",
    ),
    (
        "d",
        "SecurityDefinition",
        OUT,
        f"SecurityReqID! SecurityResponseID! SecurityResponseType! {_SECURITY} Text",
    ),
    (
        "e",
        "SecurityStatusRequest",
        IN,
        f"SecurityStatusReqID! {_SERIES} Currency SubscriptionRequestType!",
    ),
    (
        "f",
        "SecurityStatus",
        OUT,
        "SecurityStatusReqID Symbol! TradingSessionID UnsolicitedIndicator SecurityTradingStatus"
        " Text",
    ),
    (
        "g",
        "TradingSessionStatusRequest",
        IN,
        "TradSesReqID! TradingSessionSubID SubscriptionRequestType!",
    ),
    (
        "h",
        "TradingSessionStatus",
        OUT,
        "TradSesReqID TradingSessionID! TradingSessionSubID UnsolicitedIndicator TradSesStatus!"
        " Text",
    ),
    ("B", "News", OUT, "Headline! LinesOfText![Text!]"),
    (
        "V",
        "MarketDataRequest",
        IN,
        "MDReqID! SubscriptionRequestType! MarketDepth MDUpdateType NoMDEntryTypes[MDEntryType]"
        f" NoRelatedSym[{_SCOPE}]",
    ),
    (
        "W",
        "MarketDataSnapshotFullRefresh",
        OUT,
        "MDReqID Symbol! NoMDEntries![MDEntryType! MDEntryPx MDEntrySize]",
    ),
    (
        "X",
        "MarketDataIncrementalRefresh",
        OUT,
        "MDReqID NoMDEntries![MDUpdateAction! MDEntryType MDEntryID Symbol MDEntryPx MDEntrySize"
        " Text]",
    ),
    ("Y", "MarketDataRequestReject", OUT, "MDReqID! MDReqRejReason Text"),
    (
        "j",
        "BusinessMessageReject",
        BOTH,
        "RefSeqNum RefMsgType! BusinessRejectRefID BusinessRejectReason! Text",
    ),
)

MESSAGES: Final = SESSION_MESSAGES | APPLICATION_MESSAGES
