"""`praya replay`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from praya.cli import order_files
from praya.cli.errors import failing_on
from praya.tables import counted


def replay(
    file: order_files.File,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    contracts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Contracts to use for the shipped ones.")
    ] = None,
    members: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Admit only this members file's firms.")
    ] = None,
    kind: order_files.Format = "orders",
    dates: order_files.Dates = None,
    decimal: order_files.DecimalMark = None,
    encoding: order_files.Encoding = None,
) -> None:
    """Run an order file through the engine, with no servers."""
    from praya.clearing.ledger import Ledger
    from praya.contracts.catalogue import ContractsError
    from praya.contracts.file import load_contracts, sample_contracts
    from praya.files import clearing, makers, market, results
    from praya.files.lobster import ExecutionMatches
    from praya.files.outputs import open_outputs
    from praya.files.replay import Replay
    from praya.members.checks import MembersError, member_of, settle
    from praya.members.file import load_members

    score = ExecutionMatches() if kind == "lobster" else None
    with failing_on(ContractsError, MembersError):
        terms = sample_contracts() if score and not contracts else load_contracts(contracts)
        firms = settle(load_members(members), terms) if members else []
    names = results.FILE_NAMES + market.FILE_NAMES + makers.FILE_NAMES + clearing.FILE_NAMES
    with order_files.reading(file, encoding) as source:
        instructions = order_files.instructions_in(source, dates, decimal, score)
        with (
            open_outputs(out, names, [file]) as outputs,
            order_files.progress("Replaying", source.size, source.position) as on_progress,
            Ledger(None, 1) as ledger,
        ):
            outcome = results.Results(outputs, score)
            run = Replay(terms, outcome, makers.Makers(outputs, terms), ledger)
            run.members = [member_of(firm) for firm in firms]
            run.run(instructions, on_progress)
            outcome.finish()
            resting = market.write_book(outputs, run.engine, outcome.prices)
            market.write_prices(outputs, run.engine, ledger)
            notes = clearing.write_results(outputs, ledger)
    for note in notes:
        print(f"praya: note: {note}", file=sys.stderr)
    print(order_files.summary("Replayed", outcome, out))
    if score is not None:
        print(f"{order_files.scored(score)}; {counted(resting, 'order')} resting")
