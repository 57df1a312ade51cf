"""The control service through its client: roles, once-only acts, outages and new contracts."""

import asyncio
import typing

import grpc
import pytest
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from praya.client.staff import Action, NoAnswerError, RefusedError, StaffError
from praya.contracts.file import load_contracts
from praya.v1 import control_pb2, control_pb2_grpc, staff_wire
from praya.v1.access_wire import Firm
from praya.v1.control_wire import (
    OUTCOME_DONE,
    OUTCOME_UNKNOWN,
    AddPerson,
    ApplyMembers,
    Person,
    RemovePerson,
)
from praya.v1.log_wire import Events, SetClock
from praya.v1.market_wire import WEATHER_TYPHOON, MarketMessage
from praya.v1.members_wire import USER_TYPE_TRADER, Member, MemberUser
from praya.v1.orders_wire import REASON_MISCONDUCT, REASON_ON_BEHALF
from praya.v1.staff_wire import Act, CancelFor, Define, Signal, Suspend
from praya.wire.chain import Chain
from praya.wire.reject import RejectError
from praya.wire.units import DAY_MS
from praya_control.users.roles import ADMINISTRATOR, ROLES, check_role
from tests.support.waiting import until


async def messages(log):
    chain = Chain()
    records = [each async for each in log.read_range("events.0", *await log.bounds("events.0"))]
    links = filter(None, [chain.follow(record.value) for record in records])
    kinds = [event.kind for link in links for event in Events.from_bytes(link.events).events]
    return [kind.text for kind in kinds if isinstance(kind, MarketMessage)]


async def code_of(call):
    try:
        await call
    except RefusedError as error:
        return error.code
    return "done"


async def last_outcome(staff):
    return (await staff.audit(1))[0].outcome


@pytest.mark.clause("HKATS 2.4")
async def test_each_role_may_do_its_own_acts_and_those_of_the_roles_below(exchange):
    await exchange.open()
    acts = [
        CancelFor("AAA", reason=REASON_ON_BEHALF),
        CancelFor("AAA", reason=REASON_MISCONDUCT),
        AddPerson(Person("AAA", "ann")),
    ]
    outcomes = {}
    for role in ROLES:
        member = await exchange.member(role)
        outcomes[role] = [
            await code_of(member.perform(act, "x", password="x" * 12)) for act in acts
        ]
        assert [entry.staff for entry in await member.audit(3)] == [role] * 3
    assert outcomes == {
        "viewer": ["forbidden", "forbidden", "forbidden"],
        "operator": ["done", "forbidden", "forbidden"],
        "supervisor": ["done", "done", "forbidden"],
        "administrator": ["done", "done", "done"],
    }


def test_every_act_that_the_engine_knows_has_a_role_and_a_place_in_the_client():
    fields = control_pb2.Instruction().act.DESCRIPTOR.oneofs_by_name["action"].fields
    kinds = {kind.__name__: kind for kind in typing.get_args(Action)}
    for field in fields:
        action = kinds[field.message_type.name]()
        file = field.message_type.file.name.rpartition("/")[2]
        if file in ("resharding.proto", "claims.proto") and field.name != "move_product":
            # A step of a move is control's own, since one alone would strand the product. A step
            # of a claim is clearing's, which checks it against the ledger.
            with pytest.raises(RejectError, match="no instruction that staff give"):
                check_role(ADMINISTRATOR, action)
        else:
            check_role(ADMINISTRATOR, action)
        assert Act.from_bytes(Act(action=action).to_bytes()).action == action


@pytest.mark.parametrize(
    ("action", "least"),
    [
        (staff_wire.RegisterMaker(), "operator"),
        (staff_wire.RevokeMaker(), "supervisor"),
        (staff_wire.DeleteTailorMade(), "supervisor"),
        (staff_wire.LimitTailorMade(), "supervisor"),
        (staff_wire.RuleBlock(), "supervisor"),
    ],
)
def test_acts_on_makers_combinations_and_blocks_have_their_roles(action, least):
    check_role(least, action)
    with pytest.raises(RejectError, match=f"takes the role {least}"):
        check_role(ROLES[ROLES.index(least) - 1], action)


