"""One run of a `praya site` command."""

import asyncio
import dataclasses
import getpass
import json
from collections.abc import Awaitable, Callable
from contextlib import closing

from praya.bus import KAFKA_SCHEME, open_log
from praya.bus.kafka import KafkaLog
from praya.bus.kafka.cluster import patiently
from praya.cli.errors import FAILED, fail
from praya.cli.progress import say
from praya.cli.prompts import confirm
from praya.cli.venue.site_options import SiteOptions
from praya.runtime.logs import configure_logging
from praya.runtime.settings import Settings
from praya.sites.acts import SiteCommands
from praya.sites.moves import Mover, MoveStep
from praya.sites.status import SiteStatus, survey
from praya.tables import TextTable
from praya.wire.limits import NAME_LENGTH_MAX, TEXT_LENGTH_MAX

_WRITES = {"two-sites": "on both sites", "one-site": "ON ONE SITE", "stopped": "STOPPED"}
_STATUS_PATIENCE_S = 5


def show_status(url: str | None, topic_prefix: str | None, as_json: bool) -> None:
    async def look() -> SiteStatus:
        async with await _open(url, topic_prefix) as log:
            return await patiently(lambda: survey(log, log.replicas), _STATUS_PATIENCE_S)

    status = asyncio.run(look())
    say(json.dumps(dataclasses.asdict(status), indent=2) if as_json else _describe(status))
    if status.problems:
        raise SystemExit(FAILED)


def move(options: SiteOptions, preflight: Callable[[Mover], Awaitable[list[MoveStep]]]) -> None:
    staff, why = options.staff or _login(), options.why.strip()
    if not options.dry_run and not (0 < len(why) <= TEXT_LENGTH_MAX and why.isprintable()):
        fail(f"--why is required, in up to {TEXT_LENGTH_MAX} characters: the audit trail keeps it")
    if not (len(staff) <= NAME_LENGTH_MAX and staff.isprintable()):
        fail(f"--as takes a name of up to {NAME_LENGTH_MAX} characters")

    async def work() -> None:
        async with await _open(options.log, options.topic_prefix) as log:
            view = await patiently(log.replicas.view, options.timeout)
            commands = SiteCommands(log, view.shards, staff, why, options.timeout)
            steps = await preflight(Mover(log.replicas, commands, say))
            if not steps:
                return say("There is nothing to do.")
            listed = [f"{number}. {step.what}." for number, step in enumerate(steps, 1)]
            if options.dry_run:
                return say("\n".join([*listed, "This was a dry run: nothing was changed."]))
            if not options.yes:
                say("\n".join(listed))
                confirm()
            for line, step in zip(listed, steps, strict=True):
                say(line)
                await step.run()
            return say("Done.")

    # Not asyncio.run, whose own handling of Ctrl-C would not interrupt a prompt.
    with closing(asyncio.new_event_loop()) as loop:
        loop.run_until_complete(work())


async def _open(url: str | None, topic_prefix: str | None) -> KafkaLog:
    settings = Settings.load(log=url, topic_prefix=topic_prefix)
    configure_logging("error")
    log = await open_log(settings) if settings.log.startswith(KAFKA_SCHEME) else None
    if not isinstance(log, KafkaLog):
        fail(f"sites need a log on Kafka, written kafka://host:port, not {settings.log!r}")
    return log


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        fail("say who you are, with --as NAME or PRAYA_STAFF")


def _describe(status: SiteStatus) -> str:
    if status.active is None:
        active = "unknown until the log takes writes"
    else:
        active = f"{status.active}, in epoch {status.epoch}" if status.active else "none named"
    controller = "out of reach" if status.controller is None else f"node {status.controller}"
    for name, site in status.sites.items():
        if (
            status.active
            and name not in ("", status.active)
            and status.controller in site.brokers_up
        ):
            controller += f", at {name}, which would win if the link between the sites were cut"
    rows = [
        (
            name or "(no site)",
            ", ".join(map(str, site.brokers_up)) or "none",
            site.topics_led,
            site.gateways,
        )
        for name, site in status.sites.items()
    ]
    lines = [
        f"Active site  {active}",
        f"Writes       {_WRITES[status.writes]}",
        f"Controller   {controller}",
        "",
        *TextTable(("Site", "Brokers up", "Topics led", "Gateways heard"), rows).lines(),
    ]
    return "\n".join([*lines, "", *(status.problems or ["Nothing needs doing."])])
