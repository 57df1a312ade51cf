"""Applies the limits and option deltas that the risk service and staff send (HKATS 3.0)."""

from praya.engine.risk import exposure, leases, recounting
from praya.engine.state.firm import Firm
from praya.engine.state.market import Order
from praya.engine.state.shard import Shard
from praya.v1.controls_wire import Controls, ExpectRisk, Lease, SetDeltas
from praya.v1.log_wire import Event
from praya.v1.market_wire import RIGHT_CALL
from praya.v1.staff_wire import ActResult
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX, TEXT_LENGTH_MAX
from praya.wire.units import WHOLE_BP


def check_controls(firm: Firm, controls: Controls, replaces: int, meanwhile: bool) -> None:
    if not 0 < len(controls.group) <= NAME_LENGTH_MAX or len(controls.blocked) > TEXT_LENGTH_MAX:
        raise causes.CONTROLS_UNNAMED.error()
    if any(min(size.order_qty_max or 0, size.block_qty_max or 0) < 0 for size in controls.sizes):
        raise causes.NEGATIVE_SIZE_LIMIT.error()
    group = firm.groups.get(controls.group)
    version = 0 if group is None or group.controls is None else group.controls.version
    if (replaces < version if meanwhile else replaces != version) or controls.version <= version:
        raise causes.CONTROLS_STALE.error(controls.group, version)


def orders_of(shard: Shard, firm: Firm, group: str) -> list[Order]:
    return [order for order in shard.live(firm).oldest_first() if order.tally.group.name == group]


def set_controls(shard: Shard, controls: Controls, saved: list[Lease] | None = None) -> None:
    """`saved` holds the group's leases, if it comes from a snapshot."""
    if shard.rules < 2:
        controls.ceilings, controls.shards = [], 0
    firm = shard.firm(controls.firm)
    group = recounting.find_group(shard, firm, controls.group)
    group.controls = controls
    shard.killed_meanwhile.discard((firm.name, group.name))
    leases.set_allowances(shard, group, controls, saved or [])
    recounting.set_up_group(shard, firm, group)
    for tally in group.tallies:
        if tally.in_use():
            exposure.note_change(shard, tally)


def block_meanwhile(shard: Shard, firm: Firm, coming: Controls, kills: bool) -> None:
    """The group keeps its version, so the next one replaces this whatever it says."""
    group = recounting.find_group(shard, firm, coming.group)
    group.controls = controls = group.controls or Controls(firm.name, group.name)
    controls.blocked = controls.blocked or coming.blocked
    if kills:
        shard.killed_meanwhile.add((firm.name, group.name))
    recounting.set_up_group(shard, firm, group)


def expect_risk(shard: Shard, request: ExpectRisk, preview: bool) -> None:
    if request.lag_ms_max < 0:
        raise causes.NEGATIVE_LAG.error()
    if not preview:
        shard.risk_lag_ms_max = request.lag_ms_max
        if shard.rules >= 2:
            shard.outbox.publish(Event(kind=request))


def set_deltas(shard: Shard, request: SetDeltas, result: ActResult) -> None:
    """A shard takes those of its own series, and refuses a list that has none."""
    own = [delta for delta in request.deltas if delta.series in shard.series]
    if not own:
        shard.find_series(request.deltas[0].series if request.deltas else "")
    for delta in own:
        right = shard.series[delta.series].terms.right
        size = delta.delta_bp if right == RIGHT_CALL else -int(delta.delta_bp)
        if not right or not 0 <= size <= WHOLE_BP:
            raise causes.BAD_DELTA.error(delta.series)
    if shard.rules >= 2:
        places = enumerate(request.deltas)
        result.unlisted = [at for at, delta in places if delta.series not in shard.series]
    if not result.preview:
        for delta in own:
            shard.series[delta.series].delta_bp = delta.delta_bp
        recounting.recount(shard)
        shard.outbox.publish(Event(kind=SetDeltas(own)))
