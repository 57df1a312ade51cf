"""`praya risk`: what a firm's risk manager does."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer import Argument, Option

from praya.admin import risk_views
from praya.admin.operation import Body, Result
from praya.admin.parameters import Csv
from praya.admin.risk_views import BUTTONS, Groups
from praya.cli.errors import fail
from praya.cli.participant.connection import ParticipantOptions, run_as
from praya.cli.participant.risk_limits import read_limits
from praya.cli.shared_options import declare, take
from praya.cli.venues import RISK_USER
from praya.client.risk import RiskManager

app = typer.Typer(rich_markup_mode=None)

Seen = Annotated[str | None, Option(help="[default: yours, and those that you clear for]")]
Firm = Annotated[str | None, Option(help="A firm that you clear for. [default: yours]")]
Why = Annotated[str, Option(help="A reason, for the audit trail.")]


def _command(name: str, about: str | None = None) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        def run(**values: Any) -> None:
            for option, value in values.items():
                for text in value if isinstance(value, list) else [value]:
                    if isinstance(text, str) and not text.isprintable():
                        fail(f"{text!r} is not printable text")
                # Empty means "all", so an unset shell variable must not pass for it.
                if option in ("firm", "group") and value is not None and not value.strip():
                    fail(f"the {option} is empty")
            who = ParticipantOptions(**take(ParticipantOptions, values))
            run_as(who, RISK_USER, lambda client: body(RiskManager(client), **values))

        app.command(name, help=about)(declare(run, body, ParticipantOptions))
        return body

    return register


@_command("show")
async def show(risk: RiskManager, firm: Seen = None, group: Groups = None) -> Result:
    """Show each group's limits, how much of them is used, and what blocks it."""
    return risk_views.limit_groups(await risk.groups(firm or "", group or ""))


@_command("set")
async def set_limits(
    risk: RiskManager,
    limits: Annotated[
        list[str],
        Argument(
            metavar="NAME[:PRODUCT]=VALUE...",
            help="As order-size=100 order-size:FEM=20 net-futures-long=5m order-rate=none.",
        ),
    ],
    firm: Firm = None,
    group: Annotated[str | None, Option(help="[default: default]")] = None,
    new: Annotated[bool, Option("--new", help="Allow a group that has no user yet.")] = False,
    why: Why = "",
) -> Result:
    """Change some of a group's limits, all or none.

    \b
    Contracts, by product:  order-size block-size open-buys open-sells bought sold
                            total-long total-short net-long net-short
    Orders in a period:     order-rate
    HK$ of margin:          {gross,net}-{futures,options}-{long,short}
    The same, in a period:  throttle-futures throttle-options
    Seconds:                rate-period throttle-period
    Percentages:            futures-weight options-weight notice warning
    """
    changes = read_limits(limits)
    changed = await risk.set_limits(changes, firm or "", group or "", why=why, create=new)
    return risk_views.limit_groups([changed])


@_command("watch")
async def watch(risk: RiskManager, firm: Seen = None, group: Groups = None) -> Result:
    """Print alerts, and blocks as they come and go, until Ctrl-C."""
    await risk.groups(firm or "", group or "")  # Fails, where a watch would wait for a gateway.
    return risk_views.news(risk.watch(firm or "", group or ""))


@_command("large-positions")
async def large_positions(risk: RiskManager, firm: Seen = None, csv: Csv = False) -> Result:
    """List the open positions that are at or above the reporting level."""
    return risk_views.large_positions(await risk.large_positions(firm or ""), csv)


def _add_button(name: str) -> None:
    @_command(name, BUTTONS[name])
    async def press(
        risk: RiskManager, firm: Firm = None, group: Groups = None, why: Why = ""
    ) -> Result:
        call = getattr(risk, name.replace("-", "_"))
        return risk_views.pressed(name, await call(firm or "", group or "", why=why))


for _name in BUTTONS:
    _add_button(_name)
