"""Reads one topic from an offset, over a connection of its own, through any outage."""

import asyncio
import logging
from collections.abc import AsyncGenerator

from praya.bus.kafka.channel import BrokerChannel
from praya.bus.kafka.cluster import RETRY_S, Cluster, NoTopicError, patiently
from praya.bus.kafka.frames import FETCH, FETCH_WAIT_MS, OFFSET_OUT_OF_RANGE, BrokerError, Frames
from praya.bus.log import LogError, Record, TrimmedError, fail

_CONNECT_PATIENCE_S = 1
# After a second of nothing, the broker may be a deposed leader that does not know it.
_EMPTY_FETCHES_MAX = 1000 // FETCH_WAIT_MS

logger = logging.getLogger("praya.bus")


class Reader:
    def __init__(self, cluster: Cluster, topic: str, offset: int) -> None:
        self._cluster = cluster
        self._topic = topic
        self._offset = offset
        self._frames = Frames(topic)
        self._channel: BrokerChannel | None = None
        self._answer: asyncio.Future[list[Record]] = asyncio.get_running_loop().create_future()
        self._closed = False
        self._in_outage = False

    async def batches(self) -> AsyncGenerator[list[Record], None]:
        empty_fetches = refusals = 0
        while not self._closed:
            try:
                channel = self._channel or await self._connect()
                batch = await self._fetch(channel)
            except NoTopicError:
                raise
            except LogError as error:
                if isinstance(error, BrokerError) and error.code == OFFSET_OUT_OF_RANGE:
                    # A deposed leader lacks the newest records, so each broker gets a say.
                    refusals += 1
                    if refusals >= self._cluster.size:
                        raise TrimmedError(
                            f"offset {self._offset} is not in {self._topic}"
                        ) from None
                self._note_outage(error)
                await asyncio.sleep(RETRY_S)
                continue
            refusals = 0
            self._note_outage(None)
            if batch:
                empty_fetches = 0
                self._offset = batch[-1].offset + 1
                yield batch
            elif (empty_fetches := empty_fetches + 1) % _EMPTY_FETCHES_MAX == 0:
                await self._confirm_leader(channel)
        raise LogError("the log is closed")

    def close(self) -> None:
        self._closed = True
        if self._channel is not None:
            self._channel.close(LogError("the log is closed"))

    async def _connect(self) -> BrokerChannel:
        self._channel = await patiently(
            lambda: self._cluster.channel(self._topic, self._lost), _CONNECT_PATIENCE_S
        )
        return self._channel

    def _fetch(self, channel: BrokerChannel) -> asyncio.Future[list[Record]]:
        self._answer = asyncio.get_running_loop().create_future()
        channel.ask(FETCH, self._frames.fetch(self._offset), self._fetched)
        return self._answer

    def _fetched(self, answer: memoryview) -> None:
        if not self._answer.done():
            self._answer.set_result(self._frames.fetched(answer, self._offset))

    def _lost(self, error: LogError) -> None:
        if self._channel is not None and not self._closed:
            self._cluster.distrust(self._channel.broker)
        self._channel = None
        fail([self._answer], error)

    async def _confirm_leader(self, channel: BrokerChannel) -> None:
        cluster = self._cluster
        if cluster.size > 1 and not await cluster.still_leads(channel.broker, self._topic):
            channel.close(LogError("another broker leads now"))

    def _note_outage(self, error: LogError | None) -> None:
        if self._closed or self._in_outage == (error is not None):
            return
        self._in_outage = error is not None
        if error is None:
            logger.info("reading again", extra={"topic": self._topic})
        else:
            logger.warning("cannot read, and trying again: %s", error, extra={"topic": self._topic})
