"""Changes to trades and positions after the match. Clearing's register says what each trade was."""

from datetime import timedelta
from typing import Final

from mypy_extensions import i64

from praya.engine.post_trade import closing_corrections, day_prices, omnibus
from praya.engine.risk import exposure, group_limits, recounting
from praya.engine.state.accounts import HOUSE, Account
from praya.engine.state.market import ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.orders_wire import (
    REPORT_KIND_BUSTED,
    REPORT_KIND_MEMO,
    REPORT_KIND_TRANSFERRED_IN,
    REPORT_KIND_TRANSFERRED_OUT,
    SIDE_BUY,
    SIDE_SELL,
    Fill,
    Report,
)
from praya.v1.postings_wire import (
    Actor,
    Bust,
    HeldTrade,
    OpeningPosition,
    Party,
    Posting,
    Print,
    Transfer,
)
from praya.v1.snapshot_wire import ChangedTrade
from praya.wire import causes
from praya.wire.ids import at_home, carried
from praya.wire.limits import MESSAGE_LENGTH_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import from_date

_DAYS_BACK_MAX: Final = 30
_QTY_MAX: Final = 1_000_000_000
_BUSTED: Final = -1


def bust(shard: Shard, request: Bust, preview: bool) -> None:
    """Metal Procedures 3.8.8."""
    if shard.rules < 2:
        _as_version_1_read_it(request)
    all_trades = [each.trade or HeldTrade() for each in request.trades]
    if not all_trades or len({trade.number for trade in all_trades}) < len(all_trades):
        raise causes.BUST_TRADES.error()
    for trade in all_trades:
        _check_trade(shard, trade)
    _check_neighbours(shard, request)
    longs = omnibus.longs_due(shard, request.positions, _holdings(shard, all_trades))
    if preview:
        return
    for trade in all_trades:
        for side in (SIDE_BUY, SIDE_SELL):
            _book(shard, trade, side, _party(trade, side), REPORT_KIND_BUSTED, shard.outbox.actor)
        shard.changed_trades[trade.number] = ChangedTrade(trade.number, _BUSTED, trade.date)
    omnibus.restate(shard, longs)
    day_prices.forget(shard, request)
    if request.last_known:
        closing_corrections.forget(
            shard, [each for each in request.trades if day_prices.sets_price(each)]
        )
    shard.outbox.publish(Event(kind=request))


def _as_version_1_read_it(request: Bust) -> None:
    """It had none of these fields, so it neither acted on them nor passed them on."""
    request.fills, request.positions, request.last_known = [], [], 0
    for each in request.trades:
        each.time_ms = each.previous_close = 0
        _as_version_1_held_it(each.trade or HeldTrade())
        for near in (each.before, each.after):
            if near is not None:
                near.qty = 0


def _as_version_1_held_it(trade: HeldTrade) -> None:
    trade.product = ""
    _party(trade, SIDE_BUY).order_id = _party(trade, SIDE_SELL).order_id = 0


def transfer(shard: Shard, request: Transfer, preview: bool) -> None:
    trade, to = request.trade or HeldTrade(), request.to or Party()
    if shard.rules < 2:
        _as_version_1_held_it(trade)
        request.positions, request.given_by, to.order_id = [], None, 0
    _check_trade(shard, trade)
    if request.side not in (SIDE_BUY, SIDE_SELL):
        raise causes.TRANSFER_SIDE.error()
    giver = _party(trade, request.side)
    _check_transfer(shard, trade, request.side, giver, to)
    _check_take_up(shard, trade, request.side, giver, to)
    longs = omnibus.longs_due(shard, request.positions, _holdings(shard, [trade], request.side))
    if preview:
        return
    actor = shard.outbox.actor
    given_by = actor if giver.firm == to.firm else request.given_by
    _book(shard, trade, request.side, giver, REPORT_KIND_TRANSFERRED_OUT, given_by)
    _note_transfer(shard, trade, request.side, to)
    _book(shard, trade, request.side, to, REPORT_KIND_TRANSFERRED_IN, actor)
    omnibus.restate(shard, longs)
    shard.outbox.publish(Event(kind=request))


def _note_transfer(shard: Shard, trade: HeldTrade, side: i64, to: Party) -> None:
    changed = shard.changed_trades.setdefault(trade.number, ChangedTrade(trade.number))
    changed.version, changed.date = trade.version + 1, trade.date
    if shard.rules >= 2 and not _is_correction(trade, side, to):
        group = shard.firm(to.firm).group_name(to.user)
        if side == SIDE_BUY:
            changed.buy_group = group
        else:
            changed.sell_group = group


