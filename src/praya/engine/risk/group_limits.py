"""Checks orders, quotes, blocks and take-ups against their group's ceilings (HKATS 3.0)."""

from typing import final

from mypy_extensions import i64, mypyc_attr

from praya.engine.allowance import (
    AMOUNT_MAX,
    NET,
    OPEN,
    ORDERS,
    TRADED,
    Allowance,
    told_elsewhere,
)
from praya.engine.risk import exposure, leases
from praya.engine.risk.checks import is_immediate
from praya.engine.state import baits
from praya.engine.state.groups import LimitGroup, Tally
from praya.engine.state.market import Order, ProductMarket
from praya.engine.state.shard import Shard
from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_SPREAD
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire import causes
from praya.wire.reject import RejectError


@final
@mypyc_attr(acyclic=True)
class Addition:
    """What an instruction would add on one side of one product, in contracts."""

    def __init__(self, tally: Tally, short: bool, qty: i64, at_once: i64, rests: bool) -> None:
        self.tally = tally
        self.short = short
        # Negative for an order that it replaces.
        self.qty = qty
        # How many of them may trade as they arrive, and whether any may stay open.
        self.at_once = at_once
        self.rests = rests


def check(shard: Shard, order: Order, price: i64, qty: i64, counted: i64, orders: i64) -> None:
    """For an order that is to have `qty` open at `price`, in place of the `counted` that it has.

    `orders` is what it counts for in the order rate.
    """
    additions: list[Addition] = []
    _add(additions, order, qty - counted, qty if _may_trade_at_once(order, price) else 0)
    _check(shard, order.tally.group, additions, orders)


def check_quote(shard: Shard, sides: list[Order], replaced: list[Order]) -> None:
    """A side that another group's user had quoted frees nothing of this group's."""
    group = sides[0].tally.group
    additions: list[Addition] = []
    for order in replaced:
        if order.tally.group is group:
            _add(additions, order, -order.open_qty, 0)
    for order in sides:
        at_once = order.qty if _may_trade_at_once(order, order.price) else 0
        _add(additions, order, order.qty, at_once)
    _check(shard, group, additions, 1)


def check_block(shard: Shard, sides: list[Order]) -> None:
    additions: list[Addition] = []
    for order in sides:
        _add(additions, order, order.qty, order.qty)
    _check(shard, sides[0].tally.group, additions, len(sides))


def check_take_up(
    shard: Shard, group: LimitGroup, markets: list[ProductMarket], side: i64, qty: i64
) -> None:
    """For a side of one of today's trades, which is to pass to this group from another."""
    tallies = [group.tallies[market.index] for market in markets]
    _check(
        shard, group, [Addition(each, side == SIDE_SELL, qty, qty, False) for each in tallies], 0
    )


def _may_trade_at_once(order: Order, price: i64) -> bool:
    series = order.series
    if series.phase != PHASE_OPEN:
        return False
    other = SIDE_BUY + SIDE_SELL - order.side
    sign = 1 if order.side == SIDE_BUY else -1
    best = baits.best_price(series, other)
    if best is not None and sign * (int(price) - best) >= 0:
        return True
    if series.terms.kind != SERIES_KIND_SPREAD:
        return False
    near, far = series.legs[0].side(order.side).best, series.legs[1].side(other).best
    return near is not None and far is not None and sign * (price - far.price + near.price) >= 0


def _add(additions: list[Addition], order: Order, qty: i64, at_once: i64) -> None:
    """A combination counts as its legs."""
    series, short = order.series, order.side == SIDE_SELL
    rests = not is_immediate(order.validity)
    if not series.legs:
        additions.append(Addition(order.tally, short, qty, at_once, rests))
        return
    for leg, terms in zip(series.legs, series.terms.legs, strict=True):
        tally, size = order.tally.group.tallies[leg.market.index], max(terms.ratio, -terms.ratio)
        additions.append(
            Addition(tally, short != (terms.ratio < 0), qty * size, at_once * size, rests)
        )


def _check(shard: Shard, group: LimitGroup, additions: list[Addition], orders: i64) -> None:
    for addition in additions:
        if addition.tally.caps:
            _check_caps(addition.tally, addition.short, additions)
    refusal: RejectError | None = None
    for allowance in group.allowances:
        more = int(orders) if allowance.basis == ORDERS else _adds(allowance, additions)
        if more <= 0:
            continue
        needs = group.used(allowance, shard.clock.log_ms) + more
        most = allowance.most
        if most is not None and needs <= most:
            continue
        # Every share that is short is asked for at once, so that one more try is enough.
        _ask_for(shard, group, allowance, needs, more)
        ceiling = allowance.ceiling
        if _passes_limit(shard, allowance, needs):
            if allowance.basis == ORDERS:
                # Risk then sees more than the rate allows, and blocks a runaway.
                additions[0].tally.orders += orders
                exposure.note_change(shard, additions[0].tally)
            raise causes.RISK_LIMIT.error(group.name, ceiling.name, ceiling.value)
        refusal = refusal or causes.NO_SHARE.error(group.name, ceiling.name)
    if refusal is not None:
        raise refusal


def _check_caps(tally: Tally, short: bool, additions: list[Addition]) -> None:
    more: i64 = 0
    more_open: i64 = 0
    for each in additions:
        if each.tally is tally and each.short == short:
            more += each.qty
            more_open += each.qty if each.rests else 0
    for cap in tally.caps:
        used = tally.open_sells if short else tally.open_buys
        if cap.basis != OPEN:
            used += tally.sold if short else tally.bought
        if cap.basis == NET:
            used -= tally.bought if short else tally.sold
        adds = more_open if cap.basis == OPEN else more
        if cap.short == short and adds > 0 and used + adds > cap.value:
            name = f"{cap.name}:{tally.product}"
            raise causes.RISK_LIMIT.error(tally.group.name, name, cap.value)


def _adds(allowance: Allowance, additions: list[Addition]) -> int:
    """What may trade at once counts in full. Only what rests has the benefit of its weight."""
    weight, total = allowance.ceiling.weight, 0
    for each in additions:
        if each.tally.option != allowance.option:
            continue
        if allowance.basis == TRADED:
            total += each.tally.margin * int(each.at_once)
        elif each.short == allowance.short:
            total += each.tally.margin * int(weight * each.qty + (100 - weight) * each.at_once)
    return total


def _passes_limit(shard: Shard, allowance: Allowance, needs: int) -> bool:
    """Whether, as far as this shard knows, the whole limit would be exceeded."""
    alone = len(allowance.lease.given) == 1
    others = 0 if alone else told_elsewhere(allowance.ceiling, allowance.lease, shard.clock.log_ms)
    return others is not None and needs > (int(allowance.ceiling.value) - others) * allowance.unit


def _ask_for(shard: Shard, group: LimitGroup, allowance: Allowance, needs: int, more: int) -> None:
    """Asks risk for a larger share. A burst's refused orders add up, to cover the next burst."""
    lease, ceiling, log_ms = allowance.lease, allowance.ceiling, shard.clock.log_ms
    if len(lease.given) == 1:
        return
    wanted = -(-needs // allowance.unit)
    if allowance.basis == ORDERS and log_ms - lease.wanted_log_ms < ceiling.period_ms:
        wanted = max(wanted, min(int(lease.wanted) + more, int(ceiling.value)))
    lease.wanted, lease.wanted_log_ms = max(-AMOUNT_MAX, min(wanted, AMOUNT_MAX)), log_ms
    leases.note_change(shard, group, allowance)
