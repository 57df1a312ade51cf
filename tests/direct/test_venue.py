"""A venue in this process, whose gateways and matching use direct lines as separate ones would."""

import asyncio
from contextlib import aclosing, asynccontextmanager

import pytest

from praya.bus import topics
from praya.bus.log import Log
from praya.client import ReportKind
from praya.runtime.errors import ServiceError
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain, checksum_of
from praya_gateway.core import shard_events
from praya_matching import Matching, MatchingSettings, replica, roll_call
from tests.resharding.test_readers import GOLD, move_gold, venue  # noqa: F401
from tests.support.certificates import Authority
from tests.support.faulty_log import FaultyLog
from tests.support.fix import Peer, order
from tests.support.venue import open_venue, take
from tests.support.waiting import until

EVENTS = topics.events(0)
KEY, OTHER_KEY = "k" * 32, "o" * 32
PATIENT = {"kafka_patience": 60}


@pytest.fixture(autouse=True)
def lines(monkeypatch):
    """However busy the machine, no replica doubts its lead, and no gateway publishes."""
    monkeypatch.setattr(Log, "is_shared", True)
    monkeypatch.setattr(roll_call, "_FRESH_S", 600)
    monkeypatch.setattr(replica, "_LEAD_S", 600)
    monkeypatch.setattr(shard_events, "RESCUE_S", 600)


def came(gateway, way, shard=0):
    return gateway.metrics.value("gateway_links_total", shard=shard, way=way)


async def is_ahead(gateway, shard=0):
    """Waits for one more link to come by a line."""
    before = came(gateway, "direct", shard)
    await until(lambda: came(gateway, "direct", shard) > before)


@asynccontextmanager
async def opened(folder, matchings=None, **gateways):
    """Gives the venue, and the log as its matching has it."""
    async with open_venue(folder, **PATIENT, **gateways) as made:
        await made.stop_matching()
        log = FaultyLog(made.log)
        settings = MatchingSettings(snapshot_at_stop=False, **matchings or {})
        made.matching[0] = await Matching(settings, log).__aenter__()
        yield made, log
        await publish(log)


def hold(log):
    log.faults[EVENTS].extend(["held"] * 10_000)


async def publish(log):
    log.faults.clear()
    await log.release()


async def logged(log):
    return [record.value async for record in log.read_range(EVENTS, *await log.bounds(EVENTS))]


def certificate(folder):
    """It does not name the address at which the replica is called, as with a pod."""
    Authority(folder).issue(["elsewhere.example"])
    return {f"tls_{name}": folder / f"{name}.pem" for name in ("cert", "key", "ca")}


@pytest.mark.parametrize("has", ["no key", "a key", "a key at the gateway only", "TLS"])
async def test_an_order_is_answered_before_the_log_has_its_events(tmp_path, has):
    matchings, gateways = {}, {} if has == "no key" else {"service_key": KEY}
    if has in ("a key", "TLS"):
        matchings["service_key"] = KEY
    if has == "TLS":
        matchings |= certificate(tmp_path / "ours")
        gateways["tls_ca"] = matchings["tls_ca"]
    async with opened(tmp_path, matchings, **gateways) as (made, log):
        alpha, gateway = await made.connect(timeout=60), made.gateway
        await is_ahead(gateway)
        hold(log)
        await alpha.buy("SAMPLE", 1, 100, ref="early-answer")
        assert not any(b"early-answer" in link for link in await logged(made.log))
        await publish(log)
        await until(lambda: not gateway.metrics.value("gateway_links_ahead", shard=0))
        assert any(b"early-answer" in link for link in await logged(made.log))
        assert made.matching[0].metrics.value("direct_gateways") == 1


@pytest.mark.parametrize(
    ("has", "cause"),
    [
        ("no key", "PRAYA_SERVICE_KEY"),
        ("another key", "PRAYA_SERVICE_KEY"),
        ("another authority", "certificate verify failed"),
    ],
)
async def test_a_gateway_of_other_secrets_gets_no_line_and_says_why(tmp_path, caplog, has, cause):
    matchings = {"service_key": KEY}
    gateways = {"service_key": {"no key": None, "another key": OTHER_KEY}.get(has, KEY)}
    if has == "another authority":
        matchings |= certificate(tmp_path / "ours")
        gateways["tls_ca"] = certificate(tmp_path / "theirs")["tls_ca"]
    async with opened(tmp_path, matchings, **gateways) as (made, _):
        await until(lambda: cause in caplog.text)
        await (await made.connect(timeout=60)).buy("SAMPLE", 1, 100)
        assert made.matching[0].metrics.value("direct_links_total") == 0
        assert made.gateway.metrics.value("gateway_direct_lines", shard=0) == 0


async def test_matching_can_be_told_to_offer_no_line(tmp_path):
    async with opened(tmp_path, {"direct": False}) as (made, _):
        matching = made.matching[0]
        await until(lambda: matching._roll_call._rounds >= 2)
        await (await made.connect(timeout=60)).buy("SAMPLE", 1, 100)
        assert (matching._roll_call.own.line, matching._roll_call.own.ahead) == (None, False)


async def test_a_gateway_stops_if_the_log_contradicts_what_it_showed(tmp_path):
    async with opened(tmp_path) as (made, log):
        gateway = made.gateway
        await is_ahead(gateway)
        hold(log)
        await until(lambda: log.held)
        held = EventRecord.from_bytes(log.held[0][1]).number
        await until(lambda: made.matching[0].publisher.number == held - 1)
        await until(lambda: came(gateway, "direct") + came(gateway, "log") >= held)
        chain = Chain(held - 1, checksum_of((await logged(made.log))[-1]))
        await made.log.append(EVENTS, chain.seal(EventRecord(command=99)))
        with pytest.raises(ServiceError, match=f"link {held} of events.0 differs from the one"):
            await asyncio.wait_for(gateway.wait_failed(), 30)
        with pytest.raises(ServiceError):
            await made.stop_gateway()
        await made.stop_matching()
        log.held.clear()


async def test_a_fix_session_that_is_ahead_of_the_log_goes_on_after_a_restart(tmp_path):
    peer = Peer()
    async with opened(tmp_path, fix_port=0) as (made, log):
        await peer.log_on(made.gateway)
        await is_ahead(made.gateway)
        hold(log)
        assert await peer.ask("D", "8", "ClOrdID ExecType", **order("first")) == "first 0"
        peer.hang_up()
        await made.stop_gateway()
        await made.start_gateway()
        await until(made.gateway.sessions.open.is_set)
        assert made.gateway.sessions.hub.latest_reports("ALPHA") == [0]
        await peer.dial(made.gateway)
        peer.send_logon()
        await until(lambda: made.gateway.metrics.value("gateway_streams"))
        await publish(log)
        await peer.next("A")
        assert await peer.ask("D", "8", "ClOrdID ExecType", **order("second")) == "second 0"
        assert made.gateway.metrics.value("snapshots_passed_over_total") == 0
        peer.hang_up()


async def test_a_firm_hears_of_a_product_s_move_in_turn(venue):  # noqa: F811
    for shard in 0, 1:
        await is_ahead(venue.gateway, shard)
    alpha = await venue.connect("ALPHA")
    async with aclosing(alpha.reports(alpha.position)) as reports:
        hearing = asyncio.create_task(take(reports, 2, 120))
        await move_gold(venue)
        heard = [(each.kind, each.shard) for each in await hearing]
    assert heard == [(ReportKind.INACTIVATED, 1), (ReportKind.MOVED, 0)]
    assert [each.shard for each in await alpha.series(GOLD)] == [0]
