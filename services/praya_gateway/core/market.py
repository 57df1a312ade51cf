"""Market data at the gateway, which reads each feed once however many want it.

Relaying each subscriber's stream would cost three gRPC calls for every one that this does.

caller = sessions.caller(session)
async with aclosing(gateway.market.responses(request)) as responses: ...  # Under `sessions.attend`.
"""

from collections.abc import AsyncGenerator
from typing import Final

import grpc

from praya.market.channel import FeedChannel
from praya.market.fanout import Fanout
from praya.runtime.metrics import Metrics
from praya.runtime.rpc.handlers import CODE_KEY
from praya.runtime.rpc.peers import Caller, PeerLine, peer_metadata
from praya.runtime.settings import Settings, variable
from praya.v1 import marketdata_pb2
from praya.v1.marketdata_wire import SubscribeRequest, SubscribeResponse, Subscription
from praya.wire.codes import NO_SERVICE, UNAVAILABLE
from praya.wire.reject import RejectError

MARKET_DATA: Final = marketdata_pb2.DESCRIPTOR.services_by_name["MarketDataService"].full_name
_GATEWAY: Final = Caller("", "gateway")


class MarketFeeds:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.fanout = Fanout(self._supply)
        self._settings = settings
        address = settings.marketdata_address
        self._line = PeerLine(settings, address) if address else None
        readers = metrics.gauge("marketdata_readers", "Calls to Subscribe")
        readers.set_function(lambda: self.fanout.readers)
        feeds = metrics.gauge("marketdata_feeds", "Feeds that are open")
        feeds.set_function(lambda: len(self.fanout.channels))

    def responses(self, request: SubscribeRequest) -> AsyncGenerator[bytes, None]:
        """Encoded SubscribeResponses. Raises RejectError: `unavailable` if the service is lost, so
        that nobody is left looking at old prices."""
        return self.fanout.responses(request)

    async def aclose(self) -> None:
        await self.fanout.aclose()
        if self._line is not None:
            await self._line.aclose()

    async def _supply(self, channel: FeedChannel) -> None:
        if self._line is None:
            message = f"this venue has no market data: {variable('marketdata_address')} is not set"
            raise RejectError(NO_SERVICE, message)
        start: grpc.aio.UnaryStreamMultiCallable[bytes, bytes]
        async with self._line.channel() as line:
            start = line.unary_stream(f"/{MARKET_DATA}/Subscribe")
            request = SubscribeRequest([Subscription(channel.feed, channel.target)])
            call = start(request.to_bytes(), metadata=peer_metadata(self._settings, _GATEWAY))
            try:
                async for data in call:
                    for update in SubscribeResponse.from_bytes(data).updates:
                        channel.push(update)
            except grpc.aio.AioRpcError as error:
                if code := (error.trailing_metadata() or grpc.aio.Metadata()).get(CODE_KEY):
                    raise RejectError(str(code), error.details() or "") from None
            finally:
                call.cancel()
        raise RejectError(UNAVAILABLE, "the market data service does not answer")
