"""`praya site`: how the two sites stand, and the moves between them."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer import Argument, Option

from praya.cli.errors import explained
from praya.cli.shared_options import LogUrl, Prefix, declare, take
from praya.cli.venue.site_options import SiteOptions

app = typer.Typer(
    help="See how the two sites stand, and move between them. It needs only Kafka to be running.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Resume = Annotated[bool, Option("--resume", help="End the halt at once, as a member of staff.")]


def _move(body: Callable[..., None]) -> Callable[..., None]:
    def run(**values: Any) -> None:
        with explained():
            body(SiteOptions(**take(SiteOptions, values)), **values)

    app.command(body.__name__)(declare(run, body, SiteOptions))
    return body


@app.command()
def status(
    as_json: Annotated[bool, Option("--json", help="For programs.")] = False,
    log: LogUrl = None,
    topic_prefix: Prefix = None,
) -> None:
    """Say which site is active, where writes go, and what to do. Exits 1 if that is anything."""
    from praya.cli.venue.site_process import show_status

    with explained():
        show_status(log, topic_prefix, as_json)


@_move
def switch(
    options: SiteOptions,
    site: Annotated[str, Argument(help="The site to make active.")],
    resume: Resume = False,
) -> None:
    """The planned move, with both sites up. Writes stay on both."""
    from praya.cli.venue.site_process import move

    move(options, lambda mover: mover.switch(site, resume))


@_move
def failover(
    options: SiteOptions,
    site: Annotated[str, Argument(help="The site that survives, active already or not.")],
    resume: Resume = False,
) -> None:
    """Go on at one site alone, once Kafka shows that it has every acknowledged record."""
    from praya.cli.venue.site_process import move

    move(options, lambda mover: mover.failover(site, resume))


@_move
def failback(options: SiteOptions) -> None:
    """Write to both sites again, once the lost one has caught up. The active site stays."""
    from praya.cli.venue.site_process import move

    move(options, lambda mover: mover.failback())
