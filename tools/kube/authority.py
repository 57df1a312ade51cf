"""A certificate authority in a folder, with its files named as a Kubernetes secret's keys are."""

from collections.abc import Iterable
from pathlib import Path

from tools.kube.clock import REAL_TIME
from tools.kube.programs import run

FILES = ("ca.crt", "tls.crt", "tls.key")
_NEW = ("openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256")


def issue(folder: Path, subject: str, names: Iterable[str]) -> None:
    """Replaces tls.crt and tls.key. Each name is as `DNS:localhost` or `IP:127.0.0.1`."""
    if not (folder / "ca.crt").exists():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        own = "-keyout", "ca.key", "-out", "ca.crt", "-subj", "/CN=A trial's authority"
        run(
            *REAL_TIME,
            *_NEW,
            *own,
            "-days",
            3650,
            "-addext",
            "keyUsage=critical,keyCertSign",
            cwd=folder,
        )
    options = ["-keyout", "tls.key", "-out", "tls.crt", "-CA", "ca.crt", "-CAkey", "ca.key"]
    for extension in "basicConstraints=CA:FALSE", f"subjectAltName={','.join(names)}":
        options += "-addext", extension
    run(*REAL_TIME, *_NEW, *options, "-subj", subject, "-days", 365, cwd=folder)
