"""Takes products out of the shard, and keeps them in a parcel until another shard has them."""

from typing import Final

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i64
from xxhash import xxh3_64_digest

from praya.codec import next_item, write_item
from praya.contracts.shards import family_of
from praya.engine.matching import lifecycle
from praya.engine.moving.footing import footing_of, ref_digest
from praya.engine.phases import PHASE_WORDS
from praya.engine.risk import recounting
from praya.engine.saving import saved_firms
from praya.engine.saving.saved_markets import save_market
from praya.engine.schedule import days
from praya.engine.state.firm import Firm
from praya.engine.state.groups import Tally
from praya.engine.state.market import Order, ProductMarket
from praya.engine.state.refs import RefSet, hash_ref
from praya.engine.state.shard import Shard
from praya.engine.trading.follow_up import after_command
from praya.v1.contracts_wire import PRODUCT_KIND_PERPETUAL
from praya.v1.controls_wire import Controls
from praya.v1.log_wire import Event
from praya.v1.market_wire import PHASE_CLOSED, SESSION_AFTER_HOURS
from praya.v1.resharding_wire import Consignment, DropParcel, ProductsLeft, ReadParcel, SendProducts
from praya.v1.snapshot_wire import Departure, Parcel, SavedFirm, SavedPosition
from praya.v1.staff_wire import Define
from praya.wire import causes
from praya.wire.limits import SHARDS_MAX
from praya.wire.units import from_date

PIECE_BYTES = 256 * 1024
PAGE_REFS: Final = 32_000


def has_sent(shard: Shard, move: str) -> bool:
    return shard.departure is not None and shard.departure.move == move


def orders_to_send(shard: Shard, request: SendProducts) -> list[Order]:
    return _orders_in(_movable(shard, request))


def send(shard: Shard, move: str, request: SendProducts, preview: bool) -> Consignment:
    if not has_sent(shard, move):
        markets = _movable(shard, request)
        if preview:
            return _describe(shard, markets, request.page)
        _depart(shard, move, markets, request.to_shard)
    departure = _departure(shard, move)
    return Consignment(departure.products, departure.link, len(departure.parcel))


def read(shard: Shard, request: ReadParcel) -> Consignment:
    departure = _departure(shard, request.move)
    start = min(max(int(request.offset), 0), len(departure.parcel))
    piece = departure.parcel[start : start + PIECE_BYTES]
    return Consignment(departure.products, departure.link, len(departure.parcel), piece)


def drop(shard: Shard, request: DropParcel, preview: bool) -> None:
    departure = _departure(shard, request.move)
    if not preview:
        departure.parcel = b""


def _departure(shard: Shard, move: str) -> Departure:
    if shard.departure is None or shard.departure.move != move:
        raise causes.BAD_PARCEL.error()
    return shard.departure


def _movable(shard: Shard, request: SendProducts) -> list[ProductMarket]:
    shard.check_not_sending()
    named = shard.find_market(request.product)
    if request.to_shard == shard.outbox.shard or not 0 <= request.to_shard < SHARDS_MAX:
        raise causes.NO_SUCH_SHARD.error(request.to_shard)
    codes = family_of(request.product, [each.product for each in shard.markets.values()])
    markets = [shard.markets[code] for code in codes]
    for market in [named, *markets]:
        if market.product.kind == PRODUCT_KIND_PERPETUAL:
            raise causes.NEVER_CLOSES.error(market.product.code)
        if state := _why_not_now(shard, market):
            raise causes.MOVE_OUT_OF_HOURS.error(market.product.code, state)
    if request.date and request.date != from_date(shard.day):
        raise causes.MOVE_OTHER_DAY.error(shard.outbox.shard, request.date)
    if shard.next_definition is not None:
        raise causes.MOVE_CONTRACTS.error()
    return markets


def _why_not_now(shard: Shard, market: ProductMarket) -> str:
    for schedule in market.schedules:
        if schedule.phase != PHASE_CLOSED:
            return "is " + PHASE_WORDS[schedule.phase].replace("not open yet", "about to open")
    if shard.trading_date != from_date(shard.day):
        return "does not trade today"
    begun = any(each.closed_ms or each.session >= SESSION_AFTER_HOURS for each in market.schedules)
    if begun or shard.clearing_date != shard.trading_date:
        return "has had a session of this trading day"
    return ""


def _orders_in(markets: list[ProductMarket]) -> list[Order]:
    return [
        order
        for market in markets
        for series in market.all_series()
        if not series.is_empty()
        for order in series.live_orders()
    ]


