"""The parser and the encoder, with sound input and with anything else."""

import random
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from librt.strings import BytesWriter

from praya.fix import values
from praya.fix.fields import FIELDS
from praya.fix.messages import MESSAGES
from praya.fix.outgoing import OutgoingMessages, address
from praya.fix.parser import BODY_BYTES_MAX, Parser, TooLargeError
from tests.support.fix import framed, parse

HEAD = "34=2|49=A|56=PRAYA|52=20270301-02:00:00|"
PING = framed(f"35=1|{HEAD}112=ping|")
seeded = settings(derandomize=True, deadline=None, max_examples=60)


def read(*pieces):
    parser, found = Parser(), []
    for piece in pieces:
        parser.feed(piece)
        found += [each.text("TestReqID") for each in iter(parser.next, None)]
    return found


def test_messages_are_the_same_wherever_tcp_cuts_them():
    data = PING + b"noise 8=FI" + framed(f"35=1|{HEAD}112=8=FIX.4.4|") + PING
    for cut in range(len(data)):
        assert read(data[:cut], data[cut:]) == ["ping", "8=FIX.4.4", "ping"]
    assert read(*(bytes([byte]) for byte in data)) == ["ping", "8=FIX.4.4", "ping"]


@pytest.mark.parametrize(
    "garbled",
    [
        pytest.param(PING[:30], id="2d-cut-short"),
        pytest.param(PING.replace(b"9=54", b"9=50"), id="2m-length-short"),
        pytest.param(PING.replace(b"9=54", b"9=90"), id="2m-length-long"),
        pytest.param(framed(f"{HEAD}35=1|112=ping|"), id="2t-order"),
        pytest.param(PING[:-4] + b"999\x01", id="3b-checksum"),
        pytest.param(PING[:-4] + b"7\x01", id="3e-checksum-digits"),
        pytest.param(PING.replace(b"9=54", b"9=-4"), id="negative"),
        pytest.param(b"8=FIX" * 2000, id="starts"),
    ],
)
def test_a_garbled_message_is_passed_over(garbled):
    assert garbled != PING
    assert read(garbled + PING) == ["ping"]


def test_a_message_over_the_limit_is_refused_before_it_arrives():
    assert read(b"8=FIX.4.4\x019=%d\x01" % BODY_BYTES_MAX) == []
    with pytest.raises(TooLargeError):
        read(b"8=FIX.4.4\x019=%d\x01" % (BODY_BYTES_MAX + 1))


@seeded
@given(st.binary(min_size=1))
def test_no_text_can_add_a_field(text):
    text += b"\x0111=x\x0110=000\x01"
    out = OutgoingMessages(address(b"PRAYA", b"A"), 1, 0)
    out.send("5", Text=text)
    [message] = parse(out.take())
    assert (message.fault, message.raw("Text")) == (None, text.replace(b"\x01", b" "))


@seeded
@given(st.integers(1 - 10**18, 10**18 - 1))
def test_prices_are_exact(millionths):
    out = BytesWriter()
    values.write_millionths(out, millionths)
    assert Decimal(out.getvalue().decode()).scaleb(6) == millionths
    assert values.read_millionths(out.getvalue()) == millionths


def test_decimals_as_engines_write_them():
    sound = {b"1.": 10**6, b".5": 500_000, b"-0.25": -250_000, b"007.1000000000": 7_100_000}
    assert {text: values.read_millionths(text) for text in sound} == sound
    for text in (b"0.0000001", b"1" * 13, b"9" * 40):
        assert values.read_millionths(text) == values.OUT_OF_RANGE
    for text in (b"", b"-", b".", b"1e3", b"1.2.3", b"+1", b" 1", b"1,000"):
        assert values.read_millionths(text) == values.UNREADABLE
    assert [values.read_qty(text) > 0 for text in (b"5.0", b"5.5", b"-5")] == [True, False, False]


@seeded
@given(st.datetimes(datetime(1970, 1, 1), datetime(2400, 1, 1)))
def test_times_are_read_as_the_calendar_has_them(moment):
    seconds = int(moment.replace(microsecond=0, tzinfo=UTC).timestamp())
    time_ms = seconds * 1000 + moment.microsecond // 1000
    assert values.read_time(f"{moment:%Y%m%d-%H:%M:%S.%f}".encode()) == time_ms
    assert values.read_time(values.format_time(time_ms)) == time_ms


def test_fuzzed_bytes_raise_nothing_and_hide_no_later_message():
    chance = random.Random(9)
    tags = [str(field.tag) for field in FIELDS.values()] + ["", "0", "x", "9" * 30]
    words = ["", "1", "2", "Y", "-1", "1.5", "=", "9" * 30, "20270301-02:00:00", "8=FIX"]
    parsed = 0
    for _ in range(3000):
        fields = "".join(f"{chance.choice(tags)}={chance.choice(words)}|" for _ in range(8))
        body = bytearray(f"35={chance.choice(list(MESSAGES))}|{HEAD}{fields}", "ascii")
        for _ in range(chance.randrange(3)):
            body[chance.randrange(len(body) - 1)] = chance.randrange(256)
        data = bytearray(framed(bytes(body).replace(b"|", b"\x01")))
        if chance.random() < 0.3:
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(3)] = chance.randbytes(chance.randrange(3))
        cut = chance.randrange(len(data))
        found = read(bytes(data[:cut]), bytes(data[cut:]), b" " * 10_000, PING)
        assert found[-1] == "ping"
        parsed += len(found) - 1
    assert parsed > 1500
