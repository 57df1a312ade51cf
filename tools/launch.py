"""`make run`: starts the venue at once, and moves it to the compiled build when there is one."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from praya.local.cache import ToolError
from praya.local.child import Child
from tools.build import SLOWER, Build, as_a_command
from tools.link import PRAYA

_LOG = Path("build/compile.log")
_POLL_S = 0.2
_STOP_S = 120


def launch(options: list[str]) -> int:
    """Gives the venue's exit status."""
    command, build = [str(PRAYA), "run", *options], Build()
    build.remove_stale()
    if build.why_interpreted:
        _say(build.why_interpreted)
    elif build.is_cached():
        with suppress(ToolError):
            build.install()
    if build.why_interpreted or build.is_installed():
        os.execv(PRAYA, command)
    _say(
        "Starting on the interpreted engine. The compiled one takes a few minutes to build,"
        " and the venue switches to it by itself."
    )
    with TemporaryDirectory(prefix="praya-run-") as private:
        command += ["--handover", str(Path(private, "handover"))]
        with Child(command) as venue:
            if not _compile_beside(venue):
                return venue.process.wait()
            _say(
                "The compiled engine is built. The venue is restarting on it,"
                " which takes a few seconds."
            )
            venue.stop(_STOP_S)
        with Child(command) as venue:
            return venue.process.wait()


def _compile_beside(venue: Child) -> bool:
    """False if the build fails, or the venue stops first."""
    _LOG.parent.mkdir(exist_ok=True)
    command = ["nice", "-n", "19", sys.executable, "-m", "tools.build"]
    with _LOG.open("wb") as log, Child(command, log) as build:
        while venue.process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                if build.process.wait(_POLL_S) == 0:
                    return venue.process.poll() is None
                _say(f"The compile failed, and {_LOG} says why. The venue carries on. {SLOWER}")
                break
    return False


def _say(text: str) -> None:
    print(text, flush=True)


if __name__ == "__main__":
    with as_a_command():
        sys.exit(launch(sys.argv[1:]))
