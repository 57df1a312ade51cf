"""The FIX 4.4 session test cases that apply to an acceptor, each under its number."""

import pytest

from praya.fix import session as fix
from praya.fix.values import format_time
from tests.support.fix import framed, parse, shown

NOW = 1_803_866_400_000
ORDER = "11=a|55=X|54=1|38=1|40=2|44=1|"


def stamp(offset_ms=0):
    return format_time(NOW + offset_ms).decode()


def text(kind, number, body="", header="", at=0, sender="AAA", target="PRAYA"):
    return f"35={kind}|34={number}|49={sender}|56={target}|52={stamp(at)}|{header}{body}"


def logon(number=1, body="98=0|108=30|", **more):
    return parse(framed(text("A", number, body, **more)))[0]


def again(earlier_ms=-1000):
    return f"43=Y|122={stamp(earlier_ms)}|"


class Line:
    """A session that has logged on, and so expects message 2."""

    def __init__(self, first=None, next_in=1, next_out=1):
        self.session = fix.FixSession(first or logon(), next_in, next_out, NOW)
        self.ready, self.kept = [], b""
        self.greeting = self.said()

    def give(self, *what, version="FIX.4.4", **more):
        return self.give_text(text(*what, **more), version)

    def give_text(self, body, version="FIX.4.4"):
        self.session.receive(parse(framed(body, version))[0], self.ready)
        return self.said()

    def at(self, offset_ms, answered=True):
        self.session.out.set_time(NOW + offset_ms)
        self.session.tick(answered)
        return self.said()

    def said(self):
        data, _, resends = self.session.take()
        self.kept += data
        for resend in resends:
            data += resend.more(self.kept, NOW + 5) + resend.finish(NOW + 5)
        self.last = parse(data)
        assert not any(each.fault for each in self.last)
        return [_gist(each) for each in self.last]

    @property
    def closed(self):
        return self.session.state == fix.CLOSED

    @property
    def taken(self):
        return [each.whole("MsgSeqNum") for each in self.ready]


def _gist(message):
    names = {
        b"0": "TestReqID",
        b"2": "BeginSeqNo EndSeqNo",
        b"3": "RefSeqNum SessionRejectReason RefTagID",
        b"4": "MsgSeqNum NewSeqNo GapFillFlag",
        b"j": "RefSeqNum BusinessRejectReason",
        b"B": "MsgSeqNum PossDupFlag",
    }.get(message.type, "")
    return f"{message.type.decode()} {shown(message, names)}".strip()


@pytest.fixture
def line():
    return Line()


def test_1s_a_a_logon_is_answered_with_its_heartbeat(line):
    names = "SenderCompID TargetCompID MsgSeqNum HeartBtInt ResetSeqNumFlag Password"
    assert shown(line.last[0], names) == "PRAYA AAA 1 30 - -"


def test_1s_a_a_logon_past_a_gap_is_answered_and_then_the_gap_is_asked_for():
    line = Line(logon(5), 3, 8)
    assert line.greeting == ["A", "2 3 0"]
    assert line.give("D", 3, ORDER, again()) + line.give("D", 4, ORDER, again()) == []
    assert (line.give("D", 6, ORDER), line.taken) == ([], [3, 4, 6])


def test_a_logon_that_is_too_low_is_logged_out():
    line = Line(logon(1), 3, 8)
    assert (line.greeting, line.closed, line.session.next_in) == (["5"], True, 3)
    assert line.last[0].text("Text") == "MsgSeqNum too low, expecting 3 but received 1"


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (logon(body="98=0|"), "HeartBtInt is missing"),
        (logon(body="98=0|108=0|"), "HeartBtInt must"),
        (logon(body="98=0|108=-5|"), "HeartBtInt must"),
        (logon(body="98=1|108=30|"), "EncryptMethod"),
        (logon(2, "98=0|108=30|141=Y|"), "MsgSeqNum 1"),
        (logon(target="HKEX"), "TargetCompID"),
        (logon(at=-121_000), "SendingTime"),
        (parse(framed(text("A", 1, "98=0|108=30|"), "FIX.4.2"))[0], "BeginString"),
    ],
)
def test_1s_d_an_invalid_logon_is_told_why(message, cause):
    assert cause in fix.logon_problem(message, NOW)
    assert fix.logon_problem(logon(), NOW) == ""


