"""Members files, passwords and limits, through control and a gateway."""

import pytest

from praya.bus.log import Record
from praya.client import (
    ClientError,
    LoginError,
    Reason,
    Side,
    UnreachableError,
    change_password,
    requests,
)
from praya.client.staff import RefusedError, StaffClient
from praya.runtime.auth.roster import FAILURES_MAX, Roster
from praya.v1.access_wire import AccessRecord, Membership, PasswordChange
from praya.v1.control_wire import AddPerson, Person, RemovePerson, ResetPassword
from praya.v1.gateway_wire import OpenStream
from praya.v1.members_wire import Member
from praya.wire.reject import RejectError
from praya_gateway.core.session import Origin
from tests.support.venue import PASSWORD, credential
from tests.support.waiting import until

clause = pytest.mark.clause
BETA = '[firms.BETA]\nproducts = "all"\nusers.bob = "trader"\n'
ALPHA = '[firms.ALPHA]\nproducts = "all"\nusers.ann = "trader"\nusers.abe = "trader"\n'
BOTH = BETA + ALPHA
NEW = "a password of my own"


async def refusal(venue, *who, **options):
    with pytest.raises(ClientError) as refused:
        await venue.connect(*who, **options)
    return refused.value.code


@clause("HKATS 2.3.5")
async def test_a_new_user_gets_a_password_that_is_good_only_for_choosing_another(venue):
    text = BOTH + 'users.al = "trader"'
    preview = await venue.apply(text, preview=True)
    assert "ALPHA: give al a password" in preview.changes
    assert (preview.passwords, await venue.staff.members()) == ([], [])
    done = await venue.apply(text, one_time=True)
    [issued] = done.passwords
    assert done.changes == preview.changes
    assert await refusal(venue, "ALPHA", "al", password=issued.password) == "one_time_password"
    for bad in "short", issued.password:
        with pytest.raises(ClientError, match="password"):
            await change_password(venue.address, "ALPHA", "al", issued.password, bad)
    await change_password(venue.address, "ALPHA", "al", issued.password, NEW)
    await (await venue.connect("ALPHA", "al", password=NEW)).buy("SAMPLE", 1, 10)

    again = await venue.apply(text)
    assert (again.changes, again.passwords) == ([], [])
    trail = await venue.staff.audit()
    assert trail[-2].changes == done.changes
    assert not any(issued.password.encode() in entry.to_bytes() for entry in trail)


@clause("HKATS 2.2")
@clause("HKATS 2.3.8")
async def test_a_firm_that_the_file_leaves_out_loses_its_sessions_and_orders(venue):
    ann, bob = await venue.connect("ALPHA"), await venue.connect("BETA")
    await bob.sell("SAMPLE", 1, 10)
    done = await venue.apply(ALPHA)
    assert [each.firm for each in done.orders] == ["BETA"]
    await until(lambda: not bob.connected)
    assert await refusal(venue, "BETA") == "bad_login"
    assert (await ann.buy("SAMPLE", 1, 10)).filled == 0
    with pytest.raises(RefusedError, match="the members file has no such user"):
        await venue.staff.perform(AddPerson(Person("BETA", "bob")), "x", password=NEW)
    with pytest.raises(RefusedError, match="admitted by the members file"):
        await venue.staff.perform(Member("BETA"), "x")

    [issued] = (await venue.apply(BOTH)).passwords
    back = await venue.connect("BETA", password=issued.password)
    reports = back.reports(after=[0])
    await anext(reports)
    assert (await anext(reports)).reason == Reason.ACCESS_REVOKED
    await reports.aclose()


async def test_accounts_and_products_are_the_files(venue):
    await venue.apply(BETA.replace('"all"', "[]") + ALPHA + 'accounts.pool = "omnibus"')
    ann, bob = await venue.connect("ALPHA"), await venue.connect("BETA")
    assert (await ann.buy("SAMPLE", 1, 10, account="pool", closing=True)).closing
    answers = await ann.send([requests.enter("a", "SAMPLE", Side.BUY, 1, 10, account="other")])
    answers += await bob.send([requests.enter("a", "SAMPLE", Side.BUY, 1, 10)])
    assert [each.code for each in answers] == ["unknown_account", "no_privilege"]


