"""Gives every option a closing price, a volatility and a delta.

They are a function of the shard's events, so every copy of the ledger has the same ones under the
same revision, and a day's cut has them without waiting. The shard gets them by a command.
"""

from collections import defaultdict
from datetime import timedelta
from typing import Final, NamedTuple, final

from praya.clearing import marks, observations, surface
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.observations import Sources
from praya.clearing.surface import Surface
from praya.pricing import closing
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION, Product
from praya.v1.market_wire import RIGHT_CALL, ClosingQuotation
from praya.v1.option_prices_wire import CloseObserved, OptionPrice, SetOptionPrices
from praya.wire.limits import PRICE_TICKS_MAX
from praya.wire.units import PRICE_SCALE, WHOLE_BP, from_date, to_date

# For a change that leaves every close on record as it was.
NO_CLOSE: Final = 99991231
# More than a bust can reach back.
_DAYS_KEPT: Final = 40


class Valuation(NamedTuple):
    revision: int
    surface: Surface
    prices: dict[str, OptionPrice]


@final
class Valuer:
    def __init__(self, books: Books) -> None:
        self._books = books
        # For each product that has changed, the earliest close that the change bears on.
        self._changed: dict[str, int] = {}
        self._made: dict[str, Valuation] = {}
        # Grows whenever `due` may have changed.
        self.changes = 0

    def observe(self, observed: CloseObserved) -> None:
        books = self._books
        observations.record(books, observed)
        self.note(observed.product, observed.date)
        for series in self.listed(observed.product) if observed.since_ms else []:
            # The shard quotes an option only if it has a price of its own.
            if series.last and series.terms.right:
                marks.take_quotation(books, ClosingQuotation(series.name, series.close), books.day)

    def note(self, product: str, date: int) -> None:
        self._changed[product] = min(date, self._changed.get(product, date))

    def note_taken(self, taken: SetOptionPrices) -> None:
        self.changes += 1
        self._books.db.execute(
            "UPDATE valuations SET taken = ?1, revision = max(revision, ?1) WHERE product = ?2",
            (taken.revision, taken.product),
        )

    def catch_up(self, cut: int = 0) -> None:
        """Works through what has been noted and, with `cut`, through that day's close."""
        if not (self._changed or cut):
            return
        changed, self._changed = self._changed, {}
        self.changes += 1
        for product in self._options():
            if sources := observations.sources_of(self._books, product):
                dates = [changed[code] for code in sources.codes if code in changed]
                if dates or cut:
                    self._revise(product, sources, dates, cut or self._books.last_cut)

    def mark(self) -> None:
        """Gives the options that are held their prices, whether or not the shard has them yet."""
        for series in self._books.held_series():
            price = self.price_of(series)
            if price is not None and price.close != series.close:
                series.close = price.close
                self._books.changed_series.add(series)

    def price_of(self, series: ClearedSeries) -> OptionPrice | None:
        valuation = self.latest(series.product) if series.terms.right else None
        return None if valuation is None or series.expired else valuation.prices.get(series.name)

    def latest(self, code: str) -> Valuation | None:
        query = "SELECT revision FROM valuations WHERE product = ?"
        row = self._books.db.execute(query, (code,)).fetchone()
        if row is None:
            return None
        if code not in self._made or self._made[code].revision != row[0]:
            last = self._surface_before(code, NO_CLOSE)
            prices = self._prices(self._books.terms.products[code], last)
            self._made[code] = Valuation(row[0], last, prices)
        return self._made[code]

    def last_close(self, code: str) -> int:
        return self._surface_before(code, NO_CLOSE).date or NO_CLOSE

    def due(self) -> list[SetOptionPrices]:
        """The commands that the shard has yet to take."""
        query = "SELECT product FROM valuations WHERE revision > taken ORDER BY product"
        return [
            SetOptionPrices(code, made.surface.date, made.revision, list(made.prices.values()))
            for (code,) in self._books.db.execute(query).fetchall()
            if code in self._books.terms.products and (made := self.latest(code))
        ]

    def _options(self) -> list[Product]:
        products = self._books.terms.products.values()
        return [each for each in products if each.kind == PRODUCT_KIND_OPTION]

    def listed(self, code: str) -> list[ClearedSeries]:
        found = [x for x in self._books.series.values() if x.product == code and not x.expired]
        return sorted(found, key=lambda each: each.name)

    def _revise(self, product: Product, sources: Sources, changed: list[int], cut: int) -> None:
        """Each close rests on the one before, so those after one that changed are made again."""
        books, db, code = self._books, self._books.db, product.code
        last = self._surface_before(code, min(changed, default=NO_CLOSE))
        dates = [date for date in observations.dates(books, sources, cut) if date > last.date]
        for date in dates:
            last = surface.following(books, product, sources, last, date)
            db.execute("REPLACE INTO surfaces VALUES (?,?,?)", (code, date, last.to_text()))
        if dates:
            self._forget(code, sources, last.date)
        elif NO_CLOSE not in changed:
            return
        if last.futures:
            db.execute("INSERT OR IGNORE INTO valuations VALUES (?,0,0)", (code,))
        db.execute("UPDATE valuations SET revision = revision + 1 WHERE product = ?", (code,))

    def _forget(self, code: str, sources: Sources, today: int) -> None:
        old = self._surface_before(code, from_date(to_date(today) - timedelta(days=_DAYS_KEPT)))
        query = "DELETE FROM surfaces WHERE product = ? AND date < ?"
        self._books.db.execute(query, (code, old.date))
        observations.forget(self._books, sources, old.date)

    def _surface_before(self, code: str, date: int) -> Surface:
        query = "SELECT figures FROM surfaces WHERE product = ? AND date < ? ORDER BY date DESC"
        row = self._books.db.execute(f"{query} LIMIT 1", (code, date)).fetchone()
        return Surface() if row is None else Surface.from_text(row[0])

    def _prices(self, product: Product, last: Surface) -> dict[str, OptionPrice]:
        listed = self.listed(product.code)
        if not last.futures:
            # A bust has taken away the only price that its futures had.
            own = observations.latest_prices(self._books, product.code, last.date)
            return {each.name: OptionPrice(each.name, own.get(each.name, 0)) for each in listed}
        expiries: defaultdict[int, dict[tuple[bool, int], ClearedSeries]] = defaultdict(dict)
        for series in listed:
            key = series.terms.right == RIGHT_CALL, series.terms.strike
            expiries[series.terms.last_trading_day][key] = series
        prices = {}
        for expiry, members in sorted(expiries.items()):
            chain = last.chain(product, next(iter(members.values())))
            observed = last.observed.get(expiry, [])
            smile = last.smile(product, expiry)
            flexible = {
                key: last.flexible.get(each.name, 0)
                for key, each in members.items()
                if each.terms.flexible
            }
            found = closing.values(chain, sorted(members.keys() - flexible), observed, smile)
            found |= closing.values_beside(chain, flexible, found, smile)
            # Staff's quotation stands, even where it leaves an arbitrage.
            staffs = flexible | {
                (each.is_call, each.strike): each.price
                for each in observed
                if each.rank == observations.BY_STAFF
            }
            for key in sorted(members):
                name, value = members[key].name, found[key]
                close = min(staffs.get(key) or value.close, product.tick * PRICE_TICKS_MAX)
                figures = round(value.volatility * PRICE_SCALE), round(value.delta * WHOLE_BP)
                prices[name] = OptionPrice(name, close, *figures)
        return prices
