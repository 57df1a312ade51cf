"""What `praya contracts` and `praya calendar` print."""

import io
import sys
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Final

from rich.console import Console

from praya.contracts import dealing_tables as tables
from praya.contracts.catalogue import Catalogue, Month
from praya.contracts.diary import diary
from praya.contracts.errors import ContractsError, quoted, suggestion
from praya.contracts.file import load_contracts
from praya.contracts.hours import format_hours, format_minute
from praya.contracts.terms import terms
from praya.tables import TextTable
from praya.v1 import market_wire as market
from praya.v1.contracts_wire import Product
from praya.wire.units import MINUTE_MS, format_price, midnight_ms

_PHASES: Final = {
    market.PHASE_CLOSED: "closed",
    market.PHASE_PRE_SESSION: "pre-session",
    market.PHASE_PRE_OPENING: "pre-opening",
    market.PHASE_PRE_OPEN_ALLOCATION: "pre-open allocation",
    market.PHASE_OPEN_ALLOCATION: "open allocation",
    market.PHASE_OPEN: "open",
}
_SESSIONS: Final = {
    market.SESSION_MORNING: "morning",
    market.SESSION_AFTERNOON: "afternoon",
    market.SESSION_AFTER_HOURS: "after-hours",
    market.SESSION_OVER: "over",
}
_ASSUMED: Final = "Assumed values are Praya's own guesses. Praya is not affiliated with HKEX."


