"""The services behind the gateway, and the types of user that may call each of their methods.

The gateway checks only the type. The service checks whose data it is, with `peers.caller_of`.
"""

from typing import Final

from praya.runtime.rpc.proxy import Relay
from praya_gateway.core.session import BACK_OFFICE, EVERYONE, RISK_MANAGERS, TRADERS

_NOT_VIEWERS: Final = TRADERS | RISK_MANAGERS | BACK_OFFICE

RELAYS: Final[list[Relay[frozenset[int]]]] = [
    Relay(
        "praya.v1.StatisticsService",
        "statistics_address",
        {"ListCandles": EVERYONE, "WatchCandles": EVERYONE, "ListScores": EVERYONE},
    ),
    Relay(
        "praya.v1.RiskService",
        "risk_address",
        {
            "ListGroups": RISK_MANAGERS,
            "WatchGroups": RISK_MANAGERS,
            "SetLimits": RISK_MANAGERS,
            "PressButton": RISK_MANAGERS,
            "ListLargePositions": RISK_MANAGERS | BACK_OFFICE,
        },
    ),
    Relay(
        "praya.v1.ClearingService",
        "clearing_address",
        {
            "ListClearedTrades": EVERYONE,
            "ListHoldings": EVERYONE,
            "ListClientMargins": EVERYONE,
            "ListOpenInterest": EVERYONE,
            "ListExpiries": EVERYONE,
            "ListOptionPrices": EVERYONE,
            "EstimateMargin": EVERYONE,
            "ReadSpanFile": EVERYONE,
            "ListIntradayCalls": RISK_MANAGERS | BACK_OFFICE,
            "GetStatement": RISK_MANAGERS | BACK_OFFICE,
            "ListMarginCalls": RISK_MANAGERS | BACK_OFFICE,
            "ExportTable": EVERYONE,
            "ListGiveUps": BACK_OFFICE,
            "MoveTrade": BACK_OFFICE,
        },
    ),
    Relay(
        "praya.v1.ErrorTradeService",
        "clearing_address",
        {
            "ListClaims": EVERYONE,
            "ListClaimableTrades": EVERYONE,
            "ClaimTrades": _NOT_VIEWERS,
            "AnswerClaim": _NOT_VIEWERS,
        },
    ),
    Relay("praya.v1.FlexibleOptionService", "clearing_address", {"RequestSeries": TRADERS}),
]
