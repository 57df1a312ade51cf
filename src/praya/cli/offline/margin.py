"""`praya margin`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from praya.cli.errors import fail, failing_on


def margin(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `praya clearing span-file`.")],
    positions: Annotated[
        list[str],
        typer.Argument(metavar="SERIES=QTY...", help="As HSIH7=2; negative for a short position."),
    ],
    gross: Annotated[bool, typer.Option("--gross", help="As in an omnibus account.")] = False,
    scenarios: Annotated[bool, typer.Option("--scenarios", help="Show the loss in each.")] = False,
) -> None:
    """Work out the margin on some positions from a day's SPAN file, with no servers."""
    from praya.admin import clearing_views, values
    from praya.clearing.what_if import to_message
    from praya.cli.output import show
    from praya.files.errors import CellError
    from praya.pricing import PricingError, span_file
    from praya.pricing.portfolio import gross_margin, net_margin

    with failing_on(CellError):
        held = [values.lot(each) for each in positions]
    try:
        with file.open("rb") as source:
            parameters = span_file.read(source.read(span_file.FILE_BYTES_MAX + 1))
    except OSError as error:
        fail(f"cannot read {file}: {error.strerror}")
    except PricingError as error:
        fail(f"{file}: {error}")
    totals: dict[tuple[str, bool], int] = {}
    for name, qty in held:
        if name not in parameters.contracts:
            fail(f"{file} has no risk array for {name}")
        key = name, gross and qty > 0
        totals[key] = totals.get(key, 0) + qty
    sides = [(parameters.contracts[name], qty) for (name, _), qty in totals.items()]
    found = (gross_margin if gross else net_margin)(parameters, sides)
    asyncio.run(show(clearing_views.margin([to_message(each) for each in found], scenarios)))
