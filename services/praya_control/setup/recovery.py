"""A way back in for whoever can write to the log, when no administrator can log on."""

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime.auth.credentials import STAFF, new_credential
from praya.runtime.log.audit import write_entry
from praya.v1 import control_wire as wire
from praya.v1.access_wire import AccessRecord
from praya_control.audit.audit_log import SET_UP
from praya_control.setup.bootstrap import credentials
from praya_control.shards import new_id
from praya_control.users.roles import ADMINISTRATOR


async def recover(log: Log, name: str, password: str, why: str, *, one_time: bool) -> bool:
    """Makes `name` an administrator with this password, and says whether it was one already.

    Raises ValueError, with a sentence, or LogError.
    """
    if name == SET_UP:
        raise ValueError(f"the audit trail keeps the name {SET_UP} for the set-up")
    credential = await new_credential(
        STAFF, name, password, role=ADMINISTRATOR, one_time=one_time, changed_by=SET_UP, why=why
    )
    known = (await credentials(log)).get((STAFF, name))
    was_one = known is not None and known.role == ADMINISTRATOR and not known.disabled
    action = (
        wire.ResetPassword(STAFF, name)
        if was_one
        else wire.AddPerson(wire.Person(STAFF, name, ADMINISTRATOR))
    )
    entry = wire.AuditEntry(new_id(), SET_UP, why, wire.Instruction(action), wire.OUTCOME_UNKNOWN)
    await write_entry(log, entry)
    await log.append(topics.CREDENTIALS, AccessRecord(credential).to_bytes())
    entry.outcome = wire.OUTCOME_DONE
    await write_entry(log, entry)
    return was_one
