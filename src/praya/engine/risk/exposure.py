"""Keeps count of active orders and positions, and checks each new order against limits."""

from mypy_extensions import i64

from praya.engine.state.accounts import WHOLE, Account, LimitUse, Position
from praya.engine.state.groups import Tally
from praya.engine.state.market import Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.market_wire import SERIES_KIND_TAILOR_MADE
from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS
from praya.v1.orders_wire import SIDE_BUY
from praya.wire import causes
from praya.wire.reject import RejectError


def count(shard: Shard, order: Order, qty: i64) -> None:
    """Notes that an order has this much more active; less, if it is negative."""
    series, tally = order.series, order.tally
    buys = order.side == SIDE_BUY
    if series.legs and series.terms.kind == SERIES_KIND_TAILOR_MADE and shard.rules >= 2:
        _count_legs(shard, order, qty)
    else:
        tally.open_buys += qty * (series.buys if buys else series.sells)
        tally.open_sells += qty * (series.sells if buys else series.buys)
        if tally.watched:
            note_change(shard, tally)
    weight = series.weight
    while weight is not None:
        use = order.account.holder.limit_uses[weight.index]
        amount = weight.amount if buys else -weight.amount
        if amount > 0:
            use.longs += amount * qty
        else:
            use.shorts -= amount * qty
        weight = weight.following


def _count_legs(shard: Shard, order: Order, qty: i64) -> None:
    """Each in its own product, as an options strategy may have a futures leg."""
    for leg, terms in zip(order.series.legs, order.series.terms.legs, strict=True):
        tally = order.tally.group.tallies[leg.market.index]
        ratio = terms.ratio if order.side == SIDE_BUY else -terms.ratio
        if ratio > 0:
            tally.open_buys += qty * ratio
        else:
            tally.open_sells -= qty * ratio
        note_change(shard, tally)


def note_change(shard: Shard, tally: Tally) -> None:
    if tally.watched:
        tally.watched = False
        shard.changed_tallies.append(tally)


def count_order(shard: Shard, tally: Tally) -> None:
    """Counts one order toward the group's order rate."""
    tally.orders += 1
    if tally.rate is not None:
        tally.rate.count(shard.clock.log_ms, 1)
    note_change(shard, tally)


def count_traded(shard: Shard, tally: Tally, side: i64, qty: i64) -> None:
    if side == SIDE_BUY:
        tally.bought += qty
    else:
        tally.sold += qty
    note_change(shard, tally)


def fill(shard: Shard, order: Order, series: TradedSeries, side: i64, qty: i64) -> None:
    """The order's side of a trade in one series, which may be a leg of the order's own."""
    tally = order.tally
    if series.market is not order.series.market and shard.rules >= 2:
        tally = tally.group.tallies[series.market.index]
    count_traded(shard, tally, side, qty)
    if tally.throttle is not None:
        tally.throttle.count(shard.clock.log_ms, tally.margin * int(qty))
    move(shard, order.account, series, side, qty, order.closing)


def move(
    shard: Shard, account: Account, series: TradedSeries, side: i64, qty: i64, closing: bool
) -> None:
    position = account.positions.get(series.name)
    if position is None:
        position = account.positions[series.name] = Position(0, 0)
    position.add(side, qty, closing or account.kind != ACCOUNT_KIND_OMNIBUS)
    count_held(account, series, qty if side == SIDE_BUY else -qty)
    holder, level = account.holder, series.market.product.large_open_position
    # If its accounts together reach the level, the one that has just done so is looked at.
    if level and (
        holder.large or len(holder.accounts) > 1 or position.long + position.short >= level
    ):
        shard.moved_positions[holder.firm, holder.client, series.name] = None


def count_held(account: Account, series: TradedSeries, net: i64) -> None:
    weight = series.weight
    while weight is not None:
        account.holder.limit_uses[weight.index].net += weight.amount * net
        weight = weight.following


def check(order: Order, qty: i64, more: i64) -> None:
    """For an order that is to have `qty` open, of which `more` is not yet counted as active."""
    if qty > order.tally.order_qty_max:
        raise size_refusal(order.tally, qty, order.tally.order_qty_max)
    if more > 0:
        check_position(order.account, order.series, more if order.side == SIDE_BUY else -more)


def check_position(account: Account, series: TradedSeries, net: i64) -> None:
    """The net position must be within each limit if this and every order on its side fills."""
    weight = series.weight
    while weight is not None:
        use = account.holder.limit_uses[weight.index]
        if use.reach(weight.amount * net) > use.most:
            raise position_refusal(account, use, weight.amount * net)
        weight = weight.following


def check_positions(account: Account, all_series: list[TradedSeries], net: i64) -> None:
    """The same, for this much in each of several series at once."""
    amounts: dict[int, int] = {}
    for series in all_series:
        weight = series.weight
        while weight is not None:
            amounts[weight.index] = amounts.get(weight.index, 0) + weight.amount * net
            weight = weight.following
    for index, amount in amounts.items():
        use = account.holder.limit_uses[index]
        if amount and use.reach(amount) > use.most:
            raise position_refusal(account, use, amount)


def check_together(orders: list[Order], counted: list[Order]) -> None:
    """Position limits, for orders that stand or fall together, and replace those `counted`."""
    amounts: dict[tuple[str, int, bool], int] = {}
    for sign, some in ((-1, counted), (1, orders)):
        for order in some:
            holder, weight = order.account.holder, order.series.weight
            while weight is not None:
                amount = weight.amount * order.open_qty * (1 if order.side == SIDE_BUY else -1)
                key = (holder.client, int(weight.index), amount > 0)
                total = amounts[key] = amounts.get(key, 0) + sign * amount
                use = holder.limit_uses[weight.index]
                grows = sign > 0 and total != 0 and (total > 0) == (amount > 0)
                if grows and use.reach(total) > use.most:
                    raise position_refusal(order.account, use, total)
                weight = weight.following


def size_refusal(tally: Tally, qty: i64, qty_max: i64) -> RejectError:
    group = tally.group
    if not tally.privileged:
        return causes.NO_PRIVILEGE.error(group.firm, tally.product)
    if group.blocked:
        return blocked_refusal(group.name, group.blocked)
    return causes.SIZE_LIMIT.error(qty, qty_max, group.name)


def blocked_refusal(group: str, reason: str) -> RejectError:
    return causes.BLOCKED.error(group, reason)


def position_refusal(account: Account, use: LimitUse, amount: i64) -> RejectError:
    holder, limit = account.holder, use.limit
    reach = -(-use.reach(amount) // WHOLE)
    cause = causes.CLIENT_POSITION_LIMIT if holder.client else causes.FIRM_POSITION_LIMIT
    return cause.error(
        holder.client or holder.firm,
        reach,
        "long" if amount > 0 else "short",
        limit.name,
        limit.contracts,
        limit.months,
    )
