"""Encodes requests, and queues each for the shard or shards that can answer it. Compiled."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.report import Report
from praya.client.ticket import Ticket, TicketBatch
from praya.codec import write_item
from praya.v1.orders_wire import (
    REPORT_KIND_MOVED,
    STATUS_CANCELLED,
    STATUS_FILLED,
    Block,
    Enter,
    MassQuote,
    Quote,
    Request,
    TailorMade,
)
from praya.wire.codes import BAD_BLOCK, BAD_COMBINATION, MALFORMED, TOO_LARGE
from praya.wire.limits import FRAME_BYTES_MAX, MASS_QUOTES_MAX
from praya.wire.request_stream import RequestStream
from praya.wire.routing import EVERY_SHARD, NO_SHARD, ShardMap
from praya.wire.voids import ref_of, void

# No one request, or Void in its place, is longer.
REQUEST_BYTES_MAX: Final = 16 * 1024
REFS_MAX: Final = 1_000_000
_BATCH_REQUESTS_MAX: Final = 2048
# Few enough to fit in a request, even with the longest accounts and ids.
_PART_QUOTES_MAX: Final = MASS_QUOTES_MAX // 2
_APART: Final = "its legs are in unrelated products, which trade on different shards"


@final
class _Packer:
    """Cuts one ticket's requests for one shard into batches."""

    def __init__(self, stream: RequestStream, ticket: Ticket, now: float) -> None:
        self.stream = stream
        self.ticket = ticket
        self.now = now
        self.count_max: i64 = min(_BATCH_REQUESTS_MAX, stream.window)
        self.out = BytesWriter()
        self.indices: list[int] = []

    def add(self, index: i64, request: Request) -> None:
        out = self.out
        start: i64 = len(out)
        try:
            write_item(out, request)
        except UnicodeEncodeError:
            out.truncate(start)
            write_item(out, void(ref_of(request), MALFORMED, "its text is not valid Unicode"))
        if len(out) - start > REQUEST_BYTES_MAX:
            out.truncate(start)
            message = f"a request may have at most {REQUEST_BYTES_MAX} bytes"
            write_item(out, void(ref_of(request), TOO_LARGE, message))
        self.indices.append(index)
        if len(self.indices) >= self.count_max or len(out) > FRAME_BYTES_MAX - REQUEST_BYTES_MAX:
            self.close()

    def close(self) -> None:
        if self.indices:
            shard, data = self.stream.shard, self.out.getvalue()
            self.stream.queue(TicketBatch(self.ticket, shard, self.indices, data, self.now))
            self.out.truncate(0)
            self.indices = []


@final
class Router:
    def __init__(
        self, streams: list[RequestStream], shards: ShardMap, refs_max: int = REFS_MAX
    ) -> None:
        self.streams = streams
        self._shards = shards
        # Recent refs' shards, in two generations. Forgetting one costs only a wider search.
        self._refs: dict[str, int] = {}
        self._older_refs: dict[str, int] = {}
        self._generation_size: i64 = refs_max // 2

    def queue(self, requests: list[Request], now: float) -> Ticket:
        ticket = Ticket(len(requests))
        packers = [_Packer(stream, ticket, now) for stream in self.streams]
        alone = len(packers) == 1
        for index, request in enumerate(requests):
            action = request.action
            if isinstance(action, MassQuote) and action.quotes:
                self._share_out(action.quotes, index, ticket, packers)
                continue
            shard: i64 = 0 if alone else self._shard_of(request)
            if shard >= 0:
                packers[shard].add(index, request)
            elif shard == EVERY_SHARD:
                for packer in packers:
                    packer.add(index, request)
            else:
                code = BAD_BLOCK if isinstance(action, Block) else BAD_COMBINATION
                packers[0].add(index, void(ref_of(request), code, _APART))
        for packer in packers:
            packer.close()
        return ticket

    def forget_ended(self, reports: list[Report]) -> None:
        """A rejected order's ref may be an older order's, and an ended one's may become a later
        order's, on any shard. One that has moved is on another."""
        if len(self.streams) > 1:
            for report in reports:
                wire = report.wire
                if wire.rejection is not None and self._knows(wire.ref):
                    self._remember(wire.ref, EVERY_SHARD)
                elif wire.status == STATUS_FILLED or wire.status == STATUS_CANCELLED:
                    ref = wire.ref
                    if self._recall(ref) == report.shard:
                        self._refs.pop(ref, None)
                        self._older_refs.pop(ref, None)
                elif wire.kind == REPORT_KIND_MOVED:
                    self._remember(wire.ref, EVERY_SHARD)

    def _share_out(
        self, quotes: list[Quote], index: int, ticket: Ticket, packers: list[_Packer]
    ) -> None:
        shares = self._shards.share_quotes(quotes)
        for packer, share in zip(packers, shares, strict=True):
            for start in range(0, len(share), _PART_QUOTES_MAX):
                part = share[start : start + _PART_QUOTES_MAX]
                place = ticket.add_part(index, [quote.series for quote in part])
                packer.add(place, Request(MassQuote(part)))

    def _shard_of(self, request: Request) -> i64:
        """Remembers where each new order goes, so that a request by ref need not go everywhere."""
        action = request.action
        if isinstance(action, Enter):
            shard = self._shards.of_series(action.series)
            self._entered(action.ref, shard)
            return shard
        shard = self._shards.of_request(request)
        if shard == EVERY_SHARD:
            ref = ref_of(request)
            return self._recall(ref) if ref else EVERY_SHARD
        if shard != NO_SHARD and isinstance(action, TailorMade):
            self._entered(ref_of(request), shard)
        elif shard != NO_SHARD and isinstance(action, Block):
            for side in action.sides:
                self._entered(side.ref, shard)
        return shard

    def _entered(self, ref: str, shard: i64) -> None:
        elsewhere = self._knows(ref) and self._recall(ref) != shard
        self._remember(ref, EVERY_SHARD if elsewhere else shard)

    def _knows(self, ref: str) -> bool:
        return ref in self._refs or ref in self._older_refs

    def _recall(self, ref: str) -> i64:
        shard = self._refs.get(ref)
        if shard is not None:
            return shard
        if ref.startswith("quote:"):
            # quote:ACCOUNT:SERIES:bid, where the account may have colons of its own.
            return self._shards.of_series(ref.split(":")[-2])
        return self._older_refs.get(ref, EVERY_SHARD)

    def _remember(self, ref: str, shard: i64) -> None:
        if len(self._refs) >= self._generation_size:
            self._older_refs = self._refs
            self._refs = {}
        self._refs[ref] = shard
