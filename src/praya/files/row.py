"""The values in one row of an order file."""

import unicodedata
from decimal import Decimal
from typing import Final, final

from praya.files.errors import CellError, shown
from praya.files.numbers import Numbers
from praya.files.order_columns import LAYOUT
from praya.files.table import Table
from praya.files.times import Times
from praya.files.words import Words, plain
from praya.v1 import orders_wire as wire
from praya.v1.log_wire import Presence
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import PRICE_DECIMALS, PRICE_SCALE, from_date

EVERY_USER: Final = "*"

_SIDES: Final = Words(
    "side",
    {"buy": wire.SIDE_BUY, "sell": wire.SIDE_SELL},
    {"b": wire.SIDE_BUY, "s": wire.SIDE_SELL},
)
_VALIDITIES: Final = Words(
    "validity",
    {
        "day": wire.VALIDITY_DAY,
        "fak": wire.VALIDITY_FAK,
        "fok": wire.VALIDITY_FOK,
        "expiry": wire.VALIDITY_EXPIRY,
    },
    {
        "rest of day": wire.VALIDITY_DAY,
        "fill and kill": wire.VALIDITY_FAK,
        "ioc": wire.VALIDITY_FAK,
        "fill or kill": wire.VALIDITY_FOK,
        "until expiry": wire.VALIDITY_EXPIRY,
    },
)
_AFTER_HOURS, _CLOSING = (
    Words(
        column,
        {"yes": True, "no": False},
        {"y": True, "true": True, "1": True, "n": False, "false": False, "0": False},
    )
    for column in ("after_hours", "closing")
)
_INT64_END: Final = Decimal(2**63)
_PRICES_KEPT_MAX: Final = 100_000


@final
class Row:
    """Moves down a table: set `line` and `cells`, then read values."""

    def __init__(self, table: Table, dates: str | None, decimal: str | None) -> None:
        self.line = 0
        self.time_ms = 0
        self.cells: list[str] = []
        self.columns = table.columns
        self.times = Times(dates)
        # What each user last chose should follow a lost connection.
        self.presences: dict[tuple[str, str], Presence] = {}
        self._numbers = Numbers(decimal, table.separator)
        self._prices: dict[str, int] = {}

    def text(self, column: str) -> str:
        text = self.cells[self.columns[column]]
        if not text:
            return text
        text = text.strip()
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    def name(self, column: str) -> str:
        """A firm or a user, which a gateway would have vouched for."""
        name = self.text(column)
        if len(name) > NAME_LENGTH_MAX or not name.isprintable():
            raise CellError(
                f"{column} {shown(name)} must be at most {NAME_LENGTH_MAX} printable characters"
            )
        return name

    def series(self) -> str:
        return plain(self.text("series")).upper()

    def account(self) -> str:
        """Empty for the firm's own."""
        account = self.text("account")
        return "" if account and account.lower() == "house" else account

    def side(self) -> int:
        return _SIDES.read(self.text("side"))

    def refuse_side(self) -> None:
        """For a row that cancels: ignoring this cell would cancel more than it seems to ask."""
        if self.text("side") and not self.text("ref"):
            raise CellError(f"{self.text('action')} cannot pick orders by side; leave side empty")

    def after_hours(self) -> bool | None:
        text = self.text("after_hours")
        return _AFTER_HOURS.read(text) if text else None

    def closing(self) -> bool:
        text = self.text("closing")
        return bool(text) and _CLOSING.read(text)

    def validity(self) -> tuple[int, int]:
        """The kind, and the date or 0."""
        text = self.text("validity")
        if not text:
            return wire.VALIDITY_UNSPECIFIED, 0
        kind = None if text[0].isdigit() else _VALIDITIES.find(text)
        if kind is not None:
            return kind, 0
        day = self.times.day("validity", text)
        if day is None:
            raise CellError(
                f"validity {shown(text)} is not understood; write day, fak, fok, expiry, or a "
                "date such as 2027-03-31"
            )
        return wire.VALIDITY_DATE, from_date(day)

    def is_auction(self) -> bool:
        text = self.text("price")
        return not text[:1].isdigit() and plain(text).lower() == "auction"

    def qty(self, column: str = "qty") -> int:
        text = self.text(column)
        if len(text) < 18 and text.isascii() and text.isdigit():
            return int(text)
        value = self._numbers.read(column, text)
        if value.copy_abs() >= _INT64_END:
            raise RejectError(codes.BAD_QTY, f"{column} {shown(text)} is beyond any order's size")
        if value != int(value):
            raise RejectError(codes.BAD_QTY, f"{column} {shown(text)} is not a whole number")
        return int(value)

    def price(self, column: str = "price") -> int:
        text = self.text(column)
        price = self._prices.get(text)
        if price is None:
            price = to_millionths(column, text, self._numbers.read(column, text))
            if len(self._prices) >= _PRICES_KEPT_MAX:
                self._prices.clear()
            self._prices[text] = price
        return price

    def check_numbers(self) -> None:
        """A row with one number refused must still have the others readable."""
        for column in LAYOUT.numbers:
            if self.text(column) and not (column == "price" and self.is_auction()):
                self._numbers.read(column, self.text(column))


def to_millionths(column: str, text: str, value: Decimal) -> int:
    if value.copy_abs() >= _INT64_END / PRICE_SCALE:
        raise RejectError(
            codes.BAD_PRICE,
            f"{column} {shown(text)} is beyond any contract's range",
        )
    numerator, denominator = value.as_integer_ratio()
    price, rest = divmod(numerator * PRICE_SCALE, denominator)
    if rest:
        raise RejectError(
            codes.OFF_TICK,
            f"{column} {shown(text)} has over {PRICE_DECIMALS} decimals, which no tick allows",
        )
    return price