def _is_correction(trade: HeldTrade, side: i64, to: Party) -> bool:
    giver = _party(trade, side)
    return giver.firm == to.firm and giver.user == to.user


def _group_name(shard: Shard, trade: HeldTrade, side: i64, party: Party) -> str:
    """The limit group that the party's side counts in, which its user may since have left."""
    changed = shard.changed_trades.get(trade.number) or ChangedTrade()
    taken_into = changed.buy_group if side == SIDE_BUY else changed.sell_group
    return taken_into or shard.firm(party.firm).group_name_at(party.user, trade.number)


def open_position(shard: Shard, request: OpeningPosition, preview: bool) -> None:
    series = shard.find_series(request.series)
    if series.legs or request.side not in (SIDE_BUY, SIDE_SELL) or not 0 < request.qty <= _QTY_MAX:
        raise causes.OPENING_POSITION.error(_QTY_MAX)
    account = _account(shard, request.firm, request.account)
    if not preview:
        account = shard.firm(request.firm).keep(account)
        exposure.move(shard, account, series, request.side, request.qty, False)
        shard.outbox.publish(Event(kind=request))


def post(shard: Shard, posting: Posting, preview: bool) -> None:
    if posting.product or shard.outbox.shard:
        shard.find_market(posting.product)
    for memo in posting.memos:
        _check_firm(shard, memo.firm)
    if not preview:
        for memo in posting.memos:
            report = Report(REPORT_KIND_MEMO, text=memo.text[:MESSAGE_LENGTH_MAX])
            shard.outbox.send_with_actor(shard.firm(memo.firm), report, shard.outbox.actor)
        shard.outbox.publish(Event(kind=posting))


def forget_old_trades(shard: Shard) -> None:
    oldest = _oldest_date(shard)
    shard.changed_trades = {
        n: each for n, each in shard.changed_trades.items() if each.date >= oldest
    }
    for market in shard.markets.values():
        market.closings = [each for each in market.closings if each.date >= oldest]


def _oldest_date(shard: Shard) -> int:
    return from_date(shard.day - timedelta(days=_DAYS_BACK_MAX))


def _party(trade: HeldTrade, side: i64) -> Party:
    return (trade.buyer if side == SIDE_BUY else trade.seller) or Party()


def _check_firm(shard: Shard, name: str) -> None:
    if not shard.may_be_firm(name):
        raise causes.UNKNOWN_FIRM.error(name)


def _account(shard: Shard, firm: str, name: str) -> Account:
    _check_firm(shard, firm)
    return shard.firm(firm).find_account(name or HOUSE, shard.limits)


def _check_trade(shard: Shard, trade: HeldTrade) -> None:
    sizes = [trade.qty] + [leg.qty for leg in trade.legs]
    if trade.product in shard.moved_away:
        raise causes.MOVED_AWAY.error(trade.product)
    if not _may_have_been_made(shard, trade) or not all(0 < qty <= _QTY_MAX for qty in sizes):
        raise causes.NO_SUCH_TRADE.error(trade.number)
    latest = max(from_date(shard.day), shard.trade_date if shard.rules >= 2 else 0)
    if not _oldest_date(shard) <= trade.date <= latest:
        raise causes.TRADE_TOO_OLD.error(_DAYS_BACK_MAX)
    changed = shard.changed_trades.get(trade.number)
    if changed is not None and changed.version == _BUSTED:
        raise causes.TRADE_BUSTED.error(trade.number)
    if trade.version != (0 if changed is None else changed.version):
        raise causes.TRADE_STALE.error(trade.number)
    for side in (SIDE_BUY, SIDE_SELL):
        _account(shard, _party(trade, side).firm, _party(trade, side).account)


def _may_have_been_made(shard: Shard, trade: HeldTrade) -> bool:
    """Here, or on the shard that its product has come from."""
    if _home_of(shard, trade) == shard.outbox.shard:
        return 0 < trade.number <= shard.trades
    return bool(shard.deliveries) and trade.product in shard.markets


def _home_of(shard: Shard, trade: HeldTrade) -> int:
    return at_home(shard.outbox.shard, trade.number)[0]


def _held_in(shard: Shard, trade: HeldTrade) -> list[TradedSeries]:
    """The trade's series, or a strip's legs. One that has expired has no positions left."""
    found = [shard.series.get(name) for name in [x.series for x in trade.legs] or [trade.series]]
    return [series for series in found if series is not None and not series.legs]


def _holdings(shard: Shard, all_trades: list[HeldTrade], only: int = 0) -> set[omnibus.Key]:
    """Those that have the trades' sides, or `only` one."""
    return {
        (_party(trade, side).firm, _party(trade, side).account or HOUSE, series.name)
        for trade in all_trades
        for side in ([only] if only else [SIDE_BUY, SIDE_SELL])
        for series in _held_in(shard, trade)
    }


