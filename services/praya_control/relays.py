"""The services behind control, and the least role (see `roles`) that may call each method."""

from typing import Final

from praya.runtime.rpc.proxy import Relay
from praya_control.users.roles import OPERATOR, SUPERVISOR, VIEWER

RELAYS: Final[list[Relay[str]]] = [
    Relay("praya.v1.MarketDataService", "marketdata_address", {"Subscribe": VIEWER}),
    Relay(
        "praya.v1.StatisticsService",
        "statistics_address",
        {"ListCandles": VIEWER, "WatchCandles": VIEWER, "ListScores": VIEWER},
    ),
    Relay(
        "praya.v1.RiskStaffService",
        "risk_address",
        {"ListGroups": VIEWER, "ListLargePositions": VIEWER, "PressButton": SUPERVISOR},
    ),
    Relay(
        "praya.v1.ClearingService",
        "clearing_address",
        dict.fromkeys(("ListClearedTrades", "ListHoldings", "GetStatement", "ExportTable"), VIEWER)
        | dict.fromkeys(("ListMarginCalls", "ListGiveUps", "ListClientMargins"), VIEWER)
        | {"ListOptionPrices": VIEWER}
        | dict.fromkeys(("EstimateMargin", "ReadSpanFile", "ListIntradayCalls"), VIEWER)
        | {"ListOpenInterest": VIEWER, "ListExpiries": VIEWER, "MoveTrade": SUPERVISOR},
    ),
    Relay(
        "praya.v1.ClearingStaffService",
        "clearing_address",
        {"ListIndexValues": VIEWER, "PostEntry": SUPERVISOR, "BustTrades": SUPERVISOR},
    ),
    Relay(
        "praya.v1.ErrorTradeService",
        "clearing_address",
        dict.fromkeys(("ListClaims", "ListClaimableTrades"), VIEWER)
        | dict.fromkeys(("ClaimTrades", "AnswerClaim"), OPERATOR),
    ),
    Relay(
        "praya.v1.ErrorTradeStaffService",
        "clearing_address",
        {"ChooseProcedure": SUPERVISOR, "RuleOnClaim": SUPERVISOR},
    ),
    Relay(
        "praya.v1.HandoffService",
        "clearing_address",
        {"FollowHandoff": OPERATOR, "ListDealFiles": VIEWER, "ReadDealFile": VIEWER},
    ),
]
