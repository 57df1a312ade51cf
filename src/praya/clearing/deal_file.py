"""The daily deal file: the trades that clear on a day and still stand, then control totals.

A file is never changed. A bust or a transfer that comes after the day's cut makes a new version, at
the next cut, so that every ledger makes the same versions.
"""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import Final, NamedTuple

from praya.clearing import register
from praya.clearing.ledger import Ledger
from praya.clearing.money import money
from praya.clearing.tables import iso_date, iso_time, trade_kind
from praya.v1.clearing_handoff_wire import Deal, DealSide
from praya.wire.cells import cell
from praya.wire.units import format_price

FORMAT: Final = 1
NAME: Final = re.compile(r"deals-(\d{8})-v(\d{1,6})\.csv", re.ASCII)
_HEADER: Final = (
    "record,trade,leg,version,time,trade_date,clearing_date,series,currency,price,qty,kind,"
    "buy_clearer,buy_firm,buy_account,buy_closing,sell_clearer,sell_firm,sell_account,sell_closing\n"
)
_PAGE_DEALS: Final = 500


class Edition(NamedTuple):
    date: int
    version: int
    # For each shard that the venue then had, the last message that the file takes account of.
    sequences: tuple[int, ...]
    # The cut at which it was made.
    made_on: int = 0

    @property
    def name(self) -> str:
        return f"deals-{self.date}-v{self.version}.csv"


def editions(ledger: Ledger, after: int = 0) -> list[Edition]:
    """The files that are due from the cuts after a date, in the order in which they fell due."""
    db, found = ledger.db, []
    for made_on in [day for day in ledger.days() if day > after]:
        cuts = dict(db.execute("SELECT shard, sequence FROM days WHERE date = ?", (made_on,)))
        sequences = tuple(cuts.get(shard, 0) for shard in range(max(cuts) + 1))
        corrected = db.execute(
            """SELECT clearing_date, count(DISTINCT booked) FROM changes
            WHERE booked > clearing_date AND booked <= ?1
            GROUP BY clearing_date HAVING max(booked) = ?1 ORDER BY clearing_date""",
            (made_on,),
        )
        found += [Edition(date, count + 1, sequences, made_on) for date, count in corrected]
        found.append(Edition(made_on, 1, sequences, made_on))
    return found


def standing_deals(ledger: Ledger, edition: Edition) -> Iterator[list[Deal]]:
    """In pages. The ledger may take more events between them."""
    for books in ledger.shards:
        after = 0
        while made := register.of_day(books, edition.date, after, _PAGE_DEALS):
            after = made[-1].number
            versions = register.histories(books, made, edition.made_on).values()
            yield [register.deal_of(books, each[-1]) for each in versions if not each[-1].busted]


def render(edition: Edition, pages: Iterable[list[Deal]]) -> Iterator[bytes]:
    """The file, a page at a time."""
    digest = hashlib.sha256(_HEADER.encode())
    yield _HEADER.encode()
    records = contracts = 0
    values: Counter[str] = Counter()
    for deals in pages:
        for deal in deals:
            legs = len(deal.series)
            records += legs
            contracts += legs * deal.qty
            values[deal.currency] += legs * deal.qty * deal.price * deal.multiplier
        page = "".join([line for deal in deals for line in _lines(deal)]).encode()
        digest.update(page)
        yield page
    controls = [
        ("format", FORMAT),
        ("date", iso_date(edition.date)),
        ("version", edition.version),
        ("sequences", " ".join(map(str, edition.sequences))),
        ("records", records),
        ("contracts", contracts),
        *((f"value {currency}", money(values[currency])) for currency in sorted(values)),
    ]
    trailer = "".join(f"control,{key},{value}\n" for key, value in controls).encode()
    digest.update(trailer)
    yield trailer + f"control,sha256,{digest.hexdigest()}\n".encode()


def write_atomically(path: Path, pages: Iterable[bytes]) -> Generator[bool, None, None]:
    """Pauses after each page. The file appears whole when it is exhausted, or not at all."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            for page in pages:
                file.write(page)
                yield True
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def names_in(folder: Path) -> list[str]:
    found = [match for each in folder.iterdir() if (match := NAME.fullmatch(each.name))]
    return [match[0] for match in sorted(found, key=lambda match: (match[1], int(match[2])))]


def _lines(deal: Deal) -> list[str]:
    when = f"{iso_time(deal.time_ms)},{iso_date(deal.trade_date)},{iso_date(deal.clearing_date)}"
    terms = f"{deal.currency},{format_price(deal.price)},{deal.qty},{trade_kind(deal.kind)}"
    sides = f"{_side(deal.buyer or DealSide())},{_side(deal.seller or DealSide())}"
    return [
        f"deal,{deal.trade},{leg},{deal.version},{when},{series},{terms},{sides}\n"
        for leg, series in enumerate(deal.series, 1)
    ]


def _side(side: DealSide) -> str:
    closing = "yes" if side.closing else "no"
    return f"{cell(side.clearer)},{cell(side.firm)},{cell(side.account)},{closing}"