def test_2a_2b_a_gap_is_asked_for_once_and_what_came_early_waits_its_turn(line):
    assert line.give("D", 2, ORDER) == []
    assert line.give("D", 5, ORDER) == ["2 3 0"]
    assert (line.give("D", 6, ORDER), line.taken) == ([], [2])
    for number in (3, 4, 5, 6):
        assert line.give("D", number, ORDER, again()) == []
    assert line.taken == [2, 3, 4, 5, 6]


def test_a_second_gap_behind_the_first_is_asked_for_too(line):
    assert line.give("D", 3, ORDER) + line.give("D", 6, ORDER) == ["2 2 0"]
    assert line.give("D", 2, ORDER, again()) == ["2 4 0"]


def test_a_gap_that_stays_open_is_asked_for_again(line):
    line.give("D", 3, ORDER)
    line.session.out.set_time(NOW + 72_000)
    line.give("0", 4, at=72_000)
    assert line.at(72_000) == ["2 2 0"]


def test_only_so_much_is_held_past_a_gap(line):
    count = fix.EARLY_BYTES_MAX // 60_000
    for number in range(3, count + 6):
        line.give("D", number, f"{ORDER}58={'x' * 60_000}|")
    line.give("D", 2, ORDER, again())
    assert line.taken == list(range(2, count + 3))
    assert line.give("0", count + 6) == [f"2 {count + 3} 0"]


def test_2c_too_low_without_possdup_ends_the_session(line):
    assert (line.give("0", 1), line.closed) == (["5"], True)


def test_2e_a_duplicate_that_has_been_seen_is_ignored(line):
    line.give("D", 2, ORDER)
    assert (line.give("D", 2, ORDER, again()), line.taken, line.closed) == ([], [2], False)


def test_2f_a_duplicate_from_the_future_is_rejected(line):
    assert line.give("D", 2, ORDER, again(1000)) == ["3 2 10 122", "5"]
    assert (line.taken, line.session.next_in) == ([], 3)


def test_2g_a_duplicate_needs_its_first_time(line):
    assert line.give("D", 2, ORDER, "43=Y|") == ["3 2 1 122"]
    assert (line.taken, line.session.next_in, line.closed) == ([], 3, False)


def test_a_duplicate_that_was_first_sent_long_ago_is_marked(line):
    line.give("D", 2, ORDER, again(-119_000))
    line.give("D", 3, ORDER, again(-121_000))
    assert [each.stale for each in line.ready] == [False, True]


def test_2i_another_begin_string_ends_the_session(line):
    assert (line.give("0", 2, version="FIX.4.2"), line.closed) == (["5"], True)


@pytest.mark.parametrize(
    ("wrong", "gist"),
    [
        ({"sender": "BBB"}, "3 2 9 49"),
        ({"target": "HKEX"}, "3 2 9 56"),
        ({"at": 121_000}, "3 2 10 52"),
        ({"at": -121_000}, "3 2 10 52"),
    ],
)
def test_2k_2o_a_wrong_name_or_time_is_rejected_and_ends_the_session(line, wrong, gist):
    assert line.give("D", 2, ORDER, **wrong) == [gist, "5"]
    assert (line.taken, line.session.next_in, line.closed) == ([], 3, True)


def test_a_message_without_a_number_ends_the_session(line):
    assert (line.give_text(text("0", 2).replace("34=2|", "")), line.closed) == (["5"], True)


def test_2q_2r_an_invalid_type_is_rejected_and_an_unsupported_one_business_rejected(line):
    assert line.give("ZZ", 2) == ["3 2 11 35"]
    assert line.give("E", 3, "66=list|") == ["j 3 3"]
    assert line.give("8", 4) == ["j 4 3"]
    assert line.session.next_in == 5


def test_4a_4b_heartbeats(line):
    assert line.at(29_999) == []
    assert line.at(30_000) == ["0 -"]
    assert line.give("1", 2, "112=ping|") == ["0 ping"]


