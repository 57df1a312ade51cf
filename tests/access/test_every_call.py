"""Every call of a running venue, found by walking the protos and the tables of relays, is tried
by those who may not make it. The members come from the example file, by the command line."""

import csv
import importlib
import itertools
import json
import pkgutil

import grpc
import pytest
from google.protobuf import descriptor_pool, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from praya import v1
from praya.client import Client, RejectedError, Side, requests
from praya.client.logins import read_logins
from praya.members.words import USER_TYPES
from praya.v1 import control_pb2, gateway_pb2, orders_pb2, orders_wire
from praya_control import relays as staff_relays
from praya_control.users.roles import ROLES
from praya_gateway.core import relays
from tests.access.test_members_file import EXAMPLE
from tests.support.running import MONDAY, Venue, praya

pytestmark = pytest.mark.slow
USERS = {
    "trader": ("AAA", "AAA"),
    "market-maker": ("DDD", "DDD"),
    "viewer": ("AAA", "vera"),
    "risk-manager": ("AAA", "risk"),
    "back-office": ("AAA", "ben"),
}
GATEWAY, CONTROL = "praya.v1.GatewayService", "praya.v1.ControlService"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Venue(tmp_path_factory.mktemp("venue"), "--start", MONDAY, "--speed", 0) as venue:
        venue.do("members", "apply", EXAMPLE, "--save")
        for role in ROLES[:-1]:
            venue.do("users", "add", role, "--role", role, "--save")
        yield venue


class Door:
    def __init__(self, address):
        self.channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])

    def ask(self, service, method, data=b"", token="", more=()):
        """The status, the code and the first response, for a call of any kind."""
        start = self.channel.stream_stream(f"/{service}/{method}")
        call = start(iter([data]), 20, [("authorization", f"Bearer {token}"), *more])
        try:
            return "OK", "", next(call, b"")
        except grpc.RpcError as error:
            return error.code().name, dict(error.trailing_metadata()).get("praya-code"), b""
        finally:
            call.cancel()


@pytest.fixture(scope="module")
def doors(running):
    logins = read_logins(running.data)
    gateway, control = Door(logins.grpc), Door(logins.control)
    gateway.tokens, control.tokens = {}, {}
    for kind, who in USERS.items():
        login = gateway_pb2.LogOnRequest(**vars(logins.user(*who))).SerializeToString()
        answer = gateway.ask(GATEWAY, "LogOn", login)[2]
        gateway.tokens[USER_TYPES[kind]] = gateway_pb2.LogOnResponse.FromString(answer).token
    for each in logins.staff:
        login = control_pb2.SignInRequest(user=each.user, password=each.password)
        answer = control.ask(CONTROL, "SignIn", login.SerializeToString())[2]
        control.tokens[each.role] = control_pb2.SignInResponse.FromString(answer).token
    with gateway.channel, control.channel:
        yield gateway, control


def methods_of(service):
    for module in pkgutil.iter_modules(v1.__path__):
        if module.name.endswith("_pb2"):
            importlib.import_module(f"praya.v1.{module.name}")
    return descriptor_pool.Default().FindServiceByName(service).methods_by_name


def relayed(table):
    calls = [(each.service, *entry) for each in table for entry in each.methods.items()]
    assert calls
    return calls


def test_no_call_but_one_is_answered_without_a_token_of_that_door(doors):
    answered = set()
    for door, other in doors, doors[::-1]:
        services = ProtoReflectionDescriptorDatabase(door.channel).get_services()
        for service in [each for each in services if each.startswith("praya.")]:
            for method, token in itertools.product(
                methods_of(service), ["", *other.tokens.values()]
            ):
                if door.ask(service, method, token=token)[0] != "UNAUTHENTICATED":
                    answered.add(f"{service}/{method}")
    assert answered == {f"{GATEWAY}/GetSite"}


@pytest.mark.clause("HKATS 2.4")
def test_each_relayed_call_is_refused_to_the_types_and_roles_that_its_table_leaves_out(doors):
    gateway, control = doors
    refused = [
        (door, service, method, token)
        for door, table, may in (
            (gateway, relays, lambda kind, allowed: kind in allowed),
            (control, staff_relays, lambda role, least: ROLES.index(role) >= ROLES.index(least)),
        )
        for service, method, allowed in relayed(table.RELAYS)
        for who, token in door.tokens.items()
        if not may(who, allowed)
    ]
    assert {each[0] for each in refused} == {gateway, control}
    for door, service, method, token in refused:
        assert door.ask(service, method, token=token)[:2] == ("PERMISSION_DENIED", "forbidden")
    for service, method, _ in relayed(staff_relays.RELAYS):
        if "Staff" in service or "Handoff" in service:
            for token in gateway.tokens.values():
                assert gateway.ask(service, method, token=token)[0] == "UNIMPLEMENTED"


