"""`make run` and `make install` in a fresh clone, with a build that ends when the test says so."""

import asyncio
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from praya.client import Client
from tests.support.browser import chromium, log_on, open_page
from tests.support.running import MONDAY, Running, environment, is_ready, praya, wait_for
from tests.support.terminal import PATIENT, Screen

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
# This environment lends its packages, and the protos' code is copied with the source.
MAKE = ["make", "--old-file=.venv/needs", "--old-file=.venv/generated"]


class Clone:
    """Clones in one folder share a cache, and a record of the builds that they began."""

    def __init__(self, parent, name="clone"):
        self.folder = parent / name
        self.scratch = parent / "tmp"
        self.scratch.mkdir(exist_ok=True)
        self.env = {
            "PRAYA_CACHE": str(parent / "cache"),
            "TMPDIR": str(self.scratch),
            "CC": "true",
            "PYTHONPATH": "",
            "MAKEFLAGS": "",
        }
        for folder in ("src", "services", "apps", "benchmarks", "protos", "tools"):
            shutil.copytree(ROOT / folder, self.folder / folder)
        for file in filter(Path.is_file, ROOT.glob("[!.]*")):
            shutil.copy(file, self.folder)
        venv.create(self.folder / ".venv", symlinks=True)
        (packages,) = self.folder.glob(".venv/lib/*/site-packages")
        (packages / "tools.pth").write_text(sysconfig.get_path("purelib"))
        shutil.copy(Path(__file__).with_name("held_pip.py"), packages / "pip.py")

    def run(self, *options, demo="", **env):
        arguments = " ".join(["--port-base 0", f"--start '{MONDAY}'", *options])
        command = [*MAKE, "run", f"DEMO={demo}", f"ARGS={arguments}"]
        # As at a terminal, it leads a process group, and Ctrl-C goes to all of that.
        lead = "import os, sys; os.setsid(); os.execvp('make', sys.argv[1:])"
        command = [sys.executable, "-c", lead, *command]
        return Running(command, self.folder, **(self.env | PATIENT | env))

    def output_of(self, *command):
        return subprocess.check_output(
            command, cwd=self.folder, env=environment(**self.env), text=True
        )

    def build_in_use(self):
        return re.search(r"\((\w+)\)", self.output_of(".venv/bin/praya", "--version"))[1]

    def builds(self):
        """The process id and niceness of each."""
        record = self.folder.parent / "builds"
        lines = record.read_text().splitlines() if record.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def end_builds_in(self, outcome):
        (self.folder.parent / outcome).touch()
        (self.folder.parent / "outcome").symlink_to(outcome)

    def orders(self, *, after_buying=False):
        async def session():
            async with Client.from_logins(self.folder / "data", "BBB", timeout=60) as client:
                if after_buying:
                    await client.buy("SAMPLE", 1, 1)
                return [order.ref for order in await client.orders()]

        return asyncio.run(session())


def status_port(venue):
    return int(re.search(r":(\d+)/readyz", venue.out)[1])


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path)


def test_the_demo_starts_interpreted_and_carries_on_compiled(clone):
    data = clone.folder / "data"
    with clone.run("--speed 1", demo="--demo") as venue:
        venue.wait_to_say("Ctrl-C stops")
        assert "(interpreted) is ready." in venue.out
        assert clone.build_in_use() == "interpreted"
        assert wait_for(clone.builds)[0][1] == 19
        resting = clone.orders(after_buying=True)
        faster = praya("admin", "clock", "--speed", 2, "--why", "a test", "--yes", "--data", data)
        assert faster.exit_code == 0, faster.output
        wait_for((data / "demo.json").exists)
        facts = json.loads((data / "demo.json").read_text())
        (admin,) = json.loads((data / "logins.json").read_text())["staff"]
        with (
            chromium() as browser,
            open_page(browser, facts["http"]) as page,
            open_page(browser, re.search(r"console +(\S+),", venue.out)[1]) as console,
        ):
            trader = facts["users"][0]
            screen = Screen(page).log_on(trader["firm"], trader["user"], trader["password"])
            log_on(console, admin["user"], admin["password"])
            expect(console.get_by_role("region", name="Market messages")).to_be_visible()
            clone.end_builds_in("success")
            expect(console.locator("body.lost")).to_have_count(1)
            venue.wait_to_say("(compiled) is ready again")
            screen.expect_connected()
            expect(console.locator("body.lost")).to_have_count(0)
        assert clone.build_in_use() == "compiled"
        assert is_ready(status_port(venue))
        assert resting and clone.orders() == resting
        assert "speed 2" in praya("admin", "clock", "--data", data).stdout
        wait_for(lambda: "HERON" in praya("admin", "sessions", "--data", data).stdout)
    assert "Traceback" not in venue.err
    assert list(clone.scratch.iterdir()) == []


def test_the_same_source_is_built_once_and_changed_source_again(clone, tmp_path):
    clone.end_builds_in("success")
    clone.output_of(*MAKE, "install")
    assert clone.build_in_use() == "compiled"
    assert len(list(clone.folder.glob("dist/*.whl"))) == 1

    other = Clone(tmp_path, "another clone")
    with other.run() as venue:
        venue.wait_to_say("(compiled) is ready.")
    assert "interpreted" not in venue.out
    assert len(clone.builds()) == 1

    with (clone.folder / "src/praya/__init__.py").open("a") as file:
        file.write('__version__ = "9.9"\n')
    clone.output_of(*MAKE, "install")
    assert clone.output_of(".venv/bin/praya", "--version") == "praya 9.9 (compiled)\n"
    assert len(clone.builds()) == 2


def test_ctrl_c_stops_the_venue_and_the_build_and_leaves_nothing(clone, tmp_path):
    with clone.run() as venue:
        venue.wait_to_say("Ctrl-C stops")
        ((build, _),) = wait_for(clone.builds)
        os.killpg(venue.process.pid, signal.SIGINT)
        venue.process.wait(90)
    assert not is_ready(status_port(venue))
    with pytest.raises(ProcessLookupError):
        os.kill(build, 0)
    assert "Traceback" not in venue.err
    assert [*clone.scratch.iterdir(), *tmp_path.rglob("*.whl")] == []
    assert clone.build_in_use() == "interpreted"


def test_a_failed_build_leaves_the_venue_running_and_fails_an_install(clone):
    clone.end_builds_in("failure")
    with clone.run() as venue:
        venue.wait_to_say("The compile failed, and build/compile.log says why.")
        venue.wait_to_say("Ctrl-C stops")
        assert is_ready(status_port(venue))
    assert "the compiler crashed" in (clone.folder / "build/compile.log").read_text()
    with pytest.raises(subprocess.CalledProcessError):
        clone.output_of(*MAKE, "install")


def test_with_no_compiler_it_says_so_and_builds_nothing(clone):
    with clone.run(CC="false") as venue:
        venue.wait_to_say("(interpreted) is ready.")
    assert "There is no C compiler" in venue.out
    assert clone.builds() == []


def test_a_venue_that_cannot_start_takes_the_build_with_it(clone):
    with clone.run("--shards 0") as venue:
        assert venue.process.wait(90) != 0
    assert "--shards" in venue.err
    assert list(clone.scratch.iterdir()) == []
