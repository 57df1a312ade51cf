"""What a file's row asks for, whatever the file's format."""

from typing import final

from mypy_extensions import mypyc_attr

from praya.v1.clearing_wire import BustTradesRequest, MoveTradeRequest, PostEntryRequest
from praya.v1.log_wire import Presence
from praya.v1.orders_wire import MassQuote, Rejection, Request
from praya.v1.staff_wire import Act

ClearingAsk = BustTradesRequest | MoveTradeRequest | PostEntryRequest
# A Rejection is a staff row that no message can carry, and None is time passing.
Ask = Request | Act | ClearingAsk | Presence | Rejection | None


@final
@mypyc_attr(acyclic=True)
class Instruction:
    def __init__(
        self,
        line: int,
        time_ms: int,
        firm: str,
        user: str,
        ref: str,
        ask: Ask,
        if_live: bool = False,
    ) -> None:
        self.line = line
        self.time_ms = time_ms
        self.firm = firm
        self.user = user
        self.ref = ref
        self.ask = ask
        # The order may well be gone, and a refusal for that reason is no news.
        self.if_live = if_live
        # Consecutive rows with the same group may be one request, which the first then holds.
        self.group = ""
        self.joined: list[Instruction] | None = None

    def rows(self) -> list["Instruction"]:
        return [self, *(self.joined or [])]

    def row_of(self, series: str) -> "Instruction | None":
        """The row of a mass quote that is for this series."""
        if isinstance(self.ask, Request) and isinstance(self.ask.action, MassQuote):
            for place, quote in enumerate(self.ask.action.quotes):
                if quote.series == series:
                    return self.rows()[place]
        return None