def test_each_relayed_call_that_names_a_firm_is_refused_to_a_stranger(doors):
    """AAA does not clear for CCC, and cannot say that it is someone else."""
    gateway, outcomes = doors[0], {}
    claim = [("praya-caller", json.dumps(["", "admin", 0, ["CCC"], "administrator"]))]
    for service, method, allowed in relayed(relays.RELAYS):
        request = message_factory.GetMessageClass(methods_of(service)[method].input_type)()
        if "firm" in request.DESCRIPTOR.fields_by_name:
            request.firm = "CCC"
            for name in {"id", "why"} & set(request.DESCRIPTOR.fields_by_name):
                setattr(request, name, "a test")
            for kind in allowed:
                data, token = request.SerializeToString(), gateway.tokens[kind]
                outcomes[method, kind] = gateway.ask(service, method, data, token, claim)[0]
    assert outcomes
    assert {call: got for call, got in outcomes.items() if got != "PERMISSION_DENIED"} == {}


@pytest.mark.clause("HKATS 2.4")
async def test_each_request_is_refused_to_users_who_do_not_trade_and_misses_other_firms(running):
    fields = orders_pb2.Request.DESCRIPTOR.oneofs_by_name["action"].fields
    kinds = [getattr(orders_wire, field.message_type.name) for field in fields]
    kinds = [kind for kind in kinds if kind not in (orders_wire.Void, orders_wire.ListOrders)]
    async with Client.from_logins(running.data, "AAA", "AAA") as owner:
        await owner.buy("SAMPLE", 1, 10, ref="mine")
        with pytest.raises(RejectedError) as refused:
            await owner.quote(requests.Quote("SAMPLE", (1, 9)))
        assert refused.value.code == "not_a_maker"
        for user in "vera", "risk", "ben":
            async with Client.from_logins(running.data, "AAA", user) as client:
                batch = [orders_wire.Request(kind()) for kind in kinds]
                batch += [requests.cancel("mine"), requests.enter("x", "SAMPLE", Side.BUY, 1, 10)]
                assert {each.code for each in await client.send(batch)} == {"not_allowed"}
                assert [each.ref for each in await client.orders()] == ["mine"]
        async with Client.from_logins(running.data, "BBB") as other:
            acts = requests.cancel, requests.inactivate, requests.activate
            batch = [act("mine") for act in acts] + [requests.amend("mine", qty=2)]
            assert {each.code for each in await other.send(batch)} == {"unknown_order"}
            assert await other.orders("mine") == []
            assert (await other.orders(), await other.cancel_all(whole_firm=True)) == ([], 0)
        assert await owner.cancel_all() == 1


def test_an_administrator_and_a_new_user_at_the_command_line(running, tmp_path):
    assert "Nothing to change" in running.do("members", "apply", EXAMPLE)
    file = tmp_path / "members.toml"
    file.write_text(EXAMPLE.read_text() + 'users.ed = "viewer"\n')
    assert "EEE: add user ed (viewer)" in running.do("members", "apply", file, "--dry-run")
    assert "user ed" not in running.admin("members", "show", "EEE").stdout
    issued = running.do("members", "apply", file).split()[-1]
    assert "user ed" in running.admin("members", "show", "EEE").stdout
    assert "one-time password" in running.admin("users", "list").stdout
    passwords = {"PRAYA_PASSWORD": issued, "PRAYA_NEW_PASSWORD": "a password of my own"}
    change = "password", "EEE", "ed", "--data", running.data
    assert [praya(*change, env=passwords).exit_code for _ in range(2)] == [0, 1]

    assert "Done" in running.do("opening-position", "AAA", "FEMJ7", "long", 5, "--account", "chan")
    file.write_text(EXAMPLE.read_text().replace('chan = "client"\n', ""))
    refused = running.admin("members", "apply", file, "--why", "a test", "--yes")
    assert "account 'chan' still has positions" in refused.output
    assert "Done" in running.do("set-deltas", "HSI24000C7=0.45")
    assert running.admin("set-deltas", "HSI24000C7=45", "--why", "a test").exit_code == 2


def test_a_replay_admits_only_the_files_firms(tmp_path):
    rows = (EXAMPLE.parent / "first-trade.csv").read_text()
    members, orders = tmp_path / "members.toml", tmp_path / "orders.csv"
    orders.write_text(rows)
    members.write_text('[firms.AAA]\nproducts = "HSI"\nusers.AAA = "trader"')
    assert praya("replay", orders, "--out", tmp_path / "out", "--members", members).exit_code == 0
    with (tmp_path / "out/rejects.csv").open() as rejects:
        assert {row["code"] for row in csv.DictReader(rejects)} >= {"no_privilege", "not_a_member"}
