"""A shard's side of the leases on limits that span shards, under rules version 2.

A round's shares are dealt once, and add up to the limit. From then on a shard can only give up what
it does not use, or take what another has been seen to give it. So they never add up to more.
"""

from typing import Final

from praya.engine.allowance import (
    AMOUNT_MAX,
    CAPS,
    LEASED,
    NET,
    ORDERS,
    SLICES,
    TRADED,
    Allowance,
    Cap,
    margin_in_hkd,
)
from praya.engine.state.groups import LimitGroup
from praya.engine.state.shard import Shard
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION, Contracts
from praya.v1.controls_wire import Ceiling, Controls, Lease, Leases, MoveShares, ShareMove
from praya.v1.log_wire import Event
from praya.wire import causes
from praya.wire.units import from_date

_SHARDS_MAX: Final = 4096


def check_ceilings(shard: Shard, controls: Controls) -> None:
    ceilings = controls.ceilings
    named = {(each.name, each.product) for each in ceilings}
    if (controls.shards or ceilings) and not (
        0 <= shard.outbox.shard < controls.shards <= _SHARDS_MAX
        and len(named) == len(ceilings)
        and all(_is_sound(each, controls.shards) for each in ceilings)
    ):
        raise causes.BAD_CEILINGS.error()


def _is_sound(ceiling: Ceiling, shards: int) -> bool:
    if not 0 <= ceiling.value <= AMOUNT_MAX:
        return False
    if ceiling.name not in LEASED:
        return ceiling.name in CAPS
    shares = [int(share) for share in ceiling.shares]
    periodic = LEASED[ceiling.name][0] in (ORDERS, TRADED)
    return (
        not ceiling.product
        and 0 <= ceiling.weight <= 100
        and (ceiling.period_ms >= SLICES if periodic else not ceiling.period_ms)
        and (not shares or (len(shares) == shards and sum(shares) == int(ceiling.value)))
        and all(abs(share) <= AMOUNT_MAX for share in shares)
    )


def set_allowances(shard: Shard, group: LimitGroup, controls: Controls, saved: list[Lease]) -> None:
    """Gives the group its allowances. A lease lasts as long as its round."""
    leases = {each.name: each for each in saved + [one.lease for one in group.allowances]}
    group.allowances = []
    for ceiling in controls.ceilings:
        if ceiling.name in LEASED:
            lease = leases.get(ceiling.name)
            if lease is None or not _belongs(lease, ceiling, controls.shards):
                lease = _begin(shard, ceiling, controls.shards, lease or Lease())
            allowance = Allowance(ceiling, lease)
            group.allowances.append(allowance)
            note_change(shard, group, allowance)


def _begin(shard: Shard, ceiling: Ceiling, shards: int, before: Lease) -> Lease:
    lease = Lease(ceiling.name, ceiling.round, from_date(shard.day))
    lease.given, lease.taken = [0] * shards, [0] * shards
    lease.wanted, lease.wanted_log_ms = before.wanted, before.wanted_log_ms
    lease.counts = [0] * SLICES if ceiling.period_ms else []
    # A deal is made from what each shard says that it uses, and this one has not said.
    lease.lapsed = len(ceiling.shares) > 1 and not ceiling.period_ms
    return lease


def _belongs(lease: Lease, ceiling: Ceiling, shards: int) -> bool:
    return lease.round == ceiling.round and len(lease.given) == shards


def set_up_tallies(shard: Shard, group: LimitGroup) -> None:
    ceilings = [] if group.controls is None else group.controls.ceilings
    for code, market in shard.markets.items():
        tally = group.tallies[market.index]
        tally.limited = bool(ceilings)
        tally.option = market.product.kind == PRODUCT_KIND_OPTION
        tally.margin = margin_in_hkd(shard.catalogue.contracts, market.product) if ceilings else 0
        caps = {
            each.name: Cap(each)
            for product in ("", code)
            for each in ceilings
            if each.product == product and each.name in CAPS
        }
        tally.caps = list(caps.values())
        tally.rate = tally.throttle = None
        for allowance in group.allowances:
            if allowance.basis == ORDERS:
                tally.rate = allowance
            elif allowance.basis == TRADED and allowance.option == tally.option:
                tally.throttle = allowance


