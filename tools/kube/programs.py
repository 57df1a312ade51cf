"""Running other programs, and getting them from Debian and conda-forge."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

from praya.local.cache import ToolError
from praya.local.conda import programs

T = TypeVar("T")

_CLIENTS = ("kubernetes-helm 4.2.*", "kubernetes-client 1.34.*")
_SERVERS = ("kubernetes-server 1.34.*", "kubernetes-node 1.34.*", "etcd >=3.4,<4", "coredns")
_APT = ("apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300", "-o", "Acquire::Retries=3")
_TOLD_MAX = 3000


def run(*command: object, feed: str = "", cwd: Path | None = None) -> str:
    """Its output. Raises ToolError, with what it said, unless it succeeds."""
    words = [str(each) for each in command]
    try:
        result = subprocess.run(words, input=feed, capture_output=True, text=True, cwd=cwd)
    except OSError as error:
        raise ToolError(f"cannot run {words[0]}: {error}") from None
    if result.returncode:
        said = (result.stdout + result.stderr).strip()[-_TOLD_MAX:]
        raise ToolError(f"`{' '.join(words)}` failed:\n{said}")
    return result.stdout


def flags(options: Mapping[str, object]) -> list[str]:
    return [f"--{name}={value}" for name, value in options.items()]


def wait_for(
    what: str, attempt: Callable[[], T | None], patience_s: float = 600, pause_s: float = 0.5
) -> T:
    """The first true answer. A ToolError counts as a false one."""
    deadline = time.monotonic() + patience_s
    while True:
        last = ""
        try:
            if answer := attempt():
                return answer
        except ToolError as error:
            last = f": {error}"
        if time.monotonic() > deadline:
            raise ToolError(f"waited {patience_s:g} s for {what}{last}")
        time.sleep(pause_s)


def digest(*files: Path) -> str:
    """Names what is built from them, in the cache."""
    return sha256(b"".join(each.read_bytes() for each in files)).hexdigest()[:12]


def say(text: str) -> None:
    print(text, flush=True)


def is_root_on_debian() -> bool:
    return os.geteuid() == 0 and shutil.which("apt-get") is not None


def install(*packages: str) -> None:
    """Debian's, unless they are there. None of them may start a server."""
    if not is_root_on_debian():
        raise ToolError("this needs root on Debian or Ubuntu; elsewhere, install Docker and kind")
    known = run("dpkg-query", "--show", "--showformat=${Package}:${db:Status-Status} ").split()
    if missing := [each for each in packages if f"{each}:installed" not in known]:
        say(f"Installing Debian's {', '.join(missing)}.")
        run(*_APT, "update")
        quietly = "env", "DEBIAN_FRONTEND=noninteractive"
        run(*quietly, *_APT, "install", "-y", "--no-install-recommends", *missing)


def client(name: str) -> Path:
    """`helm` or `kubectl`."""
    return programs("kube-clients", _CLIENTS, "Helm and kubectl") / name


def server(name: str) -> Path:
    return programs("kube-servers", _SERVERS, "Kubernetes, etcd and CoreDNS") / name
