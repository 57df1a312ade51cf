"""Debian's packages, unpacked into a folder. That needs no root, and starts no server."""

import re
import shutil
import subprocess


def run(*command, **options):
    """Its output. It must succeed."""
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, f"{command} failed:\n{result.stdout}{result.stderr}"
    return result.stdout


def unpack(folder, pattern):
    """Every package whose whole name matches `pattern`, without what it depends on."""
    apt = ["apt-get", "-qq", "-o", "Acquire::Retries=3"]
    # Lists of its own need no root, and wait for nobody's lock.
    for name, option in ("lists", "Dir::State::Lists"), ("archives", "Dir::Cache"):
        (folder / "apt" / name / "partial").mkdir(parents=True)
        apt += ["-o", f"{option}={folder / 'apt' / name}"]
    run(*apt, "update")
    known = run("apt-cache", *apt[2:], "pkgnames").split()
    run(*apt, "download", *filter(re.compile(pattern).fullmatch, known), cwd=folder / "apt")
    for package in folder.glob("apt/*.deb"):
        run("dpkg-deb", "--extract", package, folder)
    shutil.rmtree(folder / "apt")
