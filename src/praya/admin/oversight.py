"""Operations that watch over the venue: orders' histories, market makers' scores and health."""

import re
from dataclasses import fields
from typing import Annotated

from praya.admin import values
from praya.admin.operation import Operations, Part, Result, invalid
from praya.admin.parameters import AnyFirm, Argument, Firm, Option
from praya.admin.session import AdminSession
from praya.admin.words import moment, word
from praya.clearing.tables import iso_time, trade_kind
from praya.client import MarketData
from praya.makers.score import COLUMNS, Score
from praya.tables import TextTable
from praya.v1 import oversight_wire as wire
from praya.v1.orders_wire import Report
from praya.wire import ids
from praya.wire.units import PRICE_SCALE, format_price, to_date

operations = Operations()


_HISTORY = "time event by ref order user series side qty filled price status trade detail"
_ORDER = re.compile(r"(\d{1,3})-([1-9]\d{0,12})", re.ASCII)
# Where a search stopped: a millisecond, a shard and a report.
_MARK = re.compile(r"(\d{12,14})/(\d{1,4})/(\d{1,18})")


@operations.add("history", reads=True)
async def history(
    session: AdminSession,
    firm: Firm,
    ref: Annotated[
        str | None, Argument(help="The last order to have it. [default: the latest of all]")
    ] = None,
    order: Annotated[
        str | None,
        Option(metavar="ID", help="An order's id, such as 0-17, which is its own for good."),
    ] = None,
    before: Annotated[
        str | None, Option(metavar="TIME", help="Search back from this time. [default: now]")
    ] = None,
) -> Result:
    """Tell an order's life story, or list what has lately happened to a firm's orders."""
    if mark := _MARK.fullmatch((before or "").strip()):
        place = [int(part) for part in mark.groups()]
    else:
        # A time is typed to the second, and takes in all of it.
        place = [values.time_ms(before) + 999 if before else 0]
    request = wire.ListReportsRequest(values.name("firm", firm), values.name("ref", ref), *place)
    if order:
        if not (named_id := _ORDER.fullmatch(order.strip())):
            raise invalid(f"{order[:40]!r} is not an order's id, such as 0-17")
        request.order_shard, request.order_id = int(named_id[1]), int(named_id[2])
    found = wire.ListReportsResponse.from_bytes(await session.client.call("ListReports", request))
    parts: list[Part] = []
    if found.reports:
        parts.append(TextTable(_HISTORY.split(), map(_history_row, found.reports)))
    elif not found.stopped_ms:
        named = " ".join(each for each in (order, ref) if each)
        parts.append(f"The log has no {f'order {named}' if named else 'orders'} of {firm}.")
    if found.stopped_ms:
        more = f"{found.stopped_ms}/{found.stopped_shard}/{found.stopped_number}"
        stopped = moment(found.stopped_ms)
        parts.append(f"The search stopped at {stopped}. For more, search before {more}")
    return parts


def _history_row(past: wire.PastReport) -> list[object]:
    def price(value: int) -> str:
        return format_price(value, PRICE_SCALE // 100)

    report = past.report or Report()
    fill, refusal, is_order = report.fill, report.rejection, bool(report.qty)
    order_id = report.order_id or report.trade_order_id
    validity = report.validity and word("validity", report.validity)
    details = [
        fill and f"{fill.qty} at {price(fill.price)} ({trade_kind(fill.kind)})",
        refusal and f"{refusal.message} ({refusal.code})",
        report.reason and word("reason", report.reason),
        not (fill or report.reason) and (to_date(report.date) if report.date else validity),
        report.account and f"account {report.account}",
        report.text and f'"{report.text}"',
    ]
    return [
        *(iso_time(past.time_ms), word("report_kind", report.kind), past.by or "(not recorded)"),
        *(
            report.ref,
            ids.order_id(past.shard, order_id) if order_id else "",
            report.user,
            report.series,
        ),
        word("side", report.side) if report.side else "",
        *([report.qty, report.filled] if is_order else ["", ""]),
        "auction" if report.auction else price(report.price) if is_order else "",
        word("status", report.status) if report.status else "",
        ids.trade_id(past.shard, fill.trade) if fill else "",
        "; ".join(str(each) for each in details if each),
    ]


@operations.add("scores", reads=True)
async def scores(
    session: AdminSession,
    firm: AnyFirm = None,
    since: Annotated[str | None, Option(metavar="DATE", help="[default: today]")] = None,
) -> Result:
    """Show how well market makers have met their obligations (HKATS Procedures 4.4)."""

    day = to_date(values.day(since)) if since else None
    found = await MarketData(session.client).scores(values.name("firm", firm), day)
    rows = [Score(**{f.name: getattr(each, f.name) for f in fields(Score)}).row() for each in found]
    return [TextTable(COLUMNS, rows) if rows else "No market maker has a score."]


@operations.add("health", reads=True)
async def health(session: AdminSession) -> Result:
    """Show how each service, shard and site is, as control sees it."""
    found = wire.GetHealthResponse.from_bytes(
        await session.client.call("GetHealth", wire.GetHealthRequest())
    )
    parts = [*found.services, *found.sites]
    rows = [(each.name, "well" if each.well else "FAULT", each.detail) for each in parts]
    return [TextTable(("part", "health", "detail"), rows), *found.problems]
