"""A LOBSTER message file as a flow's steps."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from praya.files.errors import FileError
from praya.files.lobster import lobster_requests
from praya.v1.orders_wire import SIDE_BUY, VALIDITY_FAK, Amend, Cancel, Enter, Void
from praya.wire.units import format_price
from praya_bench.flow import TICK
from praya_bench.steps import BUY, SELL, Kind, Step


def lobster_steps(path: Path) -> list[Step]:
    """Raises FileError, also for an order that Praya would refuse and its peers would not."""
    steps = list(_steps(path))
    if not any(step.kind is Kind.LIMIT for step in steps):
        raise FileError("it has no new orders")
    return steps


def _steps(path: Path) -> Iterator[Step]:
    numbers = count()
    orders: dict[str, int] = {}
    totals: dict[str, int] = {}
    for request in lobster_requests(path):
        match request.action:
            case Enter(ref=ref, price=price, qty=qty) as enter:
                if ref in totals:
                    raise FileError(f"order {ref} is entered twice")
                if price <= 0 or price % TICK:
                    raise FileError(f"order {ref}'s price, {format_price(price)}, is not on a cent")
                orders[ref], totals[ref] = next(numbers), qty
                kind = Kind.FAK if enter.validity == VALIDITY_FAK else Kind.LIMIT
                side = BUY if enter.side == SIDE_BUY else SELL
                yield Step(kind, orders[ref], side, price // TICK, qty)
            case Amend(ref=ref, qty=int(total)):
                yield Step(Kind.REDUCE, orders[ref], qty=totals[ref] - total)
                totals[ref] = total
            case Cancel(ref=ref):
                # An order from before the file began gets a number that no book holds.
                yield Step(Kind.CANCEL, orders[ref] if ref in orders else next(numbers))
            case Void(ref=ref, message=message):
                raise FileError(f"order {ref}: {message}")
