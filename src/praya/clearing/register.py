"""Reads trades from the register, as they were made or as they now stand."""

import json
from typing import Any, NamedTuple

from praya.clearing.books import NUMBER_BITS, Books
from praya.v1.clearing_handoff_wire import Deal, DealSide
from praya.v1.orders_wire import SIDE_BUY
from praya.wire.ids import HOME_SHIFT, trade_id
from praya.wire.limits import SHARDS_MAX


class Owner(NamedTuple):
    """Who has one side. The other party to its contract is the clearing house."""

    firm: str
    user: str
    account: str
    ref: str
    closing: int
    clearer: str
    # For each contract.
    fee: int
    special: int
    order_id: int


class RegisteredTrade(NamedTuple):
    key: int
    time_ms: int
    date: int
    clearing_date: int
    series: str
    legs: str
    price: int
    qty: int
    kind: int
    # The number of the first trade of its match, if that had several.
    fill: int
    buyer: Owner
    seller: Owner
    levy: int
    version: int = 0
    busted: bool = False
    # The cut that followed this change, or 0.
    booked: int = 0
    # How often a change of the calendar has moved its clearing date.
    redated: int = 0
    # As the log's `Trade` has them; the second is encoded.
    midpoint: int = 0
    combination: bytes | None = None

    @property
    def shard(self) -> int:
        return self.key >> NUMBER_BITS

    @property
    def number(self) -> int:
        return self.key & (1 << NUMBER_BITS) - 1

    @property
    def id(self) -> str:
        return trade_id(self.shard, self.number)

    def cleared_as(self) -> list[str]:
        """A strip clears as its legs, each at its price (HIBOR Procedures 4.5A.2)."""
        return self.legs.split() or [self.series]

    def owner(self, side: int) -> Owner:
        return self.buyer if side == SIDE_BUY else self.seller


def as_made(row: tuple[Any, ...]) -> RegisteredTrade:
    """From a row of `trades`."""
    buyer, seller = Owner._make((*row[10:18], row[27])), Owner._make((*row[18:26], row[28]))
    return RegisteredTrade._make((*row[:10], buyer, seller, row[26], 0, False, 0, *row[29:]))


def histories(
    books: Books, made: list[RegisteredTrade], booked_by: int | None = None
) -> dict[int, list[RegisteredTrade]]:
    """Each version of these trades, which are in order; or only those booked by a day's cut."""
    found = {entry.key: [entry] for entry in made}
    if not made:
        return found
    query = """SELECT id, version, booked, busted, buyer, seller FROM changes
        WHERE id BETWEEN ? AND ? ORDER BY id, version"""
    for key, version, booked, busted, *owners in books.db.execute(
        query, (made[0].key, made[-1].key)
    ):
        if key in found and (booked_by is None or 0 < booked <= booked_by):
            buyer, seller = (Owner._make(json.loads(each)) for each in owners)
            changed = found[key][0]._replace(version=version, busted=bool(busted), booked=booked)
            found[key].append(changed._replace(buyer=buyer, seller=seller))
    return found


def look_up(books: Books, number: int) -> RegisteredTrade | None:
    """The trade that the shard knows by this number, as it now stands."""
    if not 0 < number < (SHARDS_MAX + 1) << HOME_SHIFT:
        return None
    books.flush()
    row = books.db.execute("SELECT * FROM trades WHERE id = ?", (books.key_of(number),)).fetchone()
    return row and histories(books, [as_made(row)])[row[0]][-1]


def of_day(books: Books, clearing_date: int, after: int, limit: int) -> list[RegisteredTrade]:
    """The shard's next trades that clear on a day, after the one numbered `after`."""
    rows = books.db.execute(
        "SELECT * FROM trades WHERE clearing_date = ? AND id > ? AND id <= ? ORDER BY id LIMIT ?",
        (clearing_date, books.base + after, books.base + books.trades, limit),
    )
    return [as_made(row) for row in rows]


def deal_of(books: Books, entry: RegisteredTrade) -> Deal:
    names = entry.cleared_as()
    series = books.known(names[0])
    buyer, seller = (
        DealSide(each.clearer, each.firm, each.account, bool(each.closing))
        for each in (entry.buyer, entry.seller)
    )
    return Deal(
        trade=entry.id,
        version=entry.version + entry.redated,
        busted=entry.busted,
        time_ms=entry.time_ms,
        trade_date=entry.date,
        clearing_date=entry.clearing_date,
        series=names,
        price=entry.price,
        qty=entry.qty,
        kind=entry.kind,
        buyer=buyer,
        seller=seller,
        currency=series.currency,
        multiplier=series.multiplier,
    )