def test_5_6_silence_earns_a_test_request_and_then_the_end(line):
    assert line.at(36_000) == ["1"]
    assert line.give("0", 2, at=36_000) == []
    assert line.at(72_000) == ["1"]
    assert (line.at(107_999), line.closed) == (["0 -"], False)
    assert (line.at(108_000), line.closed) == (["5"], True)


def test_7_a_reject_uses_up_its_number(line):
    assert (line.give("3", 2, "45=1|"), line.session.next_in) == ([], 3)


def news(line):
    line.session.out.send("B", Headline="h", LinesOfText=[{"Text": "t"}])


def test_8_a_resend_repeats_application_messages_and_fills_the_gaps(line):
    news(line)
    line.give("1", 2, "112=x|")
    line.give("1", 3, "112=x|")
    news(line)
    line.give("1", 4, "112=x|")
    assert line.give("2", 5, "7=1|16=0|") == ["4 1 2 Y", "B 2 Y", "4 3 5 Y", "B 5 Y", "4 6 7 Y"]
    assert shown(line.last[1], "OrigSendingTime SendingTime") == f"{stamp()} {stamp(5)}"
    assert line.give("2", 6, "7=2|16=3|") == ["B 2 Y", "4 3 4 Y"]
    assert line.give("2", 7, "7=5|16=999999|") == ["B 5 Y", "4 6 7 Y"]
    assert line.session.out.next_number == 7


@pytest.mark.parametrize("wish", ["7=0|16=0|", "7=9|16=0|"])
def test_a_resend_of_what_was_never_sent_is_rejected(line, wish):
    assert line.give("2", 2, wish) == ["3 2 5 7"]


def test_a_logon_can_ask_for_a_resend():
    assert Line(logon(4, "98=0|108=30|789=6|"), 4, 8).greeting == ["A", "4 6 9 Y"]
    assert Line(logon(4, "98=0|108=30|789=8|"), 4, 8).greeting == ["A"]
    assert Line(logon(4, "98=0|108=30|789=9|"), 4, 8).greeting == ["5"]


def test_9_the_numbers_can_be_reset_at_logon_or_during_a_session():
    line = Line(logon(1, "98=0|108=30|141=Y|"), 70, 90)
    assert shown(line.last[0], "MsgSeqNum ResetSeqNumFlag") == "1 Y"
    line.give("1", 2, "112=x|")
    assert line.give("A", 1, "98=0|108=30|141=Y|") == ["A"]
    assert (line.session.next_in, line.session.out.next_number) == (2, 2)
    assert (line.give("A", 2, "98=0|108=30|"), line.closed) == (["5"], True)


def test_the_numbers_go_on_past_midnight(line):
    day = 86_400_000
    line.session.out.set_time(NOW + day)
    assert line.give("1", 2, "112=x|", at=day) == ["0 x"]
    assert line.last[0].whole("MsgSeqNum") == 2


@pytest.mark.parametrize(
    ("number", "header", "new", "said", "next_in", "closed"),
    [
        pytest.param(5, "", 9, ["2 3 0"], 3, False, id="a"),
        pytest.param(3, "", 9, [], 9, False, id="b"),
        pytest.param(2, again(), 9, [], 3, False, id="c"),
        pytest.param(2, "", 9, ["5"], 3, True, id="d"),
        pytest.param(3, "", 3, ["3 3 5 36"], 4, False, id="e"),
    ],
)
def test_10_gap_fill(line, number, header, new, said, next_in, closed):
    line.give("0", 2)
    assert line.give("4", number, f"123=Y|36={new}|", header) == said
    assert (line.session.next_in, line.closed) == (next_in, closed)


@pytest.mark.parametrize("number", [0, 1, 2, 50])
@pytest.mark.parametrize(("new", "rejects", "next_in"), [(9, 0, 9), (2, 0, 2), (1, 1, 2)])
def test_11_a_reset_ignores_its_own_number(line, number, new, rejects, next_in):
    assert line.give("4", number, f"36={new}|") == [f"3 {number} 5 36"] * rejects
    assert line.session.next_in == next_in


