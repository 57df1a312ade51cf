"""The clearing house's margin on each account's positions (HKATS Procedures 5)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from praya.clearing import flat_margin
from praya.clearing.books import Books
from praya.clearing.holdings import Holding
from praya.clearing.risk_parameters import RiskTerms
from praya.clearing.valuation import Valuer
from praya.pricing.portfolio import Position, gross_margin, net_margin


class Margin(NamedTuple):
    """That of one account in one combined commodity."""

    firm: str
    account: str
    commodity: str
    currency: str
    long: int
    short: int
    amount: int


def margins(
    books: Books, valuer: Valuer, position: Callable[[Holding], tuple[int, int]]
) -> Iterator[Margin]:
    """In order of firm, account and commodity."""
    if books.rules < 3:
        yield from (Margin(*each) for each in flat_margin.margins(books, position))
        return
    held = books.held_series()
    parameters = RiskTerms(books, valuer).parameters(held)
    accounts: defaultdict[tuple[str, str], list[Position]] = defaultdict(list)
    omnibus = set()
    for series in held:
        contract = parameters.contracts[series.name]
        for key, holding in series.holdings.items():
            long, short = position(holding)
            if holding.gross:
                omnibus.add(key)
                accounts[key] += (contract, long), (contract, -short)
            else:
                accounts[key].append((contract, long - short))
    for key in sorted(accounts):
        method = gross_margin if key in omnibus else net_margin
        # They are freed now, while the processor's cache has them.
        for each in method(parameters, accounts.pop(key)):
            code, currency = each.commodity.code, each.commodity.currency
            yield Margin(*key, code, currency, each.long, each.short, each.total)


def held_now(holding: Holding) -> tuple[int, int]:
    return holding.long, holding.short
