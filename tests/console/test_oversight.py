"""Orders' histories, read backwards from the log, and the health of a venue's parts."""

import pytest

from praya.bus import topics
from praya.bus.embedded import EmbeddedLog
from praya.runtime.ports import free_port
from praya.runtime.rpc.peers import Caller
from praya.runtime.settings import Settings
from praya.sites.status import Site, SiteStatus
from praya.v1 import orders_wire as orders
from praya.v1.log_wire import Event, EventRecord, Events
from praya.v1.oversight_wire import ListReportsRequest
from praya_control import health
from praya_control.audit import past_reports

ACCEPTED, TRADED = orders.REPORT_KIND_ACCEPTED, orders.REPORT_KIND_TRADED
CANCELLED, REJECTED = orders.REPORT_KIND_CANCELLED, orders.REPORT_KIND_REJECTED


@pytest.fixture
async def log(tmp_path):
    async with await EmbeddedLog.open(tmp_path) as log:
        await log.create(topics.of_venue(2))
        yield log


async def publish(log, shard, *happenings):
    """Each is a time, a firm, a ref and a kind. The time is the report's number too."""
    appends = []
    for time_ms, firm, ref, kind in happenings:
        reports = orders.Reports([orders.Report(kind, ref=ref)]).to_bytes()
        run = orders.ReportRun(shard, firm, time_ms, 1, time_ms, reports=reports)
        link = EventRecord(time_ms=time_ms, events=Events([Event(time_ms, run)]).to_bytes())
        appends.append(log.submit(topics.events(shard), link.to_bytes()))
    await appends[-1]


async def search(log, ref="", before_ms=0):
    found = await past_reports.find_reports(log, 2, ListReportsRequest("AAA", ref, before_ms))
    return [each.time_ms for each in found.reports], found.stopped_ms


async def test_a_story_is_the_latest_order_of_that_firm_and_ref_told_once(log):
    await publish(log, 0, (850, "AAA", "a", REJECTED))
    await publish(
        log,
        1,
        *[(1, "AAA", "a", ACCEPTED), (2, "AAA", "a", CANCELLED), (3, "AAA", "a", ACCEPTED)],
        *[(n, "AAA", "ab", ACCEPTED) for n in range(4, 400)],
        *[(400, "AAA", "a", TRADED), (400, "AAA", "a", TRADED), (401, "AAAA", "a", ACCEPTED)],
        *[(402, "AAA", "a", orders.REPORT_KIND_STATUS), (850, "AAA", "a", CANCELLED)],
    )
    assert await search(log, "a") == ([3, 400, 850], 0)
    assert await search(log, "a", before_ms=2) == ([1, 2], 0)
    assert await search(log, "none") == ([], 0)


@pytest.mark.parametrize("since", [0, 300])
async def test_a_story_is_of_the_later_order_when_two_shards_have_had_its_ref(log, since):
    await publish(log, 0, (1, "AAA", "a", ACCEPTED), (2, "AAA", "a", TRADED))
    await publish(
        log, 1, *[(n, "AAA", "b" if n > 5 else "a", ACCEPTED) for n in range(5, 6 + since)]
    )
    assert await search(log, "a") == ([5], 0)


async def test_a_search_that_stops_early_says_where_to_go_on(log, monkeypatch):
    await publish(log, 0, *[(n, "AAA", f"r{n}", ACCEPTED) for n in range(1, 501)])
    assert await search(log) == (list(range(301, 501)), 301)
    monkeypatch.setattr(past_reports, "SEARCH_S", 0)
    found, stopped_ms = await search(log, "r480")
    assert (found, stopped_ms) == ([], 485)
    assert await search(log, "r480", stopped_ms) == ([480], 0)


async def test_the_reports_of_one_millisecond_come_a_page_at_a_time(log):
    for shard in (0, 1):
        reports = orders.Reports([orders.Report(CANCELLED)] * 250).to_bytes()
        run = orders.ReportRun(shard, "AAA", 1, 250, 7, reports=reports)
        link = EventRecord(time_ms=7, events=Events([Event(7, run)]).to_bytes())
        await log.append(topics.events(shard), link.to_bytes())
    seen, mark = [], ()
    for _ in range(3):
        found = await past_reports.find_reports(log, 2, ListReportsRequest("AAA", "", *mark))
        seen[:0] = [(each.shard, each.number) for each in found.reports]
        mark = found.stopped_ms, found.stopped_shard, found.stopped_number
    assert seen == [(shard, number) for shard in (0, 1) for number in range(1, 251)]
    assert mark == (0, 0, 0)


async def test_whatever_does_not_answer_is_a_fault(log, monkeypatch):
    monkeypatch.setattr(health, "_PATIENCE_S", 0.05)
    address = f"127.0.0.1:{free_port()}"
    settings = Settings(risk_address=address, service_key="k" * 32)
    found = await health.check_health(log, 2, settings, Caller("", "ada", role="viewer"))
    faults = {each.name: each.detail for each in found.services if not each.well}
    assert faults.keys() == {each.name for each in found.services} - {"control"}
    assert faults["risk"] == f"no answer at {address}"
    assert faults["matching-1"].startswith("no heartbeat")


def test_a_lost_site_is_a_fault_of_the_site_and_of_the_log():
    sites = {"backup": Site([3, 4], 9, 1), "production": Site([], 0, 0)}
    status = SiteStatus("backup", 2, "", "one-site", None, 5, sites, [1, 2], [], [])
    assert [(each.name, each.well, each.detail) for each in health.describe_sites(status)] == [
        ("log", False, "writes are on one site"),
        ("site backup", True, "active, in epoch 2; brokers up: 3, 4; topics led: 9; gateways: 1"),
        ("site production", False, "brokers up: none; topics led: 0; gateways: 0"),
    ]
