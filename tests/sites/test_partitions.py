"""Each site's control on a real Kafka over three places, with no operator. No times are judged."""

import asyncio
import itertools
from functools import partial

import pytest

from praya.bus import topics
from praya.bus.log import LogError
from praya.local.two_sites import (
    BACKUP,
    BACKUP_LINK,
    CONTROLLERS,
    PRODUCTION,
    PRODUCTION_LINK,
    SITE_LINK,
    SITES,
    TIE_BREAKER,
)
from praya.tasks import cancel, retry
from praya.v1.control_wire import SetWrites
from praya_control.audit.audit_log import AuditLog
from praya_drill.local_venue import PATIENCE_S, TwoSites
from praya_drill.stage import DrillError
from tests.support.waiting import until

# No service here reads it.
TOPIC = topics.RISK_SNAPSHOTS


@pytest.fixture
async def venue(tmp_path):
    venue = TwoSites(tmp_path, 1, slowness=3)
    venue.servers = [each for each in venue.servers if each.arguments[0] == "control"]
    venue.settings["PRAYA_REJOIN_AFTER_MS"] = "1000"
    try:
        await venue.start()
        yield venue
    finally:
        venue.stop()


async def keep_writing(log, site, acknowledged):
    for number in itertools.count():
        append = partial(log.append, TOPIC, f"{site} {number}".encode())
        acknowledged.append(await retry(append, LogError, pause_s=0.05))
        await asyncio.sleep(0.1)


async def keep_reading(log, read):
    async for batch in log.read(TOPIC, 0):
        read += batch


async def is_served(acknowledged, read):
    count = len(acknowledged)
    await until(lambda: len(acknowledged) > count, PATIENCE_S)
    await until(lambda: acknowledged[count] in read, PATIENCE_S)


@pytest.mark.kafka
@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.clause("HKATS 7.1")
async def test_production_goes_on_by_itself_and_no_stale_site_ever_takes_over(venue):
    """Both sites write and read throughout, so two logs would show as a record that is not kept."""
    acknowledged, read = {site: [] for site in SITES}, {site: [] for site in SITES}

    async def writes_go_on(at):
        await venue.writes_come_to(at)
        for site in SITES if at != PRODUCTION else [PRODUCTION]:
            await is_served(acknowledged[site], read[site])

    async with await venue.open_log(PRODUCTION) as log, await venue.open_log(BACKUP) as far:
        tasks = [
            asyncio.create_task(work)
            for site, its in zip(SITES, (log, far), strict=True)
            for work in (keep_writing(its, site, acknowledged[site]), keep_reading(its, read[site]))
        ]
        try:
            await venue.seat_controller([TIE_BREAKER])
            await writes_go_on("")
            async with await venue.open_log(PRODUCTION) as idle:
                await idle.bounds(TOPIC)
                # Production's brokers are deposed, and both go on saying that they are not.
                venue.cut_link([PRODUCTION_LINK])
                await writes_go_on(BACKUP)
                latest = read[BACKUP][-1].offset
                await retry(idle.replicas.confirmed_view, LogError, pause_s=0.05)
                assert (await idle.bounds(TOPIC))[1] > latest
            await venue.revive()
            await writes_go_on("")

            # The backup keeps the witness, so Kafka counts its brokers as up.
            await venue.seat_controller([TIE_BREAKER])
            await writes_go_on("")
            venue.cut_link([SITE_LINK])
            await writes_go_on(PRODUCTION)
            venue.lose(PRODUCTION)
            with pytest.raises(DrillError, match="could lose acknowledged orders"):
                await venue.site_command(BACKUP, "failover", BACKUP, patience_s=15)
            await venue.revive()
            await writes_go_on("")

            # Were any of the witness's traffic to go round its links, it would stay in control.
            venue.cut_link([PRODUCTION_LINK, BACKUP_LINK])
            await venue.controller_among(CONTROLLERS[:2])
            await writes_go_on("")
        finally:
            await cancel(*tasks)
        kept = [record async for record in log.read_range(TOPIC, *await log.bounds(TOPIC))]
        for site in SITES:
            assert {*acknowledged[site], *read[site]} <= set(kept)
        trail = AuditLog(log)
        await trail.catch_up()
    entries = list(trail.actions(SetWrites))
    assert all(each.automatic for each in entries)
    assert {each.only_site for each in entries} == {BACKUP, PRODUCTION, ""}
