"""Settings, from `PRAYA_*` environment variables. Each service adds its own in a subclass."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    model_validator,
)

from praya.runtime.errors import ServiceError

Port = Annotated[int, Field(ge=0, le=65535)]
"""0 picks a free one."""

Level = Annotated[
    Literal["debug", "info", "warning", "error"], BeforeValidator(lambda text: str(text).lower())
]


def variable(field: str) -> str:
    return f"PRAYA_{field.upper()}"


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    log: str = "kafka://127.0.0.1:9092"
    """`kafka://host:port[,host:port]`, or the folder of an embedded log."""
    topic_prefix: str = Field(default="", pattern=r"^[A-Za-z0-9._-]{0,100}$")
    shards: int = Field(default=1, ge=1, le=256)
    site: str = Field(default="", pattern=r"^[A-Za-z0-9._-]{0,40}$")
    """Where this process runs: the `broker.rack` of the brokers there."""
    host: str = "127.0.0.1"
    """The address that every listener binds."""
    status_port: Port = 0
    """For /metrics, /healthz and /readyz."""
    log_level: Level = "info"
    tls_cert: Path | None = None
    """With `tls_key`, turns on TLS for every listener. It is also shown to other services."""
    tls_key: Path | None = None
    tls_ca: Path | None = None
    """The authority that signs the services' certificates."""
    allow_plaintext: bool = False
    """Listen beyond loopback without TLS."""
    web_origins: str = ""
    """Where a proxy serves the terminal or console, as `https://a.example,https://b:8443`."""
    service_key: SecretStr | None = Field(default=None, min_length=32)
    """The same for all of a venue's services. Those in one process need none."""
    kafka_tls: bool = False
    """Implied by `kafka_ca` or `kafka_cert`."""
    kafka_ca: Path | None = None
    kafka_cert: Path | None = None
    kafka_key: Path | None = None
    kafka_sasl: Annotated[
        Literal["", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"],
        BeforeValidator(lambda text: str(text).upper()),
    ] = ""
    kafka_user: str = ""
    kafka_password: SecretStr | None = None
    kafka_patience: float = Field(default=1, ge=1, le=60)
    """Multiplies the time that a broker has to answer, and so to be missed."""
    risk_address: str = ""
    """Where the gateway and control find the risk service, as `host:port`."""
    clearing_address: str = ""
    marketdata_address: str = ""
    statistics_address: str = ""

    @model_validator(mode="after")
    def _whole_key_pair(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("PRAYA_TLS_CERT and PRAYA_TLS_KEY go together")
        return self

    @property
    def web_scheme(self) -> str:
        return "https" if self.tls_cert else "http"

    @property
    def trusted(self) -> str:
        """What a client on this machine is to trust, as a logins file says it."""
        if self.tls_cert is None:
            return ""
        return str(self.tls_ca.absolute()) if self.tls_ca else "system"

    @classmethod
    def load(cls, **given: object) -> Self:
        """The environment's values, under those given. None or "" counts as not given."""
        values: dict[str, object] = {
            field: text for field in cls.model_fields if (text := os.environ.get(variable(field)))
        }
        values |= {field: value for field, value in given.items() if value is not None}
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            # The value is left out, as it may be a secret.
            problems = [
                f"{variable(str(problem['loc'][0])) if problem['loc'] else 'settings'}: "
                f"{problem['msg']}"
                for problem in error.errors()
            ]
            raise ServiceError("; ".join(problems)) from None
