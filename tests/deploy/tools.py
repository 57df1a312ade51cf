"""Helm, a Kubernetes API server, Compose and Prometheus, fetched once into Praya's cache."""

import functools
import os
import shutil
from pathlib import Path

from praya.local.cache import cached
from praya.local.conda import programs
from tests.support.debian import unpack

_FROM_CONDA = (
    "kubernetes-helm 4.2.*",
    "kubernetes-server 1.34.*",
    "etcd >=3.4,<4",
    "docker-compose 5.*",
)


@functools.cache
def tool(name):
    if name not in ("prometheus", "promtool"):
        return programs("kubernetes", _FROM_CONDA, "Helm, Kubernetes and Compose") / name
    # conda-forge's Prometheus has no promtool.
    return Path(shutil.which(name) or cached("prometheus", _unpack_debians) / "usr/bin" / name)


def _unpack_debians(folder):
    """Installing the package would start a server."""
    assert shutil.which("apt-get"), "The tests need prometheus and promtool: put them on PATH"
    # Since Debian 13, promtool is a package of its own.
    unpack(folder, "prometheus|promtool")


if __name__ == "__main__":
    print(*map(tool, ["helm", "promtool"]), sep=os.linesep)
