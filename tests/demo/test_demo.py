"""`praya run --demo`, as a newcomer meets it."""

import asyncio
import http.client
import json
import socket
import stat
from contextlib import aclosing, closing
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pytest

from praya.client import Client, MarketData, Phase, TradeKind
from praya.members.words import USER_TYPES
from tests.support.fix import framed
from tests.support.running import Venue, iron_ore_file, wait_for

pytestmark = pytest.mark.slow


def start(folder, *options):
    """Iron ore alone, which the bots must make do with."""
    return Venue(folder, "--demo", "--shards", 1, *options)


def facts_of(venue):
    file = venue.data / "demo.json"
    wait_for(lambda: file.exists() or venue.process.poll() is not None)
    return json.loads(file.read_text())


def watch(facts, enough, **feeds):
    """As the file's first trader. `enough` is given the market, and all the trades so far."""
    user = next(each for each in facts["users"] if each["type"] == "trader")

    async def work():
        trades = []
        async with (
            asyncio.timeout(120),
            Client(facts["grpc"], user["firm"], user["user"], user["password"]) as client,
            aclosing(MarketData(client).watch(ticker=["FEM"], **feeds)) as turns,
        ):
            async for market in turns:
                trades += market.trades
                if enough(market, trades):
                    return await client.orders()
        raise AssertionError("the feed ended")

    return asyncio.run(work())


def logs_on_by_browser(url, user):
    login = json.dumps({key: user[key] for key in ("firm", "user", "password")})
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("POST", "/session", login, {"Origin": url})
        return connection.getresponse().status == 204


def logs_on_by_fix(address, user):
    host, port = address.split(":")
    now = datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")
    logon = f"35=A|49={user['firm']}|56=PRAYA|34=1|52={now}|98=0|108=30"
    with socket.create_connection((host, int(port)), timeout=60) as line:
        line.sendall(framed(f"{logon}|553={user['user']}|554={user['password']}|"))
        return b"\x0135=A\x01" in line.recv(4096)


def check_the_first_day(venue, facts):
    assert list(facts) == ["http", "grpc", "fix", "series", "users"]
    assert stat.S_IMODE((venue.data / "demo.json").stat().st_mode) == 0o600
    assert {tuple(each) for each in facts["users"]} == {("firm", "user", "password", "type")}
    assert {each["type"] for each in facts["users"]} == set(USER_TYPES)
    first = facts["users"][0]
    assert f"Open {facts['http']} and log on as firm AAA, user AAA" in venue.out
    assert first["password"] in venue.out
    assert logs_on_by_browser(facts["http"], first)
    assert logs_on_by_fix(facts["fix"], first)

    def is_lively(market, trades):
        depth, spreads = market.depth("FEMJ7"), [x for x in market.series if "/" in x]
        return (
            len(depth.bids) == len(depth.asks) == 5
            and {TradeKind.BOOK, TradeKind.BLOCK} <= {each.kind for each in trades}
            and any(market.prices(each).bid or market.prices(each).ask for each in spreads)
        )

    assert facts["series"] == "FEMJ7"
    assert watch(facts, is_lively, depth=["FEMJ7"], prices=["FEM"]) == [], "no bot is this user"
    assert "chan" in venue.admin("risk", "large-positions").stdout
    mistyped = venue.admin("cancel", "egret", "--why", "it rang", "--yes")
    assert (mistyped.exit_code, mistyped.stderr) == (
        2,
        "praya: no firm 'egret' has been admitted\n",
    )
    calls = [line.split() for line in venue.admin("clearing", "calls").stdout.splitlines()[1:]]
    assert [(row[0], row[1]) for row in calls if float(row[-1])] == [("CCC", "USD")]


def test_the_market_lives_from_the_start_through_an_expiry_and_a_restart(tmp_path):
    terms = iron_ore_file(tmp_path)
    with start(tmp_path, "--contracts", terms, "--start", "2027-03-31 09:30") as venue:
        facts = facts_of(venue)
        check_the_first_day(venue, facts)
        index = ("clearing", "index-values", "FEM", "2027-03")
        wait_for(lambda: "2027-03-31" in venue.admin(*index).stdout.partition("Still")[0])
        assert venue.stop() == 0
        assert not (venue.data / "demo.json").exists()
        logs = venue.err

    with start(tmp_path, "--start", "2027-04-01 09:30") as venue:
        later = facts_of(venue)
        assert (later["series"], later["users"]) == ("FEMK7", facts["users"])
        assert venue.series("FEMK7")[0].phase is Phase.OPEN
        watch(later, lambda _, trades: any(each.time.month == 4 for each in trades))
        settled = wait_for(lambda: venue.admin("clearing", "expiries").stdout.splitlines()[1:])
        assert [(row.split()[2], row.split()[-1]) for row in settled] == [
            ("FEMH7", "no"),
            ("FEQH7", "no"),
        ], "each settles on the index, and not by staff"
        assert venue.admin("audit", "--limit", 999).stdout.count("opening-position") == 8
        logs += venue.err
    assert [line for line in logs.splitlines() if '"level": "info"' not in line] == []
