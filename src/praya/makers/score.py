"""One market maker account's result for a product and a trading day."""

from dataclasses import dataclass
from typing import Final

from praya.wire.units import WHOLE_BP, to_date

COLUMNS: Final = (
    "date",
    "firm",
    "account",
    "product",
    "obliged_seconds",
    "quoted_seconds",
    "quoted_percent",
    "quoted_percent_required",
    "requests",
    "answered",
    "pending",
    "answered_percent",
    "answered_percent_required",
    "met",
)


@dataclass(frozen=True)
class Score:
    date: int
    firm: str
    account: str
    product: str
    # Both are summed over series, so a minute in which three must be quoted counts as three.
    obliged_ms: int
    quoted_ms: int
    # Those answered or missed. The pending ones could still be either, and are not among them.
    requests: int
    answered: int
    pending: int
    # What the product's obligations ask; 0 for nothing.
    time_quoted_bp: int
    response_rate_bp: int

    @property
    def met(self) -> bool | None:
        """None if nothing was asked of the account."""
        duties = [
            (self.quoted_ms, self.obliged_ms, self.time_quoted_bp),
            (self.answered, self.requests, self.response_rate_bp),
        ]
        if not self.obliged_ms + self.requests or not self.time_quoted_bp + self.response_rate_bp:
            return None
        return all(done * WHOLE_BP >= asked * bp for done, asked, bp in duties)

    def row(self) -> list[str]:
        """The cells under COLUMNS. The firm and account are users' text, and are not escaped."""
        return [
            str(to_date(self.date)) if self.date else "",
            self.firm,
            self.account,
            self.product,
            _seconds(self.obliged_ms),
            _seconds(self.quoted_ms),
            _percent(self.quoted_ms, self.obliged_ms),
            _percent(self.time_quoted_bp, WHOLE_BP) if self.time_quoted_bp else "",
            str(self.requests),
            str(self.answered),
            str(self.pending),
            _percent(self.answered, self.requests),
            _percent(self.response_rate_bp, WHOLE_BP) if self.response_rate_bp else "",
            {True: "yes", False: "no", None: ""}[self.met],
        ]


def _seconds(ms: int) -> str:
    return f"{ms // 1000}.{ms % 1000:03}".removesuffix(".000")


def _percent(part: int, whole: int) -> str:
    """Rounded down, so that a near miss never reads as enough."""
    if not whole:
        return ""
    bp = part * WHOLE_BP // whole
    return f"{bp // 100}.{bp % 100:02}"
