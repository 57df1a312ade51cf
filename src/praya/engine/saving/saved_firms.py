"""A firm and its orders, to and from a snapshot."""

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.codec import next_item, write_item
from praya.engine.risk import controls, leases, recounting
from praya.engine.state import baits
from praya.engine.state.accounts import HOUSE, Position
from praya.engine.state.firm import Firm, Stream, User
from praya.engine.state.maker import Maker
from praya.engine.state.market import Order, Sender, WaitingBlock
from praya.engine.state.outbox import status_of
from praya.engine.state.refs import RefSet
from praya.engine.state.shard import Shard, deal_key
from praya.engine.trading import access
from praya.v1 import snapshot_wire as wire
from praya.v1.orders_wire import REASON_AUCTION, Report, SetProtection
from praya.v1.staff_wire import RegisterSmp


def save_firm(shard: Shard, firm: Firm) -> wire.SavedFirm:
    live = BytesWriter()
    for order in shard.live(firm).oldest_first():
        write_item(live, save_order(order))
    groups = [firm.groups[name] for name in sorted(firm.groups)]
    return wire.SavedFirm(
        name=firm.name,
        live=live.getvalue(),
        refs=firm.refs.to_bytes(),
        orders_today=firm.orders_today,
        orders=firm.orders,
        reports=firm.reports,
        streams=[
            wire.SavedStream(key, s.next_number, s.used_log_ms, s.created_ms)
            for key, s in firm.streams.items()
        ],
        users=[save_user(user) for user in firm.users.values()],
        smp_ids=[RegisterSmp(firm.name, smp, instruction) for smp, instruction in firm.smp.items()],
        makers=[save_maker(maker) for each in firm.makers.values() for maker in each.values()],
        tailor_made_today=[wire.SavedCount(code, n) for code, n in firm.tailor_made_today.items()],
        tailor_made_max=firm.tailor_made_max,
        member=firm.member,
        positions=[
            wire.SavedPosition(name, series, position.long, position.short)
            for name in sorted(firm.accounts)
            for series, position in firm.accounts[name].held()
        ],
        controls=[group.controls for group in groups if group.controls is not None],
        usage=[tally.usage() for group in groups for tally in group.tallies if tally.in_use()],
        lists_until_log_ms=firm.lists_until_log_ms,
        leases=[leases.leases_of(group, group.allowances) for group in groups if group.allowances],
        former_groups=firm.former_groups,
    )


def save_user(user: User) -> wire.SavedUser:
    return wire.SavedUser(
        user.name, user.gateways, user.delay_ms, user.cancel, user.due_ms, user.cut_off
    )


def restore_user(firm: Firm, saved: wire.SavedUser) -> User:
    user = firm.users[saved.name] = User(firm.name, saved.name)
    user.gateways, user.delay_ms, user.cancel = saved.gateways, saved.delay_ms, saved.cancel
    user.due_ms, user.cut_off = saved.due_ms, saved.cut_off
    return user


def save_order(order: Order) -> wire.SavedOrder:
    terms = status_of(order)
    terms.reason = REASON_AUCTION if order.needs_price else 0
    saved = wire.SavedOrder(terms, order.rank, order.returns)
    saved.remainder = order.remainder
    saved.lapse_ms = 0 if order.block is None else order.block.lapse_ms
    for source in [] if order.level is None else baits.sources_of(order):
        qty = baits.share(source, order)
        made, tie = baits.rank(source, order)
        saved.baits.append(wire.SavedBait(qty, made, tie) if qty else wire.SavedBait())
    return saved


def save_maker(maker: Maker) -> wire.SavedMaker:
    terms = SetProtection(
        maker.product, maker.account, maker.window_ms, maker.volume_max, maker.delta_max
    )
    fills = [number for fill in maker.recent_fills() for number in (fill[0], fill[1], fill[2])]
    return wire.SavedMaker(terms, maker.tripped, fills)


