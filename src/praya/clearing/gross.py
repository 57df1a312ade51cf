"""Omnibus accounts' long and short, which depend on the order of their trades.

What a closing trade finds nothing to close, it opens. So a trade cannot be taken out by making the
opposite one. The `gross` table lists what each such account holds, in order, to be booked again.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Final, NamedTuple

from praya.clearing import register
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries, Holding, change_of
from praya.clearing.register import RegisteredTrade
from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS, Member
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import GrossChange

_WHOSE: Final = "(series, month, firm, account) = (?,?,?,?)"
_PAGE_TRADES: Final = 500


class Move(NamedTuple):
    # 0 for what is not a trade, such as an opening position.
    trade: int
    side: int
    qty: int
    closing: bool = False
    clearing_date: int = 0


def note(books: Books, holding: Holding, move: Move) -> None:
    if holding.gross:
        _append(books, holding.series, holding.firm, holding.account, move)


def drop(books: Books, holding: Holding, move: Move) -> None:
    """One that is not listed is undone as well as it can be, by the opposite trade."""
    if holding.gross:
        key = _key(holding.series, holding.firm, holding.account)
        query = f"DELETE FROM gross WHERE {_WHOSE} AND trade = ? AND side = ?"
        if not books.db.execute(query, (*key, move.trade, move.side)).rowcount:
            note(books, holding, _opposite(move))


def move_of(books: Books, entry: RegisteredTrade, side: int) -> Move:
    closing = bool(entry.owner(side).closing)
    return Move(books.number_of(entry.key), side, entry.qty, closing, entry.clearing_date)


def planned(
    books: Books, lost: Iterable[tuple[RegisteredTrade, int]], regained: Move | None = None
) -> list[GrossChange]:
    """What becomes of the omnibus accounts that lose these sides of trades. `regained` is what the
    one account gets back, when only its closing mark is corrected."""
    losses: dict[tuple[str, str, str], list[Move]] = {}
    for entry, side in lost:
        owner = entry.owner(side)
        if books.terms.account(owner.firm, owner.account).kind == ACCOUNT_KIND_OMNIBUS:
            for name in entry.cleared_as():
                key = (owner.firm, owner.account, name)
                losses.setdefault(key, []).append(move_of(books, entry, side))
    changes = []
    for (firm, account, name), moves in losses.items():
        series = books.known(name)
        listed = {(each.trade, each.side): each for each in moves}
        kept = [
            each
            for each in _moves(books, series, firm, account)
            if listed.pop((each.trade, each.side), None) is None
        ]
        kept += [*map(_opposite, listed.values()), *([regained] if regained else [])]
        was = _position(books, series, firm, account)
        changes.append(GrossChange(firm, account, name, *was, *_booked(kept)))
    return changes


def longs_due(books: Books, changes: Sequence[GrossChange]) -> list[tuple[Holding, int]]:
    """Each holding with its long after the change, for `restate` once its trades have moved."""
    holdings = [books.holding(books.known(x.series), x.firm, x.account) for x in changes]
    return [
        (holding, holding.long + change.long - change.was_long)
        for holding, change in zip(holdings, changes, strict=True)
    ]


def restate(books: Books, longs: list[tuple[Holding, int]]) -> None:
    """The net is right already. A settled month's holding is only the change to what was settled,
    so it alone can be negative."""
    for holding, long in longs:
        net = holding.long - holding.short
        holding.long = long if holding.series.expired else max(long, net, 0)
        holding.short = holding.long - net
        if any(holding.later.figures()):
            moves = _moves(books, holding.series, holding.firm, holding.account)
            long, short = _booked(moves)
            at_cut = _booked(x for x in moves if not books.clears_later(x.clearing_date))
            holding.later.long, holding.later.short = long - at_cut[0], short - at_cut[1]


def admit(books: Books, member: Member) -> None:
    """Call it before the books adopt the member. An account that turns omnibus was held net."""
    known = books.terms.members.get(member.name, Member())
    in_use = {each.name for each in known.accounts} | {
        account
        for series in books.series.values()
        for firm, account in series.holdings
        if firm == member.name
    }
    turned = {
        (member.name, each.name)
        for each in member.accounts
        if each.kind == ACCOUNT_KIND_OMNIBUS != books.terms.account(member.name, each.name).kind
        and each.name in in_use
    }
    list_afresh(books, turned, held_net=True)


def list_afresh(books: Books, accounts: Collection[tuple[str, str]], held_net: bool) -> None:
    """Lists these firms' accounts from the register. What their trades do not explain comes first,
    as an opening position."""
    if not accounts:
        return
    books.flush()
    found: dict[tuple[str, str, str], list[Move]] = {
        (series.name, *who): []
        for series in books.series.values()
        for who in series.holdings
        if who in accounts
    }
    for entry in _standing(books):
        for side in (SIDE_BUY, SIDE_SELL):
            owner, move = entry.owner(side), move_of(books, entry, side)
            for name in entry.cleared_as() if (owner.firm, owner.account) in accounts else []:
                moves = found.setdefault((name, owner.firm, owner.account), [])
                moves.append(move._replace(closing=move.closing or held_net))
    for (name, firm, account), moves in found.items():
        series = books.find(name)
        if series is None:
            continue  # Its product has moved to another shard.
        books.db.execute(f"DELETE FROM gross WHERE {_WHOSE}", _key(series, firm, account))
        (long, short), booked = _position(books, series, firm, account), _booked(moves)
        rest = long - short - booked[0] + booked[1]
        opening = [Move(0, SIDE_BUY if rest > 0 else SIDE_SELL, abs(rest))] if rest else []
        for move in opening + moves:
            _append(books, series, firm, account, move)


def _standing(books: Books) -> Iterable[RegisteredTrade]:
    query = "SELECT * FROM trades WHERE id > ? AND id <= ? ORDER BY id"
    rows = books.db.execute(query, (books.base, books.base + books.trades))
    while made := [register.as_made(row) for row in rows.fetchmany(_PAGE_TRADES)]:
        histories = register.histories(books, made).values()
        yield from (each[-1] for each in histories if not each[-1].busted)


def _opposite(move: Move) -> Move:
    side = SIDE_BUY + SIDE_SELL - move.side
    return move._replace(trade=0, side=side, closing=not move.closing)


def _key(series: ClearedSeries, firm: str, account: str) -> tuple[str, int, str, str]:
    return series.name, series.terms.month, firm, account


def _append(books: Books, series: ClearedSeries, firm: str, account: str, move: Move) -> None:
    row = (*_key(series, firm, account), *move)
    books.db.execute("INSERT INTO gross VALUES (?,?,?,?,?,?,?,?,?)", row)


def _moves(books: Books, series: ClearedSeries, firm: str, account: str) -> list[Move]:
    query = f"SELECT {', '.join(Move._fields)} FROM gross WHERE {_WHOSE} ORDER BY rowid"
    rows = books.db.execute(query, _key(series, firm, account))
    return [Move(trade, side, qty, bool(closing), day) for trade, side, qty, closing, day in rows]


def _booked(moves: Iterable[Move]) -> tuple[int, int]:
    long = short = 0
    for move in moves:
        longer, shorter = change_of(long, short, move.side == SIDE_BUY, move.qty, move.closing)
        long, short = long + longer, short + shorter
    return long, short


def _position(books: Books, series: ClearedSeries, firm: str, account: str) -> tuple[int, int]:
    """Long and short, with what has been settled at expiry."""
    query = f"SELECT long, short FROM settled WHERE product = ? AND {_WHOSE}"
    settled = books.db.execute(query, (series.product, *_key(series, firm, account))).fetchone()
    long, short = settled or (0, 0)
    holding = series.holdings.get((firm, account))
    return (long + holding.long, short + holding.short) if holding else (long, short)
