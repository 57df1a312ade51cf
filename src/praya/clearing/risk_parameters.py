"""The parameters of portfolio margin, from a shard's terms and prices, and as of each day's cut."""

import json
import sqlite3
from collections.abc import Iterable
from functools import cache
from typing import Final, NamedTuple, final

from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.valuation import Valuer
from praya.contracts.combination_checks import underlying_of
from praya.pricing import scenarios
from praya.pricing.black import FuturesOption
from praya.pricing.parameters import Commodity, Contract, Credit, Parameters
from praya.pricing.scenarios import Scan
from praya.v1.contracts_wire import FINAL_PRICE_METHOD_SAME_AS, ClearingTerms, Product
from praya.v1.market_wire import RIGHT_CALL, RIGHT_PUT
from praya.wire.units import PRICE_SCALE, WHOLE_BP

DAYS_KEPT: Final = 30
_RIGHTS: Final[dict[int, str]] = {RIGHT_CALL: "C", RIGHT_PUT: "P"}
_VOLATILITY_RANGE_BP: Final = 400


class SeriesRisk(NamedTuple):
    """What a series' risk array is made from, which is far cheaper to find and to store."""

    name: str
    commodity: str
    month: int
    right: str
    multiplier: int
    price: int
    strike: int
    root: str
    margin: int
    # The rest are 0 but for an option that has been priced.
    future: int = 0
    days: int = 0
    volatility: int = 0
    price_range: int = 0
    volatility_range_bp: int = 0

    @property
    def option(self) -> FuturesOption:
        return FuturesOption(self.right == "C", self.future, self.strike, self.days)

    def contract(self, scan: Scan) -> Contract:
        delta, flat = 1.0, 0
        if not self.right:
            array = scenarios.future_array(self.margin / PRICE_SCALE, scan)
        elif not self.volatility:
            array, delta, flat = (0,) * scenarios.SCENARIOS, 0.0, self.margin
        else:
            array, delta = scenarios.option_array(
                *(self.option, self.volatility / PRICE_SCALE, self.multiplier / PRICE_SCALE),
                *(self.price_range, self.volatility_range_bp / WHOLE_BP, scan),
            )
        return Contract(
            *(self.name, self.commodity, self.month, array, round(delta * WHOLE_BP), self.right),
            *(self.multiplier, self.price, self.strike, self.root, flat),
        )


@final
class RiskTerms:
    """A shard's, as they stand. Make it afresh once the books have taken more events."""

    def __init__(self, books: Books, valuer: Valuer) -> None:
        self._valuation = cache(valuer.latest)
        self._products = products = books.terms.products
        self._futures = {
            code: underlying_of(x, [*products.values()]) for code, x in products.items()
        }
        self.leads = {code: self._lead(product) for code, product in products.items()}
        """For each product, the one that its combined commodity is named after."""
        self.scan = _scan(books.terms.clearing)
        spot: dict[str, int] = {}
        for each in books.series.values():
            if not each.expired:
                code = self.leads[each.product].code
                spot[code] = min(spot.get(code, each.terms.month), each.terms.month)
        self.commodities = {
            lead.code: Commodity(
                *(lead.code, lead.currency, lead.multiplier or 1, lead.spread_margin),
                *(lead.short_option_minimum, lead.spot_month_margin, spot.get(lead.code, 0)),
            )
            for lead in self.leads.values()
        }
        self.credits = [
            Credit(self.leads[x.against].code, x.their_qty, self.leads[code].code, x.qty, x.rate_bp)
            for code, product in products.items()
            for x in product.credits
            if x.against in products
        ]

    def of(self, series: ClearedSeries) -> SeriesRisk:
        product, lead, terms = (
            self._products[series.product],
            self.leads[series.product],
            series.terms,
        )
        code = lead.code
        if series.currency != lead.currency:
            # Version 1 of the rules let a product's currency change.
            code = f"{code}-{series.currency}"
            self.commodities[code] = self.commodities[lead.code]._replace(
                code=code, currency=series.currency
            )
        risk = SeriesRisk(
            *(series.name, code, terms.month, _RIGHTS.get(terms.right, ""), series.multiplier),
            *(series.close, terms.strike, product.root, product.margin),
        )
        made = self._valuation(series.product) if terms.right and not series.expired else None
        price = None if made is None else made.prices.get(series.name)
        if made is None or price is None or not price.volatility:
            return risk
        future = self._futures[product.code] or product
        ranged, chain = future if future.margin else product, made.surface.chain(product, series)
        return risk._replace(
            price=price.close,
            future=chain.future,
            days=chain.days,
            volatility=price.volatility,
            price_range=ranged.margin // (ranged.multiplier or 1),
            volatility_range_bp=product.volatility_range_bp or _VOLATILITY_RANGE_BP,
        )

    def parameters(self, all_series: Iterable[ClearedSeries]) -> Parameters:
        contracts = {each.name: self.of(each).contract(self.scan) for each in all_series}
        return Parameters(self.commodities, self.credits, contracts)

    def _lead(self, product: Product) -> Product:
        """An option's is its future's, and a mini's the contract whose prices it takes."""
        future = self._futures[product.code] or product
        rule = future.final_price
        same = rule.source if rule and rule.method == FINAL_PRICE_METHOD_SAME_AS else ""
        lead = self._products.get(future.close_from or same, future)
        return lead if lead.currency == product.currency else product


def _scan(terms: ClearingTerms) -> Scan:
    usual = Scan()
    return Scan(
        terms.extreme_move_bp / WHOLE_BP or usual.extreme_move,
        terms.extreme_share_bp / WHOLE_BP or usual.extreme_share,
        tuple(each / WHOLE_BP for each in terms.delta_weights_bp) or usual.delta_weights,
    )


def keep(books: Books, terms: RiskTerms, date: int) -> None:
    """At the day's cut."""
    listed = [x for _, x in sorted(books.series.items()) if x.holdings or not x.expired]
    risks = [risk for risk in map(terms.of, listed) if risk.volatility or not risk.right]
    figures = [terms.scan, sorted(terms.commodities.values()), terms.credits, risks]
    row = (books.shard, date, json.dumps(figures, separators=(",", ":")))
    books.db.execute("INSERT INTO risk_days VALUES (?,?,?)", row)
    books.db.execute(
        """DELETE FROM risk_days WHERE shard = ?1 AND date NOT IN
        (SELECT date FROM risk_days WHERE shard = ?1 ORDER BY date DESC LIMIT ?2)""",
        # Shards cut at different times, so one may be a day ahead.
        (books.shard, DAYS_KEPT + 1),
    )


def kept(db: sqlite3.Connection, date: int) -> list[str]:
    """What `keep` stored for each shard that cut the day; nothing, if any is not there."""
    query = "SELECT figures FROM days LEFT JOIN risk_days USING (shard, date) WHERE date = ?"
    found = [figures for (figures,) in db.execute(f"{query} ORDER BY shard", (date,))]
    return found if all(found) else []


def restore(days: list[str]) -> Parameters:
    """It makes every risk array, which takes about a second for the shipped products."""
    found = Parameters({}, [], {})
    for text in days:
        (move, share, weights), commodities, pairs, risks = json.loads(text)
        scan = Scan(move, share, tuple(weights))
        found.commodities.update({each[0]: Commodity(*each) for each in commodities})
        found.credits.extend(Credit(*each) for each in pairs)
        found.contracts.update({each[0]: SeriesRisk(*each).contract(scan) for each in risks})
    return found
