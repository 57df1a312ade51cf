"""The service on a log, behind a real gateway and control."""

import asyncio
import contextlib
import random

import pytest
from typer.testing import CliRunner

from praya.bus import topics
from praya.cli.main import app
from praya.cli.participant.risk_limits import read_limits
from praya.client import ClientError, RejectedError
from praya.client.logins import Logins, StaffLogin, UserLogin, write_logins
from praya.client.risk import RiskManager
from praya.runtime.errors import ServiceError
from praya.runtime.log import snapshots, writer
from praya.runtime.ports import free_port
from praya.v1.access_wire import Firm
from praya.v1.risk_wire import LEVEL_BREACH
from praya_control.service import ControlService, ControlSettings
from praya_risk import Risk, RiskSettings, changes
from tests.risk.rig import IRON, KEY, MEMBERS, SAMPLE, contracts
from tests.support.venue import PASSWORD, credential, open_venue
from tests.support.waiting import until

clause = pytest.mark.clause


class World:
    def __init__(self, venue, port):
        self.venue, self.port, self.running = venue, port, []

    def manager(self, firm="BIG", user="risk"):
        return RiskManager(self.venue.client(firm, user, connect_timeout=30))

    async def start(self, **more):
        given = {"shards": 2, "risk_port": self.port, "risk_lag_ms": 30_000, "risk_beat_ms": 50}
        self.running.append(await Risk(RiskSettings(**given | more), self.venue.log).__aenter__())
        return self.running[-1]

    async def stop(self, risk, crash=False):
        self.running.remove(risk)
        if crash:
            risk.failure = ServiceError("killed")  # So it writes no last snapshot.
        with contextlib.suppress(ServiceError) if crash else contextlib.nullcontext():
            await risk.__aexit__(None, None, None)


@pytest.fixture
async def world(tmp_path):
    port = free_port()
    async with open_venue(
        tmp_path, contracts(), shards=2, risk_address=f"127.0.0.1:{port}"
    ) as venue:
        await venue.admit(*map(Firm, MEMBERS))
        world = World(venue, port)
        try:
            yield world
        finally:
            for risk in list(world.running):
                await world.stop(risk)


async def code_of(call):
    try:
        await call
    except (RejectedError, ClientError) as error:
        return error.code
    return ""


async def test_a_risk_manager_sets_watches_and_releases_through_the_gateway(world):
    service = await world.start()
    await service.wait_ready()
    ann, big = await world.venue.connect("SMALL", "ann"), world.manager()
    await big.set_limits({"gross-futures-long": 20_000}, "SMALL")
    async with contextlib.aclosing(world.manager("SMALL").watch()) as watch:
        assert [(each.firm, each.name) for each in (await anext(watch)).groups] == [
            KEY,
            ("SMALL", "fast"),
        ]
        await big.set_limits({"order-rate": 0})
        await ann.buy(IRON, 1, "100")
        await ann.buy(SAMPLE, 5, "100")
        await big.set_limits({"gross-futures-long": 10_000}, "SMALL")
        alerts = []
        while not any(alert.reading.level == LEVEL_BREACH for alert in alerts):
            alerts += (await anext(watch)).alerts
    assert (alerts[-1].firm, alerts[-1].reading.used) == ("SMALL", 10_500)
    await until(lambda: service.state.versions(KEY) == [4, 4])
    assert await code_of(ann.buy(SAMPLE, 1, "100")) == "blocked"
    assert service.metrics.value("risk_groups_held") == 1
    assert await code_of(big.release("SMALL")) == "over_limit"
    assert await code_of(world.manager("SMALL").release()) == "not_allowed"
    assert await code_of(world.manager("OTHER").kill("SMALL")) == "not_allowed"
    assert await code_of(world.manager("BIG", "ann").kill("SMALL")) != ""
    assert len(await ann.orders()) == 2
    await big.mass_cancel("SMALL")
    assert await ann.orders() == []
    await big.release("SMALL")
    await ann.buy(SAMPLE, 1, "100")


async def test_a_kill_reaches_more_groups_than_one_record_holds(world, monkeypatch):
    await (await world.start()).wait_ready()
    big = world.manager()
    for number in range(12):
        await big.set_limits({"order-size": 1}, "SMALL", f"desk-{number}", create=True)
    for module in (writer, changes):
        monkeypatch.setattr(module, "COMMAND_RECORD_BYTES_MAX", 1024)
    assert [len(group.holds) for group in await big.kill("SMALL")] == [1] * 14


