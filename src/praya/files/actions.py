"""The actions of an order file. To add one, write its function and give it a line in ACTIONS."""

from collections.abc import Callable
from typing import Final, final

from praya.files import clearing_rows, deals, quotes, staff_rows
from praya.files.errors import CellError
from praya.files.hours import read_hours
from praya.files.instruction import Ask
from praya.files.joining import MASS_QUOTE, block_group
from praya.files.row import EVERY_USER, Row
from praya.files.times import duration_ms
from praya.files.words import Words
from praya.v1 import clearing_wire as clearing
from praya.v1 import log_wire as log
from praya.v1 import market_wire as market
from praya.v1 import orders_wire as orders
from praya.v1 import staff_wire as staff
from praya.v1.orders_wire import Request
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya.wire.reject import RejectError

_CANCELS: Final = Words("on_disconnect", {"inactivate": False, "cancel": True})


@final
class Action:
    def __init__(
        self,
        read: Callable[[Row], Ask],
        needs: str = "",
        by_staff: bool = False,
        group: Callable[[Row], str] | None = None,
    ) -> None:
        self.read = read
        self.needs = needs.split()
        self.by_staff = by_staff
        self.group = group


def _order(row: Row, series: str) -> orders.Enter:
    side = row.side()
    validity, date = row.validity()
    after_hours = row.after_hours() is True
    auction = row.is_auction()
    return orders.Enter(
        ref=row.text("ref"),
        series=series,
        side=side,
        qty=row.qty(),
        price=0 if auction else row.price(),
        validity=validity,
        date=date,
        after_hours=after_hours,
        auction=auction,
        account=row.account(),
        smp=row.text("smp"),
        text=row.text("text"),
        closing=row.closing(),
    )


def _enter(row: Row) -> Ask:
    return Request(_order(row, row.series()))


def _tailor_made(row: Row) -> Ask:
    return Request(orders.TailorMade(deals.read_legs(row.text("legs")), _order(row, "")))


def _amendment(row: Row) -> orders.Amend:
    amend = orders.Amend(row.text("ref"), after_hours=row.after_hours())
    amend.validity, amend.date = row.validity()
    amend.text = row.text("text") or None
    if row.text("qty"):
        amend.qty = row.qty()
    if row.is_auction():
        raise RejectError(codes.BAD_PRICE, "no order can be amended into an auction order")
    if row.text("price"):
        amend.price = row.price()
    return amend


def _cancel_all(row: Row) -> Ask:
    row.refuse_side()
    return Request(orders.CancelAll(row.series(), row.text("user") == EVERY_USER))


def _cancel_quotes(row: Row) -> Ask:
    row.refuse_side()
    return Request(orders.CancelQuotes(row.series(), row.text("account")))


def _presence(row: Row, connection: int) -> Ask:
    firm = row.text("firm")
    user = row.text("user") or firm
    if user == EVERY_USER:
        raise CellError(f"{row.text('action')} takes one user; write a row for each")
    last = row.presences.get((firm, user)) or log.Presence()
    presence = log.Presence(firm, user, connection, last.delay_ms, last.cancel)
    if row.text("delay"):
        presence.delay_ms = duration_ms("delay", row.text("delay"))
    if row.text("on_disconnect"):
        presence.cancel = _CANCELS.read(row.text("on_disconnect"))
    row.presences[firm, user] = presence
    return presence


def _move(how: int, needs: str) -> Action:
    return _by_staff(lambda row: clearing_rows.move(row, how), needs)


def _by_staff(read: Callable[[Row], Ask], needs: str = "") -> Action:
    return Action(read, needs, by_staff=True)


ACTIONS: Final = Words(
    "action",
    {
        "enter": Action(_enter, "firm ref series side qty price"),
        "amend": Action(lambda row: Request(_amendment(row)), "firm ref"),
        "cancel": Action(lambda row: Request(orders.Cancel(row.text("ref"))), "firm ref"),
        "inactivate": Action(lambda row: Request(orders.Inactivate(row.text("ref"))), "firm ref"),
        "activate": Action(lambda row: Request(orders.Activate(row.text("ref"))), "firm ref"),
        "cancel-all": Action(_cancel_all, "firm"),
        "tailor-made": Action(_tailor_made, "firm ref legs side qty price"),
        "block": Action(
            deals.block, "firm ref series side qty price counterparty deal", group=block_group
        ),
        "quote": Action(lambda row: Request(quotes.read_quote(row)), "firm series"),
        "mass-quote": Action(
            lambda row: Request(orders.MassQuote([quotes.read_quote(row)])),
            "firm series",
            group=lambda row: MASS_QUOTE,
        ),
        "cancel-quotes": Action(_cancel_quotes, "firm"),
        "set-protection": Action(quotes.set_protection, "firm series"),
        "reset-protection": Action(
            lambda row: Request(orders.ResetProtection(row.series(), row.text("account"))),
            "firm series",
        ),
        "request-quote": Action(quotes.request_quote, "firm series"),
        "disconnect": Action(lambda row: _presence(row, log.CONNECTION_LOST), "firm"),
        "connect": Action(lambda row: _presence(row, log.CONNECTION_UP), "firm"),
        "clock": Action(lambda row: None),
        "previous-close": _by_staff(
            lambda row: Act(action=staff.SetClose(row.series(), row.price())), "series price"
        ),
        "smp": _by_staff(staff_rows.smp, "firm smp text"),
        "suspend": _by_staff(lambda row: Act(action=staff.Suspend(row.series())), "series"),
        "resume": _by_staff(staff_rows.resume, "series"),
        "weather": _by_staff(staff_rows.weather, "text"),
        "hours": _by_staff(lambda row: Act(action=read_hours(row)), "series text"),
        "keep-orders": _by_staff(staff_rows.keep_orders, "firm"),
        "staff-amend": _by_staff(
            lambda row: Act(action=staff.AmendFor(row.text("firm"), _amendment(row))), "firm ref"
        ),
        "staff-cancel": _by_staff(staff_rows.cancel, "firm"),
        "cancel-day-orders": _by_staff(lambda row: Act(action=staff.CancelDayOrders(row.series()))),
        "announce": _by_staff(
            lambda row: Act(action=market.MarketMessage(row.text("text"))), "text"
        ),
        "add-month": _by_staff(staff_rows.add_month, "series month"),
        "add-strike": _by_staff(staff_rows.add_strike, "series month price"),
        "delete-tailor-made": _by_staff(
            lambda row: Act(action=staff.DeleteTailorMade(row.series()))
        ),
        "limit-tailor-made": _by_staff(deals.limit_tailor_made, "firm"),
        "rule-block": _by_staff(deals.rule_block, "firm counterparty deal series price"),
        "register-maker": _by_staff(quotes.register_maker, "firm series"),
        "revoke-maker": _by_staff(quotes.revoke_maker, "firm series"),
        "position": _by_staff(clearing_rows.position, "firm series side qty"),
        "index": _by_staff(clearing_rows.index, "series price"),
        "final-price": _by_staff(clearing_rows.final_price, "series price"),
        "bust": _by_staff(clearing_rows.bust, "trade"),
        "give-up": _move(clearing.TRADE_MOVE_GIVE_UP, "firm trade counterparty"),
        "take-up": _move(clearing.TRADE_MOVE_TAKE_UP, "firm trade"),
        "decline": _move(clearing.TRADE_MOVE_DECLINE, "firm trade"),
        "correct": _move(clearing.TRADE_MOVE_CORRECT, "firm trade account"),
    },
)
