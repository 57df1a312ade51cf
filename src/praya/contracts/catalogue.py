"""What the engine asks of the contracts. Every answer depends on the `Contracts` message alone."""

from collections.abc import Mapping, Sequence
from datetime import date

from praya.contracts.calendars import Calendars
from praya.contracts.checks import STRIKE_MAX, check_contracts
from praya.contracts.combination_checks import underlying_of
from praya.contracts.combinations import standard_combinations
from praya.contracts.errors import ContractsError, TermsError
from praya.contracts.hours import scheduled
from praya.contracts.months import PERPETUAL, Month, contract_month, is_month, listed_months
from praya.contracts.series import call_and_put, future, strikes
from praya.contracts.strategies import Legs, Prescribed
from praya.contracts.timetable import always_open, periods
from praya.v1 import contracts_wire as wire
from praya.v1.market_wire import HoursChange, ListedSeries, Period, WeatherSignal
from praya.wire import causes
from praya.wire.units import format_price, midnight_ms

__all__ = ["Catalogue", "ContractsError", "Month"]


class Catalogue:
    def __init__(self, contracts: wire.Contracts) -> None:
        """Raises ContractsError for anything that could make a method or the engine fail later."""
        check_contracts(contracts)
        self.contracts = contracts
        self.products: dict[str, wire.Product] = {each.code: each for each in contracts.products}
        self.calendars = Calendars(contracts)
        self._underlying = {
            product.code: found.code
            for product in contracts.products
            if (found := underlying_of(product, contracts.products))
        }
        known = {each.name: each for each in contracts.strategies}
        self._prescribed = {
            code: Prescribed(code, product.tailor_made, self.underlying(product), known)
            for code, product in self.products.items()
            if product.tailor_made
        }

    def is_business_day(self, day: date) -> bool:
        return self.calendars.is_business_day(day)

    def next_business_day(self, day: date) -> date:
        """The first one after `day`."""
        return self.calendars.add_business_days(day, 1)

    def months(self, product: wire.Product, day: date) -> list[Month]:
        """Those listed on `day`, nearest first. A day without trading has the next one's."""
        if product.unlisted:
            return []
        if product.kind == wire.PRODUCT_KIND_PERPETUAL:
            return [PERPETUAL]
        return listed_months(self.calendars, product, day)

    def month(self, product: wire.Product, number: int) -> Month:
        """Any month that the product could have, listed or not."""
        if product.kind == wire.PRODUCT_KIND_PERPETUAL:
            if number:
                raise TermsError(causes.NO_MONTHS, product.code)
            return PERPETUAL
        if not is_month(number):
            raise TermsError(causes.NOT_A_MONTH, number)
        cycle = sorted({month for run in product.months for month in run.cycle})
        if number % 100 not in cycle:
            allowed = ", ".join(str(month) for month in cycle)
            raise TermsError(causes.MONTH_OFF_CYCLE, product.code, allowed)
        return contract_month(self.calendars, product, number)

    def series(self, product: wire.Product, month: Month) -> list[ListedSeries]:
        """One future, or a call and a put for each strike."""
        if product.kind != wire.PRODUCT_KIND_OPTION:
            return [future(product, month)]
        return [each for at in strikes(product) for each in call_and_put(product, month, at)]

    def strike(self, product: wire.Product, month: Month, strike: int) -> list[ListedSeries]:
        """The call and the put. A strike may lie outside the ranges, on any of their steps."""
        if product.kind != wire.PRODUCT_KIND_OPTION:
            raise TermsError(causes.NO_STRIKES, product.code)
        if not 0 < strike <= STRIKE_MAX:
            raise TermsError(causes.STRIKE_RANGE, format_price(STRIKE_MAX))
        steps = sorted({each.step for each in product.strikes})
        if all(strike % step for step in steps):
            shown = " or ".join(format_price(step) for step in steps)
            raise TermsError(causes.STRIKE_OFF_STEP, format_price(strike), product.code, shown)
        return call_and_put(product, month, strike)

    def underlying(self, product: wire.Product) -> str:
        """The code of an option's future, which is on the same shard; else empty."""
        return self._underlying.get(product.code, "")

    def combinations(
        self, product: wire.Product, singles: Sequence[ListedSeries], closes: Mapping[int, int]
    ) -> list[ListedSeries]:
        """The standard ones of `singles`, which are nearest month first.

        `closes` are the previous closes of an option's future, by month.
        """
        return standard_combinations(product, singles, closes)

    def strategy(self, product: wire.Product, legs: Legs) -> str:
        """The name of the prescribed strategy that the legs form, with their signed ratios.

        Its legs have one tick, one of them has a ratio of 1 or -1, and one is bought. If there is
        no such strategy, the ContractsError names the criterion of Metal Procedures 3.8.2.
        """
        if product.code not in self._prescribed:
            raise TermsError(causes.NO_TAILOR_MADE, product.code)
        return self._prescribed[product.code].name(legs)

    def timetable(
        self,
        product: wire.Product,
        day: date,
        expiring: bool,
        signals: Sequence[WeatherSignal],
        change: HoursChange | None,
    ) -> list[Period]:
        """The periods from 06:00 on `day`. Raises ContractsError only for a bad `change`."""
        midnight = midnight_ms(day)
        if product.kind == wire.PRODUCT_KIND_PERPETUAL:
            if change is not None:
                raise TermsError(causes.ALWAYS_OPEN, product.code)
            return always_open(midnight)
        if not self.is_business_day(day):
            if change is not None:
                raise TermsError(causes.NOT_A_BUSINESS_DAY, day)
            return periods(midnight, [], None, False, [])
        spans, auction = scheduled(self.calendars, product, day, expiring, change)
        if self.contracts.weather == wire.WEATHER_POLICY_TRADE_THROUGH:
            signals = []
        return periods(midnight, spans, auction, self.calendars.is_eve(day), signals)
