"""Shows that what was measured had the price band and the position limit in force."""

from collections.abc import Iterable

from praya.contracts.file import sample_contracts
from praya.v1.orders_wire import SIDE_BUY, Enter, Rejection
from praya.wire import codes
from praya_bench import BenchError
from praya_bench.flow import TICK


def probes(series: str, close: int) -> list[Enter]:
    """A bid above the band, and then low bids that add up to more than the position limit."""
    contracts = sample_contracts()
    qty = contracts.products[0].max_order_qty
    count = contracts.position_limits[0].all_months // qty + 1
    large = [Enter(f"large{number}", series, SIDE_BUY, qty, TICK) for number in range(count)]
    return [Enter("high", series, SIDE_BUY, 1, 3 * close), *large]


def check(who: str, rejections: Iterable[Rejection | None]) -> None:
    given = {rejection.code for rejection in rejections if rejection is not None}
    for code, limit in (
        (codes.PRICE_LIMIT, "price band"),
        (codes.POSITION_LIMIT, "position limit"),
    ):
        if code not in given:
            raise BenchError(f"{who} had no {limit} in force")
