"""All that the SDK does for each request and each report at the binary door. Compiled."""

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from praya.client.report import Report
from praya.client.ticket import take_report
from praya.codec import MalformedError, next_item
from praya.v1.binary_layout import (
    REPORT_TYPE,
    pack_expected,
    pack_request,
    pack_request_head,
    request_type,
    unpack_report,
    unpack_report_head,
)
from praya.v1.binary_wire import RequestHead
from praya.v1.gateway_wire import Frame
from praya.v1.orders_wire import Request, read_request
from praya.wire.codes import MALFORMED, TOO_LARGE
from praya.wire.request_stream import RequestStream
from praya.wire.soup import SEQUENCED, UNSEQUENCED, PacketReader, close_packet, open_packet
from praya.wire.voids import ref_of, void


def pack_frame(frame: Frame) -> bytes:
    """A packet for each request. One that no layout can hold goes as a Void."""
    out = BytesWriter()
    head = RequestHead(frame.shard, frame.stream, frame.first_number)
    data = frame.requests
    at: i64 = 0
    end: i64 = len(data)
    while at < end:
        start, at = next_item(data, at, end)
        size: i64 = len(out)
        try:
            _pack(out, head, read_request(data, start, at))
        except MalformedError as error:
            _pack(out, head, void("", MALFORMED, f"the request cannot be read: {error}"))
        # Compiled, a name keeps the type of the first exception that it was given.
        except OverflowError as long:
            out.truncate(size)
            _pack(out, head, void(ref_of(read_request(data, start, at)), TOO_LARGE, str(long)))
        head.number += 1
    return out.getvalue()


def _pack(out: BytesWriter, head: RequestHead, request: Request) -> None:
    action = request.action
    if action is None:
        raise MalformedError("it asks for nothing")
    start = open_packet(out, UNSEQUENCED)
    out.append(u8(request_type(action)))
    pack_request_head(out, head)
    pack_request(out, action)
    expected = request.expected
    if expected is not None:
        pack_expected(out, expected)
    close_packet(out, start)


def take_reports(
    packets: PacketReader, streams: list[RequestStream], count_max: i64, now: float
) -> list[Report]:
    """Reads the reports that come next, and hands each answer to its ticket."""
    reports: list[Report] = []
    data = packets.data
    while len(reports) < count_max and packets.peek() == SEQUENCED:
        if packets.start == packets.stop or data[packets.start] != REPORT_TYPE:
            break
        head, at = unpack_report_head(data, packets.start + 1, packets.stop)
        wire = unpack_report(data, at, packets.stop)[0]
        packets.skip()
        report = Report(wire, head.shard, head.number, head.time_ms)
        if take_report(streams[head.shard], report, head.stream, now):
            reports.append(report)
    return reports
