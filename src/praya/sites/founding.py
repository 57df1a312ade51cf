"""What a new venue is told about outages and sites."""

from pydantic import Field

from praya.bus import topics
from praya.bus.kafka import KafkaLog
from praya.bus.log import Log
from praya.runtime.settings import Settings
from praya.sites import layout
from praya.sites.acts import SiteCommands
from praya.sites.moves import Mover
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_LOGGED, AuditEntry
from praya.v1.staff_wire import Act, SetHalts
from praya.wire.units import DAY_MS


class HaltSettings(Settings):
    """`praya init` and `praya cluster` read these, and record them in the venue's log."""

    outage_ms: int = Field(default=10_000, ge=0, le=DAY_MS, multiple_of=1000)
    """A longer silence in the log is an outage, which halts the market. With 0, none does."""
    halt_ms: int = Field(default=30_000, ge=0, le=DAY_MS)
    """How long a halt lasts."""


async def settle_halts(commands: SiteCommands, settings: HaltSettings) -> None:
    """What the venue has been told stands, unless a setting says otherwise."""
    logged = await _logged_halts(commands.log)
    wanted = SetHalts(settings.outage_ms, settings.halt_ms)
    for name in {"outage_ms", "halt_ms"} - settings.model_fields_set if logged else ():
        setattr(wanted, name, getattr(logged, name))
    if wanted != logged:
        await commands.act(wanted)


async def name_first_site(commands: SiteCommands, site: str) -> bool:
    """False, with nothing changed, if the venue has had one."""
    active = await commands.read()
    if active.epoch or active.claimed.site not in ("", site):
        return False
    if isinstance(commands.log, KafkaLog):
        replicas = commands.log.replicas
        if layout.orders_led_from(await replicas.view(), site):
            await Mover(replicas, commands, lambda _: None).lead_from(site)
    return await commands.change_site(site)


async def _logged_halts(log: Log) -> SetHalts | None:
    # By id, so that each keeps the place of its first entry.
    logged: dict[str, SetHalts] = {}
    async for record in log.read_range(topics.AUDIT, *await log.bounds(topics.AUDIT)):
        entry = AuditEntry.from_bytes(record.value)
        act = entry.instruction.kind if entry.instruction else None
        stands = entry.outcome in (OUTCOME_LOGGED, OUTCOME_DONE)
        if stands and isinstance(act, Act) and isinstance(act.action, SetHalts):
            logged[entry.id] = act.action
    return next(reversed(logged.values()), None)
