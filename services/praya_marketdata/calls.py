"""What both services' gRPC methods share."""

from typing import Final

import grpc

from praya.runtime.rpc.handlers import Handlers
from praya.v1 import marketdata_pb2
from praya.wire.codes import FORBIDDEN, UNAVAILABLE

# Loading the descriptors is also what lets reflection find them.
MARKET_DATA: Final = marketdata_pb2.DESCRIPTOR.services_by_name["MarketDataService"].full_name
STATISTICS: Final = marketdata_pb2.DESCRIPTOR.services_by_name["StatisticsService"].full_name
HANDLERS: Final = Handlers(
    {FORBIDDEN: grpc.StatusCode.PERMISSION_DENIED, UNAVAILABLE: grpc.StatusCode.UNAVAILABLE}
)
