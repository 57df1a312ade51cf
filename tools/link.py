"""Makes `.venv` run Praya: the compiled build while there is one, and otherwise the source tree."""

import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

COMPILED = Path(".venv/compiled")
ROOTS = [Path(name) for name in ("src", "services", "apps", "benchmarks")]
PRAYA = Path(".venv/bin/praya")


def link() -> None:
    packages = Path(sysconfig.get_path("purelib"))
    # Python would find a copy that pip installed first.
    if any(packages.glob("praya-*.dist-info")):
        subprocess.run([sys.executable, "-m", "pip", "uninstall", "-qy", "praya"], check=True)
    # As it starts, Python puts on its path those of these folders that exist.
    folders = "".join(f"{folder.absolute()}\n" for folder in (COMPILED, *ROOTS))
    (packages / "praya.pth").write_text(folders)
    PRAYA.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m praya "$@"\n')
    PRAYA.chmod(0o755)


if __name__ == "__main__":
    link()
