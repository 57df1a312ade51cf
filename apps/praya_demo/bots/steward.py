"""The chores of the exchange's staff, without which a market cannot go from month to month."""

from contextlib import suppress
from datetime import datetime
from typing import Final

from praya.client import Client
from praya.client.clearing import ClearingStaff
from praya.client.numbers import millionths
from praya.client.staff import RefusedError, StaffClient
from praya.v1.staff_wire import SetClose
from praya.wire.units import to_date, to_datetime, to_decimal
from praya_demo.bots.value import BELIEFS, on_tick, worth
from praya_demo.bots.view import expiry_of, listed_in

_SETTLED_BY_INDEX: Final = ("FEM", "LUC", "HSI")


async def give_closes(staff: StaffClient, client: Client) -> None:
    """A new month needs a previous close, as the reference for spreads and blocks."""
    now = await client.time()
    for product, belief in BELIEFS.items():
        months = [each for each in await listed_in(client, product) if not each.legs]
        for series in months[: belief.months]:
            if series.closing_quotation is None:
                price = on_tick(worth(product, expiry_of(series, now), now), series.tick)
                with suppress(RefusedError):
                    await staff.perform(SetClose(series.name, millionths(price)), "a first close")


async def publish_index(staff: StaffClient, client: Client) -> None:
    """Gives what is due, up to today, toward the final price of each product's nearest month."""
    clearing, now = ClearingStaff(staff), await client.time()
    for product in _SETTLED_BY_INDEX:
        for series in (await listed_in(client, product))[:1]:
            expiry = expiry_of(series, now)
            # A quarter of iron ore settles on the average of its three months.
            first = expiry.month - (expiry.month - 1) % 3 if product == "FEM" else expiry.month
            values = {}
            with suppress(RefusedError):
                for month in range(first, expiry.month + 1):
                    due = await clearing.index_values(product, 100 * expiry.year + month)
                    for day in map(to_date, due.missing):
                        then = datetime.combine(day, now.timetz())
                        if then <= now:
                            values[day] = on_tick(worth(product, then, then), series.tick)
                if values:
                    await clearing.post_index(product, values, "the demo's index")


async def settle_expiries(staff: StaffClient) -> None:
    """A month that is held for a price, as after a leap of the clock, gets what it is worth."""
    clearing = ClearingStaff(staff)
    now = to_datetime((await staff.venue()).time_ms)
    for expiry in await clearing.expiries():
        if expiry.held_for and expiry.series and expiry.product in BELIEFS:
            price = on_tick(worth(expiry.product, now, now), to_decimal(expiry.tick))
            with suppress(RefusedError):
                await clearing.set_final_price(expiry.series, price, "no index value came")
