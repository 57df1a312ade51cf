"""Who did what a report tells of, as staff are told it.

A report names none but its own firm's users. Any other name is in the result of the act that caused
the report, which follows it in the log.
"""

from typing import Final

from praya.v1 import orders_wire as orders
from praya.v1.oversight_wire import PastReport
from praya.v1.postings_wire import Actor, Transfer
from praya.v1.staff_wire import ActResult
from praya.wire.actors import ACTS_REASONS, is_instructed

EXCHANGE: Final = "(exchange)"
_POSTINGS: Final = (
    orders.REPORT_KIND_BUSTED,
    orders.REPORT_KIND_TRANSFERRED_OUT,
    orders.REPORT_KIND_TRANSFERRED_IN,
    orders.REPORT_KIND_MEMO,
)


class Attribution:
    """Give it some reports, and then the events that follow them for as long as it is `waiting`."""

    def __init__(self) -> None:
        self.waiting: list[tuple[PastReport, orders.Report]] = []

    def add(self, past: PastReport, report: orders.Report) -> None:
        past.by = _by_itself(report)
        if not past.by and _is_of_an_act(report):
            self.waiting.append((past, report))

    def take(self, event: object) -> None:
        if isinstance(event, Transfer):
            self._take_transfer(event)
        elif isinstance(event, ActResult):
            for past, report in self.waiting:
                is_staff = report.actor_kind == orders.ACTOR_KIND_STAFF
                past.by = _staff(event.staff) if is_staff else event.staff
            self.waiting = []

    def _take_transfer(self, transfer: Transfer) -> None:
        """The act is the taker's. It says who gave the trade up only if the offer did."""
        trade = transfer.trade
        giver = trade and (trade.buyer if transfer.side == orders.SIDE_BUY else trade.seller)
        if not (giver and transfer.to) or giver.firm == transfer.to.firm:
            return
        for past, report in self.waiting:
            if report.kind == orders.REPORT_KIND_TRANSFERRED_OUT:
                past.by = _name(transfer.given_by) if transfer.given_by else ""
        self.waiting = [
            each for each in self.waiting if each[1].kind != orders.REPORT_KIND_TRANSFERRED_OUT
        ]


def _staff(name: str) -> str:
    return f"{name} (staff)".lstrip()


def _name(actor: Actor) -> str:
    return f"{actor.firm}/{actor.user}" if actor.firm else _staff(actor.user)


def _is_of_an_act(report: orders.Report) -> bool:
    return bool(report.actor_kind) or report.kind in _POSTINGS or report.reason in ACTS_REASONS


def _by_itself(report: orders.Report) -> str:
    if report.actor_kind == orders.ACTOR_KIND_USER:
        return report.actor
    if report.actor_kind == orders.ACTOR_KIND_EXCHANGE or (
        report.kind == orders.REPORT_KIND_PROTECTED
    ):
        return EXCHANGE
    if report.kind == orders.REPORT_KIND_REJECTED:
        return report.user
    if report.kind == orders.REPORT_KIND_BLOCK_OFFERED and report.block:
        return report.block.counterparty
    return _in_version_1(report) if report.order_id and not report.actor_kind else ""


def _in_version_1(report: orders.Report) -> str:
    """Its reports have only the order's user, who is known to have entered it or last quoted it."""
    requoted = report.quote and report.kind == orders.REPORT_KIND_AMENDED
    if report.kind == orders.REPORT_KIND_ACCEPTED or requoted:
        return report.user
    return "" if is_instructed(report.kind, report.reason) else EXCHANGE
