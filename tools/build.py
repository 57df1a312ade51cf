"""`make install`: builds the wheel, or finds it in the cache, and unpacks it in `.venv`."""

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from praya.local.cache import ToolError, cache_folder, cached
from praya.local.child import Child
from tools.compile import has_compiler
from tools.link import COMPILED, ROOTS

SLOWER = "The interpreted engine gives the same results, more slowly."
_FOLDERS = [*ROOTS, Path("protos"), Path("tools/codegen")]
_FILES = "setup.py pyproject.toml constraints.txt MANIFEST.in tools/__init__.py tools/compile.py"
_PROSE = ["README.md", "LICENSE"]
_SETTINGS = ["CC", "CFLAGS", "CPPFLAGS", "LDFLAGS"]
_WHEELS = "wheels"
_WHEELS_MAX = 8
_KEY = "source.sha256"
_DIST = Path("dist")


class Build:
    """Of the source as it is now. An edit made while it compiles is left for the next build."""

    def __init__(self) -> None:
        self.why_interpreted = _why_interpreted()
        self._source = {path: path.read_bytes() for path in sorted(_source_files())}
        machine = [sysconfig.get_config_var("SOABI"), platform.machine(), platform.libc_ver()]
        settings = [self.why_interpreted, *map(os.environ.get, _SETTINGS)]
        files = [(str(path), hashlib.sha256(it).digest()) for path, it in self._source.items()]
        self._key = hashlib.sha256(repr([machine, settings, files]).encode()).hexdigest()

    def is_installed(self) -> bool:
        return (COMPILED / _KEY).exists() and (COMPILED / _KEY).read_text() == self._key

    def is_cached(self) -> bool:
        return any((cache_folder() / _WHEELS / self._key).glob("*.whl"))

    def remove_stale(self) -> None:
        """Leaves `.venv` on the source tree, unless it has this very build."""
        if COMPILED.exists() and not self.is_installed():
            with TemporaryDirectory(dir=COMPILED.parent) as aside:
                COMPILED.rename(Path(aside, COMPILED.name))

    def install(self) -> None:
        """Also leaves the wheel in `dist`. Raises ToolError."""
        if self.is_installed() and any(_DIST.glob("praya-*.whl")):
            return
        self.remove_stale()
        folder = cached(f"{_WHEELS}/{self._key}", self._build_wheel)
        folder.touch()
        _forget_old_wheels()
        (wheel,) = folder.glob("*.whl")
        with TemporaryDirectory(dir=COMPILED.parent) as name:
            _DIST.mkdir(exist_ok=True)
            for old in _DIST.glob("praya-*.whl"):
                old.unlink(missing_ok=True)
            shutil.move(shutil.copy(wheel, name), _DIST / wheel.name)
            unpacked = _unpack(wheel, Path(name))
            (unpacked / _KEY).write_text(self._key)
            try:
                unpacked.rename(COMPILED)
            except OSError:
                # Another `make` may have waited for the same wheel.
                if not self.is_installed():
                    raise

    def _build_wheel(self, folder: Path) -> None:
        print(self.why_interpreted or "Compiling the engine takes a few minutes.", flush=True)
        with TemporaryDirectory(prefix="praya-build-") as name:
            scratch, tree = Path(name), Path(name, "tree")
            for path, content in self._source.items():
                (tree / path).parent.mkdir(parents=True, exist_ok=True)
                (tree / path).write_bytes(content)
            for prose in _PROSE:
                shutil.copy(prose, tree)
            pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", "wheel"]
            options = ["--no-deps", "--build-constraint", "constraints.txt", "--wheel-dir", name]
            with Child([*pip, *options, tree], environment=os.environ | {"TMPDIR": name}) as child:
                if child.process.wait():
                    raise ToolError("the build failed")
            (wheel,) = scratch.glob("*.whl")
            trial = os.environ | {"PYTHONPATH": str(_unpack(wheel, scratch))}
            version = [sys.executable, "-P", "-m", "praya", "--version"]
            if subprocess.run(version, env=trial).returncode:
                raise ToolError("what was built does not run")
            shutil.move(wheel, folder)


def _why_interpreted() -> str:
    if os.environ.get("PRAYA_INTERPRETED"):
        return f"PRAYA_INTERPRETED is set, so nothing is compiled. {SLOWER}"
    if not has_compiler():
        return f"There is no C compiler, or there are no Python headers. {SLOWER}"
    return ""


def _source_files() -> Iterator[Path]:
    yield from map(Path, _FILES.split())
    for path in (path for folder in _FOLDERS for path in folder.rglob("[!.]*")):
        is_made = any(part.endswith(("__pycache__", ".egg-info")) for part in path.parts)
        if path.is_file() and not is_made and not path.is_relative_to("src/praya/v1"):
            yield path


def _unpack(wheel: Path, parent: Path) -> Path:
    """Without its metadata, so that pip does not take the files for its own."""
    folder = parent / "unpacked"
    with ZipFile(wheel) as archive:
        archive.extractall(folder, [x for x in archive.namelist() if ".dist-info/" not in x])
    return folder


def _forget_old_wheels() -> None:
    with suppress(FileNotFoundError):
        folders = [path for path in (cache_folder() / _WHEELS).iterdir() if path.is_dir()]
        for folder in sorted(folders, key=lambda path: path.stat().st_mtime)[:-_WHEELS_MAX]:
            shutil.rmtree(folder)
            folder.with_suffix(".lock").unlink()


@contextmanager
def as_a_command() -> Iterator[None]:
    """Ctrl-C or SIGTERM unwinds the block once, and a ToolError is told with no traceback."""
    stops = (signal.SIGINT, signal.SIGTERM)

    def stop(number: int, _: object) -> None:
        for each in stops:
            signal.signal(each, signal.SIG_IGN)
        raise SystemExit(128 + number)

    for each in stops:
        signal.signal(each, stop)
    # It made this command run on the source tree. What the command starts must not.
    os.environ.pop("PYTHONPATH", None)
    try:
        yield
    except ToolError as error:
        raise SystemExit(f"error: {error}") from None


if __name__ == "__main__":
    with as_a_command():
        Build().install()