class ContractsReport:
    def __init__(self, file: Path | None, code: str | None, as_csv: bool) -> None:
        self._catalogue = Catalogue(load_contracts(file))
        self._as_csv = as_csv
        self._one = code is not None
        known = self._catalogue.products
        self._products = list(known.values())
        if code is not None:
            if code.strip().upper() not in known:
                raise ContractsError(f"there is no product {quoted(code)}{self._near(code)}")
            self._products = [known[code.strip().upper()]]

    def listing(self, day: date) -> None:
        listed = [(each, self._catalogue.months(each, day)) for each in self._products]
        self._warn_outside_holidays(
            day, *(m.last_trading_day or day for _, months in listed for m in months)
        )
        if self._as_csv:
            self._print(
                ["series", "last_trading_day", "final_settlement_day"],
                (
                    [series.name, *_dates(month)]
                    for product, months in listed
                    for month in months
                    for series in self._catalogue.series(product, month)
                ),
            )
        elif self._one:
            self.terms()
            self._months(*listed[0], day)
        else:
            print(f"Listed on {day}. `praya contracts PRODUCT` shows a product's terms and series.")
            header = ["product", "name", "tick", "hours", "series", "assumed_terms"]
            self._print(header, (self._summary(*each) for each in listed))
            print(_ASSUMED)

    def terms(self) -> None:
        rows = [
            [product.code, key, value, "yes" if key in product.assumed else "no"]
            for product in self._products
            for key, value in terms(self._catalogue.contracts, product).items()
        ]
        if self._as_csv:
            self._print(["product", "key", "value", "assumed"], rows)
            return
        marked = [[*row[:3], "assumed" if row[3] == "yes" else ""] for row in rows]
        skip = 1 if self._one else 0
        self._print(["product", "key", "value", ""][skip:], (row[skip:] for row in marked))
        if any(product.assumed for product in self._products):
            print(_ASSUMED)

    def combinations(self, day: date) -> None:
        self._warn_outside_holidays(day)
        rows = [r for p in self._products for r in tables.combination_rows(self._catalogue, p, day)]
        self._by_product(tables.COMBINATION_COLUMNS, rows, f"standard combinations on {day}")
        if rows and not self._as_csv and any(each.straddles for each in self._products):
            print("On a venue, straddles and strangles follow the future's previous close.")

    def strategies(self) -> None:
        rows = [r for p in self._products for r in tables.strategy_rows(self._catalogue, p)]
        self._by_product(tables.STRATEGY_COLUMNS, rows, "tailor-made combinations")
        if rows and not self._as_csv:
            print("Legs are the buyer's. K1 is the lowest strike, and M1 the nearest month.")
            print(_ASSUMED)

    def obligations(self) -> None:
        rows = [row for product in self._products for row in tables.obligation_rows(product)]
        self._by_product(tables.OBLIGATION_COLUMNS, rows, "obligations for market makers")
        if rows and not self._as_csv:
            print(_ASSUMED)

    def diary(self, first: date, last: date) -> None:
        self._warn_outside_holidays(first, last)
        entries = diary(self._catalogue, self._products, first, last)
        if self._as_csv:
            header = ["date", "event", "subject", "detail"]
            self._print(header, ([str(each.day), *each[1:]] for each in entries))
        elif not entries:
            print(f"There is no holiday, eve or expiry from {first} to {last}.")
        else:
            rows = []
            for (day, event), group in groupby(entries, lambda each: (each.day, each.event)):
                details = [
                    f"{each.detail} ({each.subject})" if event == "holiday" else each.detail
                    for each in group
                ]
                rows.append([f"{day} {day:%a}", event, ", ".join(details).strip()])
            self._print(["date", "event", "detail"], rows)

    def timetable(self, day: date) -> None:
        self._warn_outside_holidays(day)
        product = self._products[0]
        kinds = {product.code: False}
        for month in self._catalogue.months(product, day):
            if month.last_trading_day == day:
                kinds[f"{self._names(product, month)} (last day)"] = True
        rows = []
        for series, expiring in kinds.items():
            for period in self._catalogue.timetable(product, day, expiring, [], None):
                start = format_minute((period.start_ms - midnight_ms(day)) // MINUTE_MS)
                rows.append([series, start, _PHASES[period.phase], _SESSIONS[period.session]])
        if not self._as_csv:
            print(f"{day:%A} {day}, from 06:00 to 06:00 Hong Kong time, in fair weather.")
        self._print(["series", "from", "phase", "session"], rows)

    def _warn_outside_holidays(self, *days: date) -> None:
        years = [day.year for day in days if not self._catalogue.calendars.covers(day)]
        if years:
            print(
                f"praya: the calendar has no holidays for {min(years)}, so that year's dates are "
                f"provisional, and no market opens in it until the contracts file has "
                f"[years.{min(years)}]",
                file=sys.stderr,
            )

    def _by_product(self, header: list[str], rows: list[list[str]], what: str) -> None:
        """The first column is the product's code."""
        if rows or self._as_csv:
            skip = 1 if self._one and not self._as_csv else 0
            self._print(header[skip:], (row[skip:] for row in rows))
        else:
            print(f"{self._products[0].code if self._one else 'The file'} has no {what}.")

    def _near(self, code: str) -> str:
        """Someone who gives a series or a name, such as FEMJ7 or gold, wants its product."""
        text = code.strip().upper()
        codes = [
            product.code
            for product in self._products
            if text.startswith(product.root) or (len(text) > 3 and text in product.name.upper())
        ]
        if codes:
            return f"; did you mean {' or '.join(codes)}?"
        return suggestion(code, self._catalogue.products)

    def _months(self, product: Product, months: Sequence[Month], day: date) -> None:
        if not months:
            print(f"\n{product.code} is defined, but not listed.")
            return
        print(f"\nListed on {day}:")
        rows = ([self._names(product, month), *_dates(month)] for month in months)
        self._print(["series", "last_trading_day", "final_settlement_day"], rows)

    def _names(self, product: Product, month: Month) -> str:
        series = self._catalogue.series(product, month)
        return series[0].name + (f" to {series[-1].name}" if len(series) > 1 else "")

    def _summary(self, product: Product, months: Sequence[Month]) -> list[str]:
        count = sum(len(self._catalogue.series(product, month)) for month in months)
        listed = "not listed"
        if months:
            listed = f"{count:,} from {self._catalogue.series(product, months[0])[0].name}"
        night = [product.after_hours] if product.after_hours else []
        hours = format_hours(product.hours + night) or "always"
        tick = format_price(product.tick)
        return [product.code, product.name, tick, hours, listed, str(len(product.assumed))]

    def _print(self, header: list[str], rows: Iterable[Sequence[str]]) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A product's or a holiday's name may have letters that the terminal lacks.
            sys.stdout.reconfigure(errors="replace")
        table = TextTable(header, rows)
        if self._as_csv:
            print(*table.csv_lines(), sep="\n")
        else:
            width = None if sys.stdout.isatty() else 200
            Console(markup=False, emoji=False, highlight=False, width=width).print(table.folded())


def _dates(month: Month) -> list[str]:
    return [str(day or "") for day in (month.last_trading_day, month.final_settlement_day)]
