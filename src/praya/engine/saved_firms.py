"""A firm and its orders, to and from a snapshot."""

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.engine.firm import Firm, Stream, User
from praya.engine.order import Order, Sender
from praya.engine.outbox import status_of
from praya.engine.refs import RefSet
from praya.engine.shard import Shard
from praya.v1.orders_wire import Report
from praya.v1.snapshot_wire import SavedFirm, SavedOrder, SavedStream, SavedUser, read_saved_order
from praya.v1.staff_wire import RegisterSmp
from praya.wire.primitives import next_item, write_item


def save_firm(firm: Firm) -> SavedFirm:
    live = BytesWriter()
    for order in firm.live.oldest_first():
        terms = status_of(order)
        write_item(live, SavedOrder(terms, order.rank, order.returns))
    return SavedFirm(
        name=firm.name,
        live=live.getvalue(),
        refs=firm.refs.to_bytes(),
        orders_today=firm.orders_today,
        orders=firm.orders,
        reports=firm.reports,
        streams=[SavedStream(key, s.next_number, s.used_log_ms) for key, s in firm.streams.items()],
        users=[
            SavedUser(u.name, u.gateways, u.delay_ms, u.cancel, u.due_ms, u.cut_off)
            for u in firm.users.values()
        ],
        smp_ids=[RegisterSmp(firm.name, smp, instruction) for smp, instruction in firm.smp.items()],
    )


def restore_firm(shard: Shard, saved: SavedFirm) -> list[Order]:
    """Gives the firm's orders, which are in no book yet."""
    firm = shard.firm(saved.name)
    firm.refs = RefSet(saved.refs)
    firm.orders_today, firm.orders, firm.reports = saved.orders_today, saved.orders, saved.reports
    firm.streams = {s.stream: Stream(s.next_number, s.used_log_ms) for s in saved.streams}
    firm.smp = {each.smp: each.instruction for each in saved.smp_ids}
    for each in saved.users:
        user = firm.users[each.name] = User(firm.name, each.name)
        user.gateways, user.delay_ms, user.cancel = each.gateways, each.delay_ms, each.cancel
        user.due_ms, user.cut_off = each.due_ms, each.cut_off
    senders: dict[str, Sender] = {}
    at: i64 = 0
    end: i64 = len(saved.live)
    while at < end:
        start, at = next_item(saved.live, at, end)
        order = _restore_order(shard, firm, senders, read_saved_order(saved.live, start, at))
        firm.live.add(order)
    return firm.live.oldest_first()


def _restore_order(
    shard: Shard, firm: Firm, senders: dict[str, Sender], saved: SavedOrder
) -> Order:
    terms = saved.terms or Report()
    series = shard.series[terms.series]
    sender = senders.get(terms.user) or senders.setdefault(terms.user, Sender(firm, terms.user))
    order = Order(sender, terms.ref_utf8, series, terms.side, terms.qty, terms.price)
    order.filled, order.id, order.status = terms.filled, terms.order_id, terms.status
    order.validity, order.date, order.after_hours = terms.validity, terms.date, terms.after_hours
    order.auction, order.account = terms.auction, terms.account
    order.smp, order.text = terms.smp, terms.text
    order.rank, order.returns = saved.rank, saved.returns
    return order
