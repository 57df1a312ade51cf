"""Logging on, the gateway's checks and limits, and orders that go wrong."""

import random
import socket
import ssl
import time

from praya.client import Reason
from praya.fix.messages import APPLICATION_MESSAGES, OUT
from praya.fix.values import format_time
from praya.v1.members_wire import USER_TYPE_VIEWER
from praya_gateway.core.limits import TokenBucket
from praya_gateway.fix import peer_socket
from tests.support.certificates import make_certificates
from tests.support.fix import order, shown
from tests.support.venue import credential, open_venue
from tests.support.waiting import until


async def test_2s_a_stranger_is_hung_up_on_without_a_word(tmp_path, peers):
    async with open_venue(tmp_path, fix_port=0, fix_logon_ms=100) as venue:
        peer = peers()
        huge = b"8=FIX.4.4\x019=99999999\x01"
        for opening in (b"", b"GET / HTTP/1.1\r\n\r\n", huge, peer.encode("D", **order("a"))):
            await peer.dial(venue.gateway)
            peer.writer.write(opening)
            assert await peer.until_closed() == []
            peer.hang_up()


async def test_1s_b_a_second_connection_is_dropped_and_the_first_goes_on(venue, peers, monkeypatch):
    monkeypatch.setattr("praya_gateway.fix.acceptor._HAND_OVER_S", 0.01)
    first, second = peers(), peers()
    await first.log_on(venue.gateway)
    await second.dial(venue.gateway)
    second.send_logon(ResetSeqNumFlag=True)
    assert await second.until_closed() == []
    assert await first.ask("1", "0", "MsgSeqNum", TestReqID="x") == "2"
    assert (await peers("ALPHA", "abe").log_on(venue.gateway)).whole("MsgSeqNum") == 1


