"""`praya contracts` and `praya calendar`: what is listed, and when it trades."""

import sys
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from praya.cli.errors import fail, failing_on


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"


ProductArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[PRODUCT]", help="A product code, such as FEM or HSI-O. All if left out."
    ),
]
FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print.")
]
ContractsOption = Annotated[
    Path | None,
    typer.Option("--contracts", metavar="FILE", help="A contracts file, in place of Praya's own."),
]


def contracts(
    product: ProductArgument = None,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="As 2027-03-01. Today if left out.")
    ] = None,
    style: FormatOption = Format.TABLE,
    file: ContractsOption = None,
    terms: Annotated[
        bool, typer.Option("--terms", help="Show each term and whether it is assumed, not series.")
    ] = False,
    combinations: Annotated[
        bool, typer.Option("--combinations", help="Show the spreads, straddles and strips listed.")
    ] = False,
    strategies: Annotated[
        bool, typer.Option("--strategies", help="Show what a tailor-made combination may be.")
    ] = False,
    obligations: Annotated[
        bool, typer.Option("--obligations", help="Show what is asked of market makers.")
    ] = False,
    shipped_file: Annotated[
        bool, typer.Option("--shipped-file", help="Print Praya's own contracts file, to edit.")
    ] = False,
) -> None:
    """Show the products, their terms, and the series listed on a day."""
    from praya.cli.offline.contracts_report import ContractsReport
    from praya.contracts.errors import ContractsError
    from praya.contracts.file import SHIPPED

    if shipped_file:
        sys.stdout.write(SHIPPED.read_text(encoding="utf-8"))
        return
    if terms + combinations + strategies + obligations > 1:
        fail("give only one of --terms, --combinations, --strategies and --obligations")
    day = _date("--on", on) or _today()
    with failing_on(ContractsError):
        report = ContractsReport(file, product, as_csv=style is Format.CSV)
        if terms:
            report.terms()
        elif combinations:
            report.combinations(day)
        elif strategies:
            report.strategies()
        elif obligations:
            report.obligations()
        else:
            report.listing(day)


def calendar(
    product: ProductArgument = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Today if left out.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Ninety days later if left out.")
    ] = None,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="One day; with a product, its timetable.")
    ] = None,
    style: FormatOption = Format.TABLE,
    file: ContractsOption = None,
) -> None:
    """Show holidays, eves and expiries, or a product's timetable for a day."""
    from praya.cli.offline.contracts_report import ContractsReport
    from praya.contracts.calendars import add_days
    from praya.contracts.errors import ContractsError

    if on is not None and (first is not None or last is not None):
        fail("give either --on, or --from and --to")
    day = _date("--on", on)
    start = day or _date("--from", first) or _today()
    end = day or _date("--to", last) or add_days(start, 90)
    if end < start:
        fail(f"the range ends on {end}, before it starts on {start}; check --from and --to")
    if end.year - start.year > 50:
        fail("the range may cover at most 50 years")
    with failing_on(ContractsError):
        report = ContractsReport(file, product, as_csv=style is Format.CSV)
        if day and product:
            report.timetable(day)
        else:
            report.diary(start, end)


def _date(option: str, text: str | None) -> date | None:
    from praya.contracts import table

    if text is None:
        return None
    try:
        return _today() if text.strip().lower() == "today" else table.day(text)
    except ValueError as error:
        fail(f"{option}: {error}")


def _today() -> date:
    from praya.wire.units import HONG_KONG

    return datetime.now(HONG_KONG).date()
