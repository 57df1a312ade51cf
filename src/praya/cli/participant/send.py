"""`praya send`."""

import math
import signal
from pathlib import Path
from typing import Annotated

import typer

from praya.cli import order_files
from praya.cli.errors import FAILED, INTERRUPTED, fail, failing_on
from praya.cli.shared_options import GatewayOption, LoginsOption
from praya.cli.venues import default_folder


def send(
    file: order_files.File,
    kind: order_files.Format = "orders",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for the results.")
    ] = None,
    logins: LoginsOption = None,
    gateway: GatewayOption = None,
    staff: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who sends staff rows, if not the first.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="N", help="Send at most N rows a second.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Give up after a silence this long.")
    ] = 120,
    dates: order_files.Dates = None,
    decimal: order_files.DecimalMark = None,
    encoding: order_files.Encoding = None,
) -> None:
    """Send an order file to a running exchange."""
    import asyncio

    from praya.client.logins import LoginsError, read_logins
    from praya.files.lobster import ExecutionMatches
    from praya.files.outputs import open_outputs
    from praya.files.plan import make_plan
    from praya.files.results import FILE_NAMES, Results
    from praya.files.send import FileSender, SendError

    for option, value in (("--rate", rate), ("--timeout", timeout)):
        if value is not None and not 0 < value < math.inf:
            fail(f"{option} must be a number above 0")
    with failing_on(LoginsError, cure="name it with --logins"):
        known = read_logins(logins or default_folder())
    known.grpc = (gateway or "").strip(", ") or known.grpc

    score = ExecutionMatches() if kind == "lobster" else None
    with order_files.reading(file, encoding) as source:
        instructions = order_files.instructions_in(source, dates, decimal, score)
        with open_outputs(out, FILE_NAMES, [file]) as outputs:
            plan = make_plan(instructions, known, staff)
            results = Results(outputs, score)
            try:
                with order_files.progress("Sending", plan.rows, lambda: results.instructions) as on:
                    sender = FileSender(results, rate, timeout, on)
                    # Stopped either way, it says how far it got.
                    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
                    asyncio.run(sender.send(instructions, plan, known))
            except SendError as error:
                fail(error, FAILED)
            except KeyboardInterrupt:
                fail(f"interrupted; {sender.how_far()}", INTERRUPTED)
            results.finish()
    print(order_files.summary("Sent", results, out))
    if score is not None:
        print(order_files.scored(score))