def _describe(shard: Shard, markets: list[ProductMarket], page: int) -> Consignment:
    orders = _orders_in(markets)
    shown = orders[page * PAGE_REFS :][:PAGE_REFS] if 0 <= page <= len(orders) else []
    return Consignment(
        [market.product.code for market in markets],
        footing=footing_of(shard),
        refs=b"".join([ref_digest(order) for order in shown]),
        pages=len(orders) // PAGE_REFS + 1,
    )


def _depart(shard: Shard, move: str, markets: list[ProductMarket], to_shard: int) -> None:
    codes = [market.product.code for market in markets]
    left = ProductsLeft(codes, to_shard)
    link = shard.outbox.publish_first(Event(kind=left))
    by_firm: dict[str, list[Order]] = {}
    for order in _orders_in(markets):
        by_firm.setdefault(order.firm.name, []).append(order)
    body = _pack(shard, left, markets, by_firm).to_bytes()
    shard.departure = Departure(move, codes, link, body + xxh3_64_digest(body))
    shard.moved_away.update(codes)
    for name, orders in by_firm.items():
        _forget_orders(shard, shard.firms[name], orders)
    after_command(shard)
    _forget_markets(shard, markets)
    definition = Define(shard.catalogue.contracts, list(shard.markets))
    shard.define(definition)
    shard.outbox.publish(Event(kind=definition))
    recounting.recount(shard)
    days.end_if_over(shard)


def _pack(
    shard: Shard, left: ProductsLeft, markets: list[ProductMarket], by_firm: dict[str, list[Order]]
) -> Parcel:
    names = {series.name for market in markets for series in market.all_series()}
    going = {(firm, int(order.id)) for firm, orders in by_firm.items() for order in orders}
    return Parcel(
        left=left,
        day=from_date(shard.day),
        time_ms=shard.clock.now_ms,
        markets=[save_market(market) for market in markets],
        firms=[
            _pack_firm(firm, by_firm.get(name, []), left.products, names)
            for name, firm in shard.firms.items()
        ],
        hours_changes=[each for each in shard.hours_changes if each.product in left.products],
        signals=shard.signals,
        rulings=[each for each in shard.rulings.values() if each.series in names],
        leaving=[each for key, each in shard.deferred_withdrawals.items() if key in going],
        changed_trades=list(shard.changed_trades.values()),
    )


def _pack_firm(firm: Firm, orders: list[Order], codes: list[str], names: set[str]) -> SavedFirm:
    live = BytesWriter()
    for order in orders:
        saved = saved_firms.save_order(order)
        saved.baits = []  # A closed market has none.
        write_item(live, saved)
    controls = [firm.groups[name].controls for name in sorted(firm.groups)]
    return SavedFirm(
        name=firm.name,
        live=live.getvalue(),
        reports=firm.reports,
        users=[saved_firms.save_user(user) for user in firm.users.values()],
        makers=[
            saved_firms.save_maker(maker)
            for code in codes
            for maker in firm.makers.get(code, {}).values()
        ],
        positions=[
            SavedPosition(account, series, position.long, position.short)
            for account in sorted(firm.accounts)
            for series, position in firm.accounts[account].held()
            if series in names
        ],
        controls=[Controls(firm.name, each.group, each.version) for each in controls if each],
    )


def _forget_orders(shard: Shard, firm: Firm, orders: list[Order]) -> None:
    """Their refs go too, or the shard would tell whoever named one that the order had ended."""
    for order in orders:
        lifecycle.end(shard, order, order.status)
        shard.deferred_withdrawals.pop((firm.name, int(order.id)), None)
    gone, used = {order.ref_utf8 for order in orders}, firm.refs.to_bytes()
    firm.refs = RefSet()
    at: i64 = 0
    end: i64 = len(used)
    while at < end:
        start, at = next_item(used, at, end)
        ref = used[start:at]
        if ref not in gone:
            firm.refs.add(ref, hash_ref(ref))


def _forget_markets(shard: Shard, markets: list[ProductMarket]) -> None:
    codes = [market.product.code for market in markets]
    for market in markets:
        del shard.markets[market.product.code]
        for series in market.all_series():
            del shard.series[series.name]
            shard.stale_indicatives.pop(series, None)
    for index, market in enumerate(shard.markets.values()):
        market.index = index
    for firm in shard.firms.values():
        firm.makers = {code: each for code, each in firm.makers.items() if code not in codes}
        for group in firm.groups.values():
            kept = [tally for tally in group.tallies if tally.product not in codes]
            group.tallies = vec[Tally](kept)
    shard.sorted_names = []
    shard.timers.drop_products(codes)
    shard.hours_changes = [each for each in shard.hours_changes if each.product not in codes]
    shard.rulings = {key: each for key, each in shard.rulings.items() if key[1] in shard.series}
