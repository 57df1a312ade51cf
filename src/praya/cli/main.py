"""The `praya` command. Each subcommand's module imports what is heavy only when it runs."""

import os
import sys
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from praya import __version__
from praya.cli.errors import BROKEN_PIPE, INTERRUPTED
from praya.cli.history.archive import archive, restore
from praya.cli.history.recover import recover
from praya.cli.history.skip import skip
from praya.cli.history.verify import verify
from praya.cli.offline.contracts import calendar, contracts
from praya.cli.offline.margin import margin
from praya.cli.offline.replay import replay
from praya.cli.participant.fix_relay import fix_relay
from praya.cli.participant.password import password
from praya.cli.participant.send import send
from praya.cli.participant.watch import watch
from praya.cli.venue import serve, site
from praya.cli.venue.bench import bench
from praya.cli.venue.drill import drill
from praya.cli.venue.run import cluster, run
from praya.cli.venues import OFFICE_USER, RISK_USER

app = typer.Typer(
    name="praya",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from praya.engine import is_compiled

        print(f"praya {__version__} ({'compiled' if is_compiled() else 'interpreted'})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version, and whether the engine is compiled.",
        ),
    ] = False,
) -> None:
    """An open futures exchange that runs the Hong Kong Futures Exchange's rulebook."""


def _add_lazily(name: str, module: str, about: str, epilog: str | None = None) -> None:
    """Adds the commands of the module's `app` as a group, and imports it only if that is used."""

    class LazyGroup(TyperGroup):
        def __init__(self, **terms: Any) -> None:
            super().__init__(**terms)
            del self.commands

        @cached_property
        def commands(self) -> Any:  # type: ignore[override]
            return typer.main.get_group(import_module(module).app).commands

    group = typer.Typer(cls=LazyGroup, no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(group, name=name, help=about, epilog=epilog)


# Subcommands, in the order that `praya --help` lists them.
app.command()(run)
app.command()(cluster)
app.command()(serve.init)
app.add_typer(serve.app, name="serve")
app.command()(serve.sidecar)
_add_lazily(
    "admin",
    "praya.cli.admin.commands",
    "Run the market, as a member of staff. Every act is logged with who and why.",
)
_add_lazily(
    "risk",
    "praya.cli.participant.risk",
    "Set and watch pre-trade limits, as a firm's risk manager.",
    f"With --as FIRM, the user is `{RISK_USER}`.",
)
_add_lazily(
    "clearing",
    "praya.cli.participant.clearing",
    "See and correct cleared trades, positions and statements, as a firm's back office.",
    f"With --as FIRM, the user is `{OFFICE_USER}`.",
)
_add_lazily(
    "claims",
    "praya.cli.participant.claims",
    "Claim an error trade, or answer another firm's claim.",
    f"With --as FIRM, the user is `{OFFICE_USER}`.",
)
_add_lazily(
    "flexible",
    "praya.cli.participant.flexible",
    "Have an index option listed at a strike and month of your choice.",
    "With --as FIRM, the user has the firm's name.",
)
app.add_typer(site.app, name="site")
_command: Callable[..., None]
for _command in (
    *(replay, send, watch, password, fix_relay, contracts, calendar, margin),
    *(verify, archive, restore, skip, recover, bench, drill),
):
    app.command()(_command)


def main() -> None:
    try:
        try:
            app(prog_name="praya")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(BROKEN_PIPE) from None
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