async def test_a_refusal_too_long_for_grpcs_trailers_keeps_its_code(world):
    await (await world.start()).wait_ready()
    big = world.manager()
    for number in range(32):
        await big.set_limits({"order-size": 1}, "SMALL", f"{number}{'組' * 62}", create=True)
    assert await code_of(big.kill("SMALL", "mistyped")) == "unknown_group"


@clause("HKATS 3.0")
async def test_without_the_risk_service_a_shard_trades_on_within_its_share(world):
    ann, other = (
        await world.venue.connect("SMALL", "ann"),
        await world.venue.connect("OTHER", "ann"),
    )
    service = await world.start(risk_lag_ms=1)
    await service.wait_ready()
    await world.manager().set_limits({"gross-futures-long": 10_000}, "SMALL")
    await world.stop(service, crash=True)
    await other.buy(SAMPLE, 100, "99")
    assert [await code_of(ann.buy(SAMPLE, 10, "99")) for _ in range(2)] == ["", "no_share"]
    await world.start()

    async def is_taken():
        return await code_of(ann.buy(SAMPLE, 10, "99")) == ""

    await until(is_taken)
    assert await code_of(ann.buy(SAMPLE, 1, "99")) == "risk_limit"


@clause("HKATS 3.0")
async def test_a_flood_on_two_shards_with_twins_running_fills_the_limit_and_no_more(world):
    twins = [await world.start(risk_port=port) for port in (world.port, 0)]
    await world.manager().set_limits({"gross-futures-long": 400_000}, "SMALL")
    ann = await world.venue.connect("SMALL", "ann")

    async def is_full():
        codes = [code_of(ann.buy(series, 1, "100")) for series in (IRON, SAMPLE) * 40]
        return set(await asyncio.gather(*codes)) == {"risk_limit"}

    await until(is_full)
    assert sum({IRON: 8000, SAMPLE: 500}[each.series] for each in await ann.orders()) == 400_000
    assert [twin.limits.describe(KEY).holds for twin in twins] == [[], []]


async def test_a_kill_reaches_the_shards_that_run_while_shard_0_is_stopped(world, monkeypatch):
    monkeypatch.setattr(changes, "_ANSWER_S", 1.5)
    ann = await world.venue.connect("SMALL", "ann")
    await ann.buy(SAMPLE, 1, "100")
    await world.venue.stop_matching(0)
    service = await world.start()
    await service.wait_ready()
    with pytest.raises(ClientError, match="send it again once shard 0 runs"):
        await world.manager().kill(*KEY)
    assert await code_of(ann.buy(SAMPLE, 1, "100")) == "blocked"
    shard = world.venue.matching[1].engine.shard
    assert shard.live(shard.firms["SMALL"]).oldest_first() == []
    await world.venue.start_matching(0)
    await until(lambda: service.state.versions(KEY) == [1, 1])
    assert await code_of(ann.buy(IRON, 1, "100")) == "blocked"
    monkeypatch.undo()
    await world.manager().release(*KEY)
    await ann.buy(SAMPLE, 1, "100")


async def test_it_restarts_from_a_snapshot_once_the_events_are_trimmed(world):
    log, service = world.venue.log, await world.start()
    await world.manager().set_limits({"order-size": 3}, "SMALL")
    for _ in range(3):
        await world.stop(service)
        service = await world.start()
        await service.wait_ready()
    assert len(await snapshots.read_whole(log, topics.RISK_SNAPSHOTS)) == 2
    await world.stop(service)
    await log.trim(topics.events(0), service.checkpoints.saved_offset(0) - 1)
    await log.append(topics.RISK_SNAPSHOTS, b"no snapshot")
    await snapshots.write(log, topics.RISK_SNAPSHOTS, b"\x08\x63", 10**9)
    service = await world.start()
    (group,) = await world.manager().groups(*KEY)
    assert [(each.name, each.value) for each in group.limits] == [("order-size", 3)]
    await world.stop(service, crash=True)
    await log.trim(topics.RISK_SNAPSHOTS, (await log.bounds(topics.RISK_SNAPSHOTS))[1])
    with pytest.raises(ServiceError, match="trimmed to offset"):
        await world.start()


