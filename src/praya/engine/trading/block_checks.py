"""Checks a block trade's sides (Rule 815A), and keeps staff's rulings on their prices."""

from mypy_extensions import i64

from praya.engine import phases
from praya.engine.matching.gate import Gate
from praya.engine.risk import checks, exposure, group_limits
from praya.engine.state import baits
from praya.engine.state.market import Order, Sender, TradedSeries
from praya.engine.state.shard import Shard, deal_key
from praya.v1.market_wire import SERIES_KIND_STRIP
from praya.v1.members_wire import ACCOUNT_KIND_HOUSE
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Block, BlockSide
from praya.v1.staff_wire import RuleBlock
from praya.wire import causes
from praya.wire.limits import BLOCK_SIDES_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import WHOLE_BP, format_price
from praya.wire.wording import Cause


def checked_sides(shard: Shard, sender: Sender, request: Block) -> list[Order]:
    firm = sender.firm
    _check_names(causes.DEAL_NAMES, [request.deal, request.counterparty])
    if not shard.may_be_firm(request.counterparty):
        raise causes.NO_COUNTERPARTY.error(request.counterparty)
    key = deal_key(firm.name, request.counterparty, request.deal)
    waiting = [order for order in shard.deals.get(key, []) if order.firm is firm]
    if not 0 < len(request.sides) <= BLOCK_SIDES_MAX - len(waiting):
        raise causes.DEAL_SIDES.error(BLOCK_SIDES_MAX)
    orders = [_checked_side(shard, sender, key, side) for side in request.sides]
    _check_gate(shard, shard.deals.get(key, []) + orders)
    if request.counterparty == firm.name and shard.rules >= 2:
        _check_accounts(waiting + orders)
    large = [order.series for order in waiting + orders if order.qty >= _threshold(order.series)]
    for order in orders:
        _check_volume(order, large)
    exposure.check_together(orders, [])
    checks.check_daily_cap(firm, len(orders))
    refs: set[bytes] = set()
    for order in orders:
        if order.ref_utf8 in refs or firm.refs.has(order.ref_utf8):
            raise checks.duplicate_ref(order)
        refs.add(order.ref_utf8)
    if orders[0].tally.limited:
        group_limits.check_block(shard, orders)
    return orders


def _check_names(cause: Cause, names: list[str]) -> None:
    if not all(0 < len(name) <= NAME_LENGTH_MAX for name in names):
        raise cause.error(NAME_LENGTH_MAX)


def _check_gate(shard: Shard, sides: list[Order]) -> None:
    """The sides that wait are checked again, as the limits may have moved since they came."""
    gate = Gate(shard)
    for order in sides:
        obstacle = gate.without_volatility(order.series, order.price)
        if obstacle is not None:
            checks.check_phase(obstacle.series, phases.BLOCK)
            checks.check_price_limit(
                obstacle.series,
                SIDE_BUY if obstacle.price > obstacle.ceiling else SIDE_SELL,
                obstacle.price,
            )


def _check_accounts(sides: list[Order]) -> None:
    """815A(3)(a) and HKATS 3.14: no two of one firm's sides that could pair off have one owner."""
    for buyer in [order for order in sides if order.side == SIDE_BUY]:
        for seller in sides:
            one, other = buyer.account, seller.account
            houses = one.kind == ACCOUNT_KIND_HOUSE and other.kind == ACCOUNT_KIND_HOUSE
            if (houses or one.name == other.name) and are_opposite(buyer, seller):
                raise causes.BLOCK_WITH_ITSELF.error(one.name, buyer.series.name, other.name)


def are_opposite(one: Order, other: Order) -> bool:
    agreed = one.series is other.series and one.qty == other.qty and one.price == other.price
    return agreed and one.side != other.side


def _threshold(series: TradedSeries) -> i64:
    product = series.market.product
    if series.terms.kind == SERIES_KIND_STRIP:
        return product.strip_block_threshold
    return 0 if series.legs else product.block_threshold


