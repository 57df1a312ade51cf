"""What a file's row asks for, whatever the file's format."""

from typing import final

from mypy_extensions import mypyc_attr

from praya.v1.log_wire import Presence
from praya.v1.orders_wire import Rejection, Request
from praya.v1.staff_wire import Act

# A Rejection is a staff row that no message can carry, and None is time passing.
Ask = Request | Act | Presence | Rejection | None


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
