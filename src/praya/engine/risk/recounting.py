"""Works out limits and their use afresh, when what they rest on changes: the terms, the spot month,
an option's delta or a firm's accounts. So a snapshot need hold only orders and positions."""

from typing import Final

from librt.vecs import append
from mypy_extensions import i64

from praya.engine.risk import exposure, leases
from praya.engine.state.accounts import WHOLE, Holder, Limit, Weight
from praya.engine.state.firm import Firm
from praya.engine.state.groups import LimitGroup, Tally
from praya.engine.state.market import TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.controls_wire import LargePosition
from praya.v1.log_wire import Event
from praya.v1.market_wire import RIGHT_PUT
from praya.v1.orders_wire import STATUS_OPEN
from praya.wire.units import WHOLE_BP

_ALL: Final = "all months"
_SPOT: Final = "the spot month"
_OTHERS: Final = "the other months"


def recount(shard: Shard) -> None:
    named = {market.product.position_limit for market in shard.markets.values()}
    shard.limits = [
        Limit(terms.name, months, contracts)
        for terms in shard.catalogue.contracts.position_limits
        for months, contracts in (
            (_ALL, terms.all_months),
            (_SPOT, terms.spot_month),
            (_OTHERS, terms.other_months),
        )
        if contracts and terms.name in named
    ]
    places: dict[str, list[int]] = {}
    for index, limit in enumerate(shard.limits):
        places.setdefault(limit.name, []).append(index)
    for market in shard.markets.values():
        own = places.get(market.product.position_limit, [])
        for month in market.months:
            months = (_ALL, _SPOT if month is market.months[0] else _OTHERS)
            indices = [index for index in own if shard.limits[index].months in months]
            for series in month.series:
                amount = _amount(series)
                series.weight = None
                for index in indices if amount else []:
                    series.weight = Weight(index, amount, series.weight)
    for market in shard.markets.values():
        for series in market.combinations():
            weigh_combination(series)
    for firm in shard.firms.values():
        recount_firm(shard, firm)


def _amount(series: TradedSeries) -> i64:
    delta_bp = series.delta_bp
    if delta_bp is None:
        delta_bp = -WHOLE_BP if series.terms.right == RIGHT_PUT else WHOLE_BP
    return int(series.market.product.position_weight_bp) * delta_bp * WHOLE // WHOLE_BP**2


def weigh_combination(series: TradedSeries) -> None:
    """Its legs offset each other, so a calendar spread counts for nothing over all months."""
    amounts: dict[int, int] = {}
    for leg, terms in zip(series.legs, series.terms.legs, strict=True):
        weight = leg.weight
        while weight is not None:
            amounts[weight.index] = amounts.get(weight.index, 0) + weight.amount * terms.ratio
            weight = weight.following
    series.weight = None
    for index in sorted(amounts):
        if amounts[index]:
            series.weight = Weight(index, amounts[index], series.weight)
    series.buys = sum(max(terms.ratio, 0) for terms in series.terms.legs)
    series.sells = sum(max(-terms.ratio, 0) for terms in series.terms.legs)


def recount_firm(shard: Shard, firm: Firm) -> None:
    orders = shard.live(firm).in_any_order()
    _regroup_accounts(shard, firm, {order.account.name for order in orders})
    for group in firm.groups.values():
        set_up_group(shard, firm, group)
        for tally in group.tallies:
            if tally.in_use():
                exposure.note_change(shard, tally)
            tally.open_buys = tally.open_sells = 0
    for order in orders:
        order.tally = group_of(shard, firm, order.user).tallies[order.series.market.index]
        if order.status == STATUS_OPEN:
            exposure.count(shard, order, order.open_qty)


def _regroup_accounts(shard: Shard, firm: Firm, in_use: set[str]) -> None:
    for key in shard.large_positions:
        if key[0] == firm.name:
            shard.moved_positions[key] = None
    old, firm.accounts, firm.holders = firm.accounts, {}, {}
    for account in old.values():
        account.positions = {name: each for name, each in account.held() if name in shard.series}
        if not (account.positions or account.name in in_use):
            continue
        account.kind, client = firm.terms_of(account.name)
        account.holder = firm.holders.get(client) or Holder(firm.name, client, shard.limits)
        firm.keep(account)
        for name, position in account.positions.items():
            exposure.count_held(account, shard.series[name], position.long - position.short)
            shard.moved_positions[firm.name, client, name] = None


def group_of(shard: Shard, firm: Firm, user: str) -> LimitGroup:
    return find_group(shard, firm, firm.group_name(user))


def find_group(shard: Shard, firm: Firm, name: str) -> LimitGroup:
    group = firm.groups.get(name)
    if group is None:
        group = firm.groups[name] = LimitGroup(firm.name, name)
        set_up_group(shard, firm, group)
    return group


def set_up_group(shard: Shard, firm: Firm, group: LimitGroup) -> None:
    """Gives the group a tally for each product, with the sizes that it may trade there."""
    controls = group.controls
    sizes = {} if controls is None else {size.product: size for size in controls.sizes}
    for code, market in shard.markets.items():
        if market.index == len(group.tallies):
            group.tallies = append(group.tallies, Tally(group, code))
        tally = group.tallies[market.index]
        tally.watched = controls is not None and tally not in shard.changed_tallies
        tally.privileged = firm.member is None or code in firm.member.products
        tally.order_qty_max = market.product.max_order_qty
        tally.block_qty_max = market.product.max_block_qty
        for size in (sizes.get(""), sizes.get(code)):
            if size is not None and size.order_qty_max is not None:
                tally.order_qty_max = size.order_qty_max
            if size is not None and size.block_qty_max is not None:
                tally.block_qty_max = size.block_qty_max
        if group.blocked or not tally.privileged:
            tally.order_qty_max = tally.block_qty_max = 0
    leases.set_up_tallies(shard, group)


def take_risk_events(shard: Shard) -> list[Event]:
    """The events that tell the risk service what the latest command record changed."""
    tallies = sorted(shard.changed_tallies, key=lambda t: (t.group.firm, t.group.name, t.product))
    events = [Event(kind=tally.usage()) for tally in tallies]
    for tally in tallies:
        tally.watched = True
    events += leases.take_risk_events(shard)
    for key in sorted(shard.moved_positions):
        changed = _review(shard, key)
        if changed is not None:
            events.append(Event(kind=changed))
    shard.changed_tallies, shard.moved_positions = [], {}
    return events


def _review(shard: Shard, key: tuple[str, str, str]) -> LargePosition | None:
    firm, client, name = key
    holder, series = shard.firms[firm].holders.get(client), shard.series.get(name)
    now = LargePosition(firm, client, name)
    if holder is not None and series is not None:
        now.long, now.short = holder.position(name)
        now.large = 0 < series.market.product.large_open_position <= max(now.long, now.short)
        holder.large = holder.large or now.large
    before = shard.large_positions.pop(key, None)
    if now.large:
        shard.large_positions[key] = now
    return now if now != before and (now.large or before is not None) else None
