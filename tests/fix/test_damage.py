"""A session whose journal is damaged."""

import pytest

from praya.v1.fix_wire import FixRecord
from praya_gateway.fix.journal import topic_of
from tests.support.fix import order
from tests.support.waiting import until

TOPIC = topic_of("ALPHA", "ann", False)


def altered(value):
    return value.replace(b"its-name", b"its-nome")


@pytest.mark.parametrize("damage", [altered, lambda value: value[:-1]], ids=["altered", "cut"])
async def test_it_is_refused_until_it_resets_its_numbers(venue, peers, caplog, damage):
    async def hang_up():
        peer.hang_up()
        await until(lambda: not venue.gateway.metrics.value("fix_sessions"))

    peer, log = peers(), venue.log
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("its-name"))
    await hang_up()
    first, end = await log.bounds(TOPIC)
    async for record in log.read_range(TOPIC, first, end):
        is_entry = FixRecord.from_bytes(record.value).number
        await log.append(TOPIC, damage(record.value) if is_entry else record.value)
    await log.trim(TOPIC, end)

    await peer.dial(venue.gateway)
    peer.send_logon()
    (refusal,) = await peer.until_closed()
    assert "log on with ResetSeqNumFlag" in refusal.text("Text")
    assert "journal is damaged" in caplog.text
    assert venue.gateway.metrics.value("snapshots_passed_over_total") == 1

    peer.number = 1
    await peer.log_on(venue.gateway, ResetSeqNumFlag=True)
    assert await peer.says("B", "Headline") == "Reports skipped"
    assert await peer.ask("D", "8", "ClOrdID ExecType", **order("next")) == "next 0"
    await hang_up()
    assert (await peer.log_on(venue.gateway)).whole("MsgSeqNum") == 4
