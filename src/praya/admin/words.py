"""Puts enums, times and audited instructions into words."""

from collections.abc import Iterable
from types import ModuleType
from typing import Final

from praya.codec import Message
from praya.contracts.hours import format_minute
from praya.members.words import user_type
from praya.v1 import control_wire as control
from praya.v1 import market_wire as market
from praya.v1 import orders_wire as orders
from praya.v1 import staff_wire as staff
from praya.v1.controls_wire import SetControls, SetDeltas
from praya.v1.log_wire import SetClock
from praya.v1.postings_wire import OpeningPosition
from praya.v1.resharding_wire import MoveProduct
from praya.wire.units import format_price, to_datetime

_ENUMS: Final[dict[str, ModuleType]] = {
    "phase": market,
    "weather": market,
    "right": market,
    "side": orders,
    "status": orders,
    "validity": orders,
    "reason": orders,
    "report_kind": orders,
    "smp_instruction": staff,
    "outcome": control,
}
# The commands that give each instruction.
COMMANDS: Final[dict[type, str]] = {
    staff.Define: "contracts",
    MoveProduct: "move-product",
    staff.Suspend: "suspend",
    staff.Resume: "resume",
    staff.EndHalt: "end-halt",
    staff.ChangeSite: "change-site",
    staff.SetHalts: "set-halts",
    control.SetWrites: "set-writes",
    staff.Signal: "weather",
    market.HoursChange: "hours",
    staff.AmendFor: "amend",
    staff.CancelFor: "cancel",
    staff.CancelDayOrders: "cancel-day-orders",
    staff.KeepOrders: "keep-orders",
    market.MarketMessage: "announce",
    staff.AddMonth: "add-month",
    staff.AddStrike: "add-strike",
    staff.AddFlexible: "add-flexible",
    staff.SetClose: "set-close",
    staff.RegisterSmp: "smp",
    staff.RevokeSmp: "smp revoke",
    staff.DeleteTailorMade: "delete-tailor-made",
    staff.LimitTailorMade: "limit-tailor-made",
    staff.RuleBlock: "rule-block",
    staff.RegisterMaker: "register-maker",
    staff.RevokeMaker: "revoke-maker",
    SetControls: "risk",
    SetClock: "clock",
    control.AddPerson: "users add",
    control.RemovePerson: "users remove",
    control.ResetPassword: "users reset-password",
    control.UnlockPerson: "users unlock",
    control.ApplyMembers: "members apply",
    OpeningPosition: "opening-position",
    SetDeltas: "set-deltas",
    control.Founding: "init",
}


def word(enum: str, value: int) -> str:
    prefix = f"{enum.upper()}_"
    for name, number in vars(_ENUMS[enum]).items():
        if name.startswith(prefix) and number == value:
            return name.removeprefix(prefix).lower().replace("_", "-")
    return str(value)


def moment(time_ms: int) -> str:
    try:
        return f"{to_datetime(time_ms):%Y-%m-%d %H:%M:%S}"
    except OverflowError:
        return str(time_ms)


def describe(instruction: control.Instruction | None) -> str:
    """As `suspend target=FEM`."""
    kind = instruction.kind if instruction else None
    action = kind.action if isinstance(kind, staff.Act) else kind
    if action is None:
        return "(none)"
    return " ".join([COMMANDS.get(type(action), type(action).__name__), *_fields(action)])


def _fields(message: Message) -> Iterable[str]:
    blank = type(message)()
    for name in message.FIELDS:
        value = getattr(message, name)
        if value != getattr(blank, name) or name in ("on", "speed", "shard"):
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, market.Hours):
                    opens, closes = map(format_minute, (each.open_minute, each.close_minute))
                    yield f"{name}={opens}-{closes}"
                elif isinstance(each, Message):
                    yield from _fields(each)
                else:
                    yield f"{name}={_value(name, each)}"


def _value(name: str, value: str | int | bytes) -> str:
    if isinstance(value, bytes):
        return f"({len(value)} bytes)"
    enum = "smp_instruction" if name == "instruction" else name
    if isinstance(value, str):
        return value if value.isalnum() else repr(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in ("price", "strike", "special_margin"):
        return format_price(value)
    if name == "type":
        return user_type(value)
    if name == "time_ms":
        return repr(moment(value))
    return word(enum, value) if enum in _ENUMS else str(value)
