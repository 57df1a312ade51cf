"""`praya` as a person runs it: a long-lived command in a process, and short ones beside it."""

import asyncio
import http.client
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from typer.testing import CliRunner

from praya.cli.main import app
from praya.client import Client
from praya.contracts.file import SHIPPED

PRAYA = [sys.executable, "-P", "-m", "praya"]
MONDAY = "2027-03-01 09:30"


def wait_for(condition, patience_s=120):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return result


def environment(**more):
    kept = {k: v for k, v in os.environ.items() if k == "PRAYA_CACHE" or not k.startswith("PRAYA_")}
    return kept | more


def praya(*arguments, env=None):
    """In this process, with no terminal."""
    return CliRunner().invoke(app, list(map(str, arguments)), env=env, catch_exceptions=False)


def praya_process(*arguments, cwd=None):
    command = [*PRAYA, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=environment(), capture_output=True, text=True, input="", timeout=120
    )


def get(port, path):
    """The status and body, or None while nothing listens."""
    try:
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=10)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()
    except ConnectionError:
        return None


def is_ready(port):
    return get(port, "/readyz") == (200, "ok\n")


def iron_ore_file(folder, *changes):
    """The shipped contracts as far as iron ore's, with each (old, new) replaced."""
    text = SHIPPED.read_text()
    text = text[: text.index("[products.GDU]")]
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    with tempfile.NamedTemporaryFile("w", dir=folder, suffix=".toml", delete=False) as file:
        file.write(text)
    return Path(file.name)


class Running:
    """A command that goes on until it is stopped, which leaving the block does."""

    def __init__(self, command, folder, **env):
        self._files = [Path(tempfile.mkdtemp(dir=folder)) / name for name in ("out", "err")]
        with self._files[0].open("w") as out, self._files[1].open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, command)),
                cwd=folder,
                env=environment(**env),
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
            )

    @property
    def out(self):
        return self._files[0].read_text()

    @property
    def err(self):
        return self._files[1].read_text()

    def wait_to_say(self, text):
        wait_for(lambda: text in self.out + self.err or self.process.poll() is not None)
        assert text in self.out + self.err, self.err

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(90)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Venue(Running):
    """`praya run` or `praya cluster`, started in `folder` on free ports."""

    def __init__(self, folder, *options, command="run", **env):
        super().__init__([*PRAYA, command, "--port-base", 0, *options], folder, **env)
        self.data = folder / ("data" if command == "run" else "data/cluster")
        try:
            self.wait_to_say("Ctrl-C stops")
        except BaseException:
            self.stop()
            raise
        self.status_port = int(re.search(r":(\d+)/readyz", self.out)[1])

    def admin(self, *arguments, env=None):
        return praya("admin", *arguments, "--data", self.data, env=env)

    def do(self, *arguments, env=None):
        """An act that must succeed. Gives what it printed."""
        result = self.admin(*arguments, "--why", "a test", "--yes", env=env)
        assert result.exit_code == 0, result.output
        return result.stdout

    def as_firm(self, firm, work, **options):
        """Logs on, awaits `work(client)`, and logs out."""

        async def session():
            async with Client.from_logins(self.data, firm, **options) as client:
                return await work(client)

        return asyncio.run(session())

    def buy(self, firm, series, price, **terms):
        return self.as_firm(firm, lambda client: client.buy(series, 1, price, **terms))

    def orders(self, firm):
        return {order.ref: order for order in self.as_firm(firm, lambda client: client.orders())}

    def series(self, name):
        async def look(client):
            await client.sync()
            return await client.series(name)

        return self.as_firm("DDD", look)
