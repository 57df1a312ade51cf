"""Wrong passwords slow whoever gives them, and no one's log-ons keep another's waiting."""

import asyncio

import pytest

from praya.bus.log import Record
from praya.client import LoginError
from praya.client.staff import StaffClient, StaffError
from praya.runtime.auth import password_checks, passwords
from praya.runtime.auth.queues import Stacks
from praya.runtime.auth.roster import FAILURES_MAX, SOURCES_MAX, Roster
from praya.tasks import cancel
from praya.v1.access_wire import AccessRecord, Attempt
from praya.v1.control_wire import UnlockPerson
from tests.support.venue import PASSWORD, credential
from tests.support.waiting import until

HERE, ELSEWHERE = "127.0.0.1", "192.0.2.1"


@pytest.fixture
def checked(monkeypatch):
    """Each password that has been checked, in order. A delay never ends."""
    seen, matches = [], passwords.matches

    async def record(digest, password):
        right = await matches(digest, password)
        seen.append(password)
        return right

    monkeypatch.setattr(passwords, "matches", record)
    monkeypatch.setattr(password_checks, "DELAY_S", 3600)
    return seen


@pytest.fixture
async def start():
    tasks = []
    yield lambda work: tasks.append(asyncio.ensure_future(work)) or tasks[-1]
    await cancel(*tasks)


@pytest.mark.clause("HKATS 2.4")
async def test_wrong_passwords_at_any_gateway_slow_the_guesser_and_never_the_owner(
    venue, tmp_path, checked, start
):
    async with venue.new_gateway(index_dir=tmp_path / "second") as second:
        places = [venue.address, second.address]
        for each in range(FAILURES_MAX):
            with pytest.raises(LoginError):
                await venue.connect("ALPHA", password="wrong", address=places[each % 2])
        assert [each.user for each in await venue.staff.users() if each.locked] == ["ann"]
        guesses = [start(second.sessions.directory.verify("ALPHA", "ann", no, HERE)) for no in "ab"]
        await until(lambda: {"a", "b"} <= set(checked))
        for place in places:
            await (await venue.connect("ALPHA", address=place)).buy("SAMPLE", 1, 10)
        assert not any(each.done() for each in guesses)
        assert not any(each.locked for each in await venue.staff.users())


async def test_staff_cannot_be_locked_out_either(venue, checked):
    for _ in range(FAILURES_MAX):
        with pytest.raises(StaffError):
            async with StaffClient(venue.control, "ada", "wrong") as guesser:
                await guesser.venue()
    async with StaffClient(venue.control, "ada", PASSWORD) as owner:
        assert (await owner.venue()).person.user == "ada"


@pytest.mark.parametrize("user", ["ann", "nobody"])
async def test_a_burst_of_guesses_gets_few_prompt_answers_whether_or_not_the_user_exists(
    venue, checked, start, user
):
    directory = venue.gateway.sessions.directory
    before = (await venue.log.bounds("credentials"))[1]
    guesses = [start(directory.verify("ALPHA", user, str(n), HERE)) for n in range(50)]
    await until(lambda: len(checked) == 50 and sum(each.done() for each in guesses) >= FAILURES_MAX)
    assert sum(each.done() for each in guesses) == FAILURES_MAX
    assert (await venue.log.bounds("credentials"))[1] - before <= FAILURES_MAX
    assert await directory.verify("ALPHA", "ann", PASSWORD, HERE)


@pytest.mark.parametrize("has_logged_on", [True, False])
async def test_a_stranger_gains_nothing_by_not_waiting_for_answers(
    venue, checked, start, has_logged_on
):
    directory = venue.gateway.sessions.directory
    if has_logged_on:
        await directory.verify("ALPHA", "ann", PASSWORD, HERE)
    for _ in range(FAILURES_MAX):
        await directory.verify("ALPHA", "ann", "wrong", ELSEWHERE)
    hasty = start(directory.verify("ALPHA", "ann", "sixth", ELSEWHERE))
    await until(lambda: "sixth" in checked)
    await cancel(hasty)
    start(directory.verify("ALPHA", "ann", "seventh", ELSEWHERE))
    for address in HERE, "198.51.100.1":
        assert await directory.verify("ALPHA", "ann", PASSWORD, address)
    assert "seventh" not in checked


