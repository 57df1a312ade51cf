"""`praya run`, as a person starts, stops and restarts it."""

import json
import re
import shutil
import signal
import stat
from datetime import timedelta

import pytest

from praya.client import Status, requests
from praya.client.enums import Side
from praya.client.logins import read_logins
from praya.runtime.ports import listen
from tests.support.running import MONDAY, Venue, get, iron_ore_file, praya_process, wait_for

pytestmark = pytest.mark.slow


def now(venue):
    return venue.as_firm("AAA", lambda client: client.time())


def test_it_trades_at_once_and_a_restart_keeps_orders_passwords_and_time(tmp_path):
    with Venue(tmp_path) as venue:
        logins = read_logins(venue.data)
        assert re.search(r"Praya \S+ \((compiled|interpreted)\) is ready", venue.out)
        assert all(address in venue.out for address in (logins.grpc, logins.control))
        assert [(each.firm, each.user) for each in logins.users] == [
            *((c * 3, c * 3) for c in "ABCD"),
            *((c * 3, "risk") for c in "ABCD"),
            *((c * 3, "office") for c in "ABCD"),
        ]
        assert stat.S_IMODE((venue.data / "logins.json").stat().st_mode) == 0o600
        series = venue.series("FEM")[1].name
        venue.buy("AAA", series, "100", ref="kept")
        venue.buy("AAA", "SAMPLE", "585.33", ref="sample")
        assert "DDD may quote FEM, SAMPLE" in venue.out
        venue.do("revoke-maker", "DDD", "FEM", "MM")
        stopped_at = now(venue)
        assert f"{stopped_at:%H:%M}" in ("09:30", "09:31")

        assert (
            get(venue.status_port, "/healthz") == get(venue.status_port, "/readyz") == (200, "ok\n")
        )
        ready = re.findall(r'praya_ready{service="(.+)"} 1', get(venue.status_port, "/metrics")[1])
        assert {"matching-0", "matching-1", "gateway", "control"} <= set(ready)

        second = praya_process("run", "--port-base", 0, cwd=tmp_path)
        assert (second.returncode, second.stdout) == (1, "")
        assert (
            second.stderr == "praya: another Praya is using data: stop it, or give another --data\n"
        )

        assert venue.stop() == 0
        assert {json.loads(line)["level"] for line in venue.err.splitlines()} <= {"info", "warning"}
        for login in (*logins.users, *logins.staff):
            assert login.password not in venue.out + venue.err

    with Venue(tmp_path) as venue:
        assert "DDD may quote SAMPLE" in venue.out
        again = read_logins(venue.data)
        assert (again.users, again.staff) == (logins.users, logins.staff)
        assert timedelta() <= now(venue) - stopped_at < timedelta(minutes=2)
        venue.as_firm("BBB", lambda client: client.sell(series, 1, "100"))
        venue.process.kill()

    (venue.data / "logins.json").unlink()
    with Venue(tmp_path) as venue:
        assert read_logins(venue.data).users != logins.users
        assert list(venue.orders("AAA")) == ["sample"]
        venue.process.send_signal(signal.SIGINT)
        assert venue.process.wait(60) == 0


def test_a_port_in_use_is_named_and_no_venue_is_made(tmp_path):
    with listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        result = praya_process("run", "--port-base", port, cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert f"port {port} on 127.0.0.1 is in use" in result.stderr
    assert not (tmp_path / "data/log.sqlite").exists()


def test_a_restart_takes_new_contracts_and_refuses_what_cannot_change(tmp_path):
    first = iron_ore_file(tmp_path)
    Venue(tmp_path, "--contracts", first, "--shards", 2, "--start", MONDAY).stop()

    def refusal(*options):
        result = praya_process("run", "--port-base", 0, *options, cwd=tmp_path)
        assert (result.returncode, result.stdout) == (1, "")
        return result.stderr.splitlines()[-1]

    assert "has --shards 2, not 1" in refusal("--shards", 1)
    coarser = iron_ore_file(tmp_path, ("tick = 0.01", "tick = 0.05"))
    assert "FEM's tick, root and kind cannot change" in refusal("--contracts", coarser)

    smaller = iron_ore_file(tmp_path, ("max_order_qty = 1_000", "max_order_qty = 5"))
    with Venue(tmp_path, "--contracts", smaller) as venue:
        assert "the changed contracts apply from the next 06:00" in venue.out
        venue.do("clock", "--to", "2027-03-02 10:00")
        assert venue.series("FEMJ7")[0].max_order_qty == 5
        venue.do("contracts", first)
    with Venue(tmp_path, "--start", "2027-03-03 02:00") as venue:
        wait_for(lambda: f"{now(venue):%d %H}" == "03 09")
        assert venue.series("FEMJ7")[0].max_order_qty == 1000
        assert venue.buy("AAA", "SAMPLE", "1").status == Status.OPEN


def test_the_log_is_archived_and_trimmed_to_its_size_and_the_venue_still_restarts(tmp_path):
    options = ("--contracts", iron_ore_file(tmp_path), "--shards", 1, "--log-megabytes", 2)

    async def churn(client):
        order = {"validity": requests.Validity.FAK, "text": "x" * 250}
        await client.send(
            requests.enter(client.new_ref(), "SAMPLE", Side.BUY, 1, "1", **order)
            for _ in range(5000)
        )

    def log_bytes():
        return float(
            re.search(r"praya_log_bytes{.*} (.+)", get(venue.status_port, "/metrics")[1])[1]
        )

    with Venue(tmp_path, *options) as venue:
        venue.buy("AAA", "SAMPLE", "2", ref="kept")
        venue.as_firm("BBB", churn, patient=True, timeout=None)
        wait_for(lambda: log_bytes() > 2 << 20)
        wait_for(lambda: log_bytes() <= 2 << 20)
    shutil.rmtree(venue.data / "clearing")
    mended = praya_process("restore", venue.data / "archive", "--log", venue.data)
    assert "Restored the ledger" in mended.stdout, mended.stderr
    with Venue(tmp_path, *options) as venue:
        assert list(venue.orders("AAA")) == ["kept"]
        assert "users add firm=AAA" in venue.admin("audit").stdout
    assert "starting at 1;" not in praya_process("verify", "--log", venue.data).stdout
    assert praya_process("archive", venue.data / "archive", "--log", venue.data).returncode == 0
    assert "starting at 1;" in praya_process("verify", "--archive", venue.data / "archive").stdout
