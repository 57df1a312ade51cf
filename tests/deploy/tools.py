"""Helm, a Kubernetes API server, Compose and Prometheus, fetched once into Praya's cache."""

import functools
import os
import shutil
import subprocess
from pathlib import Path

from praya.local.cache import cached
from praya.local.conda import programs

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


def run(*command, **options):
    """Its output. It must succeed."""
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, f"{command} failed:\n{result.stdout}{result.stderr}"
    return result.stdout


def _unpack_debians(folder):
    """Installing the package would start a server."""
    assert shutil.which("apt-get"), "The tests need prometheus and promtool: put them on PATH"
    apt = ["apt-get", "-qq", "-o", "Acquire::Retries=3"]
    # Lists of its own need no root, and wait for nobody's lock.
    for name, option in ("lists", "Dir::State::Lists"), ("archives", "Dir::Cache"):
        (folder / "apt" / name / "partial").mkdir(parents=True)
        apt += ["-o", f"{option}={folder / 'apt' / name}"]
    run(*apt, "update")
    # Since Debian 13, promtool is a package of its own.
    known = run("apt-cache", *apt[2:], "pkgnames", "prom").split()
    run(*apt, "download", *{"prometheus", "promtool"}.intersection(known), cwd=folder / "apt")
    for package in folder.glob("apt/*.deb"):
        run("dpkg-deb", "--extract", package, folder)
    shutil.rmtree(folder / "apt")


if __name__ == "__main__":
    print(*map(tool, ["helm", "promtool"]), sep=os.linesep)
