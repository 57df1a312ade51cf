"""An engine as bytes, and back. A snapshot is a `Snapshot` message, then its XXH3-64."""

from typing import Final

from xxhash import xxh3_64_digest

from praya.engine.commands.rules import RULES_VERSION
from praya.engine.engine import Engine
from praya.engine.matching import lifecycle
from praya.engine.risk import recounting
from praya.engine.saving.saved_firms import restore_firm, save_firm
from praya.engine.saving.saved_markets import restore_combinations, restore_market, save_market
from praya.engine.state import baits, book
from praya.engine.state.market import by_rank
from praya.engine.state.shard import Shard
from praya.engine.trading import block_checks
from praya.v1.orders_wire import STATUS_INACTIVE
from praya.v1.snapshot_wire import KilledGroup, SavedTimer, Snapshot, SnapshotHeader
from praya.v1.staff_wire import SetHalts
from praya.wire.chain import Chain
from praya.wire.units import from_date, to_date

FORMAT_VERSION: Final = 1


class SnapshotError(ValueError):
    """The bytes are not a snapshot that this release can read."""


def save(engine: Engine) -> bytes:
    """Two engines that have applied the same records give the same bytes."""
    shard = engine.shard
    clock, chain = shard.clock, engine.chain
    body = Snapshot(
        format_version=FORMAT_VERSION,
        begin=shard.begin,
        commands=shard.outbox.commands,
        links=chain.number,
        checksum=chain.checksum.to_bytes(8, "little"),
        log_ms=clock.log_ms,
        now_ms=clock.now_ms,
        simulated=clock.simulated,
        speed=clock.speed,
        timers=[SavedTimer(t[0], t[1], t[2], t[3]) for t in shard.timers.pending()],
        definition=shard.definition,
        next_definition=shard.next_definition,
        day=from_date(shard.day),
        signals=shard.signals,
        hours_changes=shard.hours_changes,
        markets=[save_market(market) for market in shard.markets.values()],
        firms=[save_firm(shard, firm) for firm in shard.firms.values()],
        gateways=list(shard.gateways.values()),
        acts=list(shard.acts.values()),
        leaving=list(shard.deferred_withdrawals.values()),
        ranks=shard.last_rank,
        trades=shard.trades,
        rulings=list(shard.rulings.values()),
        changed_trades=list(shard.changed_trades.values()),
        trading_date=shard.trading_date,
        clearing_date=shard.clearing_date,
        next_date=shard.next_date,
        risk_lag_ms_max=shard.risk_lag_ms_max,
        risk_read_log_ms=shard.risk_read_log_ms,
        site=shard.site,
        halts=shard.halts,
        halt_until_ms=shard.halt_until_ms,
        departure=shard.departure,
        deliveries=list(shard.deliveries.values()),
        moved_away=sorted(shard.moved_away),
        killed_meanwhile=[KilledGroup(each[0], each[1]) for each in sorted(shard.killed_meanwhile)],
        claims=list(shard.claims.values()),
        claims_made=shard.claims_made,
    ).to_bytes()
    return body + xxh3_64_digest(body)


def restore(data: bytes) -> Engine:
    saved = _read(data)
    engine = Engine()
    shard = engine.shard
    shard.begin = saved.begin
    if saved.begin is not None:
        shard.outbox.shard, shard.rules = saved.begin.shard, max(saved.begin.rules_version, 1)
    shard.outbox.commands, shard.outbox.names_actors = saved.commands, shard.rules >= 2
    shard.outbox.chain = Chain(saved.links, int.from_bytes(saved.checksum, "little"))
    clock = shard.clock
    clock.log_ms, clock.now_ms = saved.log_ms, saved.now_ms
    clock.simulated, clock.speed = saved.simulated, saved.speed
    for timer in saved.timers:
        shard.timers.add(timer.due_ms, timer.kind, timer.subject, timer.detail)
    shard.next_definition = saved.next_definition
    if saved.definition is not None:
        shard.define(saved.definition)
    shard.day = to_date(saved.day)
    shard.signals, shard.hours_changes = saved.signals, saved.hours_changes
    shard.gateways = {lease.gateway: lease for lease in saved.gateways}
    shard.acts = {act.id: act for act in saved.acts}
    shard.deferred_withdrawals = {(each.firm, each.order_id): each for each in saved.leaving}
    shard.last_rank, shard.trades = saved.ranks, saved.trades
    shard.changed_trades = {each.number: each for each in saved.changed_trades}
    shard.trading_date, shard.clearing_date = saved.trading_date, saved.clearing_date
    shard.next_date, shard.halt_until_ms = saved.next_date, saved.halt_until_ms
    shard.risk_lag_ms_max, shard.risk_read_log_ms = saved.risk_lag_ms_max, saved.risk_read_log_ms
    shard.site, shard.halts = saved.site or shard.site, saved.halts or SetHalts()
    shard.departure, shard.moved_away = saved.departure, set(saved.moved_away)
    shard.deliveries = {each.from_shard: each for each in saved.deliveries}
    shard.claims = {each.number: each for each in saved.claims}
    shard.claims_made = saved.claims_made
    _restore_books(shard, saved)
    # After the books, since restoring a group's controls would clear its kill.
    shard.killed_meanwhile = {(each.firm, each.group) for each in saved.killed_meanwhile}
    if saved.definition is not None:
        recounting.recount(shard)
        recounting.take_risk_events(shard)
    return engine


def _restore_books(shard: Shard, saved: Snapshot) -> None:
    for market in saved.markets:
        restore_market(shard, market)
    for market in saved.markets:
        restore_combinations(shard, market)
    for ruling in saved.rulings:
        block_checks.keep(shard, ruling)
    orders = [order for firm in saved.firms for order in restore_firm(shard, firm)]
    # Every queue is in order of rank.
    for order in sorted(orders, key=by_rank):
        if order.status == STATUS_INACTIVE:
            order.series.inactive[order] = None
        elif order.block is not None:
            lifecycle.wait(shard, order)
        else:
            book.add(order.series.side(order.side), order)
    for series in shard.series.values():
        for source in series.dependent_sources if series.legs else []:
            baits.update(source, 0, shard.rules)


def _read(data: bytes) -> Snapshot:
    body = data[:-8]
    if xxh3_64_digest(body) != data[-8:]:
        raise SnapshotError("the snapshot is damaged: its checksum is wrong")
    version = SnapshotHeader.from_bytes(body).format_version
    if version != FORMAT_VERSION:
        raise SnapshotError(
            f"the snapshot has format version {version}, and this release reads {FORMAT_VERSION}"
        )
    saved = Snapshot.from_bytes(body)
    if saved.begin is not None and saved.begin.rules_version > RULES_VERSION:
        raise SnapshotError(
            f"the snapshot follows rules version {saved.begin.rules_version}, "
            "which needs a newer release"
        )
    return saved
