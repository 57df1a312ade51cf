"""How much staff may ask at once."""

import asyncio
from types import SimpleNamespace

import pytest

from praya.client.staff import RefusedError, StaffError
from praya.v1.access_wire import Credential, Firm
from praya.v1.control_wire import ApplyMembers, AuditEntry, ListAuditResponse
from praya.v1.market_wire import MarketMessage
from praya.v1.members_wire import Member
from praya.v1.staff_wire import Suspend
from praya_control.web.client import InsideClient


async def test_an_instruction_has_a_size_and_a_reason_a_length(exchange):
    staff = await exchange.open()
    for action, why, saying in [
        (Suspend("x" * 12 * 1024), "a test", "over 12,288 bytes"),
        (ApplyMembers([Firm(Member("x" * 512 * 1024))]), "a test", "over 524,288 bytes"),
        (Suspend("FEM"), "x" * 257, "1 to 256 characters"),
    ]:
        with pytest.raises(RefusedError, match=saying):
            await staff.perform(action, why)
    assert (await staff.perform(Suspend("FEM"), "x" * 256)).rejection is None


async def test_instructions_wait_for_a_shard_only_so_many_at_a_time(exchange):
    staff = await exchange.open()
    await exchange.stop(0)
    asked = [asyncio.create_task(staff.perform(MarketMessage(f"{n}"), "a test")) for n in range(65)]
    [first], waiting = await asyncio.wait(asked, return_when=asyncio.FIRST_COMPLETED)
    with pytest.raises(RefusedError, match="64 instructions await") as refusal:
        await first
    assert refusal.value.code == "overloaded"

    await exchange.start_shard(0)
    assert [each.rejection for each in await asyncio.gather(*waiting)] == [None] * 64
    assert (await staff.perform(MarketMessage("after"), "a test")).rejection is None


async def test_a_consoles_command_stops_once_it_has_had_a_mebibyte():
    async def page_of_200_kib(*_):
        return ListAuditResponse([AuditEntry(why="x" * 200 * 1024)])

    api = SimpleNamespace(methods={"ListAudit": page_of_200_kib})
    assert len(await InsideClient(api, None, Credential()).audit(5)) == 5
    with pytest.raises(StaffError, match="too much for a page"):
        await InsideClient(api, None, Credential()).audit(50)
