"""A group's limits as the shards enforce them, and when each starts a new round of leases."""

from collections.abc import Collection

from praya.engine.allowance import CAPS, LEASED
from praya.v1.controls_wire import Ceiling, Controls
from praya.v1.risk_state_wire import GroupTerms
from praya_risk.limits import EXPOSURES, KINDS, PERIOD_OF, GroupLimits


def following(
    before: Controls, terms: GroupTerms, shards: int, ended: Collection[str] = ()
) -> list[Ceiling]:
    """The ceilings of the version after `before`. The rounds of those named in `ended` are over."""
    limits, version = GroupLimits(terms.limits), before.version + 1
    if terms.released == version:
        ended = {*ended, *PERIOD_OF}
    going_on = before.shards == shards
    earlier = {each.name: each for each in before.ceilings if going_on and each.name not in ended}
    ceilings = []
    for limit in terms.limits:
        ceiling = Ceiling(limit.name, limit.product, limit.value or 0)
        if limit.name in LEASED:
            _lease(ceiling, earlier.get(limit.name), limits, version, shards)
        if limit.name in LEASED or limit.name in CAPS:
            ceilings.append(ceiling)
    return ceilings


def _lease(
    ceiling: Ceiling, earlier: Ceiling | None, limits: GroupLimits, version: int, shards: int
) -> None:
    if ceiling.name in EXPOSURES:
        ceiling.weight = limits.setting(f"{KINDS[LEASED[ceiling.name][2]]}-weight")
    else:
        ceiling.period_ms = limits.setting(PERIOD_OF[ceiling.name]) * 1000
    if earlier and _can_go_on(earlier, ceiling):
        more = evenly(ceiling.value - earlier.value, shards) if earlier.shares else []
        ceiling.round = earlier.round
        ceiling.shares = [sum(pair) for pair in zip(earlier.shares, more, strict=True)]
    else:
        ceiling.round = version
        # A count over a period starts from 0. An exposure waits until every shard has said its own.
        if ceiling.period_ms or shards == 1:
            ceiling.shares = evenly(ceiling.value, shards)


def _can_go_on(earlier: Ceiling, ceiling: Ceiling) -> bool:
    """A higher limit on exposure only adds to the shares, so it interrupts nobody."""
    if ceiling.period_ms:
        return (earlier.value, earlier.period_ms) == (ceiling.value, ceiling.period_ms)
    return earlier.value <= ceiling.value and earlier.weight == ceiling.weight


def evenly(amount: int, parts: int) -> list[int]:
    return [(amount + parts - 1 - part) // parts for part in range(parts)]
