"""Finds brokers and each topic's leader, and asks them the questions that are not urgent."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any, NamedTuple, TypeVar

from aiokafka.conn import AIOKafkaConnection
from aiokafka.errors import KafkaError
from aiokafka.protocol.offset import OffsetRequest

from praya.bus.kafka.channel import BrokerChannel
from praya.bus.kafka.frames import BrokerError, raise_for
from praya.bus.kafka.protocol import DescribeLeaders
from praya.bus.log import LogError
from praya.tasks import cancel, retry

Broker = tuple[str, int]
T = TypeVar("T")

EARLIEST = -2
LATEST = -1
RETRY_S = 0.05
_UNKNOWN_TOPIC = 3
# How long a broker has to answer before the next is asked as well.
_HEDGE_S = 0.15
# While questions about who leads a topic keep coming, the pause between them grows to this.
_PAUSE_S_MAX = 0.3
_PAUSE_GROWTH = 1.5


class SettledError(LogError):
    """Asking again would give the same answer."""


class NoTopicError(LogError):
    pass


class _Look(NamedTuple):
    """The latest question about who leads a topic."""

    asked_at: float = -math.inf
    pause_s: float = 0
    error: LogError | None = None


async def patiently(
    attempt: Callable[[], Awaitable[T]], patience_s: float, no_topic_s: float = 1
) -> T:
    """Retries through a start, an election or a restart, and while brokers learn of a new topic."""

    def check_patience(error: LogError, waited_s: float) -> None:
        limit_s = no_topic_s if isinstance(error, NoTopicError) else patience_s
        if isinstance(error, SettledError) or waited_s > limit_s:
            raise error

    return await retry(attempt, LogError, pause_s=RETRY_S, before_pause=check_patience)


def parse_broker(text: str) -> Broker:
    host, _, port = text.strip().rstrip("/").rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise LogError(f"a Kafka broker is written host:port, not {text!r}")
    return host.strip("[]"), int(port)


class Cluster:
    def __init__(
        self,
        seeds: Sequence[Broker],
        security: Mapping[str, object] | None = None,
        patience: float = 1,
    ) -> None:
        self.patience = patience
        self._security = security or {}
        self.size = 0
        self._seeds = seeds
        # Asked in this order. One that has let us down goes to the back.
        self._brokers = list(seeds)
        self._live: set[Broker] = set()
        self._leaders: dict[str, Broker] = {}
        self._epochs: dict[str, int] = {}
        self._informant: Broker | None = None
        self._looking = asyncio.Lock()
        self._sought: set[str] = set()
        self._looks: dict[str, _Look] = {}

    @property
    def brokers(self) -> list[Broker]:
        """In the order to ask them, with those that Kafka last listed as up first."""
        return sorted(self._brokers, key=lambda broker: broker not in self._live)

    def distrust(self, broker: Broker) -> None:
        """A broker that is cut off from the rest goes on naming itself leader."""
        self._brokers.sort(key=broker.__eq__)
        self._leaders = {topic: at for topic, at in self._leaders.items() if at != broker}

    def note_live(self, brokers: Iterable[Broker]) -> None:
        """One that Kafka has dropped may still answer, with where its topics used to end."""
        self._live = set(brokers)
        self._leaders = {topic: at for topic, at in self._leaders.items() if at in self._live}

    def has_moved(self, topic: str, broker: Broker) -> bool:
        """Whether Kafka last named another as its leader, or left this one out of those up."""
        return self._leaders.get(topic, broker) != broker or broker not in self._live

    async def ask(self, request: object, timeout_s: float = 1) -> Any:
        return (await self.first_answer(request, timeout_s))[1]

    async def first_answer(self, request: object, timeout_s: float = 1) -> tuple[Broker, Any]:
        """Several brokers may get the request, so that a frozen one costs little time."""
        waiting, problems = self.brokers, []
        asked: dict[asyncio.Task[Any], Broker] = {}
        try:
            while waiting or asked:
                if waiting:
                    broker = waiting.pop(0)
                    asked[asyncio.create_task(self.ask_broker(broker, request, timeout_s))] = broker
                done, _ = await asyncio.wait(
                    asked,
                    timeout=_HEDGE_S * timeout_s if waiting else None,
                    return_when=asyncio.FIRST_COMPLETED,
                )
                for task in done:
                    broker = asked.pop(task)
                    try:
                        answer = task.result()
                    except LogError as error:
                        problems.append(str(error))
                    else:
                        self._brokers.sort(key=lambda each: each in asked.values())
                        return broker, answer
            raise LogError("; ".join(problems))
        finally:
            await cancel(*asked)

    async def ask_broker(self, broker: Broker, request: object, timeout_s: float) -> Any:
        async with self._connect(broker, timeout_s) as (connection, _):
            return await connection.send(request)

    async def ask_leader(self, topic: str, request: object, timeout_s: float) -> Any:
        return await self.ask_broker(await self._leader(topic), request, timeout_s)

    async def describe(self, topics: Sequence[str]) -> dict[str, list[Any]]:
        """Each topic's partitions."""
        described = {}
        for code, topic, _, partitions in await self._metadata(topics):
            if error := _topic_error(code, topic):
                raise error
            described[topic] = partitions
        return described

    async def still_leads(self, broker: Broker, topic: str) -> bool:
        """Asks another broker each time, since a whole site's may be cut off together. Where none
        can say, the answer is yes."""
        self._brokers.sort(key=lambda each: each == self._informant)
        self.distrust(broker)
        try:
            return await self._leader(topic) == broker
        except LogError:
            return True

    async def bounds(self, topic: str) -> tuple[int, int]:
        async with self._connect(await self._leader(topic)) as (connection, _):
            first = await _offset(connection, topic, EARLIEST)
            return first, await _offset(connection, topic, LATEST)

    async def channel(self, topic: str, on_close: Callable[[LogError], None]) -> BrokerChannel:
        """A new connection to a broker that has just answered as the topic's leader."""
        async with self._connect(await self._leader(topic), keep=True) as (connection, transport):
            # Not the latest: a new leader may be unable to give that until it is written to.
            await _offset(connection, topic, EARLIEST)
            return BrokerChannel(connection, transport, on_close, self.patience)

    async def _leader(self, topic: str) -> Broker:
        if topic not in self._leaders:
            self._sought.add(topic)
            async with self._looking:
                if topic in self._sought and topic not in self._leaders:
                    await self._look(topic)
        if topic not in self._leaders:
            raise self._looks[topic].error or LogError(f"no broker leads {topic}")
        return self._leaders[topic]

    async def _look(self, topic: str) -> None:
        """One question serves all who are waiting. In an outage every reader and writer asks again
        and again, and each on its own would slow the brokers while they elect a leader."""
        last, pause_s = self._looks.get(topic, _Look()), RETRY_S
        if (since_s := time.monotonic() - last.asked_at) < 2 * _PAUSE_S_MAX:
            await asyncio.sleep(last.pause_s - since_s)
            pause_s = min(last.pause_s * _PAUSE_GROWTH, _PAUSE_S_MAX)
        sought, asked_at = list(self._sought), time.monotonic()
        try:
            found = await self._metadata(sought)
            errors = {name: _topic_error(code, name) for code, name, *_ in found}
        except LogError as error:
            errors = dict.fromkeys(sought, error)
        self._looks |= {name: _Look(asked_at, pause_s, errors.get(name)) for name in sought}
        self._sought.difference_update(sought)

    async def _metadata(self, topics: Sequence[str]) -> list[Any]:
        """It notes the brokers and leaders that it hears of."""
        answer = await self._latest_answer(DescribeLeaders(list(topics), False))
        brokers = {node: (host, port) for node, host, port, *_ in answer.brokers}
        if not brokers:
            raise LogError("Kafka is still starting")
        self.size = len(brokers)
        self.note_live(brokers.values())
        known = [*brokers.values(), *self._seeds]
        self._brokers = [at for at in dict.fromkeys([*self._brokers, *known]) if at in known]
        for code, topic, _, partitions in answer.topics:
            self._leaders.pop(topic, None)
            for _, number, leader, *_ in partitions:
                if number == 0 and leader in brokers and not code:
                    self._leaders[topic] = brokers[leader]
        return list(answer.topics)

    async def _latest_answer(self, request: DescribeLeaders) -> Any:
        """A broker that names an earlier leader than another has is passed over, unless all do."""
        for _ in range(len(self._brokers)):
            self._informant, answer = await self.first_answer(request)
            epochs = {name: parts[0][3] for _, name, _, parts in answer.topics if parts}
            if all(epoch >= self._epochs.get(name, epoch) for name, epoch in epochs.items()):
                break
            self._brokers.sort(key=self._informant.__eq__)
        self._epochs |= epochs
        return answer

    @asynccontextmanager
    async def _connect(
        self, broker: Broker, timeout_s: float = 1, *, keep: bool = False
    ) -> AsyncIterator[tuple[AIOKafkaConnection, asyncio.Transport]]:
        host, port = broker
        timeout_s *= self.patience
        connection = AIOKafkaConnection(
            host, port, client_id="praya", request_timeout_ms=timeout_s * 1000, **self._security
        )
        try:
            _, writer = await connection.connect()
            yield connection, writer.transport
        except BaseException as error:
            connection.close()
            if isinstance(error, OSError | KafkaError | LogError):
                self.distrust(broker)
            if isinstance(error, OSError | KafkaError):
                reason = str(error) or "no answer in time"
                raise LogError(f"cannot reach Kafka at {host}:{port}: {reason}") from error
            raise
        if not keep:
            connection.close()


def _topic_error(code: int, topic: str) -> LogError | None:
    if code == _UNKNOWN_TOPIC:
        return NoTopicError(f"the log has no topic {topic}")
    return BrokerError(code) if code else None


async def _offset(connection: AIOKafkaConnection, topic: str, which: int) -> int:
    answer = await connection.send(OffsetRequest(-1, 0, [(topic, [(0, which)])]))
    _, code, _, offset = answer.topics[0][1][0]
    raise_for(code)
    return int(offset)
