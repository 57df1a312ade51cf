"""A product's standard combinations (Metal Procedures 3.4), and their names: FEMJ7/K7."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice

from praya.contracts.months import run_from
from praya.v1 import market_wire as wire
from praya.v1.contracts_wire import MonthRun, Product, SpreadTerms, StraddleTerms


def standard_combinations(
    product: Product, singles: Sequence[wire.ListedSeries], closes: Mapping[int, int]
) -> list[wire.ListedSeries]:
    found: list[wire.ListedSeries] = []
    if product.spreads is not None:
        found += _spreads(product.root, product.spreads, singles)
    if product.strips is not None:
        found += _strips(product.root, product.strips, singles)
    if product.straddles is not None:
        months = groupby(singles, lambda each: each.month)
        for month, options in islice(months, product.straddles.months):
            close = _close_for(month, closes)
            found += _straddles(product.root, product.straddles, list(options), close)
    return found


def combinations_max(product: Product) -> int:
    """No more than this many are listed with the product's usual months."""
    months = sum(run.count for run in product.months)
    count = months if product.strips is not None else 0
    if spreads := product.spreads:
        count += min(spreads.pairs, months) ** 2 // 2 + min(spreads.neighbours, months)
    if straddles := product.straddles:
        count += min(straddles.months, months) * (2 * straddles.each_side + 1 + straddles.strangles)
    return count


def _spreads(
    root: str, terms: SpreadTerms, futures: Sequence[wire.ListedSeries]
) -> Iterator[wire.ListedSeries]:
    for index, near in enumerate(futures):
        end = max(terms.pairs, min(index + 2, terms.neighbours))
        for far in futures[index + 1 : end]:
            yield _combination(
                root, wire.SERIES_KIND_SPREAD, "calendar spread", [(near, -1), (far, 1)]
            )


def _strips(
    root: str, run: MonthRun, futures: Sequence[wire.ListedSeries]
) -> Iterator[wire.ListedSeries]:
    by_month = {each.month: each for each in futures if each.month % 100 in run.cycle}
    for first in by_month:
        months = run_from(first, [run])
        if all(month in by_month for month in months):
            legs = [(by_month[month], 1) for month in months]
            yield _combination(root, wire.SERIES_KIND_STRIP, "strip", legs)


def _straddles(
    root: str, terms: StraddleTerms, options: Sequence[wire.ListedSeries], close: int | None
) -> Iterator[wire.ListedSeries]:
    calls = {each.strike: each for each in options if each.right == wire.RIGHT_CALL}
    puts = {each.strike: each for each in options if each.right == wire.RIGHT_PUT}
    strikes = sorted(calls.keys() & puts.keys())
    centre = len(strikes) // 2
    if close is not None and strikes:
        centre = strikes.index(min(strikes, key=lambda strike: abs(strike - close)))
    for strike in strikes[max(0, centre - terms.each_side) : centre + terms.each_side + 1]:
        legs = [(calls[strike], 1), (puts[strike], 1)]
        yield _combination(root, wire.SERIES_KIND_STRATEGY, "straddle", legs)
    for out in range(1, min(terms.strangles, centre, len(strikes) - centre - 1) + 1):
        legs = [(puts[strikes[centre - out]], 1), (calls[strikes[centre + out]], 1)]
        yield _combination(root, wire.SERIES_KIND_STRATEGY, "strangle", legs)


def _close_for(month: int, closes: Mapping[int, int]) -> int | None:
    """Options list more months than futures do, so the closest month that has a close will do."""

    def distance(other: int) -> tuple[int, int]:
        return abs((other // 100 - month // 100) * 12 + other % 100 - month % 100), other

    return closes[min(closes, key=distance)] if closes else None


def _combination(
    root: str, kind: int, strategy: str, legs: Sequence[tuple[wire.ListedSeries, int]]
) -> wire.ListedSeries:
    first = legs[0][0]
    return wire.ListedSeries(
        name=root + "/".join([series.name.removeprefix(root) for series, _ in legs]),
        month=first.month,
        last_trading_day=first.last_trading_day,
        final_settlement_day=first.final_settlement_day,
        kind=kind,
        legs=[wire.Leg(series.name, ratio) for series, ratio in legs],
        strategy=strategy,
    )
