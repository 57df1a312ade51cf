"""Asks every gateway at once how it stands, so that one which is frozen holds up nothing."""

import asyncio
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic
from typing import NamedTuple, Self

import grpc

from praya.tasks import cancel
from praya.v1.gateway_wire import GetSiteResponse

_METHOD = "/praya.v1.GatewayService/GetSite"
_ASK_EVERY_S = 0.15
_ANSWER_S = 2.0
# How long the first choice has to answer before a later one is taken.
_HEAD_START_S = 0.05
# How long to hold out for a gateway that keeps up. One that lags still takes cancels.
_HOLD_OUT_S = 1.0
_SILENT_S = 0.5


class _SiteAnswer(NamedTuple):
    answer: GetSiteResponse
    heard_at: float


class GatewayProbe:
    """It asks for as long as its `async with` block lasts."""

    def __init__(
        self,
        addresses: Sequence[str],
        connect: Callable[[str], grpc.aio.Channel],
        on_failure: Callable[[str], None],
    ) -> None:
        self._addresses = addresses
        self._connect = connect
        self._on_failure = on_failure
        self._statuses: dict[str, _SiteAnswer] = {}
        self._tried: set[str] = set()
        self._heard = asyncio.Event()
        self._started_at = monotonic()

    async def __aenter__(self) -> Self:
        self._tasks = [asyncio.create_task(self._keep_asking(each)) for each in self._addresses]
        return self

    async def __aexit__(self, *_: object) -> None:
        await cancel(*self._tasks)

    def best(self, for_orders: bool, hold_out_s: float = _HOLD_OUT_S) -> str | None:
        """Of equals, the first in the list. None while it is worth waiting for a better one."""
        age_s = monotonic() - self._started_at
        for address in self._addresses:
            if self.is_fit(address) or (not for_orders and self._keeps_up(address)):
                return address
            if address not in self._tried and age_s < _HEAD_START_S:
                return None
        if age_s < hold_out_s:
            return None
        usable = self._is_active if for_orders else self._statuses.__contains__
        return next(filter(usable, self._addresses), None)

    def better_than(self, address: str) -> str | None:
        """Another that is fit, if this one is not, or has had its time to say so."""
        status = self._statuses.get(address)
        heard_at = status.heard_at if status else self._started_at
        if monotonic() - heard_at < _SILENT_S and (status is None or self.is_fit(address)):
            return None
        return next((x for x in self._addresses if x != address and self.is_fit(x)), None)

    def is_outdated(self, address: str) -> bool:
        """Whether it has answered, and is not at the site that is active in the latest epoch."""
        return address in self._statuses and not self._is_active(address)

    def is_alone_silent(self, address: str, for_s: float) -> bool:
        """While another answers, so that the fault is not in the caller's own network."""
        since = monotonic() - for_s
        heard = {at for at, status in self._statuses.items() if status.heard_at > since}
        return self._started_at < since and bool(heard) and address not in heard

    async def wait_for_answer(self) -> None:
        self._heard.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(_HEAD_START_S):
                await self._heard.wait()

    def is_fit(self, address: str) -> bool:
        return self._is_active(address) and self._keeps_up(address)

    def _keeps_up(self, address: str) -> bool:
        return address in self._statuses and self._statuses[address].answer.keeping_up

    def _is_active(self, address: str) -> bool:
        """A gateway that is cut off goes on naming its own site, in an older epoch."""
        if address not in self._statuses:
            return False
        answer = self._statuses[address].answer
        latest = max(status.answer.epoch for status in self._statuses.values())
        return answer.site == answer.active_site and answer.epoch == latest

    async def _keep_asking(self, address: str) -> None:
        while True:
            async with self._connect(address) as channel:
                while await self._ask(address, channel):  # noqa: ASYNC110 - a poll of the gateway
                    await asyncio.sleep(_ASK_EVERY_S * random.uniform(0.7, 1.3))
            await asyncio.sleep(_ASK_EVERY_S)

    async def _ask(self, address: str, channel: grpc.aio.Channel) -> bool:
        ask: grpc.aio.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary(_METHOD)
        try:
            answer = GetSiteResponse.from_bytes(await ask(b"", timeout=_ANSWER_S))
        except grpc.aio.AioRpcError as error:
            self._statuses.pop(address, None)
            if not self._statuses:
                self._on_failure(error.details() or "no reason was given")
        else:
            self._statuses[address] = _SiteAnswer(answer, monotonic())
            if not answer.active_site and answer.site:
                self._on_failure("no site is active yet")
            elif answer.site != answer.active_site:
                self._on_failure(f"the active site is {answer.active_site}, where none answers")
        self._tried.add(address)
        self._heard.set()
        return address in self._statuses
