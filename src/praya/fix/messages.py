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
_TERMS = (
    f"Account HandlInst ExecInst {_AFTER_HOURS} Side! TransactTime OrderQty! OrdType! Price"
    " TimeInForce ExpireDate PositionEffect Text SelfMatchPreventionID"
    " MinQty MaxFloor MaxShow EffectiveTime DiscretionInst"
)
_SECURITY = (
    "Symbol CFICode SecurityType MaturityMonthYear MaturityDate StrikePrice SecurityDesc"
    f" NoInstrAttrib[InstrAttribType InstrAttribValue] {_LEGS}"
)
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
    ("D", "NewOrderSingle", IN, f"ClOrdID! Symbol! {_TERMS}"),
    ("AB", "NewOrderMultileg", IN, f"ClOrdID! Symbol {_LEGS} {_TERMS}"),
    ("G", "OrderCancelReplaceRequest", IN, f"OrigClOrdID! ClOrdID! Symbol! {_TERMS}"),
    ("AC", "MultilegOrderCancelReplace", IN, f"OrigClOrdID! ClOrdID! Symbol {_LEGS} {_TERMS}"),
    ("F", "OrderCancelRequest", IN, "OrigClOrdID! ClOrdID! Symbol! Side TransactTime OrderQty"),
    ("H", "OrderStatusRequest", IN, "ClOrdID! OrdStatusReqID Symbol! Side"),
    ("AF", "OrderMassStatusRequest", IN, "MassStatusReqID! MassStatusReqType! Symbol"),
    ("q", "OrderMassCancelRequest", IN, "ClOrdID! MassCancelRequestType! Symbol Side TransactTime"),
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
    ("S", "Quote", IN, f"QuoteID! Symbol! Account {_TWO_SIDES} SelfMatchPreventionID"),
    (
        "i",
        "MassQuote",
        IN,
        "QuoteID! Account SelfMatchPreventionID NoQuoteSets![QuoteSetID! TotNoQuoteEntries"
        f" NoQuoteEntries![QuoteEntryID! Symbol! {_TWO_SIDES}]]",
    ),
    ("Z", "QuoteCancel", IN, "QuoteID! QuoteCancelType! Account NoQuoteEntries[Symbol]"),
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
    ("R", "QuoteRequest", BOTH, "QuoteReqID! NoRelatedSym![Symbol! OrderQty]"),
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
        " ExecType ExecID SecondaryExecID PreviouslyReported Symbol! LastQty LastPx TradeDate"
        " NoLegs[LegSymbol LegSide LegQty LegLastPx] TransactTime"
        f" NoSides![Side! OrderID ClOrdID {_PARTIES} Account PositionEffect Text]",
    ),
    ("AR", "TradeCaptureReportAck", OUT, "TradeReportID! ExecType! TrdRptStatus Symbol! Text"),
    (
        "x",
        "SecurityListRequest",
        IN,
        "SecurityReqID! SecurityListRequestType! Symbol SubscriptionRequestType",
    ),
    (
        "y",
        "SecurityList",
        OUT,
        "SecurityReqID! SecurityResponseID! SecurityRequestResult! TotNoRelatedSym LastFragment"
        f" NoRelatedSym[{_SECURITY}]",
    ),
    ("c", "SecurityDefinitionRequest", IN, f"SecurityReqID! SecurityRequestType! Symbol {_LEGS}"),
    (
        "d",
        "SecurityDefinition",
        OUT,
        f"SecurityReqID! SecurityResponseID! SecurityResponseType! {_SECURITY} Text",
    ),
    ("e", "SecurityStatusRequest", IN, "SecurityStatusReqID! Symbol! SubscriptionRequestType!"),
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
        " NoRelatedSym[Symbol]",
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
