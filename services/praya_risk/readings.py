"""Adds up a group's usage over the shards, and holds it against its limits."""

from collections.abc import Iterable, Iterator, Sequence

from praya.engine.allowance import MILLION, SLICES
from praya.v1.controls_wire import Usage
from praya.v1.risk_wire import Reading
from praya_risk.limits import EXPOSURES, KINDS, PERIOD_OF, POSITIONS, GroupLimits
from praya_risk.shard_view import Key, ShardView


def standing(views: Sequence[ShardView], key: Key, limits: GroupLimits) -> list[Reading]:
    """The eight exposures, and the positions that have a limit."""
    found = [limits.reading(name, used) for name, used in exposures(views, key, limits).items()]
    for view in views if limits.on_positions else ():
        for usage in _usage(view, key):
            found += _positions(usage, limits)
    return found


def exposures(
    views: Sequence[ShardView], key: Key, limits: GroupLimits, traded_weight: int = 100
) -> dict[str, int]:
    """In dollars, rounded up, so that a cent over the limit is over it."""
    # In millionths of a dollar, times the weight's hundred.
    sums = dict.fromkeys(EXPOSURES, 0)
    for view in views:
        for usage in _usage(view, key):
            if valuation := view.valuations.get(usage.product):
                kind, margin = KINDS[valuation.option], valuation.margin
                weight = limits.setting(f"{kind}-weight")
                bought, sold = traded_weight * usage.bought, traded_weight * usage.sold
                long, short = bought + weight * usage.open_buys, sold + weight * usage.open_sells
                sums[f"gross-{kind}-long"] += margin * long
                sums[f"gross-{kind}-short"] += margin * short
                sums[f"net-{kind}-long"] += margin * (long - sold)
                sums[f"net-{kind}-short"] += margin * (short - bought)
    return {name: -(-sum_ // (100 * MILLION)) for name, sum_ in sums.items()}


def _usage(view: ShardView, key: Key) -> Iterable[Usage]:
    share = view.shares.get(key)
    return share.usage.values() if share else ()


def _positions(usage: Usage, limits: GroupLimits) -> Iterator[Reading]:
    long, short = usage.bought + usage.open_buys, usage.sold + usage.open_sells
    counts = (usage.open_buys, usage.open_sells, usage.bought, usage.sold)
    for name, used in zip(
        POSITIONS, (*counts, long, short, long - usage.sold, short - usage.bought), strict=True
    ):
        if limits.get(name, usage.product) is not None:
            yield limits.reading(name, used, usage.product)


def periodic(
    views: Sequence[ShardView], key: Key, limits: GroupLimits, since_ms: int
) -> list[Reading]:
    """The order rate and the throttles, each in its fullest period that ends at or after a time."""
    shares = [view.shares[key] for view in views if key in view.shares]
    readings = []
    for name in PERIOD_OF:
        counted = [share.slices[name] for share in shares if share.slices[name]]
        fullest = 0
        if counted:
            first = since_ms // shares[0].slice_ms(name)
            ends = {first}
            for slices in counted:
                for number in reversed(slices):
                    if number <= first:
                        break
                    ends.add(number)
            fullest = max(
                sum(slices.get(end - back, 0) for slices in counted for back in range(SLICES))
                for end in ends
            )
        readings.append(limits.reading(name, fullest))
    return readings
