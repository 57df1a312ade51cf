"""Intraday margin calls: when a price has moved far, those who hold it must cover their losses."""

from collections import Counter
from typing import Final, NamedTuple

from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.ledger import Ledger
from praya.clearing.money import from_money, money
from praya.clearing.risk_parameters import RiskTerms
from praya.clearing.statements import check_day, margin_calls
from praya.pricing import black
from praya.v1.clearing_entry_wire import CallIntraday, ClearingEntry, Shortfall
from praya.v1.clearing_wire import IntradayCall
from praya.v1.postings_wire import Memo, Posting
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import PRICE_SCALE, WHOLE_BP, format_price

# So that a call fits in one record of the log.
_FIRMS_MAX: Final = 1500


class PriceMove(NamedTuple):
    """A combined commodity's latest trade in a future that has had a closing quotation."""

    series: ClearedSeries
    size: int


def moved_far(ledger: Ledger) -> list[str]:
    """The commodities whose price has gone the share `intraday_call` of its range, since its close
    or since its last call."""
    found = []
    for books in ledger.shards:
        share_bp = books.terms.clearing.intraday_call_bp
        if books.rules < 3 or not share_bp:
            continue
        terms = _terms(ledger, books)
        for code, move in _moves(books, terms).items():
            lead, distance = terms.leads[code], abs(move.size - _called_at(books, code))
            if lead.margin and distance * lead.multiplier * WHOLE_BP >= lead.margin * share_bp:
                found.append(code)
    return found


def call(ledger: Ledger, product: str) -> tuple[int, CallIntraday, Posting]:
    """The next call in a product's commodity, with its shard and the posting that makes it."""
    books = ledger.books_of(product)
    terms = _terms(ledger, books)
    if product not in terms.leads:
        raise RejectError(codes.UNKNOWN_SERIES, f"{product} is a series; name its product")
    if books.rules < 3:
        raise RejectError(codes.WRONG_STATE, "intraday calls start with version 3 of the rules")
    lead = terms.leads[product]
    made = CallIntraday(lead.code, _last(books, lead.code)[0].number + 1)
    news = f"the exchange's call in {lead.code}"
    if move := _moves(books, terms).get(lead.code):
        series = move.series
        made.series, made.close, made.price = series.name, series.close, series.last
        news = f"{series.name} at {format_price(series.last, series.tick)}"
    holders = {
        holding.clearer
        for series in books.held_series()
        if terms.leads[series.product] is lead
        for holding in series.holdings.values()
    }
    made.shortfalls = _shortfalls(ledger, holders, lead.currency)
    members = books.terms.members
    memos = [
        Memo(each.firm, f"Intraday margin call of {each.currency} {each.call}, on {news}")
        for each in made.shortfalls
        if not members or each.firm in members
    ]
    return books.shard, made, Posting(lead.code, ClearingEntry(made).to_bytes(), memos)


def calls(ledger: Ledger, firm: str, date: int) -> list[IntradayCall]:
    """Those that were made between the cut before a day's and that day's; for 0, since the last."""
    span = ledger.last_day, 99991231
    if date:
        check_day(ledger, date)
        span = max((each for each in ledger.days() if each < date), default=0), date - 1
    rows = ledger.db.execute(
        """SELECT time_ms, entry FROM intraday_calls WHERE after_cut BETWEEN ? AND ?
        ORDER BY time_ms, commodity, number""",
        span,
    )
    return [
        IntradayCall(
            *(time_ms, made.product, made.series, made.price, each.firm, each.currency),
            *(each.margin, each.loss, each.collateral, each.call),
        )
        for time_ms, entry in rows
        for made in [CallIntraday.from_bytes(entry)]
        for each in made.shortfalls
        if firm in ("", each.firm)
    ]


def _terms(ledger: Ledger, books: Books) -> RiskTerms:
    return RiskTerms(books, ledger.projections[books.shard].valuer)


def _moves(books: Books, terms: RiskTerms) -> dict[str, PriceMove]:
    traded = [x for x in books.series.values() if x.last and x.close and not x.terms.right]
    # A trade from before the product came to this shard has a larger number than any since.
    traded.sort(key=lambda each: (each.last_trade <= books.trades, each.last_trade))
    return {
        terms.leads[each.product].code: PriceMove(each, each.last - each.close)
        for each in traded
        if not each.expired
    }


def _last(books: Books, code: str) -> tuple[CallIntraday, int]:
    """With the last day that had been cut by then."""
    query = "SELECT entry, after_cut FROM intraday_calls WHERE commodity = ? ORDER BY number DESC"
    row = books.db.execute(f"{query} LIMIT 1", (code,)).fetchone()
    return (CallIntraday(), 0) if row is None else (CallIntraday.from_bytes(row[0]), row[1])


def _called_at(books: Books, code: str) -> int:
    """How far the price had moved at the last call, if there has been one since the close."""
    last, after_cut = _last(books, code)
    series = books.series.get(last.series)
    stands = series is not None and series.close == last.close and after_cut == books.last_cut
    return last.price - last.close if stands else 0


def _shortfalls(ledger: Ledger, firms: set[str], currency: str) -> list[Shortfall]:
    """A gain lessens no call, since it is not paid before the day's statement."""
    profits = _profits(ledger, currency)
    covered = {x.firm: x for x in margin_calls(ledger, "", 0) if x.currency == currency}
    found = []
    for firm in sorted(firms):
        margin, collateral, loss = 0, 0, max(-profits[firm], 0)
        if figures := covered.get(firm):
            margin = from_money(figures.margin) + from_money(figures.special_margin)
            collateral = from_money(figures.collateral)
        if (due := margin + loss - collateral) > 0:
            found.append(Shortfall(firm, currency, *map(money, (margin, loss, collateral, due))))
    return sorted(found, key=lambda each: -from_money(each.call))[:_FIRMS_MAX]


def _profits(ledger: Ledger, currency: str) -> Counter[str]:
    """Each clearing participant's, since the last cut."""
    profits: Counter[str] = Counter()
    for books in ledger.shards:
        terms = _terms(ledger, books)
        moves = _moves(books, terms)
        for series in books.held_series():
            if series.currency == currency:
                price = _price_now(terms, series, moves.get(terms.leads[series.product].code))
                for holding in series.holdings.values():
                    if price or holding.long == holding.short:
                        profits[holding.clearer] += holding.profit_at(price)
    return profits


def _price_now(terms: RiskTerms, series: ClearedSeries, move: PriceMove | None) -> int:
    """Every month moves with the latest trade, so that a spread shows no loss for having one leg
    that has not traded. An option keeps its volatility."""
    risk = terms.of(series)
    if move is None or series.expired or not risk.price or (risk.right and not risk.volatility):
        return series.last or risk.price
    if not risk.right:
        return risk.price + move.size
    volatility, moved = risk.volatility / PRICE_SCALE, max(risk.future + move.size, 1)
    change = black.price(risk.option._replace(future=moved), volatility)
    change -= black.price(risk.option, volatility)
    return max(risk.price + round(change / series.tick) * series.tick, series.tick)
