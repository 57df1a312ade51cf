"""The chores of the exchange's staff, without which a market cannot go from month to month."""

from contextlib import suppress

from praya.bots.value import BELIEFS, on_tick, worth
from praya.bots.view import expiry_of, listed_in
from praya.client import Client
from praya.client.clearing import ClearingStaff
from praya.client.numbers import millionths
from praya.client.staff import RefusedError, StaffClient
from praya.v1.staff_wire import SetClose
from praya.wire.units import to_datetime, to_decimal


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


async def settle_expiries(staff: StaffClient) -> None:
    """No index is published for the demo, so an expired month settles at what it was worth."""
    clearing = ClearingStaff(staff)
    now = to_datetime((await staff.venue()).time_ms)
    for expiry in await clearing.expiries():
        if expiry.held_for and expiry.series and expiry.product in BELIEFS:
            price = on_tick(worth(expiry.product, now, now), to_decimal(expiry.tick))
            with suppress(RefusedError):
                await clearing.set_final_price(expiry.series, price, "the demo has no index")
