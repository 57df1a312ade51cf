"""A firm's pre-trade limit groups (HKATS 3.0), and what each has in each product."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from praya.engine.allowance import NET, Allowance, Cap
from praya.v1.controls_wire import Controls, Usage

DEFAULT_GROUP: Final = "default"


@final
class Tally:
    """One group's open orders and trades in one product, in contracts, and its limits there."""

    def __init__(self, group: LimitGroup, product: str) -> None:
        self.group = group
        self.product = product
        self.privileged = True
        # Both are 0 while the group is blocked, or the firm may not trade the product.
        self.order_qty_max: i64 = 0
        self.block_qty_max: i64 = 0
        self.open_buys: i64 = 0
        self.open_sells: i64 = 0
        self.bought: i64 = 0
        self.sold: i64 = 0
        self.orders: i64 = 0
        # Its next change must be published for the risk service. False while one is pending.
        self.watched = False
        # Whether the group has ceilings. The fields below matter only if it has.
        self.limited = False
        self.caps: list[Cap] = []
        self.option = False
        # What a contract counts for, in millionths of a Hong Kong dollar.
        self.margin = 0
        self.rate: Allowance | None = None
        self.throttle: Allowance | None = None

    def in_use(self) -> bool:
        return bool(self.orders or self.bought or self.sold or self.open_buys or self.open_sells)

    def usage(self) -> Usage:
        return Usage(
            firm=self.group.firm,
            group=self.group.name,
            product=self.product,
            open_buys=self.open_buys,
            open_sells=self.open_sells,
            bought=self.bought,
            sold=self.sold,
            orders=self.orders,
        )


@final
class LimitGroup:
    def __init__(self, firm: str, name: str) -> None:
        self.firm = firm
        self.name = name
        self.controls: Controls | None = None
        # In the order of the shard's markets.
        self.tallies = vec[Tally]()
        self.allowances: list[Allowance] = []

    @property
    def blocked(self) -> str:
        return "" if self.controls is None else self.controls.blocked

    def used(self, allowance: Allowance, log_ms: i64) -> int:
        """How much of a leased limit it uses on this shard, in the shard's own units."""
        if allowance.ceiling.period_ms:
            return allowance.counted(log_ms)
        short, weight, total = allowance.short, allowance.ceiling.weight, 0
        for tally in self.tallies:
            traded = tally.sold if short else tally.bought
            if allowance.basis == NET:
                traded -= tally.bought if short else tally.sold
            hundredths = 100 * traded + weight * (tally.open_sells if short else tally.open_buys)
            if hundredths and tally.option == allowance.option:
                total += tally.margin * int(hundredths)
        return total
