"""The last release's image and chart, from its commit, for the drill to upgrade."""

from pathlib import Path

from praya.local.cache import cached
from tools.kube import images
from tools.kube.layout import ROOT
from tools.kube.programs import run

VERSION = "0.1.0"
_COMMIT = "b8945f0"
IMAGE = f"{images.PRAYA}:{VERSION}"


def image() -> str:
    """Today's Dockerfile compiles it, once."""
    return images.once(IMAGE, lambda: images.praya(VERSION, source=_source()))


def chart() -> Path:
    return _source() / "charts/praya"


def _source() -> Path:
    def fill(folder: Path) -> None:
        run("git", "archive", f"--output={folder}/source.tar", _COMMIT, cwd=ROOT)
        run("tar", "--extract", "--file=source.tar", cwd=folder)
        (folder / "source.tar").unlink()
        # The Dockerfile copies this, which that release did not have.
        (folder / "apps").mkdir(exist_ok=True)

    return cached(f"released/{_COMMIT}", fill)
