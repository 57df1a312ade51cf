"""Making a venue: again, half way, and by `praya init`."""

import stat
from contextlib import suppress

import pytest

from praya.bus.log import LogError
from praya.client.logins import read_logins
from praya.runtime.errors import ServiceError
from praya.v1.control_wire import Person, RemovePerson
from praya.v1.log_wire import SetClock
from praya_control.service import ControlService, ControlSettings
from praya_control.setup.bootstrap import add_people, create_venue
from tests.support.running import iron_ore_file, praya

MONDAY_MS = 1_803_864_600_000


@pytest.mark.parametrize("fate", ["lost", "landed"])
@pytest.mark.parametrize(
    ("topic", "earlier"), [("audit", 0), ("commands.0", 0), ("commands.1", 0), ("audit", 1)]
)
async def test_a_set_up_that_died_at_any_step_is_finished_by_the_next(
    exchange, topic, earlier, fate
):
    exchange.faulty.faults[topic].extend([*["ok"] * earlier, fate])
    with pytest.raises(LogError):
        await create_venue(exchange.faulty, exchange.contracts, 2, SetClock(MONDAY_MS, 0))
    await exchange.open()
    shards = [exchange.services[shard].engine.shard for shard in (0, 1)]
    assert [list(shard.markets) for shard in shards] == [["FEM", "FEQ"], ["GDU"]]
    assert [exchange.minute(0), exchange.minute(1)] == ["Mon 09:30"] * 2
    assert [shard.next_definition for shard in shards] == [None, None]


async def test_a_venue_is_made_once_and_keeps_its_shards_and_kind(exchange):
    log, contracts = exchange.log, exchange.contracts
    assert await create_venue(log, contracts, 2)
    assert not await create_venue(log, contracts, 2)
    with pytest.raises(ServiceError, match="has --shards 2, not 1, and no shard can be taken away"):
        await create_venue(log, contracts, 1)
    with pytest.raises(ServiceError, match="holds a production venue"):
        await create_venue(log, contracts, 2, SetClock(MONDAY_MS, 1))
    assert [await log.bounds(topic) for topic in ("commands.0", "audit")] == [(0, 1), (0, 2)]


async def test_a_user_whom_staff_removed_is_not_brought_back(exchange):
    staff = await exchange.open()
    people = [(Person("AAA", "ann"), "a long enough password")]
    await add_people(exchange.log, people)
    await staff.perform(RemovePerson("AAA", "ann"), "left")
    await add_people(exchange.log, people)
    assert [person.user for person in await staff.users()] == ["administrator"]


async def test_control_does_not_start_on_a_venue_that_is_half_made(exchange):
    exchange.faulty.faults["commands.1"].append("lost")
    with suppress(LogError):
        await create_venue(exchange.faulty, exchange.contracts, 2)
    with pytest.raises(ServiceError, match="run `praya init`"):
        await ControlService(ControlSettings(control_port=0), exchange.log).__aenter__()


def test_init_makes_an_administrator_once_and_prints_no_password(log_settings, tmp_path):
    file = tmp_path / "logins.json"
    init = ["init", "--log", log_settings.log, "--topic-prefix", log_settings.topic_prefix]
    init += ["--logins", file, "--contracts", iron_ore_file(tmp_path)]
    first = praya(*init, "--test", "--shards", 2, "--admin", "ada")
    (login,) = read_logins(file).staff
    assert (first.exit_code, login.user, login.role) == (0, "ada", "administrator")
    assert login.password not in first.output
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert praya(*init, "--test").output == "The venue is there already.\n"
    assert read_logins(file).staff == [login]
    assert "has --shards 2, not 1" in praya(*init, "--test", "--shards", 1).stderr
    assert "takes no --start" in praya(*init, "--production", "--speed", 2).stderr
