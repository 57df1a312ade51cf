"""`praya recover`: the way back in when no administrator can log on."""

import asyncio

import pytest

from praya.bus import open_log
from praya.client.staff import StaffClient, StaffError
from praya.v1.control_wire import OUTCOME_DONE, AddPerson, ResetPassword
from praya_control.service import ControlService, ControlSettings
from tests.support.running import praya

OLD, NEW = "the password that was lost", "a password of my own"


@pytest.fixture
def log(tmp_path):
    made = praya("init", "--test", "--log", tmp_path, env={"PRAYA_ADMIN_PASSWORD": OLD})
    assert made.exit_code == 0, made.output
    return tmp_path


@pytest.mark.parametrize(("name", "action"), [("admin", ResetPassword), ("ada", AddPerson)])
def test_the_owner_of_the_log_gets_back_in_and_the_trail_says_so(log, name, action):
    done = praya("recover", name, "--log", log, "--why", "it was lost", "--by", "root")
    one_time = done.stdout.split()[-1]

    async def come_back():
        async with (
            await open_log(log) as opened,
            ControlService(ControlSettings(control_port=0), opened) as control,
        ):
            address = f"127.0.0.1:{control.port}"
            for password, refusal in (OLD, "no member"), (one_time, "one-time"):
                with pytest.raises(StaffError, match=refusal):
                    async with StaffClient(address, name, password) as staff:
                        await staff.users()
            staff = StaffClient(address, name, one_time)
            try:
                await staff.change_password(NEW)
                return await staff.users(), (await staff.audit())[-1]
            finally:
                await staff.close()

    people, entry = asyncio.run(come_back())
    assert (name, "administrator") in [(each.user, each.role) for each in people]
    assert (entry.staff, entry.why) == ("praya", "praya recover, by root: it was lost")
    assert (type(entry.instruction.kind), entry.outcome) == (action, OUTCOME_DONE)


@pytest.mark.parametrize(
    ("arguments", "password", "saying"),
    [
        (["admin"], NEW, "--why is required"),
        (["admin", "--why", "x" * 300], NEW, "too long"),
        (["praya", "--why", "x"], NEW, "keeps the name"),
        (["admin", "--why", "x"], "short", "12 to 256"),
    ],
)
def test_a_bad_recovery_is_refused(log, arguments, password, saying):
    refused = praya("recover", *arguments, "--log", log, env={"PRAYA_NEW_PASSWORD": password})
    assert refused.exit_code
    assert saying in refused.stderr
