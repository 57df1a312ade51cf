"""The examples in the README and the docs, run as they are written."""

import ast
import asyncio
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import praya.client as sdk
from praya.client import Client, Phase, Side, requests
from praya.client.clearing import BackOffice
from praya.client.logins import read_logins
from praya.client.risk import RiskManager
from praya.local import quickfix
from praya.tasks import cancel
from tests.support.running import Venue, environment, praya, wait_for
from tests.support.waiting import until

ROOT = Path(__file__).parents[2]
PAGES = {page.stem: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
PATIENCE_S = 120


def blocks(page, *languages):
    parsed = MarkdownIt().parse(PAGES[page].read_text(encoding="utf-8"))
    return [each for each in parsed if each.type == "fence" and each.info in languages]


def commands(page):
    """The words of each command in its shell blocks."""
    for block in blocks(page, "sh", "console"):
        for line in block.content.replace("\\\n", " ").splitlines():
            if block.info == "sh" or line.startswith("$ "):
                yield shlex.split(line.removeprefix("$ "), comments=True)


def calls(page):
    """The arguments of each `praya` among those."""
    for words in commands(page):
        while "praya" in words and words[0] not in ("helm", "praya()"):
            words = words[words.index("praya") + 1 :]
            yield words[: next((n for n, w in enumerate(words) if w in ("&", "&&", ">")), None)]


def succeeds(*arguments, **env):
    result = praya(*arguments, env=env)
    assert result.exit_code == 0, f"praya {arguments}: {result.output}"
    return result.stdout


def python(*arguments, **env):
    command = [sys.executable, *arguments]
    result = subprocess.run(command, env=environment(**env), capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


async def execute(block, names):
    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    outcome = eval(compile(block, "the example", "exec", flags), names)
    if inspect.iscoroutine(outcome):
        await outcome


@asynccontextmanager
async def endless(block, names):
    """Runs an example that ends only by failing."""
    task = asyncio.create_task(execute(block, names))
    try:
        yield
    finally:
        if task.done():
            task.result()
        await cancel(task)


def snippets(page):
    return [block.content for block in blocks(page, "python")]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def venue(folder):
    """On the day that the docs name, so that their series never expire."""
    start = re.search(r'praya run --start "(.+?)"', PAGES["sdk"].read_text(encoding="utf-8"))[1]
    with Venue(folder, "--start", start) as running:
        yield running


@pytest.mark.parametrize("page", [page for page in PAGES if any(calls(page))])
def test_every_command_and_option_exists(page):
    for arguments in calls(page):
        assert "Usage:" in succeeds(*arguments, "--help")


@pytest.mark.slow
@pytest.mark.parametrize("page", ["contracts", "combinations"])
def test_the_commands_that_need_no_venue(folder, page):
    assert [succeeds(*arguments) for arguments in calls(page)]


@pytest.mark.slow
def test_the_readme_beside_the_demo_on_todays_date(folder):
    (script,) = (words[1:] for words in commands("README") if words[0] == "python")
    with Venue(folder, "--demo"):
        assert "<traded " in python(*script)
        assert all(succeeds(*arguments) for arguments in calls("README"))
    assert len((folder / "results/trades.csv").read_text().splitlines()) > 1


@pytest.mark.slow
async def test_the_sdk(venue):
    for arguments in calls("sdk"):
        await asyncio.to_thread(succeeds, *arguments)
    async with Client.from_logins("data", "AAA") as aaa, Client.from_logins("data", "BBB") as bbb:
        names = vars(sdk) | {"client": aaa, "aaa": aaa, "bbb": bbb}

        async def has_traded_a_block():
            return [each async for each in office.trades() if each.qty == 50]

        office = BackOffice(aaa)
        for block in snippets("sdk"):
            if "async for" in block:
                async with endless(block, names):
                    await until(has_traded_a_block, PATIENCE_S)
            else:
                await execute(block, names)
        assert [each.message for each in names["answers"]] == [""] * 50
        assert {each.series for each in await aaa.orders()} == {"FEMJ7", "FEMJ7/K7", "TMC_FEM/001"}


@pytest.mark.slow
def test_fix(venue):
    (block,) = snippets("fix")
    before, after = block.split("127.0.0.1:7409")
    names = vars(quickfix) | {"password": read_logins("data").user("AAA", "AAA").password}
    asyncio.run(execute(before + re.search(r"fix +(\S+)", venue.out)[1] + after, names))
    assert names["message"].text("OrdStatus") == "0"


@pytest.mark.slow
def test_market_data_risk_and_staff(venue, capsys):
    venue.buy("AAA", "FEMJ7", "101.25")
    for arguments in calls("market-data"):
        wait_for(lambda arguments=arguments: "101.25" in succeeds(*arguments))

    async def until_it_prints(page, text, meanwhile):
        async def has_printed():
            await meanwhile()
            return text in capsys.readouterr().out

        async with endless(*snippets(page), names := {}):
            await until(has_printed, PATIENCE_S)
        return names

    async def watch(client):
        async def add_exposure():
            if "net-futures-long" in str(await RiskManager(manager).groups()):
                await client.send([requests.enter(client.new_ref(), "FEMJ7", Side.BUY, 20, 100)])

        await until_it_prints("market-data", "101.25", client.sync)
        async with Client.from_logins("data", "AAA", "risk") as manager:
            await until_it_prints("risk", "default net-futures-long", add_exposure)

    venue.as_firm("AAA", watch)

    asyncio.run(execute(*snippets("staff"), {}))
    assert venue.series("FEMJ7")[0].phase is Phase.SUSPENDED


@pytest.mark.slow
def test_clearing(venue):
    def holds(account, long):
        held = succeeds("clearing", "positions", "--as", "AAA")
        return re.search(f"AAA +{account} +FEMJ7 +{long} ", held)

    venue.as_firm("CCC", lambda client: client.sell("FEMJ7", 1, 100))
    venue.buy("AAA", "FEMJ7", 100)
    wait_for(lambda: holds("house", 1))
    asyncio.run(execute(*snippets("clearing"), {}))
    wait_for(lambda: holds("c1", 1))


@pytest.mark.slow
def test_a_stopped_venue_is_verified_archived_and_restored(venue, folder):
    ref = venue.buy("AAA", "FEMJ7", "100", validity=sdk.Validity.EXPIRY).ref
    venue.do("clock", "--to", "2027-03-02 09:30")
    assert venue.stop() == 0
    assert "makes the same events" in succeeds("verify", "--log", "data")
    archived = praya("archive", "archive", "--log", "data", "--forget", "claering")
    assert "with 1 whole day" in archived.stdout
    assert re.search("No reader is named 'claering'.* clearing, ", archived.stderr)
    assert "makes the same events" in succeeds("verify", "--archive", "archive")
    assert "Record 1 of commands.0" in succeeds("skip", 1, "--dry-run", "--log", "data")
    assert "its events are published" in praya("skip", 1, "--why", "x", "--log", "data").stderr

    succeeds("restore", "archive", "--log", "again/data")
    shutil.copy("data/logins.json", "again/data")
    with Venue(folder / "again") as restored:
        assert list(restored.orders("AAA")) == [ref]
