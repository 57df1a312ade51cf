"""TLS for every listener, and for the calls that services make to each other."""

import functools
import ipaddress
import ssl

import grpc

from praya.bus.kafka.security import kafka_files
from praya.certificates import CertificateError, CertificateFiles, Issue, certificate_files
from praya.runtime.errors import ServiceError
from praya.runtime.metrics import Metrics
from praya.runtime.settings import Settings, variable


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def server_context(settings: Settings) -> ssl.SSLContext | None:
    """For an HTTP or FIX listener; None if it may go without. Raises ServiceError."""
    files = _listeners_files(settings)
    return files.context() if files else None


def server_credentials(
    settings: Settings, *, mutual: bool = False
) -> grpc.ServerCredentials | None:
    """For a gRPC listener. With `mutual`, callers need a certificate from the venue's authority."""
    if (files := _listeners_files(settings)) is None:
        return None
    if mutual:
        _check_authority(settings)
    shown = files.current()

    def configuration() -> grpc.ServerCertificateConfiguration:
        cert, key, authority = shown.pems
        return grpc.ssl_server_certificate_configuration(
            [(key, cert)], authority if mutual else None
        )

    def renewed() -> grpc.ServerCertificateConfiguration | None:
        nonlocal shown
        last, shown = shown, files.current()
        return None if shown is last else configuration()

    # The stubs leave out the None that stands for no change.
    return grpc.dynamic_ssl_server_credentials(configuration(), renewed, mutual)  # type: ignore[arg-type]


def peer_issue(settings: Settings) -> Issue | None:
    """What to call another service with just now; None without TLS."""
    if (files := _own_files(settings)) is None:
        return None
    _check_authority(settings)
    return files.current()


def own_certificate(settings: Settings) -> bytes:
    """What a listener shows just now; empty without TLS."""
    files = _own_files(settings)
    return files.current().der if files else b""


def nameless_context(settings: Settings) -> ssl.SSLContext:
    """For calling a service at an address that no certificate can name, such as a pod's. It checks
    only the authority, so the service must then prove which it is. Raises ServiceError."""
    try:
        files = certificate_files(settings.tls_cert, settings.tls_key, settings.tls_ca)
    except CertificateError as error:
        raise ServiceError(str(error)) from None
    return _trusting(files.current().pems.authority)


@functools.lru_cache(maxsize=1)
def _trusting(authority: bytes) -> ssl.SSLContext:
    context = ssl.create_default_context(cadata=authority.decode("ascii", "ignore") or None)
    context.check_hostname = False
    return context


def measure(settings: Settings, metrics: Metrics) -> None:
    if used := [files for files in (_own_files(settings), kafka_files(settings)) if files]:
        expiry = metrics.gauge(
            "tls_expiry_seconds", "The Unix time at which the first certificate in use expires"
        )
        expiry.set_function(lambda: min(files.current().expiry_s for files in used))
        refused = metrics.gauge(
            "tls_renewal_refused", "1 while a certificate's files hold what cannot be used"
        )
        refused.set_function(lambda: any(files.is_refused() for files in used))


def _own_files(settings: Settings) -> CertificateFiles | None:
    if settings.tls_cert is None:
        return None
    try:
        return certificate_files(settings.tls_cert, settings.tls_key, settings.tls_ca)
    except CertificateError as error:
        raise ServiceError(str(error)) from None


def _listeners_files(settings: Settings) -> CertificateFiles | None:
    if not (settings.tls_cert or is_loopback(settings.host) or settings.allow_plaintext):
        raise ServiceError(
            f"{settings.host} is not a loopback address, so it needs TLS: set PRAYA_TLS_CERT"
            " and PRAYA_TLS_KEY, or PRAYA_ALLOW_PLAINTEXT=true if something else encrypts"
        )
    return _own_files(settings)


def _check_authority(settings: Settings) -> None:
    if settings.tls_ca is None:
        raise ServiceError(
            f"with TLS, services check each other's certificates: set {variable('tls_ca')}"
        )
