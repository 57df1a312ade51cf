"""How connections to Kafka are encrypted, and as whom they log in."""

from typing import Any

from praya.bus.log import LogError
from praya.bus.settings import LogSettings
from praya.certificates import CertificateError, CertificateFiles, certificate_files


def connection_options(settings: LogSettings) -> dict[str, Any]:
    """For AIOKafkaConnection. Raises LogError for settings that cannot work."""
    tls = kafka_files(settings)
    options: dict[str, Any] = {"security_protocol": "SSL" if tls else "PLAINTEXT"}
    if tls:
        options["ssl_context"] = tls.context()
    given = settings.kafka_sasl, settings.kafka_user, settings.kafka_password
    if not any(given):
        return options
    if not (all(given) and settings.kafka_password):
        raise LogError("PRAYA_KAFKA_SASL, PRAYA_KAFKA_USER and PRAYA_KAFKA_PASSWORD go together")
    if settings.kafka_sasl == "PLAIN" and not (tls or settings.allow_plaintext):
        raise LogError("SASL PLAIN sends the password as it is: set PRAYA_KAFKA_TLS=true")
    return options | {
        "security_protocol": f"SASL_{options['security_protocol']}",
        "sasl_mechanism": settings.kafka_sasl,
        "sasl_plain_username": settings.kafka_user,
        "sasl_plain_password": settings.kafka_password.get_secret_value(),
    }


def kafka_files(settings: LogSettings) -> CertificateFiles | None:
    """None without TLS. Raises LogError."""
    if not (settings.kafka_tls or settings.kafka_ca or settings.kafka_cert):
        return None
    try:
        return certificate_files(settings.kafka_cert, settings.kafka_key, settings.kafka_ca)
    except CertificateError as error:
        raise LogError(f"PRAYA_KAFKA_CA, PRAYA_KAFKA_CERT or PRAYA_KAFKA_KEY: {error}") from None
