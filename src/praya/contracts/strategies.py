"""Whether legs may be a tailor-made combination, by the criteria of Metal Procedures 3.8.2."""

from collections.abc import Mapping, Sequence
from math import gcd

from praya.contracts.errors import TermsError
from praya.contracts.shapes import Form, RankedLeg, form_of, opposite, parts_of
from praya.v1.contracts_wire import Product, Strategy, TailorMadeTerms
from praya.v1.market_wire import RIGHT_CALL, RIGHT_UNSPECIFIED, ListedSeries
from praya.wire import causes
from praya.wire.limits import LEGS_MAX

Legs = Sequence[tuple[Product, ListedSeries, int]]


def same_size(one: Product, other: Product) -> bool:
    sizes = {each.contract_size.casefold() for each in (one, other) if each.contract_size}
    return one.multiplier == other.multiplier and len(sizes) <= 1


class Prescribed:
    """The strategies that one product allows."""

    def __init__(
        self, code: str, terms: TailorMadeTerms, underlying: str, known: Mapping[str, Strategy]
    ) -> None:
        self._code = code
        self._codes = {code, underlying}
        self._hedge_ratio_max = terms.hedge_ratio_max
        self._names: dict[Form, str] = {
            form_of(parts_of(shape)): name.replace("-", " ")
            for name in terms.strategies
            for shape in known[name].shapes
        }
        counts = {len(form) for form in self._names}
        if self._hedge_ratio_max:
            counts |= {2, *(min(count + 1, LEGS_MAX) for count in counts)}
        self._fewest, self._most = min(counts), max(counts)
        ratios = [abs(part.ratio) for form in self._names for part in form]
        self._ratio_max = max(ratios, default=1) * max(1, self._hedge_ratio_max)

    def name(self, legs: Legs) -> str:
        self._check_ranges(legs)
        self._check_products(legs)
        parts = [RankedLeg(each.month, each.strike, each.right, ratio) for _, each, ratio in legs]
        if name := self._find(parts):
            return name
        if name := self._find(opposite(parts)):
            raise TermsError(causes.STRATEGY_REVERSED, self._code, name)
        factor = gcd(*(part.ratio for part in parts))
        if name := self._find(_divided(parts, factor)):
            raise TermsError(causes.STRATEGY_MULTIPLE, factor, name)
        raise TermsError(causes.NOT_A_STRATEGY, self._code, self._code)

    def _check_ranges(self, legs: Legs) -> None:
        if not self._fewest <= len(legs) <= self._most:
            span = " to ".join(map(str, sorted({self._fewest, self._most})))
            raise TermsError(causes.STRATEGY_LEG_COUNT, span, self._code, len(legs))
        for _, series, ratio in legs:
            if not 1 <= abs(ratio) <= self._ratio_max:
                raise TermsError(causes.STRATEGY_RATIO, series.name, self._ratio_max, ratio)

    def _check_products(self, legs: Legs) -> None:
        first = legs[0][0]
        for product, _, _ in legs:
            if not same_size(first, product):
                raise TermsError(causes.STRATEGY_SIZES, first.code, product.code)
        for product, series, _ in legs:
            if product.code not in self._codes:
                raise TermsError(causes.STRATEGY_PRODUCT, self._code, product.code, series.name)

    def _find(self, parts: Sequence[RankedLeg]) -> str:
        return self._names.get(form_of(parts)) or self._hedge(parts)

    def _hedge(self, parts: Sequence[RankedLeg]) -> str:
        """One future, of any month, against a number of one option or of one strategy."""
        futures = [part.ratio for part in parts if part.right == RIGHT_UNSPECIFIED]
        options = [part for part in parts if part.right != RIGHT_UNSPECIFIED]
        count = gcd(*(part.ratio for part in options))
        if futures not in ([1], [-1]) or not 1 <= count <= self._hedge_ratio_max:
            return ""
        if len(options) > 1:
            # A strategy's delta depends on the market, so the future may be bought or sold.
            name = self._names.get(form_of(_divided(options, count)), "")
        elif options[0].right == RIGHT_CALL:
            name = "call" if options[0].ratio > 0 and futures == [-1] else ""
        else:
            name = "put" if options[0].ratio > 0 and futures == [1] else ""
        return name and f"{name} with delta hedge"


def _divided(parts: Sequence[RankedLeg], factor: int) -> list[RankedLeg]:
    return [part._replace(ratio=part.ratio // factor) for part in parts]
