"""What an account holds in a series, and what it has run up there since the last cut."""

from typing import final

from praya.v1.market_wire import RIGHT_CALL, RIGHT_PUT, ListedSeries
from praya.wire.units import WHOLE_BP


def change_of(long: int, short: int, buys: bool, qty: int, closing: bool) -> tuple[int, int]:
    """What a trade adds to a long and a short. What is not there to close, it opens."""
    closed = min(qty, short if buys else long) if closing else 0
    return (qty - closed, -closed) if buys else (-closed, qty - closed)


@final
class DayTurnover:
    """The trades that clear on one day, added up."""

    def __init__(self) -> None:
        self.long = 0
        self.short = 0
        # Price times quantity, bought less sold.
        self.cost = 0
        self.bought = 0
        self.sold = 0
        self.fees = 0
        self.levies = 0
        self.special = 0

    def figures(self) -> list[int]:
        return [
            *(self.long, self.short, self.cost, self.bought, self.sold),
            *(self.fees, self.levies, self.special),
        ]

    def restore(self, figures: list[int]) -> None:
        self.long, self.short, self.cost, self.bought, self.sold = figures[:5]
        self.fees, self.levies, self.special = figures[5:]


@final
class ClearedSeries:
    """Its currency and multiplier are those that it was listed with, for all its life."""

    def __init__(
        self, product: str, terms: ListedSeries, currency: str, multiplier: int, tick: int
    ) -> None:
        self.name = terms.name
        self.product = product
        self.terms = terms
        self.currency = currency
        self.multiplier = multiplier
        self.tick = tick
        self.expired = False
        self.close = 0
        # The last trade to set a price since that closing quotation.
        self.last = 0
        self.last_trade = 0
        # What a contract counts for in position limits. An option's is the shard's.
        self.delta_bp = -WHOLE_BP if terms.right == RIGHT_PUT else WHOLE_BP
        self.holdings: dict[tuple[str, str], Holding] = {}

    def held(self) -> list["Holding"]:
        return [self.holdings[key] for key in sorted(self.holdings)]

    def value_at(self, final_price: int) -> int:
        """What it is worth at expiry: for an option, how far it is in the money."""
        if not self.terms.right:
            return final_price
        gain: int = final_price - self.terms.strike
        return max(gain if self.terms.right == RIGHT_CALL else -gain, 0)


@final
class Holding:
    def __init__(self, series: ClearedSeries, firm: str, account: str) -> None:
        self.series = series
        self.firm = firm
        self.account = account
        self.long = 0
        self.short = 0
        # The net of opening positions that await their first price.
        self.unpriced = 0
        # `now` clears at the next cut, and its cost starts from the position at the last one.
        # `later` is what a T+1 session has traded before that cut.
        self.now = DayTurnover()
        self.later = DayTurnover()
        self.changed = False
        # From the terms in force.
        self.gross = False
        self.clearer = firm
        self.fee = 0
        self.levy = 0

    def add(self, flow: DayTurnover, buys: bool, qty: int, price: int, closing: bool) -> None:
        """An omnibus account closes only when it says so."""
        long, short = change_of(self.long, self.short, buys, qty, closing or not self.gross)
        self.long += long
        self.short += short
        flow.long += long
        flow.short += short
        flow.cost += qty * price if buys else -qty * price

    def charge(self, flow: DayTurnover, buys: bool, qty: int, fee: int, levy: int) -> None:
        """A negative quantity refunds."""
        if buys:
            flow.bought += qty
        else:
            flow.sold += qty
        flow.fees += qty * fee
        flow.levies += qty * levy

    def at_cut(self) -> tuple[int, int]:
        """Long and short, without what clears later."""
        long, short = self.long - self.later.long, self.short - self.later.short
        if self.gross and long >= 0 and short >= 0:
            return long, short
        return (long - short, 0) if long > short else (0, short - long)

    def is_flat(self) -> bool:
        """Whether it is worth the same at the cut, whatever the price."""
        long, short = self.at_cut()
        return long == short and not self.unpriced

    def profit_at(self, price: int) -> int:
        """Since the last cut, with what clears later."""
        value = (self.long - self.short - self.unpriced) * price
        return (value - self.now.cost - self.later.cost) * self.series.multiplier

    def figures(self) -> list[int]:
        return [self.long, self.short, self.unpriced, *self.now.figures(), *self.later.figures()]

    def restore(self, figures: list[int]) -> None:
        self.long, self.short, self.unpriced = figures[:3]
        self.now.restore(figures[3:11])
        self.later.restore(figures[11:])
