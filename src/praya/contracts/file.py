"""Reads a contracts file into the message that the log records. See docs/reference/contracts.md."""

from datetime import date, timedelta
from pathlib import Path
from typing import Final

from praya.contracts import clearing_keys
from praya.contracts import table as read
from praya.contracts.checks import check_contracts
from praya.contracts.combination_keys import strategy
from praya.contracts.errors import ContractsError, quoted
from praya.contracts.product_keys import read_products
from praya.contracts.published import SOURCES, holidays_of, lunar_new_years
from praya.contracts.table import TomlTable, one_of
from praya.contracts.toml import FILE_BYTES_MAX, parse_toml
from praya.contracts.years import check_holidays, lunar_new_year
from praya.v1 import contracts_wire as wire
from praya.wire.units import from_date

SHIPPED: Final = Path(__file__).with_name("data") / "contracts.toml"
SAMPLE: Final = SHIPPED.with_name("sample.toml")
CALENDARS_MAX: Final = 20

_POLICIES: Final = {
    "tables": wire.WEATHER_POLICY_TABLES,
    "trade-through": wire.WEATHER_POLICY_TRADE_THROUGH,
}


def load_contracts(path: Path | None) -> wire.Contracts:
    """The contracts in `path`, or the shipped ones. Raises ContractsError, naming the file."""
    path = path or SHIPPED
    try:
        with path.open("rb") as file:
            return parse_contracts(file.read(FILE_BYTES_MAX + 1))
    except OSError as error:
        raise ContractsError(f"cannot read {path}: {error.strerror}") from None
    except ContractsError as error:
        raise ContractsError(f"{path}: {error}") from None


def sample_contracts() -> wire.Contracts:
    """The one always-open product, SAMPLE, on which other markets' order flow is replayed."""
    return load_contracts(SAMPLE)


def parse_contracts(data: bytes) -> wire.Contracts:
    top = TomlTable(parse_toml(data), "")
    limits = top.get("position_limits", _named, dict[str, object]())
    shapes = top.get("strategies", _named, dict[str, object]())
    strategies = [strategy(*each) for each in shapes.items()]
    added = [
        lunar_new_year(*each) for each in top.get("years", _named, dict[str, object]()).items()
    ]
    lunar = lunar_new_years() | set(added)
    years = [day.year for day in lunar]
    calendars, public = _calendars(top.get("calendars", _named, {}))
    eves = {date(year, 12, day) for year in years for day in (24, 31)}
    eves |= {day - timedelta(days=1) for day in lunar}
    contracts = wire.Contracts(
        weather=top.get("weather", one_of(_POLICIES), wire.WEATHER_POLICY_TABLES),
        calendars=calendars,
        eves=_weekdays(top.get("eves", top.inner("eves", lambda t: _amended(t, eves)), eves)),
        new_years=sorted(map(from_date, lunar | {date(year + 1, 1, 1) for year in years})),
        position_limits=[_limit(*each) for each in limits.items()],
        products=read_products(top.get("products", _named, {}, required=True), strategies),
        strategies=strategies,
        rates=top.get("rates", clearing_keys.rates, list[wire.Rate]()),
        clearing=top.get("clearing", top.inner("clearing", clearing_keys.clearing), None),
    )
    top.finish()
    check_contracts(contracts)
    check_holidays(contracts, [day.year for day in added], public)
    return contracts


def _named(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise ContractsError("each needs a table with its name, as in [products.FEM]")
    return value


def _calendars(tables: dict[str, object]) -> tuple[list[wire.Calendar], set[str]]:
    """With the names of those that have a source of public holidays."""
    if len(tables) > CALENDARS_MAX:
        raise ContractsError(f"calendars: there may be at most {CALENDARS_MAX}")
    given = [(read.word(name), value) for name, value in tables.items()]
    built_in: list[tuple[str, object]] = [(name, {}) for name in SOURCES if name not in dict(given)]
    calendars, public = [], set()
    for name, value in sorted([*given, *built_in], key=lambda each: each[0]):
        table = TomlTable(value, f"calendar {quoted(name)}, ")
        table.values.setdefault("source", SOURCES.get(name, "none"))
        days = table.get("source", lambda value: holidays_of(read.upper(value)), set[date]())
        calendars.append(wire.Calendar(name, _weekdays(_amended(table, days))))
        table.finish()
        if days:
            public.add(name)
    return calendars, public


def _amended(table: TomlTable, days: set[date]) -> set[date]:
    added = set(table.many("add", read.day))
    removed = set(table.many("remove", read.day))
    for day in sorted(removed):
        if day in added:
            raise table.error("remove", f"{day} is also in add")
        if day not in days:
            raise table.error("remove", f"{day} is not there to be removed")
    return (days | added) - removed


def _weekdays(days: set[date]) -> list[int]:
    return sorted(from_date(day) for day in days if day.isoweekday() <= 5)


def _limit(name: str, value: object) -> wire.PositionLimit:
    table = TomlTable(value, f"position limit {quoted(name)}, ")
    limit = wire.PositionLimit(
        name=read.word(name),
        all_months=table.get("all_months", read.whole, 0),
        spot_month=table.get("spot_month", read.whole, 0),
        other_months=table.get("other_months", read.whole, 0),
    )
    table.finish()
    return limit
