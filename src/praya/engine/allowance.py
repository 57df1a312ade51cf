"""What a limit group may have on this shard: a cap in one product, or a share of a wider limit."""

from typing import Final, final

from mypy_extensions import i64

from praya.v1.contracts_wire import Contracts, Product
from praya.v1.controls_wire import Ceiling, Lease

MILLION: Final = 1_000_000
SLICES: Final = 10
"""A period is counted in tenths."""
AMOUNT_MAX: Final = 2**61
"""No figure of a ceiling or a lease is larger, so that each fits its field."""

# What a limit counts.
OPEN: Final = 0
GROSS: Final = 1
NET: Final = 2
TRADED: Final = 3
ORDERS: Final = 4

# Each name's basis, and whether it is of the short side. An open order may fill at any moment, so
# what is bought stays within a limit only if the total does.
CAPS: Final = {
    "open-buys": (OPEN, False),
    "open-sells": (OPEN, True),
    "bought": (GROSS, False),
    "sold": (GROSS, True),
    "total-long": (GROSS, False),
    "total-short": (GROSS, True),
    "net-long": (NET, False),
    "net-short": (NET, True),
}
# The same, and whether it is of options.
LEASED: Final = {
    "order-rate": (ORDERS, False, False),
    "gross-futures-long": (GROSS, False, False),
    "gross-futures-short": (GROSS, True, False),
    "net-futures-long": (NET, False, False),
    "net-futures-short": (NET, True, False),
    "gross-options-long": (GROSS, False, True),
    "gross-options-short": (GROSS, True, True),
    "net-options-long": (NET, False, True),
    "net-options-short": (NET, True, True),
    "throttle-futures": (TRADED, False, False),
    "throttle-options": (TRADED, False, True),
}


def margin_in_hkd(contracts: Contracts, product: Product) -> int:
    """What one contract counts for, in millionths of a Hong Kong dollar."""
    rates: dict[str, int] = {"HKD": MILLION}
    for rate in contracts.rates:
        rates[rate.currency] = rate.hkd
    return min(int(product.margin) * rates.get(product.currency, 0) // MILLION, 2**62)


def unit_of(name: str) -> int:
    """How many of the shard's units make one of the limit's. They are too fine to need rounding."""
    basis = LEASED[name][0]
    return 1 if basis == ORDERS else MILLION if basis == TRADED else 100 * MILLION


def share_of(ceiling: Ceiling, lease: Lease, shard: int) -> int | None:
    if lease.lapsed or not ceiling.shares:
        return None
    share = int(ceiling.shares[shard])
    for taken, given in zip(lease.taken, lease.given, strict=True):
        share += int(taken) - int(given)
    return kept_overnight(ceiling, shard, share) if lease.overnight else share


def kept_overnight(ceiling: Ceiling, shard: int, share: int) -> int:
    """What is left of a net share when the day's trades, on any shard, stop offsetting.

    A shard cannot tell how much of what it took rested on them. But it knows the deal, in which
    only a share below zero did, so what all the shards keep is within the limit.
    """
    offsets = sum(min(int(each), 0) for each in ceiling.shares)
    return max(min(share, int(ceiling.shares[shard]) + offsets), 0)


def told_elsewhere(ceiling: Ceiling, lease: Lease, log_ms: i64) -> int | None:
    """What risk last said that the other shards use. A count over a period soon expires."""
    if lease.elsewhere is None or 0 < ceiling.period_ms <= log_ms - lease.told_log_ms:
        return None if LEASED[ceiling.name][0] == NET else 0
    return lease.elsewhere


@final
class Cap:
    """A limit in contracts of one product. No other shard has any part in it."""

    def __init__(self, ceiling: Ceiling) -> None:
        self.name = ceiling.name
        self.value = ceiling.value
        self.basis: i64 = CAPS[ceiling.name][0]
        self.short = CAPS[ceiling.name][1]


@final
class Allowance:
    """This shard's share of a limit that spans shards."""

    def __init__(self, ceiling: Ceiling, lease: Lease) -> None:
        self.ceiling = ceiling
        self.lease = lease
        basis, self.short, self.option = LEASED[ceiling.name]
        self.basis: i64 = basis
        self.unit = unit_of(ceiling.name)
        # The lease's share, in the shard's own units.
        self.most: int | None = None
        # The lease has changed, and no event has said so yet.
        self.changed = False
        self._slice_ms: i64 = ceiling.period_ms // SLICES
        self._counted = 0
        for count in lease.counts:
            self._counted += int(count)

    def update_share(self, shard: int) -> None:
        share = share_of(self.ceiling, self.lease, shard)
        self.most = None if share is None else share * self.unit

    def counted(self, log_ms: i64) -> int:
        """For a limit over a period, the count in the one that ends now."""
        lease = self.lease
        passed: i64 = log_ms // self._slice_ms - lease.slice
        if passed > 0:
            lease.slice += passed
            for _ in range(min(passed, i64(SLICES))):
                self._counted -= int(lease.counts.pop(0))
                lease.counts.append(0)
        return self._counted

    def count(self, log_ms: i64, amount: int) -> None:
        before = self.counted(log_ms)
        amount = min(amount, AMOUNT_MAX - int(self.lease.counts[-1]))
        self.lease.counts[-1] += amount
        self._counted = before + amount