async def test_a_removed_member_of_staff_is_out_at_once(exchange):
    staff = await exchange.open()
    operator = await exchange.member("operator")
    await operator.venue()
    await staff.perform(RemovePerson("", "operator"), "left")
    with pytest.raises(StaffError, match="no member of staff"):
        await operator.perform(MarketMessage("Still here"), "x")


@pytest.mark.parametrize("fate", ["lost", "landed"])
async def test_an_act_whose_append_fails_is_sent_again_and_done_once(exchange, fate):
    staff = await exchange.open()
    exchange.faulty.faults["commands.0"].append(fate)
    exchange.faulty.faults["audit"].extend(["ok", fate])
    await staff.perform(MarketMessage("Once"), "x")
    assert (await messages(exchange.log), await last_outcome(staff)) == (["Once"], OUTCOME_DONE)


@pytest.mark.parametrize("fate", ["lost", "landed"])
async def test_a_change_of_user_whose_append_fails_is_done_and_not_refused(exchange, fate):
    staff = await exchange.open()
    counts = []
    for action in (AddPerson(Person("AAA", "ann")), RemovePerson("AAA", "ann")):
        exchange.faulty.faults["credentials"].append(fate)
        await staff.perform(action, "x", password="x" * 12)
        counts.append(len(await staff.users()))
    assert (counts, await last_outcome(staff)) == ([2, 1], OUTCOME_DONE)


@pytest.mark.parametrize("fate", ["lost", "landed"])
async def test_a_failed_append_loses_none_of_the_newcomers_passwords(exchange, fate):
    staff = await exchange.open()
    await staff.venue()
    users = [MemberUser(name, USER_TYPE_TRADER) for name in ("ann", "bob")]
    exchange.faulty.faults["credentials"].extend(["ok", "ok", "ok", fate])
    done = await staff.perform(ApplyMembers([Firm(Member("AAA", "AAA", users=users))]), "x")
    assert [each.user for each in done.passwords] == ["ann", "bob"]


async def test_of_two_instructions_that_come_at_once_with_one_id_one_is_refused(exchange):
    staff = await exchange.open()
    await staff.venue()
    exchange.faulty.faults["audit"].append("held")
    first = asyncio.create_task(staff.perform(MarketMessage("One"), "x", instruction_id="1"))
    await until(lambda: exchange.faulty.held)
    hasty = await exchange.member("operator", timeout=5)
    other = hasty.perform(MarketMessage("Other"), "x", instruction_id="1")
    assert await code_of(other) == "duplicate_id"
    await exchange.faulty.release()
    await first
    assert await messages(exchange.log) == ["One"]


async def test_nothing_is_done_that_the_trail_cannot_take(exchange):
    await exchange.open()
    hasty = await exchange.member("operator", timeout=1)
    exchange.faulty.faults["audit"].extend(["lost"] * 1000)
    with pytest.raises(NoAnswerError):
        await hasty.perform(MarketMessage("Unrecorded"), "x")
    assert await messages(exchange.log) == []


async def test_an_id_is_one_instructions_even_across_a_restart(exchange):
    staff = await exchange.open()
    await staff.perform(MarketMessage("Once"), "x", instruction_id="one")
    await exchange.stop("control")
    await exchange.start_control()
    await staff.perform(MarketMessage("Once"), "x", instruction_id="one")
    other = staff.perform(MarketMessage("Other"), "x", instruction_id="one")
    assert (await code_of(other), await messages(exchange.log)) == ("duplicate_id", ["Once"])


async def test_other_members_under_a_used_id_are_refused(exchange):
    staff = await exchange.open()

    def admit(firm):
        members = ApplyMembers([Firm(Member(firm, firm))])
        return staff.perform(members, "x", instruction_id="one")

    assert (await admit("AAA")).changes == (await admit("AAA")).changes
    assert await code_of(admit("BBB")) == "duplicate_id"


@pytest.mark.slow
async def test_a_shard_that_is_down_holds_up_only_the_acts_that_concern_it(exchange):
    staff = await exchange.open()
    hasty = await exchange.member("operator", timeout=1)
    await exchange.stop(1)
    await staff.perform(Suspend("FEM"), "x", preview=True)
    await staff.perform(Suspend("FEM"), "x")
    with pytest.raises(NoAnswerError, match="may yet carry out"):
        await hasty.perform(Signal(WEATHER_TYPHOON, True), "x")
    assert await last_outcome(staff) == OUTCOME_UNKNOWN
    await exchange.start_shard(1)

    async def is_done():
        return await last_outcome(staff) == OUTCOME_DONE

    await until(is_done)
    assert [len(exchange.services[shard].engine.shard.signals) for shard in (0, 1)] == [1, 1]


