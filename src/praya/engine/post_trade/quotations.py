"""The arithmetic of closing quotations. It needs only a `Closing`, so a bust can do it again."""

from typing import Final

from praya.v1.snapshot_wire import Closing, Quotation
from praya.wire.limits import PRICE_TICKS_MAX

# A bid and ask have no fair midpoint if they are further apart than both of these.
_WIDE_PERCENT: Final = 10
_WIDE_TICKS: Final = 10


def from_closing_minutes(quotation: Quotation, last: int, tick: int) -> int:
    """The price that they give, or 0. `last` is their last trade, or 0."""
    bid, ask = int(quotation.bid), int(quotation.ask)
    if not ask:
        return last
    if last:
        return min(max(last, bid), ask)
    # Half a tick rounds up.
    middle = (bid // tick + ask // tick + 1) // 2 * tick
    wide = ask - bid > max(middle // 100 * _WIDE_PERCENT, _WIDE_TICKS * tick)
    return 0 if wide else middle


def work_out(closing: Closing, tick: int) -> None:
    """A series with no price of its own keeps yesterday's distance from the spot month, if it is a
    future, and otherwise its last quotation."""
    spot_move = 0
    for each in closing.quotations:
        if each.follows:
            continue
        if each.spot and each.own and each.previous:
            spot_move = each.own - each.previous
        moved = each.previous + spot_move
        carried = moved if each.previous and 0 < moved <= tick * PRICE_TICKS_MAX else each.previous
        each.price = each.own or carried


def find(closing: Closing, series: str) -> Quotation | None:
    return next((each for each in closing.quotations if each.series == series), None)


def on_tick(price: int, tick: int) -> int:
    """Another product's quotation, as one with this tick takes it."""
    return max((price + tick // 2) // tick * tick, tick)
