"""All that an option product's prices come from at one close. Each is made from the last."""

import json
from dataclasses import asdict, dataclass, field
from typing import Final, Self

from praya.clearing import observations
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.observations import Sources
from praya.pricing import closing
from praya.pricing.closing import Observation, OptionChain
from praya.pricing.smile import Smile, interpolate
from praya.v1.contracts_wire import Product
from praya.v1.market_wire import RIGHT_CALL
from praya.wire.units import WHOLE_BP, to_date

_VOLATILITY_BP: Final = 2000


@dataclass
class Surface:
    date: int = 0
    futures: dict[int, int] = field(default_factory=dict)
    """Closing quotations, by month."""
    smiles: dict[int, Smile] = field(default_factory=dict)
    """By last trading day: the latest that prices have shown."""
    observed: dict[int, list[Observation]] = field(default_factory=dict)
    """By last trading day: this close's own prices."""
    flexible: dict[str, int] = field(default_factory=dict)
    """By series: the prices that staff set for flexible options, which bear on no other."""

    def to_text(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @classmethod
    def from_text(cls, text: str) -> Self:
        saved = json.loads(text)
        return cls(
            saved["date"],
            {int(month): price for month, price in saved["futures"].items()},
            {int(day): list(map(tuple, each)) for day, each in saved["smiles"].items()},
            {int(day): [Observation(*x) for x in each] for day, each in saved["observed"].items()},
            saved["flexible"],
        )

    def future(self, month: int) -> int:
        """A month that has no future, or no price, lies on the line between those that do."""
        points = [(_months(each), price) for each, price in sorted(self.futures.items())]
        return self.futures.get(month) or round(interpolate(points, _months(month)))

    def days_to(self, expiry: int) -> int:
        return (to_date(expiry) - to_date(self.date)).days

    def chain(self, product: Product, series: ClearedSeries) -> OptionChain:
        days = self.days_to(series.terms.last_trading_day)
        return OptionChain(self.future(series.terms.month), max(days, 1), product.tick)

    def smile(self, product: Product, expiry: int) -> Smile:
        """An expiry that has none of its own borrows the nearest's."""
        if not self.smiles:
            return [(0.0, (product.volatility_bp or _VOLATILITY_BP) / WHOLE_BP)]
        days = self.days_to(expiry)
        return self.smiles[min(sorted(self.smiles), key=lambda x: abs(self.days_to(x) - days))]


def following(
    books: Books, product: Product, sources: Sources, last: Surface, date: int
) -> Surface:
    closes = last.futures | observations.futures_closes(books, sources, date)
    futures = {month: price for month, price in closes.items() if price and month >= date // 100}
    surface = Surface(date, futures, dict(last.smiles))
    chains: dict[int, OptionChain] = {}
    own_prices = observations.options_closes(books, sources, date) if futures else []
    for series, price, basis, (month, then) in own_prices:
        expiry, is_call = series.terms.last_trading_day, series.terms.right == RIGHT_CALL
        if expiry <= date:
            continue
        if series.terms.flexible:
            surface.flexible[series.name] = price
            continue
        chain = chains[expiry] = surface.chain(product, series)
        # An earlier trade keeps its volatility, and its price moves as the futures have since.
        was = chain.future - (surface.future(month) - then) if then else chain.future
        if was > 0:
            option = chain._replace(future=was).option(is_call, series.terms.strike)
            price = closing.moved(option, price, chain.future)
        rank = basis * len(sources.options) + sources.options.index(series.product)
        seen = Observation(is_call, series.terms.strike, price, rank)
        surface.observed.setdefault(expiry, []).append(seen)
    for expiry, chain in chains.items():
        if smile := closing.smile_of(chain, surface.observed[expiry]):
            surface.smiles[expiry] = smile
    # An expired month's is kept only while there is no other.
    last_expiry = max(surface.smiles, default=0)
    surface.smiles = {x: each for x, each in surface.smiles.items() if x > date or x == last_expiry}
    return surface


def _months(month: int) -> int:
    return month // 100 * 12 + month % 100
