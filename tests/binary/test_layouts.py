"""The layouts carry all that the protos do, and stay where the manual says."""

import hashlib
import random

import pytest
from google.protobuf.descriptor import FieldDescriptor as Field

from praya.client import Side, requests
from praya.client.binary_packets import pack_frame
from praya.codec import MalformedError
from praya.v1 import binary_layout as layout
from praya.v1 import orders_pb2, orders_wire
from praya.v1.gateway_wire import Frame, Overloaded
from praya.v1.orders_wire import Request, Requests
from praya.wire import soup
from praya.wire.limits import FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya_gateway.binary.advice import as_sequenced
from praya_gateway.binary.transcoding import take_frame
from tests.binary.peer import message_of, packed, packet
from tests.support.manual import code_blocks
from tools.codegen.layouts import read_layouts
from tools.codegen.protoc import LAYOUTS
from tools.reference.protos import descriptors

VALUES = {
    Field.CPPTYPE_INT64: [0, 1, -1, 127, 128, 10**12, 2**63 - 1, -(2**63)],
    Field.CPPTYPE_ENUM: [0, 1, 2, 200],
    Field.CPPTYPE_BOOL: [False, True],
    Field.CPPTYPE_STRING: ["", "a", "FEMJ7", " 鐵礦石 \0", "x" * 300],
}


def fill(message, chance):
    message.SetInParent()
    for field in message.DESCRIPTOR.fields:
        held = getattr(message, field.name)
        if field.is_repeated:
            for _ in range(chance.randrange(3)):
                if field.message_type:
                    fill(held.add(), chance)
                else:
                    held.append(chance.choice(VALUES[field.cpp_type]))
        elif chance.random() < 0.3:
            continue
        elif field.message_type:
            fill(held, chance)
        else:
            setattr(message, field.name, chance.choice(VALUES[field.cpp_type]))
    return message


def frames_in(data):
    packets, frames = soup.PacketReader(), []
    packets.feed(data)
    while packets.peek() == soup.UNSEQUENCED:
        frames.append(take_frame(packets))
    assert not packets.unread()
    return frames


def through_the_door(*batch):
    [frame] = frames_in(pack_frame(Frame(0, 7, 1, Requests(list(batch)).to_bytes())))
    return Requests.from_bytes(frame.requests).requests


@pytest.mark.parametrize("action", [x.name for x in orders_pb2.Request.DESCRIPTOR.oneofs[0].fields])
def test_a_request_reaches_the_log_as_it_would_by_grpc(action):
    chance, sent = random.Random(action), orders_pb2.Requests()
    for n in range(12):
        request = sent.requests.add()
        fill(getattr(request, action), chance)
        if n % 2:
            fill(request.expected, chance)
    [frame] = frames_in(pack_frame(Frame(3, 7, 5, sent.SerializeToString())))
    assert (frame.shard, frame.stream, frame.first_number) == (3, 7, 5)
    assert orders_pb2.Requests.FromString(frame.requests) == sent


def test_a_report_comes_back_whole_and_no_part_of_one_is_read():
    chance = random.Random(1)
    for _ in range(100):
        sent = fill(orders_pb2.Report(), chance).SerializeToString()
        report = orders_wire.Report.from_bytes(sent)
        data = packed(layout.pack_report, report)
        assert layout.unpack_report(data, 0, len(data)) == (report, len(data))
        with pytest.raises(MalformedError, match="shorter"):
            layout.unpack_report(data, 0, chance.randrange(len(data)))


def test_the_manuals_packet():
    [shown] = code_blocks("reference/binary.md", "text")
    cancel = Requests([requests.cancel("a1")]).to_bytes()
    assert pack_frame(Frame(0, 7, 2, cancel)) == bytes.fromhex(shown)


def test_what_no_layout_can_hold_is_refused_in_its_turn():
    legs = [orders_wire.Leg()] * 7000
    odd, vast, empty, cancel = through_the_door(
        Request(orders_wire.Enter(side=257, validity=-1)),
        Request(orders_wire.TailorMade(legs, orders_wire.Enter("vast"))),
        Request(),
        requests.cancel("a"),
    )
    assert (odd.action.side, odd.action.validity) == (255, 255)
    assert (vast.action.ref, vast.action.code) == ("vast", "too_large")
    assert (empty.action.code, cancel) == ("malformed", requests.cancel("a"))


def test_a_frame_ends_where_the_numbers_do_not_follow_on():
    places = [(0, 1), (0, 2), (1, 3), (1, 4), (1, 4), (1, 6)]
    messages = [message_of(requests.cancel("a"), number, shard) for shard, number in places]
    frames = frames_in(b"".join(packet(b"U", each) for each in messages))
    assert [(each.shard, each.first_number) for each in frames] == [(0, 1), (1, 3), (1, 4), (1, 6)]


@pytest.mark.parametrize(("count", "size"), [(FRAME_REQUESTS_MAX + 1, 0), (9, 65000)])
def test_a_flood_is_cut_into_frames_that_the_core_takes(count, size):
    order = requests.enter("", "", Side.BUY, 0, 0, text="x" * size)
    frames = frames_in(b"".join(packet(b"U", message_of(order, n + 1)) for n in range(count)))
    counts = [len(orders_pb2.Requests.FromString(each.requests).requests) for each in frames]
    assert sum(counts) == count
    assert max(counts) <= FRAME_REQUESTS_MAX
    assert max(len(each.requests) for each in frames) <= FRAME_BYTES_MAX


def test_advice_on_a_whole_frame_fits_in_packets():
    numbers, heard, packets = list(range(FRAME_REQUESTS_MAX)), [], soup.PacketReader()
    packets.feed(as_sequenced(Overloaded(0, 7, numbers)))
    while packets.peek() == soup.SEQUENCED:
        data = packets.take()
        heard += layout.unpack_overloaded(data, 1, len(data))[0].numbers
    assert heard == numbers


def test_packets_are_found_however_they_are_cut():
    packets, found = soup.PacketReader(), []
    for byte in packet(b"S", b"x" * 300) + packet(b"H"):
        packets.feed(bytes([byte]))
        if (kind := packets.peek()) != soup.NO_PACKET:
            found.append((chr(kind), packets.take()))
    assert found == [("S", b"x" * 300), ("H", b"")]


@pytest.fixture(scope="module")
def protos():
    return descriptors()


def test_a_version_of_the_layouts_never_changes(protos):
    """Firms' programs have these offsets in them, and the SDK goes by the version alone."""
    layouts = read_layouts(LAYOUTS / "binary.toml", protos)
    types = sorted(pair for group in layouts.groups for pair in group.types.items())
    slots = sorted(
        (name, slot.offset, slot.size, slot.name, slot.form.value)
        for name, record in layouts.records.items()
        for slot in record.slots
    )
    digest = hashlib.sha256(repr((types, slots)).encode()).hexdigest()[:12]
    assert (layouts.version, digest) == (1, "f58d9ed6f2a6")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("whole_firm series", "series", "CancelAll must name each field.*whole_firm"),
        ('F = "RequestQuote"', "", "differ in RequestQuote"),
        ('Leg = "ratio series"', "", "Leg needs a record"),
        ('g = "Gap"', 'O = "Gap"', "one byte of its own"),
    ],
)
def test_nothing_is_left_off_the_wire_by_accident(protos, tmp_path, old, new, problem):
    path = tmp_path / "binary.toml"
    path.write_text((LAYOUTS / path.name).read_text().replace(old, new))
    with pytest.raises(ValueError, match=problem):
        read_layouts(path, protos)
