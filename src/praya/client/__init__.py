"""The Python SDK: start from `Client`. docs/sdk.md is its manual."""

from praya.client import requests
from praya.client.client import Client
from praya.client.enums import (
    Phase,
    Reason,
    ReportKind,
    Right,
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
    UnknownOutcomeError,
    UnreachableError,
)
from praya.client.market import Notice, Series
from praya.client.pending import Pending
from praya.client.report import OLDEST, Fill, Report

__all__ = [
    "OLDEST",
    "Client",
    "ClientError",
    "ClosedError",
    "Fill",
    "LoginError",
    "Notice",
    "Pending",
    "Phase",
    "Reason",
    "RejectedError",
    "Report",
    "ReportKind",
    "Right",
    "Series",
    "Session",
    "Side",
    "Status",
    "TradeKind",
    "UnknownOutcomeError",
    "UnreachableError",
    "Validity",
    "requests",
]
