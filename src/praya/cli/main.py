"""The `praya` command. Each subcommand's module imports what is heavy only when it runs."""

import os
import sys
from typing import Annotated

import typer

from praya import __version__
from praya.cli import admin
from praya.cli.errors import BROKEN_PIPE, INTERRUPTED
from praya.cli.history.archive import archive, restore
from praya.cli.history.recover import recover
from praya.cli.history.skip import skip
from praya.cli.history.verify import verify
from praya.cli.offline.contracts import calendar, contracts
from praya.cli.offline.replay import replay
from praya.cli.participant import clearing, risk
from praya.cli.participant.password import password
from praya.cli.participant.send import send
from praya.cli.participant.watch import watch
from praya.cli.venue import serve, site
from praya.cli.venue.bench import bench
from praya.cli.venue.drill import drill
from praya.cli.venue.run import cluster, run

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


# Subcommands, in the order that `praya --help` lists them.
app.command()(run)
app.command()(cluster)
app.command()(serve.init)
app.add_typer(serve.app, name="serve")
app.add_typer(admin.app, name="admin")
app.add_typer(risk.app, name="risk")
app.add_typer(clearing.app, name="clearing")
app.add_typer(site.app, name="site")
app.command()(replay)
app.command()(send)
app.command()(watch)
app.command()(password)
app.command()(contracts)
app.command()(calendar)
app.command()(verify)
app.command()(archive)
app.command()(restore)
app.command()(skip)
app.command()(recover)
app.command()(bench)
app.command()(drill)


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
