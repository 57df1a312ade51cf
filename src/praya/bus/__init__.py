"""The log that services talk through: one interface, on Kafka or embedded."""

from pathlib import Path

from praya.bus.log import Log, LogError
from praya.bus.settings import LogSettings

KAFKA_SCHEME = "kafka://"


async def open_log(where: LogSettings | str | Path, topic_prefix: str = "") -> Log:
    """Opens `kafka://host:port[,host:port]`, or the embedded log in a folder.

    The prefix lets venues share a Kafka cluster. An embedded log is one venue's, and ignores it.
    """
    settings = None
    if not isinstance(where, str | Path):
        settings = where
        where, topic_prefix = settings.log, settings.topic_prefix
    url = str(where)
    if url.startswith(KAFKA_SCHEME):
        from praya.bus.kafka import KafkaLog
        from praya.bus.kafka.security import connection_options

        brokers = url.removeprefix(KAFKA_SCHEME).split(",")
        security = connection_options(settings) if settings else None
        patience = settings.kafka_patience if settings else 1
        return await KafkaLog.open(brokers, topic_prefix, security=security, patience=patience)
    if not url or "://" in url:
        raise LogError(f"the log must be a folder or kafka://host:port, not {url!r}")
    from praya.bus.embedded import EmbeddedLog

    return await EmbeddedLog.open(Path(where))