def _check_transfer(shard: Shard, trade: HeldTrade, side: i64, giver: Party, to: Party) -> None:
    """Losing a trade can take a holder past a position limit, just as gaining one can."""
    former = _account(shard, giver.firm, giver.account)
    account, member = _account(shard, to.firm, to.account), shard.firm(to.firm).member
    held = _held_in(shard, trade)
    for series in held:
        code = series.market.product.code
        if member is not None and code not in member.products:
            raise causes.NO_PRIVILEGE.error(to.firm, code)
    if (giver.firm, former.holder.client) == (to.firm, account.holder.client):
        return
    net = trade.qty if side == SIDE_BUY else -trade.qty
    exposure.check_positions(account, held, net)
    try:
        exposure.check_positions(former, held, -net)
    except RejectError:
        if giver.firm == to.firm:
            raise
        # The taker hears this, so it has none of the giver's figures or clients.
        raise causes.GIVER_POSITION_LIMIT.error(giver.firm) from None


def _check_take_up(shard: Shard, trade: HeldTrade, side: i64, giver: Party, to: Party) -> None:
    """One of today's trades counts toward the limits of the group that it passes to."""
    firm = shard.firm(to.firm)
    name = firm.group_name(to.user)
    group = firm.groups.get(name)
    stays = _is_correction(trade, side, to) or (
        giver.firm == to.firm and _group_name(shard, trade, side, giver) == name
    )
    if group is not None and trade.date == shard.trade_date and not stays:
        group_limits.check_take_up(shard, group, _counted_in(shard, trade), side, trade.qty)


def _check_neighbours(shard: Shard, request: Bust) -> None:
    """Those that clearing looked up must still be the right ones."""
    numbers = {(each.trade or HeldTrade()).number for each in request.trades}
    for series, made, before, after in day_prices.busted_prints(shard, request):
        if request.last_known:
            missed = series.last_trade > request.last_known
        else:
            missed = series.last_trade not in numbers and series.first_trade == made.number
        if _is_busted(shard, before) or _is_busted(shard, after) or (after is None and missed):
            raise causes.SERIES_STALE.error(series.name)
    for each in request.trades if request.last_known else []:
        if _is_busted(shard, each.before) or _is_busted(shard, each.after):
            raise causes.SERIES_STALE.error((each.trade or HeldTrade()).series)


def _is_busted(shard: Shard, made: Print | None) -> bool:
    changed = None if made is None else shard.changed_trades.get(made.number)
    return changed is not None and changed.version == _BUSTED


def _counted_in(shard: Shard, trade: HeldTrade) -> list[ProductMarket]:
    """The product whose limits it used, once for each leg. Version 1 did not name it."""
    market = shard.markets.get(trade.product)
    if market is None:
        return [series.market for series in _held_in(shard, trade)]
    return [market] * max(len(trade.legs), 1)


def _book(
    shard: Shard, trade: HeldTrade, side: i64, party: Party, kind: i64, actor: Actor | None
) -> None:
    """Gives a party its side of a trade, or takes it away, and tells its firm."""
    firm, gains = shard.firm(party.firm), kind == REPORT_KIND_TRANSFERRED_IN
    account = firm.keep(_account(shard, party.firm, party.account))
    group = recounting.find_group(shard, firm, _group_name(shard, trade, side, party))
    for series in _held_in(shard, trade):
        moved = side if gains else SIDE_BUY + SIDE_SELL - side
        exposure.move(shard, account, series, moved, trade.qty, party.closing == gains)
    for market in _counted_in(shard, trade) if trade.date == shard.trade_date else []:
        qty = trade.qty if gains else -trade.qty
        exposure.count_traded(shard, group.tallies[market.index], side, qty)
    report = Report(kind, 0, party.ref[:NAME_LENGTH_MAX], trade.series[:NAME_LENGTH_MAX], side)
    report.user, report.account = party.user[:NAME_LENGTH_MAX], account.label
    day: i64 = trade.date if shard.rules >= 2 else 0
    report.fill = Fill(trade.number, trade.price, trade.qty, trade.kind, trade_date=day)
    report.trade_order_id = party.order_id
    if shard.deliveries:
        report.trade_order_id = carried(party.order_id, _home_of(shard, trade), shard.outbox.shard)
    order = shard.live(firm).get(party.ref_utf8)
    if order is not None and order.id == report.trade_order_id:
        report.price, report.qty, report.filled = order.price, order.qty, order.filled
        report.status, report.average_price = order.status, order.average_price
    shard.outbox.send_with_actor(firm, report, actor)
