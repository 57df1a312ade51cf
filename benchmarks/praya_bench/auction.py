"""How long a large opening auction takes to open."""

from dataclasses import dataclass
from datetime import date, datetime, time
from random import Random
from statistics import median

from praya.contracts.catalogue import Catalogue
from praya.contracts.file import load_contracts
from praya.v1.log_wire import SetClock
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Enter
from praya.wire.units import PRICE_SCALE, from_datetime
from praya_bench import BenchError
from praya_bench.shard import BenchShard, record, trades

PRODUCT = "HSI"
DAY = date(2027, 3, 1)
PRE_OPENING, OPEN = time(8, 50), time(9, 15)
PRICES = 2000
LOWEST = 23_000
# So few that no firm can reach the position limit.
ORDERS_A_FIRM = 400


@dataclass(frozen=True)
class Opening:
    seconds: float
    orders: int
    orders_traded: int
    trades: int


def time_auction(orders: int, repeats: int) -> Opening:
    contracts = load_contracts(None)
    catalogue = Catalogue(contracts)
    product = catalogue.products[PRODUCT]
    series = catalogue.series(product, catalogue.months(product, DAY)[0])[0].name
    entered = _orders(series, orders)
    expected = _greatest_volume(entered)
    open_ms = from_datetime(datetime.combine(DAY, OPEN))
    times = []
    for _ in range(repeats):
        shard = BenchShard(contracts, [PRODUCT], from_datetime(datetime.combine(DAY, PRE_OPENING)))
        for at in range(0, orders, ORDERS_A_FIRM):
            shard.apply(shard.records(entered[at : at + ORDERS_A_FIRM], f"F{at}"))
        shard.apply([record(SetClock(open_ms - 1))])
        seconds, links = shard.apply([record(SetClock(open_ms))])
        made = list(trades(links))
        volume = sum(trade.qty for trade in made)
        if volume != expected:
            raise BenchError(f"the auction traded {volume:,} contracts, and not {expected:,}")
        times.append(seconds)
    traded = {party.ref for trade in made for party in (trade.buyer, trade.seller) if party}
    return Opening(round(median(times), 4), orders, len(traded), len(made))


def _orders(series: str, count: int) -> list[Enter]:
    """Bids lean to the high prices and asks to the low, so that seven in eight trade."""
    random = Random(count)
    orders = []
    for number in range(count):
        side = random.choice((SIDE_BUY, SIDE_SELL))
        lean = int(PRICES * random.random() ** (1 / 3))
        points = LOWEST + (lean if side == SIDE_BUY else PRICES - 1 - lean)
        orders.append(Enter(str(number), series, side, random.randint(1, 20), points * PRICE_SCALE))
    return orders


def _greatest_volume(orders: list[Enter]) -> int:
    at_price = {side: [0] * PRICES for side in (SIDE_BUY, SIDE_SELL)}
    for order in orders:
        at_price[order.side][order.price // PRICE_SCALE - LOWEST] += order.qty
    bids, asks = at_price[SIDE_BUY], at_price[SIDE_SELL]
    return max(min(sum(bids[at:]), sum(asks[: at + 1])) for at in range(PRICES))
