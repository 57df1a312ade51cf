"""What risk managers and staff may see and do. Like the state, it has no I/O."""

from collections.abc import Callable, Sequence
from typing import Final

from praya.runtime.log.repeats import request_fingerprint
from praya.runtime.rpc.peers import Caller
from praya.v1.controls_wire import Controls, LargePosition
from praya.v1.postings_wire import Actor
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.risk_wire import Hold, Limit, LimitGroup, PressButtonRequest, SetLimitsRequest
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX, TEXT_LENGTH_MAX
from praya.wire.reject import RejectError
from praya_risk import readings
from praya_risk.limits import GroupLimits, amended
from praya_risk.shard_view import Key, Share, terms_of
from praya_risk.state import RiskState
from praya_risk.terms import BUTTONS, LIFTS, act_by, press

DEFAULT_GROUP: Final = "default"
GROUPS_MAX: Final = 100
_REQUESTS_KEPT: Final = 16
_EXCHANGE: Final = "the exchange"

Plan = Callable[[], list[Act]]
"""Gives the acts for shard 0 that a request still needs, as things stand. Raises RejectError."""


class LimitManager:
    def __init__(self, state: RiskState) -> None:
        self._state = state
        self._truth = state.views[0]

    def clearer(self, firm: str) -> str:
        member = self._truth.members.get(firm)
        return (member.clearer if member else "") or firm

    def sees(self, caller: Caller, firm: str) -> bool:
        return caller.is_staff or caller.firm in (firm, self.clearer(firm))

    def keys(self, caller: Caller, firm: str = "", group: str = "") -> list[Key]:
        known = {caller.firm, *self._truth.members, *(key[0] for key in self._truth.shares)} - {""}
        firms = [self._firm(caller, firm)] if firm else [f for f in known if self.sees(caller, f)]
        keys = sorted((each, name) for each in firms for name in self._groups(each))
        chosen = [key for key in keys if group in ("", key[1])]
        if group and not chosen:
            names = ", ".join(sorted({name for _, name in keys})[:GROUPS_MAX])
            raise RejectError(
                codes.UNKNOWN_GROUP,
                f"there is no group {group[:NAME_LENGTH_MAX]!r}; there are {names}",
            )
        return chosen

    def describe(self, key: Key) -> LimitGroup:
        firm, name = key
        member, views = self._truth.members.get(firm), self._state.views
        users = [
            u.name for u in (member.users if member else ()) if (u.group or DEFAULT_GROUP) == name
        ]
        group = LimitGroup(firm, name, self.clearer(firm), users=users)
        if share := self._truth.shares.get(key):
            group.version = share.controls.version
            group.limits, group.holds = share.terms.limits, share.terms.holds
            now_ms = max(view.log_ms for view in views)
            group.readings = readings.periodic(views, key, share.limits, now_ms)
            group.readings += readings.standing(views, key, share.limits)
        return group

    def large_positions(self, caller: Caller, firm: str) -> list[LargePosition]:
        if firm:
            self._firm(caller, firm)
        return [
            position
            for _, position in sorted(
                item for view in self._state.views for item in view.large.items()
            )
            if firm in ("", position.firm) and self.sees(caller, position.firm)
        ]

    def set_limits(self, caller: Caller, request: SetLimitsRequest) -> tuple[list[Key], Plan]:
        key = self._firm(caller, request.firm), request.group or DEFAULT_GROUP
        self._require_clearer(caller, key[0], "set its limits")
        if not request.create:
            self.keys(caller, *key)
        elif len(self._groups(key[0]) | {key[1]}) > GROUPS_MAX:
            raise RejectError(codes.BAD_COMMAND, f"a firm has at most {GROUPS_MAX} groups")
        _check_text("a group's name", key[1], NAME_LENGTH_MAX)
        products = {code for view in self._state.views for code in view.valuations}

        def change(_: Key, terms: GroupTerms, version: int) -> None:
            terms.limits = amended(terms.limits, request.limits, products)

        values = " ".join(map(_as_typed, request.limits))[:TEXT_LENGTH_MAX]
        return [key], self._plan(caller, request, [key], f"set {values} for", change)

    def press(self, caller: Caller, request: PressButtonRequest) -> tuple[list[Key], Plan]:
        button, firm = request.button, self._firm(caller, request.firm)
        if button not in BUTTONS:
            raise RejectError(codes.BAD_COMMAND, "the request names no button")
        if caller.is_staff and not request.why.strip():
            raise RejectError(codes.BAD_COMMAND, "the audit trail keeps a reason for every act")
        if button in LIFTS and not caller.is_staff:
            self._require_clearer(caller, firm, f"{BUTTONS[button]} it")
        keys = self.keys(caller, firm, request.group)
        # Who on the staff it was, and why, is for the audit trail and not for the firm.
        by = (
            Hold(0, _EXCHANGE, True)
            if caller.is_staff
            else Hold(0, f"{caller.firm}/{caller.user}", False, request.why)
        )

        def change(key: Key, terms: GroupTerms, version: int) -> None:
            standing = readings.standing(self._state.views, key, GroupLimits(terms.limits))
            try:
                press(terms, version, button, by, standing)
            except RejectError as error:
                raise RejectError(error.code, f"{'/'.join(key)}: {error}") from None
            if terms.cancelled == version:
                terms.cancelled_by = Actor(caller.firm, caller.user)

        return keys, self._plan(caller, request, keys, BUTTONS[button], change)

    def _plan(
        self,
        caller: Caller,
        request: SetLimitsRequest | PressButtonRequest,
        keys: Sequence[Key],
        what: str,
        change: Callable[[Key, GroupTerms, int], None],
    ) -> Plan:
        _check_text("an id", request.id, NAME_LENGTH_MAX)
        _check_text("a reason", request.why, TEXT_LENGTH_MAX)
        # An id alone, as the old format has it, could pass another request off as a kill.
        bare = f"{caller.firm}/{request.id}"
        mark = f"{bare}/{caller.user}/{request_fingerprint(request)}"

        def plan() -> list[Act]:
            acts = []
            for key in keys:
                controls = (self._truth.shares.get(key) or Share(Controls())).controls
                terms = terms_of(controls)
                if mark not in terms.requests and bare not in terms.requests:
                    change(key, terms, controls.version + 1)
                    terms.requests = [*terms.requests, mark][-_REQUESTS_KEPT:]
                    why = f"{what} {'/'.join(key)}{request.why and ': '}{request.why}"
                    action = self._state.next_version(key, terms)
                    acts.append(act_by(Actor(caller.firm, caller.user), why, action))
            return acts

        return plan

    def _groups(self, firm: str) -> set[str]:
        member = self._truth.members.get(firm)
        names = {user.group or DEFAULT_GROUP for user in member.users} if member else set()
        return names | {DEFAULT_GROUP} | {name for of, name in self._truth.shares if of == firm}

    def _firm(self, caller: Caller, named: str) -> str:
        firm = named or caller.firm
        if not firm:
            raise RejectError(codes.BAD_COMMAND, "name a firm")
        _check_text("a firm's name", firm, NAME_LENGTH_MAX)
        if not self.sees(caller, firm):
            raise RejectError(codes.NOT_ALLOWED, f"{caller.firm} does not clear for {firm!r}")
        if self._truth.members and firm not in self._truth.members:
            raise RejectError(codes.NOT_A_MEMBER, f"{firm!r} is not a member")
        return firm

    def _require_clearer(self, caller: Caller, firm: str, what: str) -> None:
        if caller.firm != (clearer := self.clearer(firm)):
            raise RejectError(codes.NOT_ALLOWED, f"only {firm}'s clearer, {clearer}, can {what}")


def _as_typed(limit: Limit) -> str:
    value = "none" if limit.value is None else limit.value
    return f"{limit.name}{limit.product and ':'}{limit.product}={value}"


def _check_text(what: str, text: str, length_max: int) -> None:
    if len(text) > length_max or not text.isprintable():
        raise RejectError(codes.BAD_COMMAND, f"{what} is at most {length_max} printable characters")
