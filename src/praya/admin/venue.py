"""Operations on the venue as a whole: its contracts, shards, clock and audit trail."""

import json
from pathlib import Path
from typing import Annotated, Literal

from praya.admin import values
from praya.admin.operation import Operations, Result, invalid
from praya.admin.parameters import Argument, Option, Product
from praya.admin.session import AdminSession
from praya.admin.words import describe, moment, word
from praya.tables import TextTable, counted
from praya.v1.log_wire import SetClock
from praya.v1.resharding_wire import MoveProduct
from praya.v1.staff_wire import Define
from praya.wire.limits import SHARDS_MAX

operations = Operations()


@operations.add("contracts")
async def contracts(
    session: AdminSession, file: Annotated[Path, Argument(help="A whole contracts file.")]
) -> Result:
    """Replace the contracts and holidays, from 06:00 on the exchange's next day."""
    from praya.contracts.file import load_contracts

    new = load_contracts(file)
    what = f"Replace the contracts with the {counted(len(new.products), 'product')} of {file}"
    return await session.act(Define(new), f"{what}, from the next 06:00", destructive=True)


@operations.add("move-product")
async def move_product(
    session: AdminSession,
    product: Product,
    shard: Annotated[int, Argument(min=0, max=SHARDS_MAX - 1, help="Counting from 0.")],
) -> Result:
    """Move a product and its family to another shard, between 06:00 and its first session."""
    action = MoveProduct(values.code(product), shard)
    what = f"Move {action.product} and its family to shard {shard}"
    return await session.act(action, what, destructive=True)


@operations.add("clock")
async def clock(
    session: AdminSession,
    to: Annotated[
        str | None,
        Option(metavar="TIME", help='Move on to a Hong Kong time, such as "2027-03-01 16:25".'),
    ] = None,
    speed: Annotated[
        int | None, Option(min=0, max=10**9, help="Exchange seconds a second; 0 stops the clock.")
    ] = None,
) -> Result:
    """Show the exchange's clock or, on a test venue, set it."""
    time_ms = 0 if to is None else values.time_ms(to)
    venue = await session.client.venue()
    if to is None and speed is None:
        kind = "production venue" if venue.production else f"test venue, speed {venue.speed}"
        return [f"{moment(venue.time_ms)} HKT ({kind})"]
    if to is not None and time_ms < venue.time_ms and not venue.production:
        raise invalid(f"the clock never runs backwards, and it is already {moment(venue.time_ms)}")
    action = SetClock(time_ms, venue.speed if speed is None else speed)
    move = f"Move the clock on to {moment(time_ms)}," if to else "Run the clock"
    return await session.act(action, f"{move} at speed {action.speed}", destructive=to is not None)


@operations.add("audit", reads=True)
async def audit(
    session: AdminSession,
    limit: Annotated[int, Option(min=1, max=10**9, help="How many of the latest.")] = 50,
    by: Annotated[str, Option(metavar="NAME", help="Only this person's.")] = "",
    output: Annotated[
        Literal["table", "json"], Option("--format", help="json gives one object a line.")
    ] = "table",
) -> Result:
    """List what staff did, refused acts too, oldest first."""
    rows = [
        {
            "number": entry.number,
            "logged": moment(entry.log_time_ms),
            "exchange_time": moment(entry.time_ms) if entry.time_ms else "",
            "staff": entry.staff,
            "outcome": word("outcome", entry.outcome),
            "orders": entry.order_count,
            "deleted": entry.deleted,
            "changes": entry.changes,
            "act": (entry.summary or describe(entry.instruction)) + " (preview)" * entry.preview,
            "why": entry.why,
            "refusal": f"{no.message} ({no.code})" if (no := entry.rejection) else "",
            "id": entry.id,
        }
        for entry in await session.client.audit(limit, by)
    ]
    if output == "json":
        return [json.dumps(row) for row in rows]
    columns = ("number", "logged", "staff", "outcome", "orders", "act", "why", "refusal")
    return [TextTable(columns, [[row[column] for column in columns] for row in rows])]
