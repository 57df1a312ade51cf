"""A replay's clearing: positions.csv and settlements.csv, and the rows that need the register."""

from typing import Final

from praya.clearing import acts, views
from praya.clearing.ledger import Ledger
from praya.clearing.projection import date_at
from praya.files.instruction import ClearingAsk
from praya.files.outputs import Outputs
from praya.v1.clearing_entry_wire import ClearingEntry
from praya.v1.clearing_wire import BustTradesRequest, Expiry, MoveTradeRequest
from praya.v1.orders_wire import Rejection
from praya.v1.postings_wire import Actor
from praya.v1.staff_wire import Act
from praya.wire.cells import cell
from praya.wire.reject import RejectError
from praya.wire.units import format_price, to_date

FILE_NAMES: Final = ("positions.csv", "settlements.csv")


def act_for(ledger: Ledger, ask: ClearingAsk, user: str, time_ms: int) -> Act | Rejection:
    """As the clearing service would write it. The ledger must have every earlier event."""
    ledger.flush()
    try:
        if isinstance(ask, BustTradesRequest):
            planned = acts.bust(ledger, ask.trades)
        elif isinstance(ask, MoveTradeRequest):
            planned = acts.move(ledger, ask, ask.firm, Actor(ask.firm, user))
        else:
            planned = acts.post(ledger, ask.entry or ClearingEntry(), date_at(time_ms))
    except RejectError as refusal:
        return refusal.rejection
    return Act(action=planned.action)


def write_results(outputs: Outputs, ledger: Ledger) -> list[str]:
    """Returns a sentence for each settlement that is held."""
    ledger.flush()
    books, notes = ledger.shards[0], []
    file = outputs.table("positions.csv", "firm,account,series,long,short,net")
    for each in sorted(views.open_holdings(books), key=lambda each: (each.firm, each.account)):
        file.write(
            f"{cell(each.firm)},{cell(each.account)},{cell(each.series.name)},"
            f"{each.long},{each.short},{each.long - each.short}\n"
        )
    file = outputs.table("settlements.csv", "series,price,settlement_day")
    for month in views.expiries(ledger):
        if not month.price:
            name = month.series or f"{month.product} {month.month}"
            notes.append(f"the settlement of {name} is held for {month.held_for}")
            continue
        for name in [month.series] if month.series else _held_at_expiry(ledger, month):
            price = format_price(month.price, month.tick)
            file.write(f"{cell(name)},{price},{to_date(month.settlement_day)}\n")
    return notes


def _held_at_expiry(ledger: Ledger, month: Expiry) -> list[str]:
    rows = ledger.db.execute(
        """SELECT DISTINCT series FROM settled WHERE product = ? AND month = ? AND (long OR short)
        ORDER BY series""",
        (month.product, month.month),
    )
    return [name for (name,) in rows]
