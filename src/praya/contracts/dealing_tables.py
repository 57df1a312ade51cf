"""Products' combinations, strategies and market makers' obligations, as rows of text."""

from collections.abc import Iterator
from datetime import date
from typing import Final

from praya.contracts.catalogue import Catalogue
from praya.contracts.shapes import format_shape
from praya.contracts.terms import duties, format_run, widest_spread
from praya.v1.contracts_wire import MonthRun, Product
from praya.wire.units import to_date

COMBINATION_COLUMNS: Final = ["product", "series", "strategy", "legs", "last_trading_day"]
STRATEGY_COLUMNS: Final = ["product", "strategy", "legs", "assumed"]
OBLIGATION_COLUMNS: Final = ["product", "months", "widest_spread", "least_size", "duty", "assumed"]


def combination_rows(catalogue: Catalogue, product: Product, day: date) -> Iterator[list[str]]:
    """With no close to go by, straddles and strangles are around the middle strike."""
    months = catalogue.months(product, day)
    singles = [series for month in months for series in catalogue.series(product, month)]
    for each in catalogue.combinations(product, singles, {}):
        legs = ", ".join(f"{'buy' if leg.ratio > 0 else 'sell'} {leg.series}" for leg in each.legs)
        yield [product.code, each.name, each.strategy, legs, str(to_date(each.last_trading_day))]


def strategy_rows(catalogue: Catalogue, product: Product) -> Iterator[list[str]]:
    allowed = product.tailor_made
    if allowed is None:
        return
    for strategy in catalogue.contracts.strategies:
        if strategy.name in allowed.strategies:
            name = strategy.name.replace("-", " ")
            for shape in strategy.shapes:
                yield [product.code, name, format_shape(shape), _yes(strategy.assumed)]
    if (most := allowed.hedge_ratio_max) and catalogue.underlying(product):
        hedges = {
            "call": f"1 to {most} calls bought, 1 future sold",
            "put": f"1 to {most} puts bought, 1 future bought",
            "any strategy": f"1 to {most} of it bought, 1 future bought or sold; 4 legs at most",
        }
        for name, legs in hedges.items():
            assumed = _yes("tailor_made" in product.assumed)
            yield [product.code, f"{name} with delta hedge", legs, assumed]


def obligation_rows(product: Product) -> Iterator[list[str]]:
    asked = product.obligations
    if asked is None:
        return
    for index, bracket in enumerate(asked.brackets):
        months = format_run(bracket.months or MonthRun()).replace("monthly", "listed")
        yield [
            product.code,
            f"{'next' if index else 'first'} {months}",
            widest_spread(bracket, product.tick),
            str(bracket.min_qty),
            duties(asked),
            _yes("obligations" in product.assumed),
        ]


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"
