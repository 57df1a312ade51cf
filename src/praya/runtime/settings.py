"""Settings, from `PRAYA_*` environment variables. Each service adds its own in a subclass."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

import pydantic

from praya.runtime.errors import ServiceError

Port = Annotated[int, pydantic.Field(ge=0, le=65535)]
"""0 picks a free one."""

Level = Annotated[
    Literal["debug", "info", "warning", "error"],
    pydantic.BeforeValidator(lambda text: str(text).lower()),
]


def variable(field: str) -> str:
    return f"PRAYA_{field.upper()}"


class Settings(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True, extra="forbid")

    log: str = "kafka://127.0.0.1:9092"
    """Where the log is: `kafka://host:port[,host:port]`, or the folder of an embedded log."""
    topic_prefix: str = pydantic.Field(default="", pattern=r"^[A-Za-z0-9._-]{0,100}$")
    """The start of each topic's name, which lets venues share a Kafka cluster."""
    shards: int = pydantic.Field(default=1, ge=1, le=256)
    """How many shards the venue has. `praya serve` takes the number from the venue itself, and
    refuses a higher one."""
    site: str = pydantic.Field(default="", pattern=r"^[A-Za-z0-9._-]{0,40}$")
    """The site at which this process runs, which is the `broker.rack` of the brokers there."""
    host: str = "127.0.0.1"
    """The address that every listener binds. Any but loopback needs TLS."""
    status_port: Port = 0
    """The port for `/metrics`, `/healthz` and `/readyz`. A free one is logged once it is picked."""
    log_level: Level = "info"
    """The least severe messages that are logged."""
    tls_cert: Path | None = None
    """A PEM certificate, which is read again when it changes. With it every listener speaks only
    TLS. The service also shows it to the other services."""
    tls_key: Path | None = None
    """The PEM file that holds the certificate's private key."""
    tls_ca: Path | None = None
    """The authority that signs the services' certificates."""
    allow_plaintext: bool = False
    """Allows listening beyond loopback without TLS, where something else encrypts."""
    web_origins: str = ""
    """The addresses at which a proxy serves the terminal or the console, such as
    `https://a.example,https://b:8443`."""
    service_key: pydantic.SecretStr | None = pydantic.Field(default=None, min_length=32)
    """The secret by which a venue's services know each other, so it is the same for all of them.
    `praya run` and `praya cluster` make their own."""
    kafka_tls: bool = False
    """Connects to Kafka over TLS, trusting the public authorities. Setting Kafka's authority or a
    client certificate implies it."""
    kafka_ca: Path | None = None
    """The authority to trust for Kafka's certificates."""
    kafka_cert: Path | None = None
    """A client certificate to show to Kafka."""
    kafka_key: Path | None = None
    """The private key of that client certificate."""
    kafka_sasl: Annotated[
        Literal["", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"],
        pydantic.BeforeValidator(lambda text: str(text).upper()),
    ] = ""
    """The SASL mechanism with which to log on to Kafka. `PLAIN` needs TLS."""
    kafka_user: str = ""
    """The user name for SASL."""
    kafka_password: pydantic.SecretStr | None = None
    """The password for SASL."""
    kafka_patience: float = pydantic.Field(default=1, ge=1, le=60)
    """Multiplies the second that a broker has to answer, and so the time that it takes to notice a
    frozen one. Raise it where brokers are so busy or far away that TLS handshakes time out."""
    risk_address: str = ""
    """Where the gateway and control find the risk service, as `host:port`."""
    clearing_address: str = ""
    """Where they find the clearing service."""
    marketdata_address: str = ""
    """Where they find the market data service."""
    statistics_address: str = ""
    """Where they find the statistics service."""

    @pydantic.model_validator(mode="after")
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
        except pydantic.ValidationError as error:
            # The value is left out, as it may be a secret.
            problems = [
                f"{variable(str(problem['loc'][0])) if problem['loc'] else 'settings'}: "
                f"{problem['msg']}"
                for problem in error.errors()
            ]
            raise ServiceError("; ".join(problems)) from None
