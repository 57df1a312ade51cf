"""Who may do what. Each role may also do all that the roles before it may."""

from typing import Final

from praya.codec import Message
from praya.v1 import control_wire as control
from praya.v1 import postings_wire as postings
from praya.v1 import staff_wire as staff
from praya.v1.controls_wire import ExpectRisk, SetControls, SetDeltas
from praya.v1.log_wire import SetClock
from praya.v1.market_wire import HoursChange, MarketMessage
from praya.v1.members_wire import Member
from praya.v1.orders_wire import REASON_ON_BEHALF
from praya.v1.resharding_wire import MoveProduct
from praya.wire import codes
from praya.wire.reject import RejectError

VIEWER: Final = "viewer"
OPERATOR: Final = "operator"
SUPERVISOR: Final = "supervisor"
ADMINISTRATOR: Final = "administrator"
ROLES: Final = (VIEWER, OPERATOR, SUPERVISOR, ADMINISTRATOR)

# A viewer may only read: the clock, the members, users and sessions, and the audit trail.
_LEAST_ROLE: Final[dict[type, str]] = {
    MarketMessage: OPERATOR,
    staff.Signal: OPERATOR,
    staff.AmendFor: OPERATOR,
    staff.KeepOrders: OPERATOR,
    staff.AddMonth: OPERATOR,
    staff.AddStrike: OPERATOR,
    staff.RegisterSmp: OPERATOR,
    staff.RevokeSmp: OPERATOR,
    staff.RegisterMaker: OPERATOR,
    staff.RevokeMaker: SUPERVISOR,
    staff.DeleteTailorMade: SUPERVISOR,
    staff.LimitTailorMade: SUPERVISOR,
    staff.RuleBlock: SUPERVISOR,
    staff.CancelFor: SUPERVISOR,
    staff.CancelDayOrders: SUPERVISOR,
    staff.Suspend: SUPERVISOR,
    staff.Resume: SUPERVISOR,
    staff.EndHalt: SUPERVISOR,
    staff.SetClose: SUPERVISOR,
    HoursChange: SUPERVISOR,
    SetClock: SUPERVISOR,
    SetDeltas: OPERATOR,
    control.UnlockPerson: SUPERVISOR,
    postings.OpeningPosition: SUPERVISOR,
    # These go round the checks of the service that usually gives them.
    SetControls: ADMINISTRATOR,
    postings.Bust: ADMINISTRATOR,
    postings.Transfer: ADMINISTRATOR,
    postings.Posting: ADMINISTRATOR,
    ExpectRisk: ADMINISTRATOR,
    staff.ChangeSite: ADMINISTRATOR,
    staff.SetHalts: ADMINISTRATOR,
    Member: ADMINISTRATOR,
    control.ApplyMembers: ADMINISTRATOR,
    staff.Define: ADMINISTRATOR,
    MoveProduct: ADMINISTRATOR,
    control.AddPerson: ADMINISTRATOR,
    control.RemovePerson: ADMINISTRATOR,
    control.ResetPassword: ADMINISTRATOR,
}


def least_role(kind: type) -> str:
    """That which may give at least some instructions of this kind."""
    return OPERATOR if kind is staff.CancelFor else _LEAST_ROLE[kind]


def check_role(role: str, action: Message | None) -> None:
    least = _LEAST_ROLE.get(type(action))
    if least is None:
        raise RejectError(codes.BAD_COMMAND, "the request holds no instruction that staff give")
    # Doing what a firm asks takes no judgement of its conduct.
    if isinstance(action, staff.CancelFor) and action.reason == REASON_ON_BEHALF:
        least = OPERATOR
    require(role, least)


def require(role: str, least: str) -> None:
    if role not in ROLES[ROLES.index(least) :]:
        raise RejectError(codes.FORBIDDEN, f"this takes the role {least}, and yours is {role}")
