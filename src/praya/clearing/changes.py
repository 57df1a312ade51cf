"""Busts, transfers and opening positions, once a shard has carried them out."""

import json

from praya.clearing import expiry, gross, marks, special_margin
from praya.clearing.books import Books
from praya.clearing.errors import LedgerError
from praya.clearing.register import Owner, RegisteredTrade, deal_of, look_up
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import Bust, HeldTrade, OpeningPosition, Party, Print, Transfer


def bust(books: Books, request: Bust, today: int) -> None:
    """Metal Procedures 3.8.8. Variation that was already paid comes back at the next cut."""
    if not request.last_known:
        # Version 1 took one trade at a time, and left what had been worked out from it.
        for each in request.trades:
            _take_out(books, Bust([each]))
        return
    for name in _take_out(books, request):
        special_margin.review(books, name)
        series = books.find(name)
        if series is not None and series.expired:
            expiry.review_traded_price(books, series, today)


def _take_out(books: Books, request: Bust) -> list[str]:
    """Gives the series that the trades were in."""
    entries = [_entry(books, each.trade) for each in request.trades]
    longs = gross.longs_due(books, request.positions)
    for entry in entries:
        for side in (SIDE_BUY, SIDE_SELL):
            _move(books, entry, side, False)
            _end_offer(books, entry, side)
    gross.restate(books, longs)
    for entry in entries:
        _record(books, entry._replace(busted=True))
    for entry, each in zip(entries, request.trades, strict=True):
        series = books.series.get(entry.series)
        if series is not None and series.last_trade == books.number_of(entry.key):
            marks.forget_last(books, series, entry, each.before or Print())
    for entry in entries:
        _settle_again(books, entry)
    return sorted({entry.series for entry in entries})


def transfer(books: Books, request: Transfer) -> None:
    """The receiver takes the trade at its own price, and pays the fee at the receiver's rate."""
    entry, side, to = _entry(books, request.trade), request.side, request.to or Party()
    longs = gross.longs_due(books, request.positions)
    _move(books, entry, side, False)
    holding = books.holding(books.known(entry.cleared_as()[0]), to.firm, to.account)
    owner = Owner(
        *(to.firm, to.user, holding.account, to.ref, int(to.closing)),
        *(holding.clearer, holding.fee, entry.owner(side).special, to.order_id),
    )
    entry = entry._replace(buyer=owner) if side == SIDE_BUY else entry._replace(seller=owner)
    _move(books, entry, side, True)
    gross.restate(books, longs)
    _end_offer(books, entry, side)
    _record(books, entry)
    _settle_again(books, entry)


def open_position(books: Books, request: OpeningPosition) -> None:
    """It is carried at the last closing quotation or, without one, at the first to come."""
    series, buys = books.known(request.series), request.side == SIDE_BUY
    holding = books.holding(series, request.firm, request.account)
    holding.add(holding.now, buys, request.qty, series.close, False)
    gross.note(books, holding, gross.Move(0, request.side, request.qty))
    if not series.close:
        holding.unpriced += request.qty if buys else -request.qty


def _entry(books: Books, held: HeldTrade | None) -> RegisteredTrade:
    entry = look_up(books, held.number if held else 0)
    if entry is None:
        raise LedgerError(f"shard {books.shard} changed a trade that the ledger does not have")
    return entry


def _move(books: Books, entry: RegisteredTrade, side: int, gains: bool) -> None:
    """Gives the side's owner the trade, or takes it away."""
    owner, buys, sign = entry.owner(side), side == SIDE_BUY, 1 if gains else -1
    for place, name in enumerate(entry.cleared_as()):
        holding = books.holding(books.known(name), owner.firm, owner.account)
        flow = holding.later if books.clears_later(entry.clearing_date) else holding.now
        holding.add(flow, buys == gains, entry.qty, entry.price, bool(owner.closing) == gains)
        holding.charge(flow, buys, sign * entry.qty, owner.fee, entry.levy)
        (gross.note if gains else gross.drop)(books, holding, gross.move_of(books, entry, side))
        # Special margin is held for the clearing day alone.
        if place == 0 and entry.clearing_date > books.last_cut:
            flow.special += sign * owner.special


def _end_offer(books: Books, entry: RegisteredTrade, side: int) -> None:
    books.db.execute("DELETE FROM offers WHERE id = ? AND side = ?", (entry.key, side))


def _record(books: Books, entry: RegisteredTrade) -> None:
    entry = entry._replace(version=entry.version + 1)
    books.db.execute(
        "INSERT INTO changes VALUES (?,?,?,?,0,?,?,?)",
        (
            *(entry.key, entry.version, books.shard, entry.clearing_date, entry.busted),
            *(json.dumps(entry.buyer), json.dumps(entry.seller)),
        ),
    )
    books.hand_off(deal_of(books, entry))


def _settle_again(books: Books, entry: RegisteredTrade) -> None:
    for name in entry.cleared_as():
        if (series := books.known(name)).expired:
            expiry.settle(books, series.product, series.terms.month)
