"""One account's margin with its parts: as it is, and as it would be with some orders filled."""

from typing import Final

from praya.clearing.books import Books
from praya.clearing.errors import quoted
from praya.clearing.holdings import ClearedSeries, change_of
from praya.clearing.ledger import Ledger
from praya.clearing.money import money
from praya.clearing.risk_parameters import RiskTerms
from praya.clearing.terms import HOUSE
from praya.contracts.faults import QTY_MAX
from praya.pricing.portfolio import Requirement, gross_margin, net_margin
from praya.v1 import clearing_wire as wire
from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import PRICE_SCALE

ORDERS_MAX: Final = 1000
_Held = dict[ClearedSeries, tuple[int, int]]


def estimate(
    ledger: Ledger, firm: str, account: str, orders: list[wire.SupposedOrder]
) -> wire.EstimateMarginResponse:
    """Raises RejectError."""
    account = account or HOUSE
    _check(ledger, firm, account, orders)
    gross = ledger.shards[0].terms.account(firm, account).kind == ACCOUNT_KIND_OMNIBUS
    now = [_held(books, firm, account) for books in ledger.shards]
    then = [dict(each) for each in now]
    for order in orders:
        for shard, series, buys in _legs(ledger, order):
            long, short = then[shard].get(series, (0, 0))
            more = change_of(long, short, buys, order.qty, order.closing or not gross)
            then[shard][series] = long + more[0], short + more[1]
    return wire.EstimateMarginResponse(_margin(ledger, now, gross), _margin(ledger, then, gross))


def to_message(found: Requirement) -> wire.CommodityMargin:
    parts = found.scan, found.spread, found.spot, found.credit, found.minimum, found.flat
    scan, spread, spot, credit, minimum, flat = map(money, parts)
    return wire.CommodityMargin(
        *(found.commodity.code, found.commodity.currency, found.long, found.short, found.worst),
        *(scan, spread, spot, credit, minimum, "" if found.cap is None else money(found.cap)),
        unpriced=flat if found.flat else "",
        margin=money(found.total),
        losses=[money(each * PRICE_SCALE) for each in found.losses],
    )


def _check(ledger: Ledger, firm: str, account: str, orders: list[wire.SupposedOrder]) -> None:
    if not firm:
        raise RejectError(codes.NOT_A_MEMBER, "say for which firm")
    if any(books.rules < 3 for books in ledger.shards):
        raise RejectError(codes.WRONG_STATE, "portfolio margin starts with version 3 of the rules")
    member = ledger.shards[0].terms.members.get(firm)
    if member and account not in (HOUSE, *(each.name for each in member.accounts)):
        raise RejectError(codes.UNKNOWN_ACCOUNT, f"{firm} has no account {quoted(account)}")
    if len(orders) > ORDERS_MAX:
        raise RejectError(codes.TOO_LARGE, f"give at most {ORDERS_MAX:,} orders")
    for order in orders:
        if order.side not in (SIDE_BUY, SIDE_SELL) or not 0 < order.qty <= QTY_MAX:
            cause = f"an order in {quoted(order.series)} must buy or sell 1 to {QTY_MAX:,}"
            raise RejectError(codes.BAD_COMMAND, cause)


def _held(books: Books, firm: str, account: str) -> _Held:
    return {
        series: (holding.long, holding.short)
        for series in books.series.values()
        if (holding := series.holdings.get((firm, account)))
    }


def _legs(ledger: Ledger, order: wire.SupposedOrder) -> list[tuple[int, ClearedSeries, bool]]:
    """Each with its shard, and whether it is bought. Buying a spread buys its far month."""
    near, slash, far = order.series.partition("/")
    buys = order.side == SIDE_BUY
    for books in ledger.shards:
        first = books.series.get(near)
        if first is None or first.expired:
            continue
        if not slash:
            return [(books.shard, first, buys)]
        second = books.series.get(books.terms.products[first.product].root + far)
        if second and second.terms.month > first.terms.month and not first.terms.right:
            return [(books.shard, first, not buys), (books.shard, second, buys)]
    cause = "is not a listed series or calendar spread; give any other combination as its legs"
    raise RejectError(codes.UNKNOWN_SERIES, f"{quoted(order.series)} {cause}")


def _margin(ledger: Ledger, shards: list[_Held], gross: bool) -> list[wire.CommodityMargin]:
    found = []
    for books, held in zip(ledger.shards, shards, strict=True):
        parameters = RiskTerms(books, ledger.projections[books.shard].valuer).parameters(held)
        sides = [
            (parameters.contracts[series.name], qty)
            for series, (long, short) in held.items()
            for qty in ((long, -short) if gross else (long - short,))
        ]
        found += (gross_margin if gross else net_margin)(parameters, sides)
    return sorted(map(to_message, found), key=lambda each: each.commodity)
