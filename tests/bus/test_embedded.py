import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from praya.bus import open_log
from praya.bus.log import LogError
from praya.bus.store import FILE_NAME

WRITER = """
import asyncio, itertools, sys
from praya.bus import open_log

async def main():
    log = await open_log(sys.argv[1])
    await log.create(["a"])
    for number in itertools.count():
        print((await log.append("a", b"%d" % number * 1000)).offset, flush=True)

asyncio.run(main())
"""


async def test_one_process_holds_the_folder_and_loses_nothing_when_killed(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:  # noqa: ASYNC220
        try:
            lines = [writer.stdout.readline() for _ in range(20)]
            with pytest.raises(LogError, match="another Praya is using the log in"):
                await open_log(tmp_path)
        finally:
            writer.kill()
        acknowledged = int([*lines, *writer.stdout][-1]) + 1
    async with await open_log(tmp_path) as log:
        assert (await log.bounds("a"))[1] >= acknowledged
        values = [record.value async for record in log.read_range("a", 0, acknowledged)]
    assert values == [b"%d" % number * 1000 for number in range(acknowledged)]


@pytest.mark.parametrize(
    ("change", "problem"),
    [("user_version = 2", "has format version 2"), ("application_id = 1", "is not a Praya log")],
)
async def test_a_file_of_another_format_is_left_alone(tmp_path, change, problem):
    await (await open_log(tmp_path)).close()
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute(f"PRAGMA {change}")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(LogError, match=problem):
        await open_log(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


async def test_a_place_that_cannot_hold_a_log_is_named(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database, but long enough to look like one" * 9)
    with pytest.raises(LogError, match=r"cannot open .*log\.sqlite"):
        await open_log(tmp_path)
    with pytest.raises(LogError, match="cannot keep a log in"):
        await open_log(tmp_path / FILE_NAME)


@pytest.mark.parametrize(
    ("url", "problem"),
    [("", "a folder or kafka"), ("redis://x", "a folder or kafka"), ("kafka://x", "host:port")],
)
async def test_a_bad_address_is_explained(url, problem):
    with pytest.raises(LogError, match=problem):
        await open_log(url)