async def test_every_request_takes_effect_once_while_twins_are_killed_at_random(world):
    chance, big = random.Random(4), world.manager()
    ann = await world.venue.connect("SMALL", "ann")
    twins = [await world.start(risk_port=port, snapshot_seconds=0.1) for port in (world.port, 0)]

    async def crash(index):
        await asyncio.sleep(chance.random() * 0.02)
        await world.stop(twins[index], crash=True)
        twins[index] = await world.start(risk_port=(world.port, 0)[index], snapshot_seconds=0.1)

    for size in range(1, 4):
        await asyncio.gather(big.set_limits({"order-size": size}, "SMALL"), crash(size % 2))
        assert await code_of(ann.buy(SAMPLE, size + 1, "100")) == "size_limit"
        await ann.buy(SAMPLE, size, "100"), await ann.buy(IRON, size, "100")
        await asyncio.gather(big.kill(*KEY), crash(0))
        assert (await ann.orders(), await code_of(ann.buy(SAMPLE, 1, "100"))) == ([], "blocked")
        await asyncio.gather(big.release(*KEY), crash(1))
    await until(lambda: all(twin.state.versions(KEY) == [9, 9] for twin in twins))


async def test_the_commands_of_a_risk_manager_and_of_staff(world, tmp_path):
    venue = world.venue
    await (await world.start()).wait_ready()
    await venue.put(credential("", "sue", role="supervisor"))
    await venue.put(credential("", "vic", role="viewer"))
    settings = ControlSettings(control_port=0, risk_address=f"127.0.0.1:{world.port}")
    ann, other = await venue.connect("SMALL", "ann"), await venue.connect("OTHER", "ann")
    await ann.buy(IRON, 501, "100", account="=C1")
    await other.sell(IRON, 500, "100")

    async def praya(line):
        words = [*line.split(), "--logins", str(tmp_path)]
        done = await asyncio.to_thread(CliRunner().invoke, app, words, catch_exceptions=False)
        return done.exit_code, done.output

    async with ControlService(settings, venue.log) as control:
        staff = [StaffLogin("sue", "supervisor", PASSWORD), StaffLogin("vic", "viewer", PASSWORD)]
        users = [UserLogin("BIG", "risk", PASSWORD)]
        write_logins(tmp_path, Logins(venue.address, f"127.0.0.1:{control.port}", users, staff))
        status, text = await praya("risk set net-futures-long=5m --as BIG --firm SMALL")
        assert status == 0, text
        assert "net-futures-long 5,000,000 4,008,000 80% notice" in " ".join(text.split())
        assert await praya("risk large-positions --csv --as BIG") == (
            0,
            "firm,holder,client,series,long,short\nSMALL,client,'=C1,FEMJ7,500,0\n",
        )
        assert "OTHER" in (await praya("admin risk large-positions --as vic"))[1]
        for refused in ("--why x -y --as vic", "--why x", "-y"):
            assert (await praya(f"admin risk kill SMALL {refused}"))[0] != 0
        assert "dry run" in (await praya("admin risk kill SMALL --why x --dry-run"))[1]
        assert len(await ann.orders()) == 1
        assert (await praya("admin risk kill SMALL --why x -y"))[0] == 0
        assert await ann.orders() == []
        assert "sue done 0 risk kill SMALL x" in " ".join((await praya("admin audit"))[1].split())
        assert "killed by the exchange" in (await praya("risk show --as BIG"))[1]


def test_limits_are_read_as_people_type_them():
    words = ["Order_Size:fem=1,500", "sold=2.5K", "net-futures-long=HK$5m", "notice=80%"]
    assert read_limits([*words, "rate-period=2s", "bought=None"]) == {
        "order-size:FEM": 1500,
        "sold": 2500,
        "net-futures-long": 5_000_000,
        "notice": 80,
        "rate-period": 2,
        "bought": None,
    }


@pytest.mark.parametrize(
    "words",
    [
        "sold",
        "sold=",
        "sold:=1",
        "sold=-1",
        "sold=1.000",
        "sold=1,5",
        "sold=5%",
        "rate-period=2m",
        "sold=1 sold=2",
    ],
)
def test_a_doubtful_limit_is_refused(words):
    with pytest.raises(SystemExit):
        read_limits(words.split())
