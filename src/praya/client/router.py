"""Encodes requests, and puts each in the lane of the shard that can answer it. Compiled."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.lane import REQUEST_BYTES_MAX, Lane, Parcel
from praya.client.report import Report
from praya.client.ticket import Ticket
from praya.client.voids import ref_of, void
from praya.v1.gateway_wire import Routing
from praya.v1.orders_wire import CancelAll, Enter, Request, Void
from praya.wire.codes import MALFORMED, TOO_LARGE
from praya.wire.limits import FRAME_BYTES_MAX
from praya.wire.primitives import write_item

EVERY_SHARD: Final = -1
REFS_MAX: Final = 1_000_000
_SERIES_MAX: Final = 50_000
_PARCEL_REQUESTS_MAX: Final = 2048


@final
class _Packer:
    """Cuts one ticket's requests for one lane into parcels."""

    def __init__(self, lane: Lane, ticket: Ticket, now: float) -> None:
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
            self.lane.queue(Parcel(self.ticket, self.indices, self.out.getvalue(), self.now))
            self.out.truncate(0)
            self.indices = []


@final
class Router:
    def __init__(self, lanes: list[Lane], refs_max: int = REFS_MAX) -> None:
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
            shard: i64 = 0 if alone else self._shard_of(request)
            if shard == EVERY_SHARD:
                for packer in packers:
                    packer.add(index, request)
            else:
                packers[shard].add(index, request)
        for packer in packers:
            packer.close()
        return ticket

    def forget_rejected(self, reports: list[Report]) -> None:
        """A rejected order's ref may belong to an older order, on any shard."""
        if len(self.lanes) > 1:
            for report in reports:
                if report.wire.rejection is not None and self._recall(report.wire.ref) >= 0:
                    self._remember(report.wire.ref, EVERY_SHARD)

    def _shard_of(self, request: Request) -> i64:
        action = request.action
        if isinstance(action, Enter):
            shard = self._shard_of_series(action.series)
            reused = action.ref in self._refs or action.ref in self._older_refs
            if reused and self._recall(action.ref) != shard:
                self._remember(action.ref, EVERY_SHARD)
            else:
                self._remember(action.ref, shard)
            return shard
        if isinstance(action, CancelAll):
            if not action.series:
                return EVERY_SHARD
            return self._products.get(action.series, self._shard_of_series(action.series))
        if action is None or isinstance(action, Void):
            return 0
        ref = ref_of(request)
        return self._recall(ref) if ref else EVERY_SHARD

    def _shard_of_series(self, series: str) -> i64:
        shard = self._series.get(series)
        if shard is None:
            roots = [root for root in self._roots if series.startswith(root)]
            shard = self._roots[max(roots, key=len)] if roots else 0
            if len(self._series) >= _SERIES_MAX:
                self._series = {}
            self._series[series] = shard
        return shard

    def _recall(self, ref: str) -> i64:
        shard = self._refs.get(ref)
        return self._older_refs.get(ref, EVERY_SHARD) if shard is None else shard

    def _remember(self, ref: str, shard: i64) -> None:
        if len(self._refs) >= self._generation_size:
            self._older_refs = self._refs
            self._refs = {}
        self._refs[ref] = shard
