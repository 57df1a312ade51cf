"""The risk service's calls, for a firm's risk manager or for staff. See docs/reference/risk.md.

risk = RiskManager(Client.from_logins("data", "AAA", "risk"))
await risk.set_limits({"order-size": 100, "order-size:FEM": 20, "net-futures-long": 5_000_000})
"""

import contextlib
import uuid
from collections.abc import AsyncGenerator, Mapping

from praya.client.client import Client
from praya.client.errors import ClientError
from praya.client.staff import StaffClient
from praya.v1 import risk_wire as risk
from praya.v1.controls_wire import LargePosition
from praya.v1.risk_wire import LimitGroup, WatchGroupsResponse


class RiskCalls:
    """An empty `firm` is the caller's own in a button, and all that it may see in a query. An
    empty `group` is all of the firm's. A button returns once every shard has acted on it."""

    def __init__(self, client: Client | StaffClient, service: str) -> None:
        self._call = client.call
        self._service = service

    async def groups(self, firm: str = "", group: str = "") -> list[LimitGroup]:
        data = await self._call(f"{self._service}/ListGroups", risk.ListGroupsRequest(firm, group))
        return risk.ListGroupsResponse.from_bytes(data).groups

    async def large_positions(self, firm: str = "") -> list[LargePosition]:
        request = risk.ListLargePositionsRequest(firm)
        data = await self._call(f"{self._service}/ListLargePositions", request)
        return risk.ListLargePositionsResponse.from_bytes(data).positions

    async def stop(self, firm: str = "", group: str = "", *, why: str = "") -> list[LimitGroup]:
        return await self.press(risk.BUTTON_STOP, firm, group, why)

    async def unstop(self, firm: str = "", group: str = "", *, why: str = "") -> list[LimitGroup]:
        return await self.press(risk.BUTTON_UNSTOP, firm, group, why)

    async def mass_cancel(
        self, firm: str = "", group: str = "", *, why: str = ""
    ) -> list[LimitGroup]:
        return await self.press(risk.BUTTON_MASS_CANCEL, firm, group, why)

    async def kill(self, firm: str = "", group: str = "", *, why: str = "") -> list[LimitGroup]:
        return await self.press(risk.BUTTON_KILL, firm, group, why)

    async def release(self, firm: str = "", group: str = "", *, why: str = "") -> list[LimitGroup]:
        return await self.press(risk.BUTTON_RELEASE, firm, group, why)

    async def press(self, button: int, firm: str, group: str, why: str) -> list[LimitGroup]:
        request = risk.PressButtonRequest(uuid.uuid4().hex, firm, group, button, why)
        data = await self._call(f"{self._service}/PressButton", request)
        return risk.PressButtonResponse.from_bytes(data).groups


class RiskStaff(RiskCalls):
    def __init__(self, client: StaffClient) -> None:
        super().__init__(client, "praya.v1.RiskStaffService")


class RiskManager(RiskCalls):
    """The client need not be connected. A refusal raises ClientError."""

    def __init__(self, client: Client) -> None:
        super().__init__(client, "praya.v1.RiskService")
        self._client = client

    async def set_limits(
        self,
        limits: Mapping[str, int | None],
        firm: str = "",
        group: str = "",
        *,
        why: str = "",
        create: bool = False,
    ) -> LimitGroup:
        """Changes those named, as `name` or `name:PRODUCT`; None removes one. An empty `group` is
        `default`, and `create` allows one that has no user yet."""
        changes = []
        for key, value in limits.items():
            if value is not None and (type(value) is not int or not 0 <= value < 2**63):
                raise ClientError("bad_limit", f"{key} takes a whole number from 0, not {value!r}")
            name, _, product = key.partition(":")
            changes.append(risk.Limit(name, product, value))
        request = risk.SetLimitsRequest(uuid.uuid4().hex, firm, group, changes, why, create)
        data = await self._call(f"{self._service}/SetLimits", request)
        return risk.SetLimitsResponse.from_bytes(data).group or LimitGroup()

    async def watch(
        self, firm: str = "", group: str = ""
    ) -> AsyncGenerator[WatchGroupsResponse, None]:
        """Every group and the alerts that stand, then changes. It starts over if the line fails."""
        request = risk.WatchGroupsRequest(firm, group)
        responses = self._client.follow(f"{self._service}/WatchGroups", lambda: request)
        async with contextlib.aclosing(responses):
            async for data in responses:
                yield WatchGroupsResponse.from_bytes(data)
