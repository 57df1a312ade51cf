"""A session through crashes, takeovers and a log that fails."""

import pytest

from praya.bus import topics
from praya.client import ReportKind
from praya.runtime.log.writer import CommandWriter
from praya.v1.fix_wire import FixEntry, FixRecord
from praya.v1.log_wire import Command, Submission
from praya.v1.market_wire import MarketMessage
from praya.wire.limits import STREAMS_MAX
from praya_gateway.core import frame_pump
from praya_gateway.fix import acceptor, connection, journal
from praya_gateway.fix.journal import topic_of
from praya_gateway.fix.notices import MarketNotices
from praya_gateway.fix.state import DEADLINE_MS
from tests.support.fix import order
from tests.support.waiting import until

TOPIC = topic_of("ALPHA", "ann", False)
STATE = "ClOrdID OrigClOrdID ExecType CumQty AvgPx"


@pytest.fixture
async def other(venue, tmp_path):
    """A second gateway, whose log has no faults."""
    async with venue.new_gateway(venue.log, index_dir=tmp_path / "other") as gateway:
        await gateway.wait_ready()
        yield gateway


async def entered(venue):
    heard = []
    client = await venue.connect("ALPHA", "abe", after=[0], on_reports=heard.extend)
    await client.sync()
    return [report.ref for report in heard if report.kind is ReportKind.ACCEPTED]


@pytest.mark.parametrize("whole_every", [0, journal.WHOLE_EVERY_BYTES])
async def test_another_gateway_goes_on_with_the_numbers_and_the_chains(
    venue, other, peers, monkeypatch, whole_every
):
    monkeypatch.setattr(journal, "WHOLE_EVERY_BYTES", whole_every)
    peer, beta = peers(), await venue.connect("BETA")
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a", qty=3))
    await beta.sell("SAMPLE", 1, 100)
    first = await peer.next("8")
    await peer.ask("G", "8", "", **order("b", qty=3, price="101", OrigClOrdID="a"))
    peer.hang_up()
    await until(lambda: not venue.gateway.metrics.value("fix_sessions"))
    await beta.sell("SAMPLE", 1, 100)

    assert (await peer.log_on(other)).whole("MsgSeqNum") == 5
    assert await peer.says("8", f"{STATE} PossDupFlag") == "b - F 2 100.5 -"
    names = "MsgSeqNum ExecID PossDupFlag"
    assert await peer.ask("2", "8", names, BeginSeqNo=3, EndSeqNo=3) == "3 T0-1-B Y"
    assert first.text("ExecID") == "T0-1-B"
    cancel = {"ClOrdID": "c", "OrigClOrdID": "b", "Symbol": "SAMPLE"}
    assert await peer.ask("F", "8", STATE, **cancel) == "c b 4 2 100.5"


async def test_an_order_that_was_journalled_is_made_once_though_two_gateways_send_it(
    venue, other, peers
):
    peer = peers()
    await peer.log_on(venue.gateway)
    venue.gateway_log.order_faults = iter(["held"])
    peer.send("D", **order("a"))
    await until(lambda: venue.gateway_log.held)
    frozen = peer.writer

    await peer.log_on(other)
    assert await peer.says("8", "ClOrdID ExecType") == "a 0"
    await venue.gateway_log.release()
    await until(lambda: not venue.gateway.metrics.value("fix_sessions"))
    assert await entered(venue) == ["a"]
    assert await peer.ask("1", "0", "MsgSeqNum", TestReqID="x") == "4"
    frozen.close()


async def test_a_deposed_gateway_neither_trades_nor_speaks(venue, other, peers):
    old, new = peers(), peers()
    await old.log_on(venue.gateway)
    new.number = old.number
    await new.log_on(other)
    old.send("D", **order("stray"))
    assert await old.until_closed() == []
    await new.ask("D", "8", "", **order("a"))
    assert await entered(venue) == ["a"]


