"""Passes products from one shard's books to another's, with their series, holdings and terms.

Trades stay where they were registered, under the ids that they have. The books that now have the
product know them by carried numbers, and book any change to them.
"""

from datetime import timedelta
from typing import Final

from praya.clearing.books import Books
from praya.v1.resharding_wire import ProductsArrived, ProductsLeft, ShardJoined
from praya.wire.ids import carried
from praya.wire.units import from_date, to_date

# The shard, in the tables, of what has left one and not yet come to another.
_BETWEEN: Final = -1
_OF_PRODUCT: Final = "IN (SELECT name FROM series WHERE product = :product)"
_ROWS: Final = {
    "series": "product = :product",
    "expiries": "product = :product",
    "holdings": f"series {_OF_PRODUCT}",
    "quoted": f"series {_OF_PRODUCT}",
    "state": "instr(key, 'fee ' || :product || ' ') = 1",
}
_TRADE_NUMBERS: Final = (
    ("series", "last_trade", _ROWS["series"]),
    ("quoted", "after_trade", _ROWS["quoted"]),
    ("gross", "trade", f"series {_OF_PRODUCT}"),
)


def take(books: Books, change: ProductsLeft | ProductsArrived | ShardJoined) -> None:
    """Products that arrive must have left the other shard's books."""
    if isinstance(change, ShardJoined):
        books.last_cut = from_date(to_date(change.date) - timedelta(days=1))
        return
    books.flush()
    if isinstance(change, ProductsLeft):
        _pass(books, change.products, books.shard, _BETWEEN)
    else:
        _renumber(books, change)
        _pass(books, change.products, _BETWEEN, books.shard)
    books.load()


def _renumber(books: Books, arrived: ProductsArrived) -> None:
    books.db.create_function(
        "carried", 1, lambda number: carried(number, arrived.from_shard, books.shard)
    )
    for product in arrived.products:
        for table, column, where in _TRADE_NUMBERS:
            query = f"UPDATE {table} SET {column} = carried({column}) WHERE {where}"
            books.db.execute(query, {"product": product})


def _pass(books: Books, products: list[str], old: int, new: int) -> None:
    for product in products:
        for table, where in _ROWS.items():
            query = f"UPDATE {table} SET shard = :new WHERE shard = :old AND {where}"
            books.db.execute(query, {"product": product, "old": old, "new": new})