def _check_volume(order: Order, large: list[TradedSeries]) -> None:
    """815A(2)(c) excuses only a leg of a spread or strategy: another series on one underlying."""
    series = order.series
    if series.terms.flexible and order.qty < _threshold(series):
        raise causes.FLEXIBLE_BELOW_THRESHOLD.error(series.name, _threshold(series))
    if order.qty < _threshold(series) and not any(
        each is not series and _underlying(each) == _underlying(series) for each in large
    ):
        raise causes.BELOW_THRESHOLD.error(series.name, _threshold(series))


def _underlying(series: TradedSeries) -> str:
    product = series.market.product
    return product.position_limit or product.root


def _checked_side(shard: Shard, sender: Sender, key: str, side: BlockSide) -> Order:
    series = shard.find_series(side.series)
    if not _threshold(series):
        raise (causes.BLOCK_IN_COMBINATION if series.legs else causes.NO_BLOCKS).error(series.name)
    checks.check_ref(side.ref_utf8)
    checks.check_side(side.side)
    checks.check_text(side.text)
    checks.check_price(series, side.price)
    checks.check_phase(series, phases.BLOCK)
    checks.check_qty_up_to(series, side.qty, series.market.product.max_block_qty)
    # The two sides trade at one price, so it must be within both limits.
    checks.check_price_limit(series, SIDE_BUY, side.price)
    checks.check_price_limit(series, SIDE_SELL, side.price)
    _check_range(shard, key, series, side.price)
    order = Order(sender, side.ref_utf8, series, side.side, side.qty, side.price)
    order.text, order.closing = side.text, side.closing
    if side.account:
        order.account = sender.firm.find_account(side.account, shard.limits)
    if order.qty > order.tally.block_qty_max:
        raise exposure.size_refusal(order.tally, order.qty, order.tally.block_qty_max)
    return order


def _check_range(shard: Shard, key: str, series: TradedSeries, price: i64) -> None:
    """815A(5)(a) where the market gives a range, and (e) where it does not."""
    shown = [baits.best_price(series, SIDE_BUY), baits.best_price(series, SIDE_SELL)]
    prices = [each for each in shown if each is not None]
    prices += sorted({series.low, series.high}) if series.last_ms else []
    if len(prices) >= 2:
        if not min(prices) <= price <= max(prices):
            raise _outside(causes.OUTSIDE_DAYS_SPAN, series, price, min(prices), max(prices))
        return
    if (key, series.name, price) in shard.rulings:
        return
    reference = prices[0] if prices else _previous_close(series)
    if not reference:
        raise causes.BLOCK_UNPRICED.error(series.name)
    product = series.market.product
    reach = max(reference * product.block_range_bp // WHOLE_BP, int(product.block_range_price))
    reach -= reach % series.tick
    if abs(reference - price) > reach:
        low = max(reference - reach, int(series.tick))
        raise _outside(causes.OUTSIDE_BLOCK_RANGE, series, price, low, reference + reach)


def _previous_close(series: TradedSeries) -> int:
    """A strip's is the mean of its legs'."""
    closes: list[int] = [leg.close for leg in series.legs or [series]]
    return sum(closes) // len(closes) // series.tick * series.tick if all(closes) else 0


def _outside(cause: Cause, series: TradedSeries, price: int, low: int, high: int) -> RejectError:
    asked, least, most = [format_price(each, series.tick) for each in (price, low, high)]
    return cause.error(asked, series.name, least, most)


def rule(shard: Shard, ruling: RuleBlock, preview: bool) -> None:
    series = shard.find_series(ruling.series)
    _check_names(causes.RULING_NAMES, [ruling.deal, ruling.firm, ruling.counterparty])
    if not _threshold(series):
        raise causes.RULING_WITHOUT_BLOCKS.error(series.name)
    checks.check_price(series, ruling.price)
    if ruling.special_margin < 0:
        raise causes.NEGATIVE_MARGIN.error()
    if not preview:
        keep(shard, ruling)


def keep(shard: Shard, ruling: RuleBlock) -> None:
    key = deal_key(ruling.firm, ruling.counterparty, ruling.deal)
    shard.rulings[key, ruling.series, ruling.price] = ruling