async def test_a_change_that_died_half_way_is_mended_by_applying_the_old_file(venue):
    await venue.apply(BOTH)
    await venue.put(Membership(await venue.staff.members(), ["ALPHA"]))
    await venue.act(Member("ALPHA", "ALPHA"))
    assert (await venue.apply(BOTH)).changes == ["ALPHA: give the shards its terms again"]
    await (await venue.connect("ALPHA")).buy("SAMPLE", 1, 10)
    assert (await venue.apply(BOTH)).changes == []


@clause("HKATS 2.4")
async def test_a_firm_connects_only_from_its_addresses(venue):
    await venue.apply(BOTH + 'addresses = "127.0.0.0/8"')
    ann, sessions = await venue.connect("ALPHA"), venue.gateway.sessions
    session = await sessions.log_on("ALPHA", "ann", PASSWORD, Origin("web", "::ffff:127.0.0.1"))
    with pytest.raises(RejectError, match="may not connect from"):
        sessions.session(session.token, Origin("web", "192.0.2.1"))
    await venue.apply(BOTH + 'addresses = "192.0.2.0/24"')
    await until(lambda: not ann.connected)
    for _ in range(FAILURES_MAX):
        assert await refusal(venue, "ALPHA", password="a stranger's guess") == "bad_address"
    assert not any(each.locked for each in await venue.staff.users())


def test_a_users_own_change_cannot_undo_a_reset():
    roster, first, reset = Roster(), credential("F", "u"), credential("F", "u", NEW)
    for kind in first, reset, PasswordChange("F", "u", first.password_hash, "late"):
        roster.take(Record(offset=0, time_ms=0, value=AccessRecord(kind).to_bytes()))
    assert roster.get("F", "u") == reset


@clause("HKATS 2.3.9")
async def test_a_change_or_reset_ends_the_sessions_that_used_the_old_password(venue):
    one, other = await venue.connect("ALPHA"), await venue.connect("ALPHA")
    await one.change_password(NEW)
    await until(lambda: not other.connected)
    await one.buy("SAMPLE", 1, 10)
    await venue.staff.perform(ResetPassword("ALPHA", "ann"), "forgotten", password=PASSWORD)
    await until(lambda: not one.connected)
    with pytest.raises(LoginError):
        await one.buy("SAMPLE", 1, 10)
    await venue.connect("ALPHA")

    await venue.staff.change_password(NEW)
    async with StaffClient(venue.control, "ada", NEW) as staff:
        assert (await staff.venue()).person.user == "ada"


async def test_staff_see_the_connections_that_a_users_cap_allows(venue):
    await venue.apply(BOTH + "connections = 1")
    await venue.connect("ALPHA", "ann")
    with pytest.raises(UnreachableError, match="all its 1 connections"):
        await venue.connect("ALPHA", "ann", connect_timeout=0.5)
    [gateway] = await until(venue.staff.sessions)
    seen = [(each.user, each.door, each.carries, each.address) for each in gateway.sessions]
    assert seen == [("ann", "grpc", "orders", "127.0.0.1")]
    await venue.staff.perform(RemovePerson("ALPHA", "ann"), "she left")
    await until(lambda: not venue.gateway.sessions.hub.subscribers)


async def test_logging_off_ends_a_sessions_streams_whatever_its_protocol(venue):
    sessions, origin = venue.gateway.sessions, Origin("fix", "127.0.0.1")
    session = await sessions.log_on("ALPHA", "ann", PASSWORD, origin)
    async with sessions.orders(session, OpenStream()) as path:
        await path.read()
        sessions.log_off(session)
        with pytest.raises(RejectError, match="logged off"):
            await path.read()
    with pytest.raises(RejectError, match="no longer good"):
        sessions.session(session.token, origin)
