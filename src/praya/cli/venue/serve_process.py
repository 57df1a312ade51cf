"""One service in a process of its own."""

import asyncio
import errno
import logging
from collections.abc import Callable
from functools import partial
from typing import Any, Final, TypeVar

from praya.bus import open_log, topics
from praya.bus.log import Log, LogError
from praya.runtime import process
from praya.runtime.errors import ServiceError
from praya.runtime.log.shard_plan import ShardPlan
from praya.runtime.logs import configure_logging
from praya.runtime.service import Service
from praya.runtime.settings import Settings
from praya.sites import copies
from praya.tasks import retry, running
from praya_control.audit.audit_log import AuditLog
from praya_control.setup.bootstrap import settled_shards

_STANDBY_POLL_S: Final = 0.2
_VENUE_POLL_S: Final = 2
_logger = logging.getLogger("praya.process")

S = TypeVar("S", bound=Settings)


def serve(make: Callable[[S, Log], Service], kind: type[S], **given: Any) -> None:
    standby, wait = given.pop("standby"), given.pop("wait")
    if file := given.pop("service_key_file"):
        try:
            given["service_key"] = file.read_text(errors="replace").strip()
        except OSError as error:
            raise ServiceError(f"cannot read the service key {file}: {error.strerror}") from None
    settings = kind.load(**given)
    configure_logging(settings.log_level)

    async def main() -> None:
        if wait:
            await _wait_for_venue(settings)
        async with await open_log(settings) as log:
            try:
                await log.check([topics.AUDIT])
            except LogError as error:
                raise ServiceError(f"{error}; `praya init` makes a venue's topics") from None
            await settled_shards(log, settings)
            await _check_copies(log, await AuditLog.of(log))
            waiting = False

            def stand_by(error: ServiceError, _: float) -> None:
                nonlocal waiting
                if not (standby and _is_port_in_use(error)):
                    raise error
                if not waiting:
                    waiting = True
                    _logger.info("standing by until its ports are free")

            plan = await ShardPlan.of(log)
            attempt = partial(_serve_every_shard, make, settings, log, plan)
            # Apart from the attempts, so that a standby needs nothing of the log while it waits.
            async with running(plan.keep_up()):
                await retry(attempt, ServiceError, pause_s=_STANDBY_POLL_S, before_pause=stand_by)

    process.run(main())


async def _serve_every_shard(
    make: Callable[[S, Log], Service], settings: S, log: Log, plan: ShardPlan
) -> None:
    """Starts the service again whenever shards are added, unless it has only one."""
    while True:
        own = settings.model_copy(update={"shards": plan.shards or settings.shards})
        service = make(own, log)
        if service.name.startswith("matching"):
            return await process.serve([service], own)
        # Clearing must close no day without them. The others could serve nobody until they run.
        grown = plan.outgrows(own.shards, running=service.name != "clearing")
        async with running(process.serve([service], own), grown) as tasks:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
        _logger.info("starting again, with %d shards", plan.shards)


async def _wait_for_venue(settings: Settings) -> None:
    """A supervisor that saw it fail would start it again ever more slowly."""
    told = ""

    async def attempt() -> None:
        async with await open_log(settings) as log:
            await log.check([topics.AUDIT])
            audit_log = await AuditLog.of(log)
            if audit_log.contracts is None:
                raise ServiceError("`praya init` has not finished")
            await settled_shards(log, settings)
            await _check_copies(log, audit_log)

    def tell(error: Exception, _: float) -> None:
        nonlocal told
        if str(error) != told:
            told = str(error)
            _logger.warning("waiting for the venue: %s", told)

    await retry(attempt, (LogError, ServiceError), pause_s=_VENUE_POLL_S, before_pause=tell)


async def _check_copies(log: Log, audit_log: AuditLog) -> None:
    if audit_log.founding is not None and audit_log.founding.clock is None:
        await copies.check_topics(log)


def _is_port_in_use(error: ServiceError) -> bool:
    return isinstance(error.__context__, OSError) and error.__context__.errno == errno.EADDRINUSE