async def test_a_message_over_the_limit_ends_the_session(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    peer.writer.write(b"8=FIX.4.4\x019=65537\x01")
    assert (await peer.says("5", "Text")).startswith("too_large:")


async def test_a_viewer_cannot_trade_and_a_changed_login_ends_the_session(venue, peers):
    await venue.put(credential("ALPHA", "vic", type=USER_TYPE_VIEWER))
    await venue.gateway.sessions.directory.catch_up()
    peer = peers("ALPHA", "vic")
    await peer.log_on(venue.gateway)
    assert (await peer.ask("D", "8", "Text", **order("a"))).startswith("not_allowed:")
    await venue.put(credential("ALPHA", "vic", "another password"))
    assert (await peer.says("5", "Text")).startswith("bad_token:")


async def test_a_lost_connection_withdraws_orders_and_a_logout_does_not(venue, peers):
    heard = []
    await venue.connect("ALPHA", "abe", on_reports=heard.extend)
    peer, terms = peers(), {"DisconnectDelayMs": 0, "CancelOnDisconnect": True}
    await peer.log_on(venue.gateway, **terms)
    peer.writer.write(peer.encode("D", **order("a")) + peer.encode("5"))
    assert [(await peer.next()).type for _ in range(2)] == [b"8", b"5"]
    peer.hang_up()
    await peer.log_on(venue.gateway, **terms)
    assert await peer.ask("H", "8", "OrdStatus", ClOrdID="a", Symbol="SAMPLE") == "0"
    peer.hang_up()
    await until(lambda: heard[-1].reason is Reason.DISCONNECTED)
    await peer.log_on(venue.gateway)
    assert await peer.says("8", "ClOrdID ExecType Text") == "a 4 disconnected"


async def test_a_fill_that_races_a_cancel_keeps_the_old_id(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    burst = [
        peer.encode("D", **order("a", qty=2)),
        peer.encode("G", **order("b", qty=3, OrigClOrdID="a")),
        peer.encode("G", **order("c", qty=3, price="0.0000001", OrigClOrdID="b")),
        peer.encode("D", **order("s", 2, 3)),
        peer.encode("F", ClOrdID="d", OrigClOrdID="b", Symbol="SAMPLE"),
    ]
    peer.writer.write(b"".join(burst))
    names = "ClOrdID OrigClOrdID ExecType OrdStatus CxlRejReason"
    said = [shown(await peer.next(), names) for _ in range(7)]
    assert said[:4] == ["a - 0 0 -", "b a 5 0 -", "c b - 0 2", "s - 0 0 -"]
    assert (sorted(said[4:6]), said[6]) == (["b - F 2 -", "s - F 2 -"], "d b - 2 0")


async def test_19_a_possible_resend_is_acted_on_only_if_it_is_new(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    answers = [await peer.ask("D", "8", "ExecType", header="97=Y|", **order("a")) for _ in "12"]
    assert answers == ["0", "I"]
    assert await peer.ask("D", "8", "ExecType OrdRejReason", **order("a")) == "8 6"


async def test_what_cannot_be_done_as_asked_is_refused_with_its_cause(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a"))
    await peer.ask("G", "8", "", **order("b", OrigClOrdID="a"))
    long_ago = format_time(time.time_ns() // 10**6 - 200_000).decode()
    for kind, terms, code in [
        ("D", {"OrdType": 3}, "unsupported"),
        ("D", {"ExecInst": "6"}, "unsupported"),
        ("D", {"OrderQty": 9, "MinQty": 5}, "unsupported"),
        ("D", {"OrderQty": 9, "MaxFloor": 5}, "unsupported"),
        ("G", {"OrigClOrdID": "b", "OrderQty": 9, "MaxShow": 5}, "unsupported"),
        ("D", {"Side": 8}, "bad_side"),
        ("D", {"OrderQty": "1.5"}, "bad_qty"),
        ("D", {"Price": None}, "bad_price"),
        ("D", {"OrdType": 1}, "bad_price"),
        ("D", {"TimeInForce": 7}, "bad_validity"),
        ("D", {"TimeInForce": 6}, "bad_validity"),
        ("D", {"Symbol": "NONE"}, "unknown_series"),
        ("D", {"ClOrdID": "b"}, "duplicate_ref"),
        ("D", {"ClOrdID": "x" * 65}, "bad_ref"),
        ("D", {"header": f"43=Y|122={long_ago}|"}, "late"),
        ("G", {"OrigClOrdID": "none"}, "unknown_order"),
        ("G", {"OrigClOrdID": "b", "Side": 2}, "unsupported"),
        ("G", {"OrigClOrdID": "b", "Account": "other"}, "unsupported"),
        ("G", {"OrigClOrdID": "b", "ExecInst": "S", "OrderQty": 9}, "unsupported"),
    ]:
        text = await peer.ask(kind, "8" if kind == "D" else "9", "Text", **order("x") | terms)
        assert text.startswith(f"{code}: "), terms
    assert (
        await peer.ask("D", "8", "ExecType", **order("y", MinQty=1, MaxFloor=0, MaxShow=1)) == "0"
    )


async def test_a_rejection_has_the_fields_that_fix_requires_of_it(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    for wrong in ({"Symbol": "NONE"}, {"OrdType": 3}):
        terms = order("a", qty=5, price="99.5", Account="C1") | wrong
        assert await peer.ask("D", "8", "ExecType Account OrderQty Price", **terms) == "8 C1 5 99.5"
    names = "MassCancelResponse MassCancelRejectReason"
    for scope, answer in ((1, "0 1"), (3, "0 0"), (7, "7 -")):
        asked = {"ClOrdID": "q", "MassCancelRequestType": scope, "Symbol": "NONE"}
        assert await peer.ask("q", "r", names, **asked) == answer


async def test_replacements_that_race_the_orders_answer_or_its_fills(venue, peers):
    peer, beta = peers(), await venue.connect("BETA")
    await peer.log_on(venue.gateway)
    burst = peer.encode("D", **order("a", qty=5))
    peer.writer.write(burst + peer.encode("G", **order("b", 2, 9, OrigClOrdID="a")))
    await peer.next("8")
    assert (await peer.says("9", "Text")).startswith("unsupported:")
    await beta.sell("SAMPLE", 3, 100)
    await peer.next("8")
    names = "ClOrdID ExecType OrdStatus OrderQty CumQty LeavesQty"
    assert await peer.ask("G", "8", names, **order("c", qty=2, OrigClOrdID="a")) == "c 5 2 3 3 0"


async def test_an_id_that_has_come_round_again_names_its_last_order(venue, peers):
    peer, status = peers(), {"ClOrdID": "1", "Symbol": "SAMPLE"}
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("1"))
    await peer.ask("F", "8", "", ClOrdID="2", OrigClOrdID="1", Symbol="SAMPLE")
    second = await peer.ask("D", "8", "OrderID", **order("3"))
    await peer.ask("F", "8", "", OrigClOrdID="3", **status)
    assert await peer.ask("H", "8", "OrderID", **status) == second
    peer.hang_up()
    await peer.log_on(venue.gateway)
    assert await peer.ask("H", "8", "OrderID", **status) == second


async def test_a_slow_reader_is_dropped_and_loses_nothing(tmp_path, peers, monkeypatch):
    monkeypatch.setattr(peer_socket, "UNREAD_BYTES_MAX", 1000)
    async with open_venue(tmp_path, fix_port=0, fix_slow_ms=50) as venue:
        # The kernel would otherwise take megabytes.
        venue.gateway.fix._server.sockets[0].setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        peer, names = peers(), [f"o{number}" for number in range(800)]
        await peer.dial(venue.gateway, read=False, limit=1)
        peer.writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        peer.send_logon()
        await peer.reader.read(1)
        sent = [peer.encode("D", **order(name, Text="x" * 250)) for name in names]
        peer.writer.write(b"".join(sent))
        await until(lambda: not venue.gateway.metrics.value("fix_sessions"))
        peer.hang_up()
        monkeypatch.setattr(peer_socket, "UNREAD_BYTES_MAX", 1 << 22)

        await peer.log_on(venue.gateway, NextExpectedMsgSeqNum=2)
        told = []
        while len(told) < len(names):
            message = await peer.next()
            if message.type == b"2":
                peer.writer.write(b"".join(sent[message.whole("BeginSeqNo") - 2 :]))
            told += [message.text("ClOrdID")] * (message.type == b"8")
        assert told == names


async def test_fuzzed_instructions_each_get_sound_answers(venue, peers):
    chance = random.Random(4)
    words = {
        "STRING": ["SAMPLE", "a", "b", "T+1", "[N/A]", "x" * 300, b"\xff", "S"],
        "UTCTIMESTAMP": [0],
        "LOCALMKTDATE": ["20270302"],
        "SEQNUM": [1],
        "LENGTH": [0, 5, 10**17],
    }
    numbers = ["0", "1", "2", "17", "-1", "9" * 12]

    def fill(members):
        values = {}
        for field, required, group in members:
            if group and (required or chance.random() < 0.5):
                first = group[0]._replace(required=True)
                values[field.name] = [fill([first, *group[1:]]) for _ in range(chance.randrange(3))]
            elif not group and (required or chance.random() < 0.6):
                kind = field.type.replace("MULTIPLEVALUE", "")
                usual = ["1", "2"] if kind == "CHAR" else ["N"] if kind == "BOOLEAN" else numbers
                values[field.name] = chance.choice(list(field.values)[:3] or words.get(kind, usual))
        return values

    peer = peers()
    await peer.log_on(venue.gateway)
    kinds = [kind for kind in APPLICATION_MESSAGES.values() if kind.direction != OUT]
    for kind in kinds * 40:
        peer.send(kind.code, **fill(kind.members))
    peer.send("H", ClOrdID="the end", Symbol="SAMPLE")
    heard = []
    while (message := await peer.next()).text("ClOrdID") != "the end":
        heard.append(message.type)
    assert set(heard) >= {b"8", b"9", b"r", b"AI", b"b", b"AG", b"AR", b"y", b"d", b"f", b"h", b"Y"}
    assert b"3" not in heard


async def test_it_speaks_tls_where_the_gateway_has_a_certificate(tmp_path, peers):
    certificates = make_certificates(tmp_path)
    async with open_venue(tmp_path, fix_port=0, **certificates) as venue:
        plain, secure = peers(), peers()
        await plain.dial(venue.gateway)
        plain.send_logon()
        assert await plain.until_closed() == []
        trust = ssl.create_default_context(cafile=certificates["tls_ca"])
        await secure.dial(venue.gateway, ssl=trust)
        secure.send_logon()
        await secure.next("A")
        assert await secure.ask("D", "8", "ExecType", **order("a")) == "0"
        secure.hang_up()


async def test_a_users_limits_are_shared_with_its_other_doors(venue, peers):
    limits = venue.gateway.sessions.hub.usage.limits
    limits["ALPHA", "ann"].requests = TokenBucket(1, lambda: 0)
    limits["ALPHA", "abe"].connections_max = 1
    await venue.connect("ALPHA", "abe")
    await (await venue.connect("ALPHA")).buy("SAMPLE", 1, 10, ref="by-grpc")
    peer, third = peers(), peers("ALPHA", "abe")
    await peer.log_on(venue.gateway)
    assert (await peer.ask("D", "8", "Text", **order("a"))).startswith("rate_limit:")
    cancel = {"ClOrdID": "c", "OrigClOrdID": "by-grpc", "Symbol": "SAMPLE"}
    assert await peer.ask("F", "8", "OrigClOrdID ExecType", **cancel) == "by-grpc 4"
    await third.dial(venue.gateway)
    third.send_logon()
    assert (await third.says("3", "Text")).startswith("connection_limit:")
