"""Writes book.csv and prices.csv from an engine as it stands."""

from typing import Final

from praya.clearing.ledger import Ledger
from praya.engine import Engine, book_rows, price_rows
from praya.files.outputs import Outputs
from praya.files.results import SIDES, PriceFormatter
from praya.wire.cells import cell
from praya.wire.units import format_delta, format_price, format_volatility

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


def write_prices(outputs: Outputs, engine: Engine, ledger: Ledger) -> None:
    file = outputs.table(
        "prices.csv", "series,bid,ask,last,open,high,low,volume,close,volatility,delta"
    )
    valuer, cleared = ledger.projections[0].valuer, ledger.shards[0].series
    for row in price_rows(engine):
        *figures, close = [
            "" if price is None else format_price(price, row.tick)
            for price in (row.bid, row.ask, row.last, row.open, row.high, row.low, row.close)
        ]
        priced = valuer.price_of(cleared[row.series]) if row.series in cleared else None
        volatility = format_volatility(priced.volatility) if priced and priced.volatility else ""
        delta = "" if row.delta_bp is None else format_delta(row.delta_bp)
        cells = [cell(row.series), *figures, str(row.volume), close, volatility, delta]
        file.write(",".join(cells) + "\n")
