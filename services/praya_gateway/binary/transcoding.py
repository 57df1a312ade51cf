"""All that the binary door does for each request and each report. Compiled."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from praya.codec import ITEM, MalformedError, close_message, next_item, open_message, write_item
from praya.v1.binary_layout import (
    REPORT_TYPE,
    pack_report,
    pack_report_head,
    transcribe_request,
    unpack_request_head,
)
from praya.v1.binary_wire import ReportHead
from praya.v1.gateway_wire import Frame
from praya.v1.orders_wire import read_report, read_report_run
from praya.wire.codes import MALFORMED
from praya.wire.limits import FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya.wire.routing import EVERY_SHARD
from praya.wire.soup import SEQUENCED, UNSEQUENCED, PacketReader, close_packet, open_packet
from praya.wire.voids import void

# The longest packet, as a request, takes less than the other half.
_FRAME_BYTES_ENOUGH: Final = FRAME_BYTES_MAX // 2
_WRITE_BYTES_ENOUGH: Final = 128 * 1024


def take_frame(packets: PacketReader) -> Frame:
    """The request that `peek` has found, with those that have come and that follow on from it.

    Raises MalformedError, having passed the packet, if it is too short to have a number.
    """
    data = packets.data
    packets.skip()
    first, at = unpack_request_head(data, packets.start + 1, packets.stop)
    out = BytesWriter()
    count: i64 = 0
    while at:
        _transcribe(out, i64(data[packets.start]), data, at, packets.stop)
        count += 1
        at = 0
        if count < FRAME_REQUESTS_MAX and len(out) < _FRAME_BYTES_ENOUGH:
            at = _take_next(packets, first.shard, first.stream, first.number, count)
    return Frame(first.shard, first.stream, first.number, out.getvalue())


def _take_next(packets: PacketReader, shard: i64, stream: i64, first: i64, count: i64) -> i64:
    """Where the next packet's record starts, or 0 if it belongs in no such frame."""
    try:
        if packets.peek() != UNSEQUENCED:
            return 0
        head, at = unpack_request_head(packets.data, packets.start + 1, packets.stop)
    except MalformedError:
        return 0
    if head.shard != shard or head.stream != stream or first < 1 or head.number < first:
        return 0
    if head.number - first != count:
        return 0
    packets.skip()
    return at


def _transcribe(out: BytesWriter, kind: i64, data: bytes, at: i64, end: i64) -> None:
    """One that cannot be read uses up its number, and is rejected in its turn."""
    size: i64 = len(out)
    start = open_message(out, ITEM)
    try:
        if transcribe_request(out, kind, data, at, end) < end:
            raise MalformedError("the message is longer than its layout")
    except MalformedError as error:
        out.truncate(size)
        write_item(out, void("", MALFORMED, str(error)))
        return
    if not close_message(out, start):
        transcribe_request(out, kind, data, at, end)


def pack_runs(response: bytes, at: i64, only_shard: i64) -> tuple[bytes, i64]:
    """Packets for some of the runs with which an OrderStreamResponse starts, and where it stopped.
    `only_shard` may be EVERY_SHARD."""
    out = BytesWriter()
    end: i64 = len(response)
    while has_run(response, at) and len(out) < _WRITE_BYTES_ENOUGH:
        start, at = next_item(response, at, end)
        run = read_report_run(response, start, at)
        if only_shard == EVERY_SHARD or run.shard == only_shard:
            head = ReportHead(run.shard, run.first_number, run.time_ms, run.stream)
            _pack_reports(out, head, run.reports)
    return out.getvalue(), at


def has_run(response: bytes, at: i64) -> bool:
    return at < len(response) and response[at] == ITEM


def _pack_reports(out: BytesWriter, head: ReportHead, reports: bytes) -> None:
    at: i64 = 0
    end: i64 = len(reports)
    while at < end:
        start, at = next_item(reports, at, end)
        opened = open_packet(out, SEQUENCED)
        out.append(u8(REPORT_TYPE))
        pack_report_head(out, head)
        pack_report(out, read_report(reports, start, at))
        close_packet(out, opened)
        head.number += 1
