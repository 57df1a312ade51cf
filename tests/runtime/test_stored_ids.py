"""Logs hold these digests, so a change to one would let a repeated request take effect twice."""

import asyncio

import pytest

from praya.bus import open_log, topics
from praya.runtime.log.audit import audited
from praya.runtime.log.repeats import request_fingerprint, stable_id
from praya.v1.clearing_wire import BustTradesRequest, MoveTradeRequest, PostEntryRequest
from praya.v1.control_wire import ApplyMembers, AuditEntry
from praya.v1.risk_wire import PressButtonRequest, SetLimitsRequest
from praya.v1.staff_wire import Define


@pytest.mark.parametrize(
    ("asked", "fingerprint"),
    [
        (MoveTradeRequest(id="1", trade="T0-1"), "29cfa0d2857513a1"),
        (BustTradesRequest(trades=["T0-1"], why="an error", preview=True), "6eb799309f6ee2f2"),
        (PostEntryRequest(), "6351066b37b38272"),
        (SetLimitsRequest(firm="A"), "84eb0401db4b6758"),
        (PressButtonRequest(firm="A"), "c66801ee9d9a10a2"),
        (Define(), "73a5f5b59101cf3d"),
        (ApplyMembers(), "f43c384c1342b5ff"),
    ],
)
def test_a_requests_fingerprint_never_changes(asked, fingerprint):
    assert request_fingerprint(asked) == fingerprint


async def test_an_audit_entrys_id_never_changes(embedded_settings):
    async with await open_log(embedded_settings) as log:
        await log.create([topics.AUDIT])
        await audited(log, "sam", "1", "clearing bust T0-1", "an error", lambda: asyncio.sleep(0))
        records = [record async for record in log.read_range(topics.AUDIT, 0, 2)]
    ids = [AuditEntry.from_bytes(record.value).id for record in records]
    assert ids == ["2d651da5f01793a50056a7802b621388"] * 2


def test_an_id_is_the_same_on_every_version_of_python():
    # `repr` escapes U+1FAE8 in Python 3.11, and not in 3.12.
    assert stable_id("A", "o'neil", "é\U0001fae8").startswith("d7b9b8c3fb9c4690bd6619b7")
