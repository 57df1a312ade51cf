"""What opening a log needs from a process's settings."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from pydantic import SecretStr


class LogSettings(Protocol):
    log: str
    topic_prefix: str
    allow_plaintext: bool
    kafka_tls: bool
    kafka_ca: Path | None
    kafka_cert: Path | None
    kafka_key: Path | None
    kafka_sasl: Literal["", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]
    kafka_user: str
    kafka_password: "SecretStr | None"
    kafka_patience: float
