"""How a group's terms change, and what they mean to a shard."""

from collections.abc import Sequence
from typing import Final

from praya.v1 import risk_wire as wire
from praya.v1.controls_wire import Ceiling, Controls, SetControls, SizeLimit
from praya.v1.postings_wire import Actor
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya_risk.limits import BLOCK_SIZE, ORDER_SIZE, GroupLimits
from praya_risk.shard_view import Key

RISK: Final = "risk"
"""The service's own name, in holds and in the audit trail."""
BUTTONS: Final = {
    wire.BUTTON_STOP: "stop",
    wire.BUTTON_UNSTOP: "unstop",
    wire.BUTTON_MASS_CANCEL: "mass cancel",
    wire.BUTTON_KILL: "kill",
    wire.BUTTON_RELEASE: "release",
}
LIFTS: Final = {
    wire.BUTTON_UNSTOP: (wire.HOLD_KIND_STOP,),
    wire.BUTTON_RELEASE: (wire.HOLD_KIND_KILL, wire.HOLD_KIND_BREACH),
}
_PLACES: Final = {wire.BUTTON_STOP: wire.HOLD_KIND_STOP, wire.BUTTON_KILL: wire.HOLD_KIND_KILL}


def in_words(reading: wire.Reading) -> str:
    where = f" in {reading.product}" if reading.product else ""
    return f"{reading.name}{where} reached {reading.used:,}, over its limit of {reading.limit:,}"


def new_breaches(terms: GroupTerms, readings: Sequence[wire.Reading]) -> list[wire.Hold]:
    held = {(hold.breach.name, hold.breach.product) for hold in terms.holds if hold.breach}
    return [
        wire.Hold(wire.HOLD_KIND_BREACH, RISK, False, in_words(reading), reading)
        for reading in readings
        if reading.level == wire.LEVEL_BREACH and (reading.name, reading.product) not in held
    ]


def press(
    terms: GroupTerms, version: int, button: int, by: wire.Hold, standing: Sequence[wire.Reading]
) -> None:
    """Makes `terms` those of `version`. `by` says who pressed and why. Raises RejectError."""
    if button in (wire.BUTTON_KILL, wire.BUTTON_MASS_CANCEL):
        terms.cancelled = version
    if kind := _PLACES.get(button):
        if not any((hold.kind, hold.by_staff) == (kind, by.by_staff) for hold in terms.holds):
            terms.holds.append(wire.Hold(kind, by.by, by.by_staff, by.why))
    elif kinds := LIFTS.get(button):
        meant = [hold for hold in terms.holds if hold.kind in kinds]
        lifted = [hold for hold in meant if hold.by_staff == by.by_staff]
        if meant and not lifted:
            who = "the firm's clearer" if by.by_staff else "the exchange's staff"
            raise RejectError(codes.NOT_ALLOWED, f"{_reason(meant[0])}: only {who} can lift that")
        if any(hold.breach for hold in lifted):
            if over := [reading for reading in standing if reading.level == wire.LEVEL_BREACH]:
                advice = "cancel orders or raise the limit first"
                raise RejectError(codes.OVER_LIMIT, f"{in_words(over[0])}: {advice}")
            terms.released = version
        terms.holds = [hold for hold in terms.holds if hold not in lifted]


def setting(
    key: Key, terms: GroupTerms, replaces: int, ceilings: Sequence[Ceiling] = (), shards: int = 0
) -> SetControls:
    """The command that gives shard 0 a group's next version. With 0 shards nothing is leased."""
    limits = GroupLimits(terms.limits)
    barred = {hold.breach.product for hold in terms.holds if hold.breach} - {""}
    sizes = [
        SizeLimit(product, 0, 0)
        if product in barred
        else SizeLimit(product, limits.get(ORDER_SIZE, product), limits.get(BLOCK_SIZE, product))
        for product in sorted(limits.products(ORDER_SIZE, BLOCK_SIZE) | barred)
    ]
    reasons = [_reason(hold) for hold in terms.holds if not (hold.breach and hold.breach.product)]
    version = replaces + 1
    blocked = reasons[0] if reasons else ""
    controls = Controls(*key, version, sizes, blocked, terms.to_bytes(), list(ceilings), shards)
    return SetControls(controls, replaces, terms.cancelled == version)


def act_by(actor: Actor, why: str, command: SetControls) -> Act:
    name = f"{actor.firm}/{actor.user}" if actor.firm else actor.user
    return Act("", name[:NAME_LENGTH_MAX], why, action=command, by=actor if actor.firm else None)


def _reason(hold: wire.Hold) -> str:
    if hold.kind == wire.HOLD_KIND_BREACH:
        return hold.why
    return f"{'killed' if hold.kind == wire.HOLD_KIND_KILL else 'stopped'} by {hold.by}"
