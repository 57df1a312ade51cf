"""The Python SDK: start from `Client`. docs/reference/sdk.md is its manual."""

from praya.client import requests
from praya.client.client import Client, change_password
from praya.client.enums import (
    ActorKind,
    Phase,
    Reason,
    ReportKind,
    Right,
    SeriesKind,
    Session,
    Side,
    Status,
    TradeKind,
    Validity,
)
from praya.client.errors import (
    ClientError,
    ClosedError,
    LoginError,
    RejectedError,
    UnreachableError,
)
from praya.client.market import Notice, QuoteRequest, Series
from praya.client.marketdata import MarketData
from praya.client.parts import BlockSide, Leg, Quote
from praya.client.pending import Pending, UnknownOutcomeError
from praya.client.report import Fill, LegFill, Report
from praya.wire.request_stream import OLDEST

__all__ = [
    "OLDEST",
    "ActorKind",
    "BlockSide",
    "Client",
    "ClientError",
    "ClosedError",
    "Fill",
    "Leg",
    "LegFill",
    "LoginError",
    "MarketData",
    "Notice",
    "Pending",
    "Phase",
    "Quote",
    "QuoteRequest",
    "Reason",
    "RejectedError",
    "Report",
    "ReportKind",
    "Right",
    "Series",
    "SeriesKind",
    "Session",
    "Side",
    "Status",
    "TradeKind",
    "UnknownOutcomeError",
    "UnreachableError",
    "Validity",
    "change_password",
    "requests",
]
