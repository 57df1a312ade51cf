"""Turns what a firm or staff ask into an act for a shard, from what the register now says."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from praya.clearing import entries, gross, intraday, neighbours
from praya.clearing.books import Books
from praya.clearing.ledger import Ledger
from praya.clearing.register import Owner, RegisteredTrade, look_up
from praya.clearing.terms import HOUSE
from praya.v1 import claims_wire as claims
from praya.v1 import clearing_entry_wire as clearing_entry
from praya.v1 import clearing_wire as wire
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, LegFill
from praya.v1.postings_wire import (
    Actor,
    Bust,
    BustedTrade,
    HeldTrade,
    Memo,
    Party,
    Posting,
    Print,
    Transfer,
)
from praya.v1.staff_wire import AddFlexible
from praya.wire import codes
from praya.wire.ids import parse_trade_id
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import format_price

BUST_TRADES_MAX: Final = 500


class Planned(NamedTuple):
    shard: int
    action: (
        Bust
        | Transfer
        | Posting
        | claims.ErrorClaim
        | claims.ClaimAnswer
        | claims.ClaimProcedure
        | claims.ClaimRuling
        | AddFlexible
    )


def post(ledger: Ledger, entry: clearing_entry.ClearingEntry, today: int) -> Planned:
    """For staff. Raises RejectError, as do the others."""
    kind, product, books = entry.kind, "", ledger.shards[0]
    if isinstance(kind, clearing_entry.CallIntraday):
        shard, _, posting = intraday.call(ledger, kind.product)
        return Planned(shard, posting)
    if isinstance(kind, clearing_entry.IndexValues | clearing_entry.AgreeFee):
        product, books = kind.product, ledger.books_of(kind.product)
    elif isinstance(kind, clearing_entry.SetFinalPrice):
        books = ledger.books_of(kind.series)
        product = series.product if (series := books.find(kind.series)) else ""
    elif isinstance(kind, clearing_entry.MoveCollateral):
        # A shard with no products ends its day early, and would book it a day late.
        books = next((each for each in ledger.shards if each.terms.products), books)
        product = next(iter(books.terms.products)) if books.shard else ""
    else:
        raise RejectError(codes.BAD_COMMAND, "the request holds no entry that staff make")
    entries.check(books, entry, today)
    if isinstance(kind, clearing_entry.IndexValues):
        entries.check_due(books, kind)
    return Planned(books.shard, Posting(product, entry.to_bytes()))


def with_their_legs(
    ledger: Ledger, ids: Sequence[str], most: int = BUST_TRADES_MAX
) -> list[RegisteredTrade]:
    """The trades, and the other legs of any that was part of a combination's fill."""
    if not 0 < len(ids) <= most:
        raise RejectError(codes.TOO_LARGE, f"a bust names 1 to {most} trades")
    found: dict[int, RegisteredTrade] = {}
    for named in [find(ledger, each) for each in ids]:
        books, number = ledger.shards[named.shard], named.fill
        while (leg := look_up(books, number)) and leg.fill == named.fill:
            found[leg.key] = leg
            number += 1
    return [found[key] for key in sorted(found)]


def bust(ledger: Ledger, ids: Sequence[str], most: int = BUST_TRADES_MAX) -> Planned:
    trades = with_their_legs(ledger, ids, most)
    books = keeper(ledger, trades[0])
    for trade in trades:
        check_stands(trade)
        if keeper(ledger, trade) is not books:
            cause = f"{trades[0].id} and {trade.id} are of different shards; bust them in turn"
            raise RejectError(codes.BAD_COMMAND, cause)
    nearest = neighbours.nearest_prints(books, trades)
    lost = [(trade, side) for trade in trades for side in (SIDE_BUY, SIDE_SELL)]
    action = Bust(
        trades=[_busted(books, trade, nearest.get(trade.key)) for trade in trades],
        fills=neighbours.busted_fills(books, trades),
        positions=gross.planned(books, lost),
        last_known=max(books.trades, 1),
    )
    return Planned(books.shard, action)


def move(ledger: Ledger, request: wire.MoveTradeRequest, firm: str, by: Actor) -> Planned:
    """A give-up, a take-up, a refusal or a correction, by someone who acts for `firm`."""
    trade = find(ledger, request.trade, firm)
    books = keeper(ledger, trade)
    rows = books.db.execute("SELECT side, to_firm FROM offers WHERE id = ?", (trade.key,))
    offers: dict[int, str] = dict(rows.fetchall())
    own = [side for side in (SIDE_BUY, SIDE_SELL) if trade.owner(side).firm == firm]
    offered = [side for side, to_firm in sorted(offers.items()) if to_firm == firm]
    if not own and not offered:
        raise unknown_trade(request.trade, firm)
    check_stands(trade)
    if max(len(request.account), len(request.to_firm)) > NAME_LENGTH_MAX:
        raise RejectError(codes.BAD_TEXT, f"a name may have at most {NAME_LENGTH_MAX} characters")
    account = "" if request.account == HOUSE else request.account
    if request.move == wire.TRADE_MOVE_GIVE_UP:
        side = _one_side(trade, own, request.side, f"{firm} has no such side of")
        entries.check_firm(books, request.to_firm)
        if request.to_firm == firm:
            raise RejectError(codes.BAD_COMMAND, "within one firm, correct the account instead")
        told = Memo(request.to_firm, f"{firm} offers you {_words(books, trade, side)}")
        return _offer(books, trade, side, request.to_firm, by, [told])
    if request.move == wire.TRADE_MOVE_DECLINE:
        either = sorted({*offered, *(side for side in own if side in offers)})
        side = _one_side(trade, either, request.side, "no offer is open for")
        firms = (trade.owner(side).firm, offers[side])
        verb = "withdrew" if firm == firms[0] else "refused"
        text = f"{firm} {verb} the give-up of {_words(books, trade, side)}"
        return _offer(books, trade, side, "", by, [Memo(each, text) for each in firms])
    if request.move == wire.TRADE_MOVE_TAKE_UP:
        side = _one_side(trade, offered, request.side, f"{firm} has not been offered")
        # The giver's names for its user and order are its own business.
        to = Party(firm, by.user if by.firm == firm else "", account, "", request.closing)
    elif request.move == wire.TRADE_MOVE_CORRECT:
        side = _one_side(trade, own, request.side, f"{firm} has no such side of")
        owner = trade.owner(side)
        to = Party(firm, owner.user, account, owner.ref, request.closing, owner.order_id)
        if to == _party(owner):
            raise RejectError(codes.WRONG_STATE, f"{trade.id} is in that account already")
    else:
        raise RejectError(codes.BAD_COMMAND, "the request does not say what to do with the trade")
    return Planned(books.shard, _transfer(books, trade, side, to))


