"""Makes a venue in a log. Every step may be repeated, also after dying half way."""

from collections.abc import Iterable

from praya.bus import topics
from praya.bus.log import Log
from praya.contracts.catalogue import Catalogue
from praya.contracts.shards import assign_shards
from praya.engine import RULES_VERSION
from praya.runtime.auth.credentials import new_credential
from praya.runtime.auth.roster import Roster
from praya.runtime.errors import ServiceError
from praya.runtime.log.shard_plan import FOUNDING_ID
from praya.runtime.log.writer import CommandWriter
from praya.runtime.settings import Settings
from praya.v1.access_wire import AccessRecord, Credential
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import (
    OUTCOME_DONE,
    OUTCOME_UNKNOWN,
    AddPerson,
    AuditEntry,
    Founding,
    Instruction,
    Person,
    Share,
)
from praya.v1.log_wire import Begin, Command, SetClock
from praya.v1.staff_wire import Act, Define
from praya_control.audit.audit_log import SET_UP, AuditLog, in_brief
from praya_control.setup.growth import add_shards
from praya_control.shards import new_id

_WHY = "setting up the venue"


async def create_venue(
    log: Log, contracts: Contracts, shards: int = 1, clock: SetClock | None = None
) -> bool:
    """Makes the topics and each shard's first commands. No service need be running.

    Without `clock` it is a production venue. Gives False if the venue is there already, and then
    only adds the shards that it lacks; `praya_control.setup.update` brings it new contracts. Raises
    ServiceError if that venue has more shards or is of the other kind, and ContractsError.
    """
    Catalogue(contracts)
    await log.create([topics.AUDIT])
    audit_log = await AuditLog.of(log)
    if audit_log.founding is None:
        shares = [Share(products) for products in assign_shards(contracts, shards)]
        instruction = Instruction(Founding(shards, clock, contracts))
        await audit_log.write(
            AuditEntry(FOUNDING_ID, SET_UP, _WHY, instruction, OUTCOME_UNKNOWN, shares=shares)
        )
    # The first founding in the audit log stands, whoever wrote it.
    founding = audit_log.founding
    if founding is None:
        raise ServiceError("the audit topic holds something that is no Praya venue's")
    if shards < (least := max(founding.shards, audit_log.growing_to)):
        raise ServiceError(
            f"this venue has --shards {least}, not {shards}, and no shard can be taken away"
        )
    if (founding.clock is None) != (clock is None):
        kind = "a production" if founding.clock is None else "a test"
        raise ServiceError(f"this log holds {kind} venue, and cannot change its kind")
    if is_new := audit_log.contracts is None:
        await _found(log, audit_log, founding)
    if shards > founding.shards:
        await add_shards(log, audit_log, shards)
    return is_new


async def _found(log: Log, audit_log: AuditLog, founding: Founding) -> None:
    await log.create(topics.of_venue(founding.shards))
    for shard in range(founding.shards):
        products = [code for code, place in audit_log.placed.items() if place == shard]
        define = Act(FOUNDING_ID, SET_UP, _WHY, action=Define(founding.contracts, products))
        await CommandWriter(log, shard).submit(
            Command(Begin(shard, RULES_VERSION, founding.clock is None, spare=not products)),
            *([Command(founding.clock)] if founding.clock else []),
            Command(define),
        )
    brief = in_brief(Instruction(founding))
    await audit_log.write(AuditEntry(FOUNDING_ID, SET_UP, _WHY, brief, OUTCOME_DONE))


async def add_people(
    log: Log, people: Iterable[tuple[Person, str]], *, replace: bool = False
) -> None:
    """Adds each person with its password.

    One who was added before is left as staff last had it, removed or not, unless `replace`.
    """
    known = await credentials(log)
    audit_log = AuditLog(log)
    for person, password in people:
        if replace or (person.firm, person.user) not in known:
            try:
                credential = await new_credential(
                    person.firm,
                    person.user,
                    password,
                    role=person.role,
                    user_type=person.type,
                    changed_by=SET_UP,
                    why=_WHY,
                )
            except ValueError as error:
                raise ServiceError(f"cannot add {person.user!r}: {error}") from None
            await log.append(topics.CREDENTIALS, AccessRecord(credential).to_bytes())
            instruction = Instruction(AddPerson(person))
            await audit_log.write(AuditEntry(new_id(), SET_UP, _WHY, instruction, OUTCOME_DONE))


async def credentials(log: Log) -> dict[tuple[str, str], Credential]:
    """The latest of each firm and user."""
    roster = Roster()
    async for record in log.read_range(topics.CREDENTIALS, *await log.bounds(topics.CREDENTIALS)):
        roster.take(record)
    return {(each.firm, each.user): each for each in roster.all()}


async def shards_of(log: Log) -> int | None:
    """The venue's number of shards; None if the log holds no venue. The audit topic must exist."""
    audit_log = await AuditLog.of(log)
    return audit_log.founding.shards if audit_log.founding else None


async def settled_shards(log: Log, settings: Settings) -> int:
    """The venue's own number, which may have grown past that of the settings."""
    shards = await shards_of(log) or settings.shards
    if shards < settings.shards:
        raise ServiceError(
            f"this venue has --shards {shards}, not {settings.shards}; `praya init` adds shards"
        )
    return shards