def restore_maker(firm: Firm, saved: wire.SavedMaker) -> Maker:
    terms = saved.terms or SetProtection()
    maker = Maker(firm.name, terms.product, terms.account)
    firm.makers.setdefault(terms.product, {})[terms.account] = maker
    maker.window_ms, maker.tripped = terms.window_ms, saved.tripped
    maker.volume_max, maker.delta_max = terms.volume_max, terms.delta_max
    for at in range(0, len(saved.fills), 3):
        maker.note(saved.fills[at], saved.fills[at + 1], saved.fills[at + 2])
    return maker


def restore_firm(shard: Shard, saved: wire.SavedFirm) -> list[Order]:
    """Returns the firm's orders, which are in no book yet."""
    firm = shard.firm(saved.name)
    firm.refs = RefSet(saved.refs)
    firm.orders_today, firm.orders, firm.reports = saved.orders_today, saved.orders, saved.reports
    firm.lists_until_log_ms = saved.lists_until_log_ms
    for kept in saved.streams:
        stream = firm.streams[kept.stream] = Stream(kept.next_number, kept.used_log_ms)
        stream.created_ms = kept.created_ms
    firm.tailor_made_today = {each.name: each.count for each in saved.tailor_made_today}
    firm.tailor_made_max, firm.former_groups = saved.tailor_made_max, saved.former_groups
    _restore_membership_and_limits(shard, firm, saved)
    for maker in saved.makers:
        restore_maker(firm, maker)
    firm.smp = {each.smp: each.instruction for each in saved.smp_ids}
    for each in saved.users:
        restore_user(firm, each)
    senders: dict[str, Sender] = {}
    at: i64 = 0
    end: i64 = len(saved.live)
    while at < end:
        start, at = next_item(saved.live, at, end)
        order = restore_order(shard, firm, senders, wire.read_saved_order(saved.live, start, at))
        shard.live(firm).add(order)
    return shard.live(firm).oldest_first()


def _restore_membership_and_limits(shard: Shard, firm: Firm, saved: wire.SavedFirm) -> None:
    if saved.member is not None:
        firm.set_member(saved.member)
        shard.members_only = True
    for held in saved.positions:
        account = firm.keep(firm.find_account(held.account, shard.limits))
        account.positions[held.series] = Position(held.long, held.short)
    held_by = {each.group: each.leases for each in saved.leases}
    for terms in saved.controls:
        controls.set_controls(shard, terms, held_by.get(terms.group))
    leases.take_risk_events(shard)
    for usage in saved.usage:
        group = recounting.find_group(shard, firm, usage.group)
        tally = group.tallies[shard.markets[usage.product].index]
        tally.bought, tally.sold, tally.orders = usage.bought, usage.sold, usage.orders


def restore_order(
    shard: Shard, firm: Firm, senders: dict[str, Sender], saved: wire.SavedOrder
) -> Order:
    terms = saved.terms or Report()
    series = shard.series[terms.series]
    sender = senders.get(terms.user) or senders.setdefault(
        terms.user, access.sender_for(shard, firm, terms.user)
    )
    order = Order(sender, terms.ref_utf8, series, terms.side, terms.qty, terms.price)
    order.filled, order.id, order.status = terms.filled, terms.order_id, terms.status
    order.average, order.remainder = terms.average_price or 0, saved.remainder
    order.averaged = not terms.filled or terms.average_price is not None
    order.validity, order.date, order.after_hours = terms.validity, terms.date, terms.after_hours
    order.auction, order.closing = terms.auction, terms.closing
    order.account = firm.keep(firm.find_account(terms.account or HOUSE, shard.limits))
    order.smp, order.text = terms.smp, terms.text
    order.rank, order.returns = saved.rank, saved.returns
    order.needs_price = terms.reason == REASON_AUCTION
    if terms.quote:
        maker = order.maker = firm.makers[series.market.product.code][order.account.name]
        maker.refs.add(order.ref_utf8)
    if terms.block is not None:
        key = deal_key(firm.name, terms.block.counterparty, terms.block.deal)
        order.block = WaitingBlock(terms.block, key, saved.lapse_ms)
    if saved.baits:
        for source, bait in zip(baits.sources_of(order), saved.baits, strict=True):
            baits.restore(source, order, bait.qty, bait.made, bait.tie)
    return order
