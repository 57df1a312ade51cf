"""Writes book.csv and prices.csv from an engine as it stands."""

from typing import Final

from praya.engine import Engine, book_rows, price_rows
from praya.files.outputs import Outputs
from praya.files.results import SIDES, PriceFormatter
from praya.wire.cells import cell
from praya.wire.units import format_price

FILE_NAMES: Final = ("book.csv", "prices.csv")


def write_book(outputs: Outputs, engine: Engine, prices: PriceFormatter) -> int:
    """Returns how many orders rest."""
    file = outputs.table("book.csv", "series,side,price,qty,firm,ref,bait")
    resting = 0
    for row in book_rows(engine):
        price = "auction" if row.price is None else prices.text(row.series, row.price)
        file.write(
            f"{cell(row.series)},{SIDES[row.side]},{price},{row.qty},{cell(row.firm)},"
            f"{cell(row.ref)},{'yes' if row.bait else 'no'}\n"
        )
        resting += not row.bait
    return resting


def write_prices(outputs: Outputs, engine: Engine) -> None:
    file = outputs.table("prices.csv", "series,bid,ask,last,open,high,low,volume,close")
    for row in price_rows(engine):
        *figures, close = [
            "" if price is None else format_price(price, row.tick)
            for price in (row.bid, row.ask, row.last, row.open, row.high, row.low, row.close)
        ]
        file.write(f"{cell(row.series)},{','.join(figures)},{row.volume},{close}\n")
