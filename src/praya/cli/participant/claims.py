"""`praya claims`: a firm's claims of error trades, and its answers to other firms'."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer import Argument, Option

from praya.admin import claim_views as views
from praya.admin.operation import Body, Result
from praya.cli.errors import fail
from praya.cli.participant.connection import ParticipantOptions, run_as
from praya.cli.shared_options import declare, take
from praya.cli.venues import OFFICE_USER
from praya.client import ClientError
from praya.client.claims import Claims
from praya.wire import codes

app = typer.Typer(rich_markup_mode=None)

ClaimId = Annotated[str, Argument(help="As E0-3.")]


def _command(name: str) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        def run(**values: Any) -> None:
            for value in values.values():
                for text in value if isinstance(value, list) else [value]:
                    if isinstance(text, str) and not (text.isprintable() and text.strip()):
                        fail(f"{text!r} is empty, or is not printable text")
            who = ParticipantOptions(**take(ParticipantOptions, values))
            run_as(who, OFFICE_USER, lambda client: body(Claims(client), **values))

        app.command(name)(declare(run, body, ParticipantOptions))
        return body

    return register


@_command("list")
async def latest(claims: Claims) -> Result:
    """List the market's open claims and its latest others, with your part in each."""
    return [views.claims(await claims.latest())]


@_command("show")
async def show(claims: Claims, claim: ClaimId) -> Result:
    """Show a claim, with each trade's base price and parameter."""
    return views.whole(await claims.get(claim))


@_command("claimable")
async def claimable(claims: Claims) -> Result:
    """List your trades that could be claimed now."""
    return [views.claimable(await claims.claimable())]


@_command("make")
async def make(
    claims: Claims,
    why: Annotated[str, Option(help="What went wrong. Only the exchange's staff see it.")],
    trades: Annotated[list[str] | None, Argument(help="As T0-17.")] = None,
    every: Annotated[
        bool, Option("--all", help="Every claimable trade that has a base price.")
    ] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the claim, and stop.")] = False,
) -> Result:
    """Claim that trades were errors. It costs a fee, whatever its outcome."""
    if bool(trades) == every:
        fail("name the trades, or give --all")
    named = trades or [each.trade for each in await claims.claimable() if each.base_source]
    if not named:
        raise ClientError(codes.NOT_CLAIMABLE, "no recent trade is beyond its parameter")
    claim = await claims.make(named, why, preview=dry_run)
    last = "Nothing was claimed." if dry_run else f"{views.made(claim)}."
    return [*views.whole(claim), last]


@_command("consent")
async def consent(claims: Claims, claim: ClaimId) -> Result:
    """Agree, as a counterparty, that a claim's trades be cancelled. It cannot be taken back."""
    return [f"Consented to {(await claims.consent(claim)).claim}."]


@_command("object")
async def object_to(claims: Claims, claim: ClaimId) -> Result:
    """Object to a claim, as any firm may. The panel then decides it."""
    return [f"Objected to {(await claims.object(claim)).claim}, which is now with the panel."]
