"""The record that offers a shard a later version of the rules.

It holds one RaiseRules, and its deadline has passed. A release that has that version takes it all
the same. Any other refuses it as late, which changes nothing; and if that refusal is published
first, every replica follows it. So replicas of two releases never diverge over an offer.
"""

from typing import Final

from praya.engine.commands.rules import RULES_VERSION
from praya.v1.log_wire import Command, CommandRecord, Event, RaiseRules, Refused
from praya.wire import codes


def offer(version: int) -> bytes:
    return CommandRecord(0, [Command(RaiseRules(version))]).to_bytes()


KNOWN_OFFERS: Final = frozenset(offer(version) for version in range(2, RULES_VERSION + 1))


def sole_refusal(events: list[Event]) -> str:
    """The code, if a link holds nothing but its record's refusal."""
    kind = events[0].kind if len(events) == 1 else None
    return kind.rejection.code if isinstance(kind, Refused) and kind.rejection else ""


def passes_over(refusal: str, record: bytes) -> bool:
    """Whether a link with this sole refusal is the one that `Engine.skip` gives for the record."""
    return refusal == (codes.LATE if record in KNOWN_OFFERS else codes.SKIPPED)
