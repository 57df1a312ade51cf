from contextlib import AsyncExitStack

import pytest
from argon2 import PasswordHasher

from praya.client.staff import StaffClient
from praya.members.file import parse_members
from praya.runtime.auth import passwords
from praya_control.service import ControlService, ControlSettings
from tests.support.certificates import make_certificates
from tests.support.venue import PASSWORD, credential, open_venue


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher(1, 8, 1))
    monkeypatch.setattr(passwords, "_decoy_hash", lambda: credential("", "", "-").password_hash)


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
async def venue(tmp_path):
    """With control, an administrator as `staff`, and `apply` for a members file's text."""
    async with open_venue(tmp_path) as opened, AsyncExitStack() as stack:
        await opened.put(credential("", "ada", role="administrator"))
        service = ControlService(ControlSettings(control_port=0), opened.log)
        opened.control = f"127.0.0.1:{(await stack.enter_async_context(service)).port}"
        opened.staff = await stack.enter_async_context(StaffClient(opened.control, "ada", PASSWORD))

        async def apply(text, **options):
            done = await opened.staff.perform(parse_members(text.encode()), "a test", **options)
            await opened.gateway.sessions.directory.catch_up()
            return done

        opened.apply = apply
        yield opened
