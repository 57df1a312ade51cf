"""Encodes requests, and puts each in the lane of the shard that can answer it. Compiled."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.lane import REQUEST_BYTES_MAX, RequestBatch, RequestStream
from praya.client.report import Report
from praya.client.ticket import Ticket
from praya.client.voids import ref_of, void
from praya.v1.gateway_wire import Routing
from praya.v1.orders_wire import (
    STATUS_CANCELLED,
    STATUS_FILLED,
    Block,
    CancelAll,
    CancelQuotes,
    Enter,
    MassQuote,
    Quote,
    Request,
    RequestQuote,
    ResetProtection,
    SetProtection,
    TailorMade,
    Void,
)
from praya.wire.codes import BAD_BLOCK, BAD_COMBINATION, MALFORMED, TOO_LARGE
from praya.wire.limits import FRAME_BYTES_MAX, MASS_QUOTES_MAX
from praya.wire.primitives import write_item

EVERY_SHARD: Final = -1
REFS_MAX: Final = 1_000_000
_SERIES_MAX: Final = 50_000
_PARCEL_REQUESTS_MAX: Final = 2048
# Few enough to fit in a request, even with the longest accounts and ids.
_PART_QUOTES_MAX: Final = MASS_QUOTES_MAX // 2
_SEVERAL_SHARDS: Final = -2
_APART: Final = "its legs are in unrelated products, which trade on different shards"


@final
class _Packer:
    """Cuts one ticket's requests for one lane into parcels."""

    def __init__(self, lane: RequestStream, ticket: Ticket, now: float) -> None:
        self.lane = lane
        self.ticket = ticket
        self.now = now
        self.count_max: i64 = min(_PARCEL_REQUESTS_MAX, lane.window)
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
            self.lane.queue(RequestBatch(self.ticket, self.indices, self.out.getvalue(), self.now))
            self.out.truncate(0)
            self.indices = []


@final
class Router:
    def __init__(self, lanes: list[RequestStream], refs_max: int = REFS_MAX) -> None:
        self.lanes = lanes
        self._products: dict[str, int] = {}
        self._roots: dict[str, int] = {}
        self._series: dict[str, int] = {}
        # Recent refs' shards, in two generations. Forgetting one costs only a wider search.
        self._refs: dict[str, int] = {}
        self._older_refs: dict[str, int] = {}
        self._generation_size: i64 = refs_max // 2

    def set_routing(self, routing: Routing) -> None:
        self._products = {route.product: route.shard for route in routing.routes}
        self._roots = {route.root: route.shard for route in routing.routes}
        self._series = {}

    def queue(self, requests: list[Request], now: float) -> Ticket:
        ticket = Ticket(len(requests))
        packers = [_Packer(lane, ticket, now) for lane in self.lanes]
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
        order's, on any shard."""
        if len(self.lanes) > 1:
            for report in reports:
                wire = report.wire
                if wire.rejection is not None and self._knows(wire.ref):
                    self._remember(wire.ref, EVERY_SHARD)
                elif wire.status == STATUS_FILLED or wire.status == STATUS_CANCELLED:
                    ref = wire.ref
                    if self._recall(ref) == report.shard:
                        self._refs.pop(ref, None)
                        self._older_refs.pop(ref, None)

    def _share_out(
        self, quotes: list[Quote], index: int, ticket: Ticket, packers: list[_Packer]
    ) -> None:
        shares: list[list[Quote]] = [[] for _ in packers]
        for quote in quotes:
            shares[self._shard_of_series(quote.series)].append(quote)
        for packer, share in zip(packers, shares, strict=True):
            for start in range(0, len(share), _PART_QUOTES_MAX):
                part = share[start : start + _PART_QUOTES_MAX]
                place = ticket.add_part(index, [quote.series for quote in part])
                packer.add(place, Request(MassQuote(part)))

    def _shard_of(self, request: Request) -> i64:
        action = request.action
        if isinstance(action, Enter):
            shard = self._shard_of_series(action.series)
            self._entered(action.ref, shard)
            return shard
        if isinstance(action, (Quote, RequestQuote)):
            return self._shard_of_series(action.series)
        if isinstance(action, (CancelAll, CancelQuotes)):
            return self._shard_of_target(action.series) if action.series else EVERY_SHARD
        if isinstance(action, (SetProtection, ResetProtection)):
            return self._shard_of_target(action.product)
        if isinstance(action, TailorMade):
            return self._shard_of_legs([leg.series for leg in action.legs], [ref_of(request)])
        if isinstance(action, Block):
            sides = action.sides
            return self._shard_of_legs([s.series for s in sides], [s.ref for s in sides])
        if action is None or isinstance(action, (Void, MassQuote)):
            return 0
        ref = ref_of(request)
        return self._recall(ref) if ref else EVERY_SHARD

    def _shard_of_legs(self, series: list[str], refs: list[str]) -> i64:
        roots = [self._root_of(name) for name in series]
        shards = {self._roots[root] for root in roots if root}
        if len(shards) > 1:
            return _SEVERAL_SHARDS
        shard: i64 = shards.pop() if shards else 0
        for ref in refs:
            self._entered(ref, shard)
        return shard

    def _shard_of_target(self, name: str) -> i64:
        return self._products.get(name, self._shard_of_series(name))

    def _shard_of_series(self, series: str) -> i64:
        shard = self._series.get(series)
        if shard is None:
            shard = self._roots.get(self._root_of(series), 0)
            if len(self._series) >= _SERIES_MAX:
                self._series = {}
            self._series[series] = shard
        return shard

    def _root_of(self, series: str) -> str:
        name = series.removeprefix("TMC_")
        return max([root for root in self._roots if name.startswith(root)], key=len, default="")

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
            return self._shard_of_series(ref.split(":")[-2])
        return self._older_refs.get(ref, EVERY_SHARD)

    def _remember(self, ref: str, shard: i64) -> None:
        if len(self._refs) >= self._generation_size:
            self._older_refs = self._refs
            self._refs = {}
        self._refs[ref] = shard
