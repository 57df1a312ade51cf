"""The log that services talk through: one interface, on Kafka or embedded."""

from pathlib import Path
from typing import Protocol

from praya.bus.log import Log, LogError

KAFKA_SCHEME = "kafka://"


class LogSettings(Protocol):
    @property
    def log(self) -> str: ...
    @property
    def topic_prefix(self) -> str: ...


async def open_log(where: LogSettings | str | Path, topic_prefix: str = "") -> Log:
    """Opens `kafka://host:port[,host:port]`, or the embedded log in a folder.

    The prefix lets venues share a Kafka cluster. An embedded log is one venue's, and ignores it.
    """
    if not isinstance(where, str | Path):
        return await open_log(where.log, where.topic_prefix)
    url = str(where)
    if url.startswith(KAFKA_SCHEME):
        from praya.bus.kafka import KafkaLog

        return await KafkaLog.open(url.removeprefix(KAFKA_SCHEME).split(","), topic_prefix)
    if not url or "://" in url:
        raise LogError(f"the log must be a folder or kafka://host:port, not {url!r}")
    from praya.bus.embedded import EmbeddedLog

    return await EmbeddedLog.open(Path(where))
