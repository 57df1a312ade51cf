"""A replica's direct lines: it listens for gateways, and gives each the links as they are made."""

import asyncio
import secrets
import socket
from contextlib import suppress
from functools import partial
from typing import Final

from praya.bus import KAFKA_SCHEME
from praya.bus.kafka.cluster import parse_broker
from praya.runtime import direct
from praya.runtime.direct import SendingEnd
from praya.runtime.ports import address, is_wildcard, listen, own_host_toward
from praya.runtime.rpc import tls
from praya.runtime.service import Service
from praya.tasks import retry
from praya.v1.access_wire import DirectLine
from praya_matching.settings import MatchingSettings

_RETRY_S: Final = 5


class Lines:
    def __init__(self, service: Service, settings: MatchingSettings) -> None:
        self.offer: DirectLine | None = None
        """How gateways are to call, once that is known."""
        self.gateways: list[SendingEnd] = []
        self.given = 0
        """The last link that it gave out."""
        self._service = service
        self._settings = settings
        self._ends: dict[SendingEnd, None] = {}
        metrics = service.metrics
        lines = metrics.gauge("direct_gateways", "Gateways that have a direct line to this replica")
        lines.set_function(lambda: len(self.gateways))
        self._given = metrics.counter("direct_links", "Links given out ahead of the log")
        self._left_out = metrics.counter(
            "direct_links_left_out", "Links not sent to a gateway, as it had stopped reading"
        )
        self._refused = metrics.counter("direct_refusals", "Callers that gave no proof")

    async def open(self) -> None:
        settings, resources = self._settings, self._service.resources
        secure = tls.server_context(settings)
        listener = listen(settings.host, settings.direct_port)
        line = DirectLine(
            port=listener.getsockname()[1],
            tls=secure is not None,
            secret=secrets.token_bytes(32),
            keyed=settings.service_key is not None,
        )
        answer = partial(self._answer, direct.key_of(line, settings))
        server = await asyncio.get_running_loop().create_server(answer, sock=listener, ssl=secure)
        resources.callback(self._hang_up)
        resources.callback(server.close)
        self._service.spawn(self._serve(line, listener.family))

    def give(self, last_number: int, links: list[bytes]) -> None:
        self.given = last_number
        data = direct.frames(last_number, links)
        for gateway in self.gateways:
            if not gateway.send(data):
                self._left_out.inc(len(links))
        self._given.inc(len(links))

    async def _serve(self, line: DirectLine, family: socket.AddressFamily) -> None:
        logger = self._service.logger

        def complain(error: OSError, _: float) -> None:
            logger.warning("cannot tell its own address, so set PRAYA_DIRECT_HOST: %s", error)

        find = partial(self._own_host, family)
        line.host = await retry(find, OSError, pause_s=_RETRY_S, before_pause=complain)
        self.offer = line
        logger.info("listening for gateways", extra={"address": address(line.host, line.port)})
        while True:
            await asyncio.sleep(direct.PULSE_S)
            for gateway in self.gateways:
                gateway.send(direct.PULSE)

    async def _own_host(self, family: socket.AddressFamily) -> str:
        settings = self._settings
        if settings.direct_host or not is_wildcard(settings.host):
            return settings.direct_host or settings.host
        # A broker that is down, or at a lost site, may have no address or no route.
        *brokers, last = map(parse_broker, settings.log.removeprefix(KAFKA_SCHEME).split(","))
        for broker in brokers:
            with suppress(OSError):
                return await own_host_toward(broker, family)
        return await own_host_toward(last, family)

    def _answer(self, key: bytes) -> SendingEnd:
        return SendingEnd(key, tls.own_certificate(self._settings), self._changed)

    def _changed(self, end: SendingEnd) -> None:
        if end.is_open:
            self._ends[end] = None
        else:
            del self._ends[end]
            if end.problem:
                self._refused.inc()
        self.gateways = [each for each in self._ends if each.is_proven]

    def _hang_up(self) -> None:
        for end in list(self._ends):
            end.hang_up()
