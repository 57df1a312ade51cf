"""Adds shards to a venue. No service need be running, and every step may be repeated."""

from praya.bus import topics
from praya.bus.log import Log
from praya.codec import Message
from praya.engine import RULES_VERSION
from praya.runtime.auth.roster import Roster
from praya.runtime.log.writer import CommandWriter
from praya.sites.active import ActiveSite
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_UNKNOWN, AuditEntry, Founding, Instruction
from praya.v1.log_wire import Begin, Command, SetClock
from praya.v1.members_wire import Member
from praya.v1.staff_wire import (
    Act,
    ChangeSite,
    Define,
    LimitTailorMade,
    RegisterSmp,
    RevokeSmp,
    SetHalts,
    Signal,
)
from praya_control.audit.audit_log import SET_UP, AuditLog
from praya_control.shards import Shards

_WHY = "adding shards"

_Term = Define | Member | RegisterSmp | RevokeSmp | LimitTailorMade | SetHalts | Signal | ChangeSite


async def add_shards(log: Log, audit_log: AuditLog, shards: int) -> None:
    """Each has no products, and otherwise knows what all the others have been told."""
    entry = AuditEntry(f"shards-{shards}", SET_UP, _WHY, Instruction(Founding(shards)))
    entry.outcome = OUTCOME_UNKNOWN
    # From here on, control takes nothing that the new shards could miss.
    await audit_log.write(entry)
    await log.create(topics.of_venue(shards))
    clock, terms = await _clock(log, audit_log), await _terms(log, audit_log)
    for shard in range(audit_log.shards, shards):
        writer = CommandWriter(log, shard)
        begin = Command(Begin(shard, RULES_VERSION, clock is None, spare=True, added=True))
        await writer.submit(begin, *([Command(clock)] if clock else []))
        for term in terms:
            await writer.submit(Command(Act("", SET_UP, _WHY, action=term)))
    entry.outcome = OUTCOME_DONE
    await audit_log.write(entry)


async def _clock(log: Log, audit_log: AuditLog) -> SetClock | None:
    """A test venue's. Control brings the shards' clocks level when it next starts."""
    first = audit_log.founding.clock if audit_log.founding else None
    if first is None:
        return None
    return SetClock(await Shards(log, 1).time_ms(0) or first.time_ms, audit_log.speed)


async def _terms(log: Log, audit_log: AuditLog) -> list[_Term]:
    """All but firms' limits, which the risk service gives to any shard that lacks them."""
    roster, site = Roster(), ActiveSite(log)
    async for record in log.read_range(topics.CREDENTIALS, *await log.bounds(topics.CREDENTIALS)):
        roster.take(record)
    await site.catch_up()
    signals = {each.weather: each for each in audit_log.actions(Signal)}
    return [
        Define(audit_log.contracts),
        *(firm.member for firm in roster.membership.firms if firm.member),
        *(each for each in audit_log.actions(Message) if isinstance(each, RegisterSmp | RevokeSmp)),
        *audit_log.actions(LimitTailorMade),
        *list(audit_log.actions(SetHalts))[-1:],
        *(each for each in signals.values() if each.on),
        *([ChangeSite(site.site, site.epoch)] if site.epoch else []),
    ]