async def test_events_are_read_only_while_an_answer_is_awaited(exchange):
    staff = await exchange.open()
    # This waits its turn behind the comparing of the shards' clocks at the start.
    await staff.perform(SetClock(0, 0), "x")
    exchange.faulty.reads.clear()
    await staff.perform(MarketMessage("Hello"), "x")
    metrics = exchange.services["control"].metrics
    assert metrics.value("instructions_total", outcome="done") == 2
    assert {topic for topic in exchange.faulty.reads if "events" in topic} == {"events.0"}
    tasks = [task.get_coro().__qualname__ for task in asyncio.all_tasks()]
    assert not [name for name in tasks if name.startswith("Shards.")]


async def test_a_production_venue_keeps_the_real_time(exchange):
    staff = await exchange.open(start=None, skip_closed=True)
    assert (await staff.venue()).production
    with pytest.raises(RefusedError, match="keeps the real time"):
        await staff.perform(SetClock(0, 60), "x")


async def test_a_product_put_first_in_a_new_file_moves_no_other(exchange):
    staff = await exchange.open()
    new = load_contracts(None)
    by_code = {product.code: product for product in new.products}
    new.products = [by_code[code] for code in ("LUA", "FEM", "FEQ", "GDU", "GDR")]
    await staff.perform(Define(new), "x")
    await staff.perform(SetClock((await staff.venue()).time_ms + DAY_MS), "x")
    markets = [sorted(exchange.services[shard].engine.shard.markets) for shard in (0, 1)]
    assert markets == [["FEM", "FEQ"], ["GDR", "GDU", "LUA"]]


async def test_contracts_that_one_shard_refuses_reach_no_shard(exchange):
    staff = await exchange.open()
    new = exchange.contracts
    new.products = new.products[:2]
    new.products[0].max_order_qty = 5
    with pytest.raises(RefusedError, match="GDU trades here, and cannot be dropped"):
        await staff.perform(Define(new), "x")
    assert exchange.services[0].engine.shard.next_definition is None


async def test_a_long_trail_is_listed_whole(exchange):
    staff = await exchange.open()
    for number in range(210):
        assert await code_of(staff.perform(MarketMessage(str(number)), "")) == "bad_text"
    entries = await staff.audit(1000, by="administrator")
    assert [entry.instruction.kind.action.text for entry in entries] == list(map(str, range(210)))


async def test_any_grpc_client_can_use_it_and_none_without_signing_in(exchange):
    await exchange.open()

    def look():
        with grpc.insecure_channel(f"127.0.0.1:{exchange.port}") as channel:
            pool = DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
            methods = pool.FindServiceByName("praya.v1.ControlService").methods
            failures = {}
            for method in methods:
                with pytest.raises(grpc.RpcError) as failure:
                    channel.unary_unary(f"/praya.v1.ControlService/{method.name}")(b"")
                failures[method.name] = failure.value.code().name
            stub = control_pb2_grpc.ControlServiceStub(channel)
            login = control_pb2.SignInRequest(
                user="administrator", password="a long enough password"
            )
            metadata = [("authorization", f"Bearer {stub.SignIn(login).token}")]
            perform = channel.unary_unary("/praya.v1.ControlService/Perform")
            with pytest.raises(grpc.RpcError) as failure:
                perform(b"\x0a\x7f", metadata=metadata)
            failures["bad"] = failure.value.code().name
            venue = stub.GetVenue(control_pb2.GetVenueRequest(), metadata=metadata)
            empty = stub.Perform(control_pb2.PerformRequest(id="a", why="b"), metadata=metadata)
            health = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest())
            assert any(each.status == each.SERVING for each in health)
            return failures, venue.shards, empty.rejection.code

    failures, shards, code = await asyncio.to_thread(look)
    assert (failures.pop("bad"), shards, code) == ("INVALID_ARGUMENT", 2, "bad_command")
    assert (len(failures), set(failures.values())) == (10, {"UNAUTHENTICATED"})
