"""Public holidays, from the `holidays` package.

Asking the package is slow beside a short replay, and its answers change from release to release.
So the built-in calendars are stored in `data/holidays.toml`, which
`python -m praya.contracts.published` writes anew.
"""

import tomllib
from collections.abc import Iterable
from datetime import date
from functools import cache
from pathlib import Path
from typing import Final

from praya.contracts.errors import ContractsError, quoted

YEARS: Final = range(2015, 2061)
# Each built-in calendar's source: an exchange's market code, a country's code, or a region's.
SOURCES: Final = {
    "hong-kong": "XHKG",
    "singapore": "SG",
    "london": "GB-ENG",
    "united-states": "US",
    "china": "CN",
}
_LUNAR: Final = "lunar-new-year"
_STORE: Final = Path(__file__).with_name("data") / "holidays.toml"


def holidays_of(source: str) -> set[date]:
    return _stored(source) if source in SOURCES.values() else set(named_holidays(source, YEARS))


def lunar_new_years() -> set[date]:
    return _stored(_LUNAR)


def named_holidays(source: str, years: Iterable[int]) -> dict[date, str]:
    """Straight from the package."""
    import holidays

    country, _, region = source.partition("-")
    try:
        if source in holidays.list_supported_financial():
            return dict(holidays.financial_holidays(source, years=years, language="en_US"))
        if country in holidays.list_supported_countries():
            found = holidays.country_holidays(country, region or None, years, language="en_US")
            return dict(found)
    except NotImplementedError:
        pass
    raise ContractsError(f"{quoted(source)} is not a known code, such as JP, GB-ENG or XNYS")


@cache
def _store() -> dict[str, dict[str, str]]:
    store: dict[str, dict[str, str]] = tomllib.loads(_STORE.read_text(encoding="utf-8"))
    return store


def _stored(source: str) -> set[date]:
    years = _store()[source].items()
    return {date.fromisoformat(f"{year}-{day}") for year, days in years for day in days.split()}


def _write_store() -> None:
    found = {source: named_holidays(source, YEARS) for source in SOURCES.values()}
    days = {source: sorted(named) for source, named in found.items()}
    # Singapore lists the festival's first day even when it falls on a weekend.
    festival = [day for day, name in found["SG"].items() if "Chinese New Year" in name]
    days[_LUNAR] = [min(day for day in festival if day.year == year) for year in YEARS]
    lines = [
        "# From the `holidays` package (MIT licence), by `python -m praya.contracts.published`.",
        "# Do not edit: correct a date in the contracts file.",
    ]
    for source, each in days.items():
        lines += ["", f"[{source}]"]
        for year in YEARS:
            listed = " ".join(f"{day:%m-%d}" for day in each if day.year == year)
            lines.append(f'{year} = "{listed}"')
    _STORE.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    _write_store()
