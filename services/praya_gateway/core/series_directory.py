"""A shard's series as `ListSeries` gives them, each encoded once until its state changes."""

from collections.abc import Iterator
from typing import Final

from praya.v1 import market_wire as market
from praya.v1.gateway_wire import ListSeriesResponse
from praya_gateway.core.market_status import MarketStatusCache

ENCODING_POINTS: Final = 20
_STEP_SERIES: Final = 32


class SeriesDirectory:
    def __init__(self, status: MarketStatusCache) -> None:
        self._status = status
        self._notice = 0
        self._encoded: dict[str, tuple[market.ListedSeries, bytes]] = {}

    def steps(self, name: str, parts: list[bytes]) -> Iterator[int]:
        """For `Queries.run`. It adds to `parts`, which make a ListSeriesResponse when joined."""
        found = self._status.listed(name)
        for start in range(0, len(found), _STEP_SERIES):
            self._forget_changed()
            points = 0
            for listing, listed in found[start : start + _STEP_SERIES]:
                known = self._encoded.get(listed.name)
                # A slow query may still hold the terms that a new listing has replaced.
                if known is None or known[0] is not listed:
                    response = ListSeriesResponse(series=[self._status.state(listing, listed)])
                    known = self._encoded[listed.name] = listed, response.to_bytes()
                    points += ENCODING_POINTS
                parts.append(known[1])
                points += 1
            yield points

    def _forget_changed(self) -> None:
        for notice in self._status.since(self._notice):
            self._notice = notice.number
            match kind := notice.kind:
                case market.Indicative() | market.PriceLimits() | market.ClosingQuotation():
                    self._encoded.pop(kind.series, None)
                case market.TailorMadeChanged(terms=market.ListedSeries(name=name)):
                    self._encoded.pop(name, None)
                case market.MarketMessage() | market.QuoteRequested():
                    pass
                case _:
                    self._encoded.clear()
