"""`praya admin risk`: every firm's limits and large positions, and the exchange's own buttons."""

from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from praya.cli.admin.command import app, command
from praya.cli.errors import fail
from praya.cli.participant.risk import BUTTONS, Csv, Groups

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession

commands = typer.Typer(
    help="See firms' limits and large positions; stop, kill and release them.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(commands, name="risk")

Firms = Annotated[str | None, Option(help="[default: every firm]")]


@command("show", group=commands, reads=True)
async def show(session: "AdminSession", firm: Firms = None, group: Groups = None) -> None:
    """Show each group's limits, how much of them is used, and what blocks it."""
    from praya.cli.admin.values import name
    from praya.cli.participant.risk_show import show_groups
    from praya.client.risk import RiskStaff

    show_groups(await RiskStaff(session.client).groups(name("firm", firm), name("group", group)))


@command("large-positions", group=commands, reads=True)
async def large_positions(session: "AdminSession", firm: Firms = None, csv: Csv = False) -> None:
    """List the open positions that are at or above the reporting level."""
    from praya.cli.admin.values import name
    from praya.cli.participant.risk_show import show_large_positions
    from praya.client.risk import RiskStaff

    show_large_positions(await RiskStaff(session.client).large_positions(name("firm", firm)), csv)


def _add_button(button: str, about: str) -> None:
    async def press(
        session: "AdminSession",
        firm: Annotated[str, Argument(metavar="FIRM")],
        group: Groups = None,
    ) -> None:
        from praya.cli.admin.show import say
        from praya.cli.admin.values import name
        from praya.cli.participant.risk_show import show_pressed
        from praya.client.risk import RiskStaff

        options, whose = session.options, (name("firm", firm), name("group", group))
        if not options.why.strip():
            fail("--why is required: the audit trail keeps a reason for every act")
        risk = RiskStaff(session.client)
        destructive = button in ("kill", "mass-cancel")
        if destructive or options.dry_run:
            groups = ", ".join(f"{each.firm}/{each.name}" for each in await risk.groups(*whose))
            say(f"{button.capitalize()} {groups}. {about}")
            if not session.go_ahead():
                return
        call = getattr(risk, button.replace("-", "_"))
        show_pressed(button, await call(*whose, why=options.why))

    press.__doc__ = about
    command(button, group=commands)(press)


for _button, _about in (BUTTONS | {"release": "Lift a kill by staff."}).items():
    _add_button(_button, _about)
