"""Market makers' registration and protection."""

from praya.v1 import orders_wire as o
from praya.v1.log_wire import MakerChanged
from praya.v1.market_wire import RIGHT_PUT
from tests.model.plain.state import require
from tests.model.plain.things import BUY, MINUTE, Maker


def find(state, firm, product, account):
    """The account may be left out if the firm has only one."""
    own = [maker for maker in state.makers if (maker.firm, maker.product) == (firm, product)]
    fitting = [maker for maker in own if account in ("", maker.account)]
    require(len(fitting) == 1, "not_a_maker")
    return fitting[0]


def quotes_of(state, maker):
    return [order for order in state.orders if order.maker is maker]


def register(state, request):
    names = (request.firm, request.product, request.account)
    if names not in [maker.names for maker in state.makers]:
        state.makers.append(Maker(*names))
        state.publish(MakerChanged(*names, True))


def revoke(state, maker):
    for order in quotes_of(state, maker):
        state.cancel(order, o.REASON_MAKER_REVOKED)
    state.makers.remove(maker)
    state.publish(MakerChanged(*maker.names, False))


def set_limits(state, firm, request):
    maker = find(state, firm, request.product, request.account)
    if request.volume_max or request.delta_max:
        require(0 < request.window_ms <= 60 * MINUTE, "bad_protection")
    maker.window_ms = request.window_ms
    maker.volume_max, maker.delta_max = request.volume_max, request.delta_max


def reset(state, firm, request):
    maker = find(state, firm, request.product, request.account)
    maker.protected, maker.fills = False, []


def in_window(maker, now_ms):
    return [fill for fill in maker.fills if now_ms - fill[0] < maker.window_ms]


def note_fill(state, order, qty):
    """Delta is bought futures and calls, and sold puts, less their opposites."""
    maker, legs = order.maker, order.series.legs or [(order.series, 1)]
    state.seen["a sweep goes on past a maker's limit"] += maker.protected
    if maker.protected or not (maker.volume_max or maker.delta_max):
        return
    bought = qty if order.side == BUY else -qty
    maker.fills = in_window(maker, state.now_ms) + [
        (state.now_ms, qty * abs(ratio), bought * (-ratio if leg.right == RIGHT_PUT else ratio))
        for leg, ratio in legs
    ]
    by_volume = 0 < maker.volume_max < sum(volume for _, volume, _ in maker.fills)
    if by_volume or 0 < maker.delta_max < abs(sum(delta for *_, delta in maker.fills)):
        state.seen[f"protection by {'volume' if by_volume else 'delta'}"] += 1
        maker.protected = True
        state.tripped.append(maker)


def pull_quotes(state):
    while state.tripped:
        maker = state.tripped.pop(0)
        notice = o.Report(o.REPORT_KIND_PROTECTED, series=maker.product, account=maker.account)
        state.tell(maker.firm, notice)
        for order in quotes_of(state, maker):
            state.cancel(order, o.REASON_PROTECTION)
