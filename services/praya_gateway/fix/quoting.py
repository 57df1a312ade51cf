"""Quotes, mass quotes, their cancellation and protection, and requests for quotes."""

from itertools import groupby

from praya.fix.message import Fields, FixMessage
from praya.v1 import orders_wire as wire
from praya.v1.fix_wire import FixInquiry, FixQuoteEntry
from praya.wire import codes
from praya.wire.limits import MASS_QUOTES_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.voids import void
from praya_gateway.fix import wording
from praya_gateway.fix.context import (
    AFTER_HOURS,
    NO_SYMBOL,
    SessionContext,
    check_fresh,
    price_of,
    qty_of,
    symbol_of,
    unsupported,
    words,
)

# QuoteStatus. A QuoteCancel's answer is its QuoteCancelType.
_ACCEPTED = 0
_REJECTED = 5
_REMOVED = 6
_EVERY_SYMBOL = b"4"
_CUT = NAME_LENGTH_MAX + 1


def ask_quote(context: SessionContext, message: FixMessage) -> None:
    context.inquire(_inquiry(message), wire.Request(_quote(message, message)))


def ask_mass_quote(context: SessionContext, message: FixMessage) -> None:
    inquiry = _inquiry(message)
    quotes: list[wire.Quote] = []
    for group in message.entries("NoQuoteSets"):
        for fields in group.entries("NoQuoteEntries"):
            symbol = fields.text("Symbol")[:NAME_LENGTH_MAX]
            entry = FixQuoteEntry(group.raw("QuoteSetID"), fields.raw("QuoteEntryID"), symbol)
            inquiry.entries.append(entry)
            try:
                quotes.append(_quote(message, fields))
            except RejectError as refusal:
                entry.rejection = refusal.rejection
    request = wire.Request(wire.MassQuote(quotes))
    if len(inquiry.entries) > MASS_QUOTES_MAX:
        text = f"a mass quote has at most {MASS_QUOTES_MAX} entries"
        inquiry.entries, request = [], void("", codes.TOO_LARGE, text)
    context.inquire(inquiry, request)


def take_refused_entry(inquiry: FixInquiry, report: wire.Report) -> None:
    for entry in inquiry.entries:
        if entry.series == report.series and entry.rejection is None:
            entry.rejection = report.rejection
            return


def take_refused_share(
    context: SessionContext, inquiry: FixInquiry, rejection: wire.Rejection
) -> None:
    for entry in inquiry.entries:
        if context.shards.of_series(entry.series) == context.shard:
            entry.rejection = entry.rejection or rejection


def answer_mass_quote(context: SessionContext, inquiry: FixInquiry) -> None:
    refused = [(entry, entry.rejection) for entry in inquiry.entries if entry.rejection]
    why = inquiry.rejection or (refused[0][1] if refused else None)
    sets = [
        {
            "QuoteSetID": name,
            "NoQuoteEntries": [
                {
                    "QuoteEntryID": entry.id,
                    "Symbol": entry.series,
                    "QuoteEntryRejectReason": wording.QUOTE_REJECTS.get(rejection.code, 9),
                }
                for entry, rejection in entries
            ],
        }
        for name, entries in groupby(refused, lambda pair: pair[0].set_id)
    ]
    status = _REJECTED if why and not inquiry.count else _ACCEPTED
    text = words(why) if why else ""
    context.out.send("b", QuoteID=inquiry.id, QuoteStatus=status, Text=text, NoQuoteSets=sets)


def ask_quote_cancel(context: SessionContext, message: FixMessage) -> None:
    inquiry, account = _inquiry(message), message.text("Account")[:_CUT]
    inquiry.detail = message.raw("QuoteCancelType")
    symbols = [symbol_of(entry) or NO_SYMBOL for entry in message.entries("NoQuoteEntries")]
    if inquiry.detail == _EVERY_SYMBOL:
        symbols = [""]
    elif len(symbols) == 1:
        inquiry.symbol = symbols[0]
    split = context.shards.split
    requests = [
        each for name in symbols for each in split(wire.Request(wire.CancelQuotes(name, account)))
    ]
    nothing = void("", codes.UNKNOWN_SERIES, "QuoteCancelType 1 needs a Symbol in NoQuoteEntries")
    context.inquire_at(inquiry, requests or [(0, nothing)])