async def test_an_order_that_never_reached_the_journal_is_asked_for_again(venue, other, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    venue.gateway_log.faults[TOPIC].append("held")
    peer.send("D", **order("a"))
    await until(lambda: venue.gateway_log.held)
    peer.hang_up()

    await peer.log_on(other)
    assert await peer.says("2", "BeginSeqNo") == "2"
    await venue.gateway_log.release()
    peer.number = 2
    assert await peer.ask("D", "8", "ClOrdID ExecType", **order("a")) == "a 0"
    assert await entered(venue) == ["a"]


async def test_every_order_is_answered_once_and_in_turn_while_appends_fail(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    venue.gateway_log.order_faults = iter(["lost", "landed", "overdue", "ok", "vanished"])
    venue.gateway_log.faults[TOPIC].extend(["landed", "ok", "lost"])
    names = [f"o{number}" for number in range(8)]
    for name in names:
        sent = len(venue.gateway_log.submissions)
        peer.send("D", **order(name))
        await until(lambda sent=sent: len(venue.gateway_log.submissions) > sent)
    assert [await peer.says("8", "ClOrdID ExecType") for _ in names] == [f"{n} 0" for n in names]
    assert await entered(venue) == names


async def test_an_order_that_an_outage_held_up_is_rejected_but_a_cancel_goes_on(
    venue, other, peers, monkeypatch
):
    peer = peers()
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a"))
    venue.gateway_log.order_faults = iter(["held"])
    cancel = peer.encode("F", ClOrdID="c", OrigClOrdID="a", Symbol="SAMPLE")
    peer.writer.write(cancel + peer.encode("D", **order("b")))
    await until(lambda: venue.gateway_log.held)
    peer.hang_up()
    real = connection.now_ms
    for module in connection, frame_pump:
        monkeypatch.setattr(module, "now_ms", lambda: real() + DEADLINE_MS + 1)
    await peer.log_on(other)
    assert await peer.says("8", "ClOrdID ExecType") == "c 4"
    assert (await peer.says("8", "ClOrdID OrdRejReason Text")).startswith("b 8 timed_out:")
    await venue.gateway_log.release()
    assert await entered(venue) == ["a"]


async def test_a_session_outlasts_the_engines_memory_of_its_stream(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a", TimeInForce=3))
    await peer.next("8")
    crowd = [Command(Submission("ALPHA", "abe", n + 1, 1)) for n in range(STREAMS_MAX)]
    await CommandWriter(venue.log, 0).submit(*crowd)
    assert await peer.ask("D", "8", "ClOrdID ExecType", **order("b")) == "b 0"
    peer.hang_up()
    await peer.log_on(venue.gateway)
    assert await peer.ask("D", "8", "ClOrdID ExecType", **order("c")) == "c 0"
    assert await entered(venue) == ["a", "b", "c"]


@pytest.mark.parametrize("unanswered", [False, True])
async def test_a_session_trades_on_from_a_journal_that_was_archived_before_its_last_orders(
    venue, peers, monkeypatch, unanswered
):
    peer, copy = peers(), topic_of("ALPHA", "ann", True)
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a"))
    await peer.ask("D", "8", "", **order("b"))
    await peer.ask("D", "8", "", **order("c"))
    await peer.ask("5", "5", "")
    peer.hang_up()
    await venue.log.create([copy])
    async for record in venue.log.read_range(TOPIC, *await venue.log.bounds(TOPIC)):
        await venue.log.append(copy, record.value)
        entry = FixEntry.from_bytes(FixRecord.from_bytes(record.value).piece)
        if entry.asks if unanswered else b"\x0111=a\x01" in entry.sent:
            break
    monkeypatch.setattr(acceptor, "topic_of", lambda *_: copy)

    peer.number = 1
    await peer.dial(venue.gateway)
    peer.send_logon(ResetSeqNumFlag=True)
    peer.send("D", **order("d"))
    await peer.next("A")
    untold = "abcd" if unanswered else "bcd"
    assert [await peer.says("8", "ClOrdID ExecType") for _ in untold] == [f"{n} 0" for n in untold]
    peer.hang_up()
    await peer.log_on(venue.gateway)
    assert await peer.ask("D", "8", "ClOrdID ExecType", **order("e")) == "e 0"
    assert await entered(venue) == list("abcde")


async def test_a_fault_in_the_gateway_drops_the_connection_and_loses_nothing(
    venue, peers, monkeypatch, caplog
):
    peer = peers()
    await peer.log_on(venue.gateway)
    with monkeypatch.context() as broken:
        broken.setattr(MarketNotices, "take_notices", lambda *_: 1 / 0)
        await venue.act(MarketMessage("hello"))
        assert await peer.until_closed() == []
    assert "ZeroDivisionError" in caplog.text
    caplog.clear()
    await peer.log_on(venue.gateway)
    assert await peer.says("B", "MsgSeqNum") == "3"


async def test_a_reset_forgets_what_was_sent_but_not_the_orders_or_what_is_untold(venue, peers):
    peer, beta = peers(), await venue.connect("BETA")
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a", qty=2))
    await peer.ask("G", "8", "", **order("b", qty=3, OrigClOrdID="a"))
    await peer.ask("5", "5", "")
    peer.hang_up()
    await beta.sell("SAMPLE", 1, 100)
    peer.number = 1
    await peer.log_on(venue.gateway, ResetSeqNumFlag=True)
    assert await peer.says("8", "MsgSeqNum ClOrdID ExecType") == "2 b F"
    assert await peer.ask("2", "8", "ExecType", BeginSeqNo=2, EndSeqNo=0) == "F"


async def test_a_session_that_was_away_for_longer_than_reports_are_kept_is_told(
    venue, peers, tmp_path
):
    peer, abe = peers(), await venue.connect("ALPHA", "abe")
    await peer.log_on(venue.gateway)
    await peer.ask("5", "5", "")
    peer.hang_up()
    await abe.buy("SAMPLE", 1, 100)
    _, end = await venue.log.bounds(topics.events(0))
    await abe.buy("SAMPLE", 1, 100)
    await until(lambda: venue.gateway.indexed_offset(0) > end)
    await venue.log.trim(topics.events(0), end)
    async with venue.new_gateway(venue.log, index_dir=tmp_path / "new") as gateway:
        await gateway.wait_ready()
        await peer.log_on(gateway)
        assert await peer.says("B", "Headline") == "Reports skipped"
        assert await peer.ask("D", "8", "ClOrdID ExecType", **order("a")) == "a 0"
