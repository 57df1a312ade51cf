"""Margin under versions 1 and 2 of the rules: a rate for each contract. A ledger that is rebuilt
must make the statements that they made."""

from collections.abc import Callable
from dataclasses import astuple, dataclass

from praya.clearing.books import Books
from praya.clearing.holdings import Holding


@dataclass
class _Line:
    """That of one account in one product and currency."""

    firm: str
    account: str
    product: str
    currency: str
    long: int = 0
    short: int = 0
    amount: int = 0


def margins(
    books: Books, position: Callable[[Holding], tuple[int, int]]
) -> list[tuple[str, str, str, str, int, int, int]]:
    found: dict[tuple[str, str, str, str], _Line] = {}
    spreading = set()
    for series in books.held_series():
        rate = books.terms.products[series.product].margin
        # The holder of an option can lose no more than it is worth.
        worth = series.close * series.multiplier if series.terms.right else 0
        # Version 1 let a product's currency change, and then charged it all in the first series'.
        currency = series.currency if books.rules >= 2 else ""
        for holding in series.holdings.values():
            long, short = position(holding)
            key = (holding.firm, holding.account, series.product, currency)
            if long or short:
                margin = found.setdefault(key, _Line(*key[:3], series.currency))
                margin.long += long
                margin.short += short
                margin.amount += long * min(rate, worth or rate) + short * rate
                # 5.2: not in an omnibus account, whose beneficial owners are not known.
                if not holding.gross and not series.terms.right:
                    spreading.add(key)
    for key in spreading:
        margin, product = found[key], books.terms.products[key[2]]
        spreads = min(margin.long, margin.short)
        margin.amount -= spreads * (2 * product.margin - product.spread_margin)
    return [astuple(found[key]) for key in sorted(found)]