@pytest.mark.parametrize("number", [0, 1, 50])
def test_a_faulty_reset_is_rejected_whatever_its_own_number(line, number):
    assert line.give("4", number, "123=N|") == [f"3 {number} 1 36"]
    assert (line.session.next_in, line.closed) == (2, False)


def test_a_reset_closes_a_gap_and_lets_what_came_early_through(line):
    line.give("D", 5, ORDER)
    assert (line.give("4", 0, "36=5|", again()), line.taken) == ([], [5])


def test_12_our_logout_waits_ten_seconds_for_its_answer(line):
    line.session.log_out("goodbye")
    assert (line.at(9999), line.closed) == (["5"], False)
    assert (line.give("D", 2, ORDER), line.taken) == (["j 2 4"], [])
    assert (line.at(10_000), line.closed) == ([], True)


def test_13a_the_answer_to_our_logout_closes_the_session(line):
    line.session.log_out("goodbye")
    assert (line.give("5", 2), line.closed) == (["5"], True)


def test_13b_a_logout_is_answered_after_the_last_orders_are(line):
    assert line.give("5", 2) + line.at(1, answered=False) == []
    assert (line.at(2), line.closed, line.session.logged_out) == (["5"], False, True)
    assert (line.at(10_002), line.closed) == ([], True)


@pytest.mark.parametrize(
    ("kind", "body", "reason", "tag"),
    [
        pytest.param("D", ORDER + "999=x|", 0, 999, id="a"),
        pytest.param("D", ORDER + "x=1|", 0, "-", id="a-word"),
        pytest.param("D", ORDER.replace("11=a|", ""), 1, 11, id="b"),
        pytest.param("0", "55=X|", 2, 55, id="c"),
        pytest.param("D", ORDER + "112=x|", 2, 112, id="c-order"),
        pytest.param("D", ORDER + "58=|", 4, 58, id="d"),
        pytest.param("D", ORDER.replace("54=1", "54=Z"), 5, 54, id="e"),
        pytest.param("D", ORDER.replace("38=1", "38=+1"), 6, 38, id="f"),
        pytest.param("D", ORDER + "60=20270301|", 6, 60, id="f-time"),
        pytest.param("D", ORDER + "50=desk|", 14, 50, id="g"),
        pytest.param("D", ORDER + "11=b|", 13, 11, id="h"),
        pytest.param("D", ORDER + "386=2|336=T|", 16, 386, id="i"),
        pytest.param("AB", ORDER + "555=1|624=1|600=X|", 15, 624, id="j"),
        pytest.param("D", ORDER + "355=x|", 6, 355, id="data"),
    ],
)
def test_14_a_faulty_message_is_rejected_and_uses_up_its_number(line, kind, body, reason, tag):
    assert line.give(kind, 2, body) == [f"3 2 {reason} {tag}"]
    assert (line.taken, line.session.next_in, line.closed) == ([], 3, False)


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(ORDER + "354=7|355=a|11=b||", id="14k"),
        pytest.param("44=1|40=2|38=1|54=1|55=X|11=a|", id="15"),
        pytest.param(ORDER + "386=0|", id="21"),
        pytest.param(ORDER + "15=USD|453=2|448=a|452=1|448=b|452=3|7001=x|", id="unread"),
        pytest.param(ORDER + "1028=N|1031=Y|", id="borrowed"),
        pytest.param("627=2|628=HUB|630=7|628=NET|50=desk|" + ORDER, id="hops"),
        pytest.param("7001=x|50=desk|" + ORDER, id="private-header"),
    ],
)
def test_a_sound_message_is_taken_however_it_is_laid_out(line, body):
    assert line.give("D", 2, body) == []
    assert shown(line.ready[0], "ClOrdID Symbol Price") == "a X 1"


def test_20_a_resend_request_past_a_gap_is_served_and_then_ours_is_sent(line):
    news(line)
    line.said()
    assert sorted(line.give("2", 4, "7=2|16=2|")) == ["2 2 0", "B 2 Y"]
    assert line.give("4", 2, "123=Y|36=4|", again()) == []
    assert line.session.next_in == 5