def note_change(shard: Shard, group: LimitGroup, allowance: Allowance) -> None:
    allowance.update_share(shard.outbox.shard)
    allowance.changed = True
    shard.changed_leases[group] = None


def move(shard: Shard, request: MoveShares) -> None:
    firm = shard.firms.get(request.firm)
    group = None if firm is None else firm.groups.get(request.group)
    if group is None:
        return
    moves = {each.name: each for each in request.moves}
    for allowance in group.allowances:
        lease, order = allowance.lease, moves.get(allowance.lease.name)
        if order is not None and order.round == lease.round and allowance.most is not None:
            _move(shard, group, allowance, order)
            note_change(shard, group, allowance)


def _move(shard: Shard, group: LimitGroup, allowance: Allowance, order: ShareMove) -> None:
    lease, log_ms, own = allowance.lease, shard.clock.log_ms, shard.outbox.shard
    if order.lapse or any(total > AMOUNT_MAX for total in order.give + order.take):
        lease.lapsed = True  # The next round counts from 0.
    if lease.lapsed or lease.overnight:
        return
    if order.elsewhere is not None:
        lease.elsewhere, lease.told_log_ms = order.elsewhere, log_ms
    for other, total in enumerate(order.take[: len(lease.taken)]):
        lease.taken[other] = max(lease.taken[other], total)
    allowance.update_share(own)
    unused = ((allowance.most or 0) - group.used(allowance, log_ms)) // allowance.unit
    for other, total in enumerate(order.give[: len(lease.given)]):
        amount = min(int(total) - int(lease.given[other]), unused)
        if amount > 0:
            lease.given[other] += amount
            unused -= amount


def margins_will_change(shard: Shard) -> bool:
    """Whether the next terms value a product anew, on this shard or any other."""
    if shard.definition is None or shard.next_definition is None:
        return False
    old, new = shard.catalogue.contracts, shard.next_definition.contracts or Contracts()
    margins = {each.code: margin_in_hkd(new, each) for each in new.products}
    return any(margins.get(each.code) != margin_in_hkd(old, each) for each in old.products)


def start_day(shard: Shard, revalued: bool, business: bool) -> None:
    """A share may rest on the old margins, and a net one on yesterday's trades on the other side.

    A shard that is alone has the whole limit, come what may.
    """
    for firm in shard.firms.values():
        for group in firm.groups.values():
            for each in group.allowances:
                lease = each.lease
                if len(lease.given) == 1 or each.ceiling.period_ms:
                    continue
                if revalued or not each.ceiling.shares:
                    lease.lapsed = True
                    note_change(shard, group, each)
                elif each.basis == NET and business:
                    lease.overnight, lease.elsewhere = True, None
                    note_change(shard, group, each)


def end_shares_of_exposure(shard: Shard, group: LimitGroup) -> None:
    """Open orders have come from another shard without their share, so it must be dealt again."""
    for each in group.allowances:
        if not each.ceiling.period_ms:
            each.lease.lapsed = True
            note_change(shard, group, each)


def leases_of(group: LimitGroup, allowances: list[Allowance]) -> Leases:
    return Leases(group.firm, group.name, [allowance.lease for allowance in allowances])


def take_risk_events(shard: Shard) -> list[Event]:
    events = []
    for group in sorted(shard.changed_leases, key=lambda each: (each.firm, each.name)):
        changed = [allowance for allowance in group.allowances if allowance.changed]
        for allowance in changed:
            allowance.changed = False
        if changed:
            events.append(Event(kind=leases_of(group, changed)))
    shard.changed_leases = {}
    return events