def _transfer(books: Books, trade: RegisteredTrade, side: int, to: Party) -> Transfer:
    owner, regained = _party(trade.owner(side)), None
    if (to.firm, to.account) == (owner.firm, owner.account):
        regained = gross.move_of(books, trade, side)._replace(closing=to.closing)
    positions = gross.planned(books, [(trade, side)], regained)
    given_by = None if to.firm == owner.firm else _offered_by(books, trade, side)
    return Transfer(_held(books, trade), side, to, positions, given_by)


def _offered_by(books: Books, trade: RegisteredTrade, side: int) -> Actor | None:
    """An offer made in release 0.1.0 does not say."""
    query = "SELECT by_firm, by_user FROM offers WHERE id = ? AND side = ?"
    firm, user = books.db.execute(query, (trade.key, side)).fetchone()
    return Actor(firm, user) if user else None


def find(ledger: Ledger, text: str, firm: str = "") -> RegisteredTrade:
    try:
        shard, number = parse_trade_id(text)
    except ValueError as error:
        raise RejectError(codes.UNKNOWN_TRADE, str(error)) from None
    is_made = shard < len(ledger.shards) and number <= ledger.shards[shard].trades
    trade = look_up(ledger.shards[shard], number) if is_made else None
    if trade is None:
        raise unknown_trade(text, firm)
    return trade


def keeper(ledger: Ledger, trade: RegisteredTrade) -> Books:
    """The books of the shard that now has the trade's product."""
    for books in ledger.shards:
        if books.find(trade.cleared_as()[0]):
            return books
    cause = "that trade's product is on its way to another shard; ask again once it has arrived"
    raise RejectError(codes.WRONG_STATE, cause)


def unknown_trade(text: str, firm: str) -> RejectError:
    """A firm hears the same of another's trade as of one that was never made."""
    whose = f"{firm} has" if firm else "there is"
    return RejectError(codes.UNKNOWN_TRADE, f"{whose} no trade {text.strip().upper()}")


def check_stands(trade: RegisteredTrade) -> None:
    if trade.busted:
        raise RejectError(codes.WRONG_STATE, f"{trade.id} has been busted")


def _one_side(trade: RegisteredTrade, sides: list[int], asked: int, lack: str) -> int:
    sides = [side for side in sides if asked in (0, side)]
    if not sides:
        raise RejectError(codes.WRONG_STATE, f"{lack} {trade.id}")
    if len(sides) > 1:
        raise RejectError(codes.BAD_SIDE, f"it could be either side of {trade.id}; say which")
    return sides[0]


def _words(books: Books, trade: RegisteredTrade, side: int) -> str:
    price = format_price(trade.price, books.known(trade.cleared_as()[0]).tick)
    verb = "buy" if side == SIDE_BUY else "sell"
    return f"{trade.id}: {verb} {trade.qty} {trade.series} at {price}"


def _offer(
    books: Books, trade: RegisteredTrade, side: int, to_firm: str, by: Actor, memos: list[Memo]
) -> Planned:
    number = books.number_of(trade.key)
    offer = clearing_entry.OfferGiveUp(number, side, trade.owner(side).firm, to_firm, by)
    entry = clearing_entry.ClearingEntry(offer)
    product = books.known(trade.cleared_as()[0]).product
    return Planned(books.shard, Posting(product, entry.to_bytes(), memos))


def _party(owner: Owner) -> Party:
    account = "" if owner.account == HOUSE else owner.account
    return Party(owner.firm, owner.user, account, owner.ref, bool(owner.closing), owner.order_id)


def _held(books: Books, trade: RegisteredTrade) -> HeldTrade:
    number = books.number_of(trade.key)
    return HeldTrade(
        number=number,
        version=trade.version,
        date=trade.date,
        series=trade.series,
        price=trade.price,
        qty=trade.qty,
        kind=trade.kind,
        buyer=_party(trade.buyer),
        seller=_party(trade.seller),
        legs=[LegFill(number, leg, SIDE_BUY, trade.price, trade.qty) for leg in trade.legs.split()],
        product=books.known(trade.cleared_as()[0]).product,
    )


def _busted(
    books: Books, trade: RegisteredTrade, nearest: tuple[Print | None, Print | None] | None
) -> BustedTrade:
    busted = BustedTrade(_held(books, trade), time_ms=trade.time_ms)
    if nearest is not None:
        busted.before, busted.after = nearest
        [busted.previous_close] = books.db.execute(
            """SELECT close FROM prices WHERE series = ?
            AND date = (SELECT max(date) FROM days WHERE shard = ? AND date < ?)""",
            (trade.series, trade.shard, trade.date),
        ).fetchone() or [0]
    return busted
