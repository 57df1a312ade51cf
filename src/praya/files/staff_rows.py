"""The rows of the exchange's staff."""

from typing import Final

from praya.files.errors import CellError, shown
from praya.files.instruction import Ask
from praya.files.row import EVERY_USER, Row
from praya.files.times import duration_ms
from praya.files.words import Words, squeezed
from praya.v1 import market_wire as market
from praya.v1 import orders_wire as orders
from praya.v1 import staff_wire as staff
from praya.v1.staff_wire import Act

_WEATHER: Final = Words(
    "weather",
    {
        "typhoon": market.WEATHER_TYPHOON,
        "extreme": market.WEATHER_EXTREME,
        "rainstorm": market.WEATHER_RAINSTORM,
    },
)
_SMP_INSTRUCTIONS: Final = Words(
    "smp's text",
    {
        "cancel-newest": staff.SMP_INSTRUCTION_CANCEL_NEWEST,
        "cancel-oldest": staff.SMP_INSTRUCTION_CANCEL_OLDEST,
        "revoke": staff.SMP_INSTRUCTION_UNSPECIFIED,
    },
)
_REASONS: Final = Words(
    "reason",
    {
        "on-behalf": orders.REASON_ON_BEHALF,
        "misconduct": orders.REASON_MISCONDUCT,
        "manifest-error": orders.REASON_MANIFEST_ERROR,
    },
)


def smp(row: Row) -> Ask:
    instruction = _SMP_INSTRUCTIONS.read(row.text("text"))
    if instruction == staff.SMP_INSTRUCTION_UNSPECIFIED:
        return Act(action=staff.RevokeSmp(row.text("firm"), row.text("smp")))
    return Act(action=staff.RegisterSmp(row.text("firm"), row.text("smp"), instruction))


def resume(row: Row) -> Ask:
    resume = staff.Resume(row.series())
    if row.text("delay"):
        resume.notice_ms = duration_ms("delay", row.text("delay"))
    return Act(action=resume)


def weather(row: Row) -> Ask:
    text = squeezed(row.text("text"))
    on = text.endswith("on")
    weather = _WEATHER.find(text[: -2 if on else -3]) if on or text.endswith("off") else None
    if weather is None:
        raise CellError(
            f"weather's text {shown(row.text('text'))} is not understood; write typhoon, extreme "
            "or rainstorm, then on or off"
        )
    return Act(action=staff.Signal(weather, on))


def cancel(row: Row) -> Ask:
    row.refuse_side()
    reason = _REASONS.read(row.text("reason") or "on-behalf")
    return Act(
        action=staff.CancelFor(
            row.text("firm"), row.text("ref"), _one_user(row), row.series(), reason
        )
    )


def add_month(row: Row) -> Ask:
    return Act(action=staff.AddMonth(row.series(), row.times.month(row.text("month"))))


def add_strike(row: Row) -> Ask:
    month = row.times.month(row.text("month"))
    return Act(action=staff.AddStrike(row.series(), month, row.price()))


def keep_orders(row: Row) -> Ask:
    return Act(action=staff.KeepOrders(row.text("firm"), _one_user(row)))


def _one_user(row: Row) -> str:
    """Empty for all of the firm's users."""
    return "" if row.text("user") == EVERY_USER else row.text("user")
