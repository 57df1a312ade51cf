"""Accounts, their positions, and the holders whose position limits they count toward."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS
from praya.v1.orders_wire import SIDE_BUY

HOUSE: Final = "house"
# Position limits count in millionths of a contract, as minis and options count for less than one.
WHOLE: Final = 1_000_000


@final
class Limit:
    """A position limit over some months of the products that share it."""

    def __init__(self, name: str, months: str, contracts: i64) -> None:
        self.name = name
        self.months = months
        self.contracts = contracts


@final
class Weight:
    """What one lot of a series adds toward one limit. A series has a chain of these."""

    def __init__(self, index: i64, amount: i64, following: Weight | None) -> None:
        self.index = index
        self.amount = amount
        self.following = following


@final
class LimitUse:
    """How much of one limit a holder has used: its net position, and its active orders."""

    def __init__(self, limit: Limit) -> None:
        self.limit = limit
        self.most = limit.contracts * WHOLE
        self.net: i64 = 0
        self.longs: i64 = 0
        self.shorts: i64 = 0

    def reach(self, amount: i64) -> i64:
        """The long position, or for a negative amount the short, if all its orders filled."""
        return self.net + self.longs + amount if amount > 0 else self.shorts - self.net - amount


@final
class Holder:
    """A firm for its own accounts, or one of its clients."""

    def __init__(self, firm: str, client: str, limits: list[Limit]) -> None:
        self.firm = firm
        self.client = client
        self.accounts: list[Account] = []
        self.limit_uses = vec[LimitUse]([LimitUse(limit) for limit in limits])
        # It may have a large open position.
        self.large = False

    def position(self, series: str) -> tuple[i64, i64]:
        """Long and short. Accounts that are held net offset each other."""
        net: i64 = 0
        long: i64 = 0
        short: i64 = 0
        for account in self.accounts:
            position = account.positions.get(series)
            if position is not None and account.kind == ACCOUNT_KIND_OMNIBUS:
                long, short = long + position.long, short + position.short
            elif position is not None:
                net += position.long - position.short
        return long + max(net, 0), short + max(-net, 0)


@final
class Position:
    def __init__(self, long: i64, short: i64) -> None:
        self.long = long
        self.short = short

    def add(self, side: i64, qty: i64, closing: bool) -> None:
        """A closing trade opens a position with whatever it cannot close."""
        closed: i64 = 0
        if closing:
            closed = min(qty, self.short) if side == SIDE_BUY else min(qty, self.long)
        if side == SIDE_BUY:
            self.long, self.short = self.long + qty - closed, self.short - closed
        else:
            self.long, self.short = self.long - closed, self.short + qty - closed


@final
class Account:
    def __init__(self, name: str, kind: i64, holder: Holder) -> None:
        self.name = name
        # What reports and trades call it.
        self.label = "" if name == HOUSE else name
        self.label_utf8 = self.label.encode()
        self.kind = kind
        self.holder = holder
        # By the name of the series.
        self.positions: dict[str, Position] = {}
        # False for a new account, until the request that named it has passed its checks.
        self.kept = False

    def held(self) -> list[tuple[str, Position]]:
        """The positions that are not empty, in order of name."""
        found = [(name, self.positions[name]) for name in sorted(self.positions)]
        return [(name, each) for name, each in found if each.long or each.short]
