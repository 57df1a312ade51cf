"""Prints what Praya needs to build and run, so that `make` can install that without a build."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    settings = tomllib.loads(Path("pyproject.toml").read_text())
    project = settings["project"]
    needs = [
        *settings["build-system"]["requires"],
        *project["dependencies"],
        *project["optional-dependencies"]["java"],
    ]
    print("\n".join(needs))
