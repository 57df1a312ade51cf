"""One address for a firm's FIX engine, which leads to whichever gateway takes orders.

An engine stays with any address that takes connections, as a frozen or cut-off gateway's does. The
relay judges the gateways as the SDK does, and hangs up when the engine would do better elsewhere.
It passes bytes on unread, so the session, its password and its TLS are still the engine's own.
"""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import partial
from time import monotonic
from typing import Final

from praya.client.dialer import STALL_S, open_channel
from praya.client.probe import GatewayProbe
from praya.client.tls import Tls, channel_credentials
from praya.tasks import cancel

_LOOK_S: Final = 0.1
_CONNECT_S: Final = 2.0
# Longer than a failover takes. After that, a gateway that lags will do, since it takes cancels.
_HOLD_OUT_S: Final = 4.0
# An engine gives a Logon up before this.
_HOLD_S: Final = 30.0
# Logging on again costs an engine a second or two, so a gateway has this long to catch its twin up.
_GRACE_S: Final = 1.0
# It doubles with each hang-up, or gateways that are only slow would never finish taking a session
# over. It is as it was once a connection has lasted this many times as long.
_GRACE_S_MAX: Final = 16.0
_GRACES_TO_SETTLE: Final = 5
_CHUNK_BYTES: Final = 256 * 1024

_logger = logging.getLogger("praya.relay")


class FixRelay:
    def __init__(self, gateways: Mapping[str, tuple[str, int]], tls: Tls = None) -> None:
        """`gateways` gives the FIX host and port for each gRPC address. `tls` is for the latter."""
        self._gateways = gateways
        self._order = list(gateways)
        self._connect = partial(open_channel, tls=channel_credentials(tls))
        self._last_failure = "none answered"
        self._next_grace_s = _GRACE_S

    async def carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Serves one connection from an engine. What it sends waits until a gateway is found."""
        with closing(writer), suppress(OSError):
            if not (first := await reader.read(_CHUNK_BYTES)):
                return
            if not (gateway := await self._choose(lambda: reader.at_eof() or writer.is_closing())):
                _logger.warning("no gateway took orders in time: %s", self._last_failure)
                return
            # If it comes to another try, the others are first.
            self._order.sort(key=gateway.__eq__)
            try:
                opening = asyncio.open_connection(*self._gateways[gateway])
                far_reader, far_writer = await asyncio.wait_for(opening, _CONNECT_S)
            except OSError as error:
                _logger.warning("cannot reach the FIX port of %s: %r", gateway, error)
                return
            _logger.info("connected to %s", gateway)
            wait = _Wait()
            far_writer.write(first)
            tasks = [
                asyncio.create_task(_pass_on(reader, far_writer, wait.begin)),
                asyncio.create_task(_pass_on(far_reader, writer, wait.end)),
                asyncio.create_task(self._watch(gateway, wait)),
            ]
            with closing(far_writer):
                try:
                    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                finally:
                    await cancel(*tasks)

    async def _choose(self, has_left: Callable[[], bool]) -> str | None:
        """A Logon that the engine has given up must go no further, or it would take the session
        from the one that the engine sends next."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_HOLD_S), self._probe() as probe:
                while not has_left():
                    if found := probe.best(True, _HOLD_OUT_S):
                        return found
                    await probe.wait_for_answer()
        return None

    async def _watch(self, gateway: str, wait: "_Wait") -> None:
        """Returns when the engine should leave that gateway."""
        grace_s = self._next_grace_s
        settles_at = monotonic() + grace_s * _GRACES_TO_SETTLE
        while True:
            await asyncio.sleep(_LOOK_S)
            if grace_s > _GRACE_S and monotonic() > settles_at:
                grace_s = self._next_grace_s = _GRACE_S
            if wait.is_long() and (why := await self._fault_of(gateway, wait, grace_s)):
                self._next_grace_s = min(2 * grace_s, _GRACE_S_MAX)
                _logger.warning("hanging up, as %s %s", gateway, why)
                return

    async def _fault_of(self, gateway: str, wait: "_Wait", grace_s: float) -> str | None:
        async with self._probe() as probe:
            level_at = monotonic()
            while wait.is_long():
                if probe.is_outdated(gateway):
                    return "is no longer at the active site"
                if probe.is_alone_silent(gateway, grace_s):
                    return "does not answer"
                if not (better := probe.better_than(gateway)):
                    level_at = monotonic()
                    # Not all that an engine sends has an answer.
                    if probe.is_fit(gateway):
                        wait.end()
                elif monotonic() - level_at > grace_s:
                    return f"has stalled, and {better} has not"
                await probe.wait_for_answer()
        return None

    def _probe(self) -> GatewayProbe:
        return GatewayProbe(list(self._order), self._connect, self._note_failure)

    def _note_failure(self, why: str) -> None:
        self._last_failure = why


class _Wait:
    """From when the engine sends something until the gateway does."""

    def __init__(self) -> None:
        self._since: float | None = monotonic()

    def begin(self) -> None:
        self._since = self._since or monotonic()

    def end(self) -> None:
        self._since = None

    def is_long(self) -> bool:
        return self._since is not None and monotonic() - self._since > STALL_S


async def _pass_on(
    source: asyncio.StreamReader, sink: asyncio.StreamWriter, on_data: Callable[[], None]
) -> None:
    with suppress(OSError):
        while data := await source.read(_CHUNK_BYTES):
            on_data()
            sink.write(data)
            await sink.drain()
