"""`praya clearing`: what a firm's back office does. Staff have the same under `praya admin`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from praya.admin.clearing_queries import queries, span_file
from praya.admin.operation import Body, Result
from praya.cli.errors import fail
from praya.cli.participant.connection import ParticipantOptions, run_as
from praya.cli.shared_options import declare, take
from praya.cli.venues import OFFICE_USER
from praya.client.clearing import BackOffice
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL

app = typer.Typer(rich_markup_mode=None)

Trade = Annotated[str, Argument(help="As T0-17.")]
Side = Annotated[
    Literal["buy", "sell"] | None, Option(case_sensitive=False, help="If the firm has both.")
]
Closing = Annotated[bool, Option("--closing", help="It closes an omnibus account's position.")]
ForFirm = Annotated[str | None, Option(help="A firm that you clear for. [default: yours]")]


@dataclass(frozen=True)
class ClearingOptions(ParticipantOptions):
    firm: ForFirm = None


def _command(name: str) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        def run(**values: Any) -> None:
            for value in values.values():
                if isinstance(value, str) and not (value.isprintable() and value.strip()):
                    fail(f"{value!r} is empty, or is not printable text")
            firm = values.pop("firm") or ""
            who = ParticipantOptions(**take(ParticipantOptions, values))
            run_as(who, OFFICE_USER, lambda client: body(BackOffice(client, firm), **values))

        app.command(name)(declare(run, body, ClearingOptions))
        return body

    return register


for _query in queries:
    _command(_query.name)(_query.body)
_command("span-file")(span_file)


@_command("give-up")
async def give_up(office: BackOffice, trade: Trade, to_firm: str, side: Side = None) -> Result:
    """Offer a trade to another firm. It stays yours until that firm takes it up."""
    await office.give_up(trade, to_firm, side=_side(side))
    return [f"Offered {trade} to {to_firm}."]


@_command("take-up")
async def take_up(
    office: BackOffice,
    trade: Trade,
    account: Annotated[str, Option(help="The account that takes it.")] = "house",
    side: Side = None,
    closing: Closing = False,
) -> Result:
    """Accept a trade that another firm has offered."""
    await office.take_up(trade, account, side=_side(side), closing=closing)
    return [f"Took up {trade} into {account}."]


@_command("decline")
async def decline(office: BackOffice, trade: Trade, side: Side = None) -> Result:
    """Refuse another firm's offer of a trade, or withdraw your own."""
    await office.decline(trade, side=_side(side))
    return [f"The offer of {trade} has ended."]


@_command("correct")
async def correct(
    office: BackOffice, trade: Trade, account: str, side: Side = None, closing: Closing = False
) -> Result:
    """Move a trade to another of the firm's accounts, or change its closing mark."""
    await office.correct(trade, account, side=_side(side), closing=closing)
    return [f"Moved {trade} to {account}."]


def _side(word: str | None) -> int:
    return {"buy": SIDE_BUY, "sell": SIDE_SELL}.get(word or "", 0)