def ask_protection(context: SessionContext, message: FixMessage) -> None:
    """With a window it sets the protection, and without one resets it."""
    inquiry, account = _inquiry(message), message.text("Account")
    request = wire.Request(wire.ResetProtection(inquiry.symbol, account))
    if "ProtectionWindowMs" in message.values:
        limits = [message.whole(f"Protection{name}") for name in ("WindowMs", "Volume", "Delta")]
        request = wire.Request(wire.SetProtection(inquiry.symbol, account, *limits))
    elif "ProtectionVolume" in message.values or "ProtectionDelta" in message.values:
        raise unsupported("ProtectionWindowMs", "is needed to set a limit")
    context.inquire(inquiry, request)


def answer_quote(context: SessionContext, inquiry: FixInquiry) -> None:
    why = inquiry.rejection
    context.out.send(
        "AI",
        QuoteID=inquiry.id,
        Symbol=inquiry.symbol or NO_SYMBOL,
        QuoteStatus=_REJECTED if why else inquiry.detail or _ACCEPTED,
        Text=words(why) if why else inquiry.note,
    )


def tell_protected(context: SessionContext, report: wire.Report) -> None:
    context.out.send(
        "AI",
        QuoteID=context.report_id(),
        Symbol=report.series,
        Account=report.account,
        QuoteStatus=_REMOVED,
        Text=f"{codes.PROTECTED}: protection has pulled the quotes in this product",
    )


def ask_for_quotes(context: SessionContext, message: FixMessage) -> None:
    for entry in message.entries("NoRelatedSym"):
        symbol = entry.text("Symbol")
        try:
            check_fresh(message)
            request = wire.Request(wire.RequestQuote(symbol, _size(entry, "OrderQty")))
        except RejectError as refusal:
            request = void("", refusal.code, refusal.message)
        inquiry = FixInquiry(type="R", id=message.raw("QuoteReqID")[:_CUT], symbol=symbol)
        context.inquire_at(inquiry, [(context.shards.of_name(symbol), request)])


def answer_quote_request(context: SessionContext, inquiry: FixInquiry) -> None:
    if why := inquiry.rejection:
        context.out.send(
            "AG",
            QuoteReqID=inquiry.id,
            QuoteRequestRejectReason=wording.QUOTE_REQUEST_REJECTS.get(why.code, 99),
            NoRelatedSym=[{"Symbol": inquiry.symbol}],
            Text=words(why),
        )


def _inquiry(message: FixMessage) -> FixInquiry:
    kind = message.type.decode()
    return FixInquiry(type=kind, id=message.raw("QuoteID"), symbol=symbol_of(message))


def _size(fields: Fields, name: str) -> int:
    return qty_of(fields, name) if name in fields.values else 0


def _quote(message: FixMessage, fields: Fields) -> wire.Quote:
    """A side with neither price nor size, or with a size of 0, is withdrawn."""
    quote = wire.Quote(fields.text("Symbol"), account=message.text("Account")[:_CUT])
    quote.smp = message.text("SelfMatchPreventionID")[:_CUT]
    quote.after_hours = fields.raw("TradingSessionID") == AFTER_HOURS
    quote.bid_qty, quote.bid_price = _side(message, fields, "BidSize", "BidPx")
    quote.ask_qty, quote.ask_price = _side(message, fields, "OfferSize", "OfferPx")
    if quote.bid_qty or quote.ask_qty:
        check_fresh(message)
    return quote


def _side(message: FixMessage, fields: Fields, size: str, price: str) -> tuple[int, int]:
    if price not in fields.values:
        qty = _size(fields, size)
    elif size not in fields.values and f"Def{size}" in message.values:
        qty = qty_of(message, f"Def{size}")
    else:
        qty = qty_of(fields, size)
    return qty, price_of(fields, price) if qty else 0