async def test_an_unlock_forgets_the_wrong_passwords_and_the_usual_addresses(venue):
    directory = venue.gateway.sessions.directory
    await venue.connect("ALPHA")
    await directory.verify("ALPHA", "ann", "wrong", ELSEWHERE)
    assert directory.is_stranger("ALPHA", "ann", ELSEWHERE)
    await venue.staff.perform(UnlockPerson("ALPHA", "ann"), "she has moved")
    await directory.catch_up()
    assert not directory.failures("ALPHA", "ann")
    assert not directory.is_stranger("ALPHA", "ann", ELSEWHERE)


FLOODS = {
    "one user": lambda n: ("ALPHA", "ann", HERE),
    "the same user": lambda n: ("BETA", "bob", HERE),
    "a colleague": lambda n: ("BETA", "bea", HERE),
    "many addresses": lambda n: ("ALPHA", "ann", f"192.0.2.{n}"),
    "made-up firms": lambda n: (f"F{n}", "u", f"192.0.2.{n}"),
    "the same user elsewhere": lambda n: ("BETA", "bob", f"2001:db8::{n:x}"),
}


@pytest.mark.parametrize("flood", FLOODS.values(), ids=FLOODS)
async def test_a_flood_of_log_ons_costs_anyone_else_a_turn_or_two(venue, checked, start, flood):
    directory, own = venue.gateway.sessions.directory, "a password of bob's"
    await directory.put(credential("BETA", "bea"))
    await directory.put(credential("BETA", "bob", own))
    for firm, user, address in map(flood, range(200)):
        start(directory.verify(firm, user, PASSWORD, address))
    assert await start(directory.verify("BETA", "bob", own, HERE))
    assert checked.index(own) <= 2


async def test_a_full_queue_turns_away_only_its_own_user(venue, checked, start):
    directory = venue.gateway.sessions.directory
    for _ in range(password_checks.CHECKS_WAITING_MAX):
        start(directory.verify("ALPHA", "ann", PASSWORD, HERE))
    extra = start(directory.verify("ALPHA", "ann", PASSWORD, HERE))
    assert await start(directory.verify("ALPHA", "abe", PASSWORD, HERE))
    assert isinstance(extra.exception(), password_checks.PasswordQueueFullError)


async def test_an_old_password_is_checked_once_and_again_if_it_becomes_the_new(venue, checked):
    directory, old = venue.gateway.sessions.directory, "an old password"
    assert [await directory.verify("ALPHA", "ann", old) for _ in range(3)] == [None] * 3
    assert checked == [old]
    await directory.put(credential("ALPHA", "ann", old))
    assert await directory.verify("ALPHA", "ann", old)


async def test_a_stack_goes_on_when_those_in_it_give_up(start):
    stacks, served, leave = Stacks(), [], asyncio.Event()

    async def visit(number):
        async with stacks.turn("one"):
            served.append(number)
            await leave.wait()

    visits = [start(visit(number)) for number in range(5)]
    await until(lambda: served)
    await cancel(visits[0], visits[4], visits[2])
    leave.set()
    await asyncio.gather(visits[1], visits[3], start(visit(5)))
    assert sorted(served) == [0, 1, 3, 5]
    assert served[:2] == [0, 3]


def test_a_user_who_keeps_moving_does_not_fill_the_log():
    now = [0]
    roster = Roster(lambda: now[0])

    def log_on(source):
        roster.take(Record(0, 0, AccessRecord(Attempt("F", "u", source=source)).to_bytes()))

    for number in range(SOURCES_MAX):
        assert roster.would_remember("F", "u", str(number))
        log_on(str(number))
    assert not roster.would_remember("F", "u", "new")
    now[0] = 2 * 24 * 3600
    assert roster.would_remember("F", "u", "new")
    log_on("new")
    assert [roster.is_stranger("F", "u", each) for each in ("0", "1", "new")] == [
        True,
        False,
        False,
    ]
