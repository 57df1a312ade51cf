"""The special margin on block trades (Rule 815A(5)), which is held until their day is cut."""

from typing import Final

from praya.clearing import neighbours, register
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.register import RegisteredTrade
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, TRADE_KIND_BLOCK
from praya.wire.units import WHOLE_BP

_AMOUNT_MAX: Final = 1 << 62
_PLACE: Final = f"$[{register.Owner._fields.index('special')}]"


def amounts(
    books: Books, series: ClearedSeries, price: int, contracts: int, market: int, ruled: int
) -> tuple[int, int]:
    """The buyer's and the seller's: what staff ruled from each, and from the one that starts with a
    loss that would have brought an intraday call, that loss."""
    overpaid = (price - market) * series.multiplier if market else 0
    rate = int(books.terms.products[series.product].margin)
    trigger = rate * int(books.terms.clearing.intraday_call_bp)
    loss = abs(overpaid) * contracts if trigger and abs(overpaid) * WHOLE_BP >= trigger else 0
    loser = min(ruled + loss, _AMOUNT_MAX)
    return (loser, ruled) if overpaid > 0 else (ruled, loser)


def review(books: Books, name: str) -> None:
    """Judges a series' blocks again, as a bust may have changed the market price of their time."""
    books.flush()
    rows = books.db.execute(
        f"""SELECT id FROM trades INDEXED BY blocks_by_day
        WHERE kind = {TRADE_KIND_BLOCK} AND clearing_date > ? AND series = ? ORDER BY id""",
        (books.last_cut, name),
    )
    for (key,) in rows.fetchall():
        block = register.look_up(books, books.number_of(key))
        if block is not None and not block.busted:
            _review(books, block)


def _review(books: Books, block: RegisteredTrade) -> None:
    names = block.cleared_as()
    series, ruled = books.known(names[0]), min(block.buyer.special, block.seller.special)
    market = _market_price(books, block)
    due = amounts(books, series, block.price, block.qty * len(names), market, ruled)
    for side, amount in zip((SIDE_BUY, SIDE_SELL), due, strict=True):
        owner = block.owner(side)
        holding = books.holding(series, owner.firm, owner.account)
        flow = holding.later if books.clears_later(block.clearing_date) else holding.now
        flow.special += amount - owner.special
    row = (*due, block.key)
    books.db.execute("UPDATE trades SET buy_special = ?, sell_special = ? WHERE id = ?", row)
    books.db.execute(
        f"""UPDATE changes SET buyer = json_set(buyer, '{_PLACE}', ?),
        seller = json_set(seller, '{_PLACE}', ?) WHERE id = ?""",
        row,
    )


def _market_price(books: Books, block: RegisteredTrade) -> int:
    """The day's last price when the block was made, else the previous close. A strip has none."""
    if last := neighbours.nearest_print(books, block, set(), after=False):
        return int(last.price)
    return neighbours.close_before(books, block.series, block)
