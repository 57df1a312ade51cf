"""Flexible options. See docs/reference/flexible-options.md."""

import uuid

from praya.client.client import Client
from praya.client.enums import Right
from praya.client.numbers import Price, exact
from praya.v1.flexible_wire import RequestSeriesRequest, RequestSeriesResponse


async def request_flexible(
    client: Client, product: str, month: int, strike: Price, right: Right
) -> str:
    """Has the series listed, unless it is already, and gives its name. `month` is as 202704."""
    request = RequestSeriesRequest(uuid.uuid4().hex, product, month, exact(strike), right)
    data = await client.call("praya.v1.FlexibleOptionService/RequestSeries", request)
    return RequestSeriesResponse.from_bytes(data).series
