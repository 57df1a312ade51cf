"""Prints what Praya needs to build and run, so that `make quick` need not install Praya itself."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    settings = tomllib.loads(Path("pyproject.toml").read_text())
    project = settings["project"]
    needs = [
        *settings["build-system"]["requires"],
        *project["dependencies"],
        *project["optional-dependencies"]["java"],
        *project["optional-dependencies"]["plots"],
    ]
    print("\n".join(needs))
