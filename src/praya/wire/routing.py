"""Which shard can answer a request. The SDK and the gateway both go by this. Compiled."""

from typing import Final, final

from mypy_extensions import i64

from praya.v1.gateway_wire import Routing
from praya.v1.orders_wire import (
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

EVERY_SHARD: Final = -1
# The legs of a combination or a block trade are on different shards, so none can take it.
NO_SHARD: Final = -2
_CACHED_SERIES_MAX: Final = 50_000
_CACHED_LENGTH_MAX: Final = 128


@final
class ShardMap:
    def __init__(self) -> None:
        self.shards: i64 = 1
        self._products: dict[str, int] = {}
        self._roots: dict[str, int] = {}
        self._series: dict[str, int] = {}

    def load(self, routing: Routing) -> None:
        self.shards = routing.shards
        self._products = {route.product: route.shard for route in routing.routes}
        self._roots = {route.root: route.shard for route in routing.routes}
        self._series = {}

    def of_series(self, series: str) -> i64:
        """That of the longest root that starts its name, or else shard 0, which will reject it."""
        shard = self._series.get(series)
        if shard is None:
            shard = self._roots.get(self._root_of(series), 0)
            if len(self._series) >= _CACHED_SERIES_MAX:
                self._series = {}
            if len(series) < _CACHED_LENGTH_MAX:
                self._series[series] = shard
        return shard

    def of_name(self, name: str) -> i64:
        """That of a product or a series."""
        shard = self._products.get(name)
        if shard is None:
            return self.of_series(name)
        return shard

    def of_request(self, request: Request) -> i64:
        """A ref does not say where its order is, so a request by ref is for every shard. For a
        mass quote, use `share_quotes`."""
        action = request.action
        if isinstance(action, Enter):
            return self.of_series(action.series)
        if isinstance(action, (Quote, RequestQuote)):
            return self.of_series(action.series)
        if isinstance(action, (CancelAll, CancelQuotes)):
            return self.of_name(action.series) if action.series else EVERY_SHARD
        if isinstance(action, (SetProtection, ResetProtection)):
            return self.of_name(action.product)
        if isinstance(action, TailorMade):
            return self._of_legs([leg.series for leg in action.legs])
        if isinstance(action, Block):
            return self._of_legs([side.series for side in action.sides])
        if action is None or isinstance(action, (Void, MassQuote)):
            return 0
        return EVERY_SHARD

    def share_quotes(self, quotes: list[Quote]) -> list[list[Quote]]:
        """Each shard's part of a mass quote."""
        shares: list[list[Quote]] = [[] for _ in range(self.shards)]
        for quote in quotes:
            shares[self.of_series(quote.series)].append(quote)
        return shares

    def split(self, request: Request) -> list[tuple[int, Request]]:
        """What each shard is to be sent. Shard 0 rejects a request that none can take."""
        action = request.action
        if isinstance(action, MassQuote) and action.quotes:
            shares = self.share_quotes(action.quotes)
            return [(n, Request(MassQuote(share))) for n, share in enumerate(shares) if share]
        shard = int(self.of_request(request))
        if shard == EVERY_SHARD:
            return [(each, request) for each in range(int(self.shards))]
        return [(max(shard, 0), request)]

    def _of_legs(self, series: list[str]) -> i64:
        roots = [self._root_of(name) for name in series]
        shards = {self._roots[root] for root in roots if root}
        if len(shards) > 1:
            return NO_SHARD
        return shards.pop() if shards else 0

    def _root_of(self, series: str) -> str:
        name = series.removeprefix("TMC_")
        return max([root for root in self._roots if name.startswith(root)], key=len, default="")
