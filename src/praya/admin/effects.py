"""What an instruction does to orders and to timetables, for its preview and its answer."""

import itertools

from praya.admin.operation import Part
from praya.admin.words import word
from praya.tables import TextTable, counted
from praya.v1 import market_wire as market
from praya.v1.control_wire import PerformResponse
from praya.wire.units import format_price, to_date, to_datetime

_ORDERS = "firm user ref series side qty filled price validity status"


def orders(response: PerformResponse) -> list[Part]:
    if not response.order_count:
        return ["It touches no orders."]
    rows = [
        (
            *(touched.firm, order.user, order.ref, order.series, word("side", order.side)),
            *(order.qty, order.filled, "auction" if order.auction else format_price(order.price)),
            to_date(order.date) if order.date else word("validity", order.validity),
            word("status", order.status),
        )
        for touched in response.orders
        if (order := touched.order)
    ]
    heading = f"It touches {counted(response.order_count, 'order')}:"
    parts: list[Part] = [heading, TextTable(_ORDERS.split(), rows)]
    if unseen := response.order_count - len(response.orders):
        parts.append(f"... and {unseen:,} more.")
    return parts


def timetables(changed: list[market.Timetable]) -> list[Part]:
    """Products with the same timetable are shown together."""
    alike: dict[tuple[int, tuple[str, ...]], list[str]] = {}
    for timetable in changed:
        lines = tuple(
            f"  {to_datetime(period.start_ms):%H:%M}-{to_datetime(following.start_ms):%H:%M}"
            f"  {word('phase', period.phase)}"
            f"{' (T+1)' if period.session == market.SESSION_AFTER_HOURS else ''}"
            for period, following in itertools.pairwise(timetable.periods)
            if period.phase != market.PHASE_CLOSED
        )
        if not lines:
            always = any(period.phase == market.PHASE_OPEN for period in timetable.periods)
            lines = ("  always open" if always else "  no trading",)
        name = timetable.product + (" (expiring series)" if timetable.expiring else "")
        alike.setdefault((timetable.date, lines), []).append(name)
    parts: list[Part] = []
    for (date, lines), names in alike.items():
        parts += [f"{', '.join(sorted(names))} on {to_date(date)}:", *lines]
    return parts
