"""The options that every move between sites takes."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from praya.cli.shared_options import LogUrl, Prefix


@dataclass(frozen=True)
class SiteOptions:
    why: Annotated[str, Option(help="The reason, for the audit trail.")] = ""
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False
    dry_run: Annotated[
        bool, Option("--dry-run", help="Run the checks, show the steps, and change nothing.")
    ] = False
    staff: Annotated[
        str | None,
        Option(
            "--as", envvar="PRAYA_STAFF", metavar="NAME", help="Who you are. [default: your login]"
        ),
    ] = None
    timeout: Annotated[
        float, Option(min=0, max=86_400, help="Seconds to wait for Kafka, at each step.")
    ] = 30
    log: LogUrl = None
    topic_prefix: Prefix = None
