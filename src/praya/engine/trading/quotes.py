"""Market makers' quotes, each a pair of Rest of Day orders (HKATS 4.2), and requests for them."""

from mypy_extensions import i64

from praya.engine import phases
from praya.engine.matching import lifecycle
from praya.engine.matching.continuous import arrive
from praya.engine.risk import checks, exposure, group_limits
from praya.engine.state.maker import Maker
from praya.engine.state.market import Order, Sender, TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.trading import makers, order_entry
from praya.engine.trading.follow_up import after_command
from praya.v1.log_wire import Event
from praya.v1.market_wire import QuoteRequested
from praya.v1.orders_wire import (
    REASON_REQUESTED,
    REPORT_KIND_ACCEPTED,
    REPORT_KIND_AMENDED,
    REPORT_KIND_REJECTED,
    SIDE_BUY,
    SIDE_SELL,
    STATUS_OPEN,
    CancelQuotes,
    MassQuote,
    Quote,
    Report,
    RequestQuote,
)
from praya.wire import causes
from praya.wire.limits import MASS_QUOTES_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import format_price


def quote(shard: Shard, sender: Sender, request: Quote) -> None:
    _replace(shard, sender, request)
    shard.outbox.done(sender, 1)


def mass_quote(shard: Shard, sender: Sender, request: MassQuote) -> None:
    """Each entry is an instruction of its own, so protection can act between two."""
    if len(request.quotes) > MASS_QUOTES_MAX:
        raise causes.MASS_QUOTE_SIZE.error(MASS_QUOTES_MAX)
    taken: i64 = 0
    for entry in request.quotes:
        try:
            _replace(shard, sender, entry)
            taken += 1
        except RejectError as refusal:
            report = Report(REPORT_KIND_REJECTED, user=sender.user)
            report.rejection = shard.as_logged(refusal.rejection)
            report.series = entry.series[:NAME_LENGTH_MAX]
            shard.outbox.send(sender.firm, report)
        after_command(shard)
    shard.outbox.done(sender, taken)


def _replace(shard: Shard, sender: Sender, request: Quote) -> None:
    """Both old sides give way before either new one trades, so a quote never meets itself."""
    series = shard.find_series(request.series)
    maker = makers.find_for(sender, series.market.product.code, request.account)
    bid = _draft(sender, maker, series, SIDE_BUY, request)
    ask = _draft(sender, maker, series, SIDE_SELL, request)
    bid.account = ask.account = sender.firm.find_account(maker.account, shard.limits)
    _check(shard, maker, bid, ask)
    # A quote that only withdraws is never refused for the order rate, so it cannot count toward it.
    if bid.qty or ask.qty or shard.rules < 2:
        exposure.count_order(shard, bid.tally)
    arriving = [_replace_side(shard, maker, bid), _replace_side(shard, maker, ask)]
    for order in arriving:
        if order is not None:
            arrive(shard, order)


def _draft(sender: Sender, maker: Maker, series: TradedSeries, side: i64, request: Quote) -> Order:
    buys = side == SIDE_BUY
    ref = f"quote:{maker.account}:{series.name}:{'bid' if buys else 'ask'}"
    qty = request.bid_qty if buys else request.ask_qty
    price = request.bid_price if buys else request.ask_price
    order = Order(sender, ref.encode(), series, side, qty, price)
    order.smp, order.after_hours = request.smp, request.after_hours
    return order


def _keeps_place(old: Order | None, new: Order) -> bool:
    if old is None or old.status != STATUS_OPEN:
        return False
    return new.price == old.price and new.qty <= old.open_qty and new.smp == old.smp


def _check(shard: Shard, maker: Maker, bid: Order, ask: Order) -> None:
    series = bid.series
    if maker.tripped and (bid.qty or ask.qty):
        raise causes.PROTECTED.error(maker.product)
    for order in (bid, ask):
        if order.qty:
            checks.check_qty(series, order.qty)
            checks.check_price(series, order.price)
        if not order.qty or _keeps_place(shard.live(order.firm).get(order.ref_utf8), order):
            checks.check_phase(series, phases.WITHDRAW)
        else:
            checks.check_incoming(order)
            exposure.check(order, order.qty, 0)
    if bid.qty and ask.qty and bid.price >= ask.price:
        raise causes.CROSSED_QUOTE.error(
            format_price(bid.price, series.tick),
            format_price(ask.price, series.tick),
        )
    shown = [order for order in (bid, ask) if order.qty]
    found = [shard.live(order.firm).get(order.ref_utf8) for order in shown]
    replaced = [old for old in found if old is not None and old.level is not None]
    exposure.check_together(shown, replaced)
    checks.check_daily_cap(bid.firm, found.count(None))
    if shown and bid.tally.limited:
        group_limits.check_quote(shard, shown, replaced)


def _replace_side(shard: Shard, maker: Maker, new: Order) -> Order | None:
    """Replaces one side of the quote. Returns it if it must be matched and queued anew."""
    old = shard.live(new.firm).get(new.ref_utf8)
    if not new.qty:
        if old is not None:
            lifecycle.cancel(shard, old, REASON_REQUESTED)
        return None
    if old is None:
        new.maker = maker
        maker.refs.add(new.ref_utf8)
        order_entry.add_live(shard, new)
        shard.outbox.report(new, REPORT_KIND_ACCEPTED, 0)
        return new
    stays = _keeps_place(old, new)
    if stays:
        lifecycle.resize(shard, old, old.filled + new.qty)
    else:
        lifecycle.take_out_to_requeue(shard, old)
        old.qty, old.price, old.status = old.filled + new.qty, new.price, STATUS_OPEN
    if old.tally is not new.tally:
        counted: i64 = old.open_qty if stays else 0
        exposure.count(shard, old, -counted)
        old.tally = new.tally
        exposure.count(shard, old, counted)
    old.sender, old.smp, old.after_hours = new.sender, new.smp, new.after_hours
    shard.outbox.report(old, REPORT_KIND_AMENDED, REASON_REQUESTED)
    return None if stays else old


def cancel_quotes(shard: Shard, sender: Sender, request: CancelQuotes) -> None:
    quotes = shard.quotes(sender.firm)
    orders = [order for order in quotes if request.account in ("", order.account.name)]
    order_entry.cancel_many(shard, sender, order_entry.within(shard, orders, request.series))


def request_quote(shard: Shard, sender: Sender, request: RequestQuote) -> None:
    series = shard.find_series(request.series)
    checks.check_phase(series, phases.QUOTE_REQUEST)
    if request.qty:
        checks.check_qty(series, request.qty)
    shard.outbox.done(sender, 0)
    shard.outbox.publish(Event(kind=QuoteRequested(series.name, request.qty)))
