"""Builds the images with buildah, on a base that debootstrap makes. It pulls none."""

import shutil
import ssl
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from praya.local.cache import cache_folder, cached
from praya.local.java import jars
from praya.local.kafka import JARS
from tools.kube.layout import ROOT
from tools.kube.programs import install, run, say

BASE = "localhost/praya-base:bookworm"
"""Stands in for python:3.11-slim-bookworm. Run alone, it sleeps, as a pod's sandbox must."""
KAFKA = f"localhost/praya-kafka:{JARS[0].rpartition(':')[2]}"
PRAYA = "localhost/praya"

_DOCKERFILE = ROOT / "deploy/Dockerfile"
_AUTHORITIES = "/etc/ssl/certs/ca-certificates.crt"
_PATH = "/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin"


def buildah() -> list[str]:
    """With its store in the cache, and its mounts where nobody else sees them."""
    folder = cache_folder() / "images"
    store = f"--root={folder / 'store'}", f"--runroot={folder / 'run'}", "--storage-driver=overlay"
    return ["unshare", "--mount", "buildah", *store]


def praya(tag: str, wheel: Path | None = None, source: Path = ROOT) -> str:
    """Builds deploy/Dockerfile, which compiles `source` unless it is given a wheel."""
    name = f"{PRAYA}:{tag}"
    say(f"Building {name}{'' if wheel else ', which takes a few minutes'}.")
    with TemporaryDirectory() as wheels:
        given = (
            [f"--build-context=wheel={Path(shutil.copy(wheel, wheels)).parent}"] if wheel else []
        )
        _build_praya(source, f"--tag={name}", *given)
    return name


def fits(wheel: Path) -> bool:
    """Whether it is compiled for the image's Python."""
    return "-cp311-cp311-linux_" in wheel.name


def kafka() -> str:
    def build() -> None:
        recipe = Path(__file__).with_name("Kafka.Dockerfile")
        _build(recipe, jars(JARS), f"--build-arg=BASE={base()}", f"--tag={KAFKA}")

    return once(KAFKA, build)


def base() -> str:
    install("buildah", "debootstrap", "debian-archive-keyring")
    return once(BASE, _build_base)


def save(name: str, archive: Path) -> None:
    archive.unlink(missing_ok=True)
    run(*buildah(), "push", "--quiet", name, f"docker-archive:{archive}:{name}")


def unpack(recipe: Path, context: Path, folder: Path) -> None:
    """Builds on the base, and leaves the files in that folder."""
    _build(recipe, context, f"--build-arg=BASE={base()}", f"--output={folder}")


def once(name: str, build: Callable[[], object]) -> str:
    def fill(_: Path) -> None:
        say(f"Building {name}, once.")
        build()

    cached(f"images/made/{Path(name).name}", fill)
    return name


def _build_praya(source: Path, *options: str) -> None:
    ignored = f"--ignorefile={_DOCKERFILE}.dockerignore"
    _build(_DOCKERFILE, source, ignored, f"--build-arg=PYTHON={base()}", *options)


def _build(recipe: Path, context: Path, *options: str) -> None:
    plainly = "--isolation=chroot", "--pull-never"
    run(*buildah(), "build", *plainly, f"--file={recipe}", *options, context)
    run(*buildah(), "rmi", "--prune")


def _build_base() -> None:
    with TemporaryDirectory() as name:
        root = Path(name, "root")
        python = "--include=python3,python3-venv,python3-dev,ca-certificates"
        run("unshare", "--mount", "debootstrap", "--variant=minbase", python, "bookworm", root)
        # As in the official image, `python` and `pip` are in /usr/local, and pip may install there.
        run("chroot", root, "python3", "-m", "venv", "/usr/local")
        run("chroot", root, "apt-get", "clean")
        # A proxy that this machine trusts must be trusted by pip too.
        trusted = "/usr/local/share/builder.crt"
        shutil.copy(ssl.get_default_verify_paths().cafile or _AUTHORITIES, f"{root}{trusted}")
        (root / "etc/pip.conf").write_text(f"[global]\ncert = {trusted}\n")
        recipe = Path(name, "Dockerfile")
        recipe.write_text(f'FROM scratch\nCOPY . /\nENV PATH={_PATH}\nCMD ["sleep", "infinity"]\n')
        _build(recipe, root, f"--tag={BASE}")
