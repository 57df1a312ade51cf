"""One Kafka node, as it and the active controller see it."""

import asyncio
import secrets
from collections.abc import Mapping
from typing import Any, Final

from aiokafka.conn import AIOKafkaConnection
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.metadata import MetadataRequest

from praya.bus.kafka.cluster import Broker, parse_broker
from praya.bus.kafka.frames import raise_for
from praya.bus.kafka.protocol import METADATA_QUORUM, IncrementalAlterConfigs
from praya.bus.kafka.security import connection_options
from praya.bus.log import LogError
from praya.sidecar.settings import SidecarSettings

_NODE_RESOURCE: Final = 4
_SET: Final = 0
_DELETE: Final = 1
# Of a listener that no node has.
_IDLE_SETTING: Final = "listener.name.sidecar.ssl.keystore.location"


class _KeptConnection:
    """A TLS handshake for each look would cost both ends far more than the look does."""

    def __init__(self, address: Broker, options: Mapping[str, Any]) -> None:
        self.address = address
        self._connection: AIOKafkaConnection | None = None
        self._options = options

    async def ask(self, request: object) -> Any:
        host, port = self.address
        try:
            if self._connection is None or not self._connection.connected():
                self._connection = AIOKafkaConnection(host, port, **self._options)
                await self._connection.connect()
            return await self._connection.send(request)
        except (OSError, KafkaError) as error:
            self.close()
            reason = str(error) or "no answer in time"
            raise LogError(f"cannot reach Kafka at {host}:{port}: {reason}") from error

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


class KafkaNode:
    def __init__(self, settings: SidecarSettings, timeout_s: float) -> None:
        self.timeout_s = timeout_s * settings.kafka_patience
        self._pause_s = settings.look_seconds
        options = connection_options(settings)
        options |= {"client_id": "praya-sidecar", "request_timeout_ms": self.timeout_s * 1000}
        self.listeners = [
            parse_broker(text) for text in (settings.node_broker, settings.node_controller) if text
        ]
        self._id = settings.node_id
        self._is_broker = bool(settings.node_broker)
        self._own = _KeptConnection(self.listeners[0], options)
        # The one that was last active comes first.
        self._controllers = [
            _KeptConnection(parse_broker(text), options) for text in settings.controllers.split(",")
        ]
        self._committed: int | None = None

    def close(self) -> None:
        for connection in self._own, *self._controllers:
            connection.close()

    async def problem(self) -> str | None:
        """What it lacks, without which no other node can be spared."""
        try:
            if not await self._follows_the_controller():
                return "behind the active controller"
            return await self._brokers_problem() if self._is_broker else None
        except LogError as error:
            return str(error)

    async def reload_files(self) -> None:
        """A node reads its keystore and truststore again after any change to its own settings. It
        takes changes in order, so it has read them by the time that it shows a second one."""
        await self._quorum()
        for operation, value in (_SET, secrets.token_hex(8)), (_DELETE, None):
            change = (_NODE_RESOURCE, str(self._id), [(_IDLE_SETTING, operation, value)])
            answer = await self._controllers[0].ask(IncrementalAlterConfigs([change], False))
            raise_for(answer.responses[0][0])
            async with asyncio.timeout(self.timeout_s):
                while await self._idle_setting() != value:  # noqa: ASYNC110
                    await asyncio.sleep(self._pause_s / 2)

    async def _idle_setting(self) -> str | None:
        request = DescribeConfigsRequest([(_NODE_RESOURCE, str(self._id), [_IDLE_SETTING])])
        code, *_, entries = (await self._own.ask(request)).resources[0]
        raise_for(code)
        return next((value for _, value, *_ in entries), None)

    async def _follows_the_controller(self) -> bool:
        """Whether it has what was committed at the last look. The metadata grows even when idle."""
        before, self._committed = self._committed, None
        self._committed, ends = await self._quorum()
        return ends.get(self._id, -1) >= (self._committed if before is None else before)

    async def _quorum(self) -> tuple[int, dict[int, int]]:
        """How much of the metadata is committed, and how much each node has. Only the active
        controller answers this, so a side that has lost the quorum cannot seem well."""
        problems = []
        for connection in list(self._controllers):
            try:
                answer = await connection.ask(METADATA_QUORUM)
                raise_for(answer.error_code)
                _, code, _, _, committed, voters, observers, _ = answer.topics[0][1][0]
                if not code:
                    return committed, {node: end for node, end, _ in (*observers, *voters)}
            except LogError as error:
                problems.append(str(error))
            self._controllers.append(self._controllers.pop(0))
        raise LogError("; ".join(["no controller is active", *sorted(problems)]))

    async def _brokers_problem(self) -> str | None:
        answer = await self._own.ask(MetadataRequest(None, allow_auto_topic_creation=False))
        if all(node != self._id for node, *_ in answer.brokers):
            return "not among the brokers that are up"
        behind = [
            topic
            for _, topic, _, partitions in answer.topics
            for _, _, _, replicas, in_sync, *_ in partitions
            if self._id in replicas and self._id not in in_sync
        ]
        return f"not in sync with {min(behind)}" if behind else None
