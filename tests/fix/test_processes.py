"""QuickFIX/J against real processes: the sample configuration, and a gateway that is killed."""

import asyncio
import os
import re
import shutil
import sys

import pytest

from praya.client import ReportKind
from praya.client.logins import read_logins
from praya.local.child import Child
from praya.local.quickfix import Login, QuickFix, configuration
from praya.runtime.ports import free_ports
from tests.support.fix import Hearing, order
from tests.support.venue import PASSWORD, open_venue
from tests.support.waiting import until
from tools.reference.pages import ROOT

pytestmark = pytest.mark.slow
PRAYA = [sys.executable, "-m", "praya"]


class Listener(Hearing):
    def __init__(self, session):
        self.heard = session.heard


async def test_the_sample_configuration_trades_against_praya_run(tmp_path):
    output = tmp_path / "output"
    command = [*PRAYA, "run", "--data", tmp_path / "data", "--port-base", "0", "--shards", "1"]
    with output.open("wb") as file, Child(command, file):
        said = await until(lambda: re.search(r"fix +127.0.0.1:(\d+)", output.read_text()), 120)
        shutil.copytree(ROOT / "examples/fix", tmp_path / "examples/fix")
        settings = (ROOT / "examples/fix/client.cfg").read_text().replace("=7409", f"={said[1]}")
        password = read_logins(tmp_path / "data").user("AAA", "AAA").password
        async with QuickFix(settings.replace("=PASSWORD", f"={password}"), tmp_path) as engine:
            trader, copy = Listener(engine["AAA"]), Listener(engine["AAA/DROPCOPY"])
            await trader.next("A")
            await copy.next("A")
            engine["AAA"].send("D", **order("bid", 1))
            engine["AAA"].send("D", **order("ask", 2))
            assert [await trader.says("8", "ExecType") for _ in range(4)] == ["0", "0", "F", "F"]
            assert {await copy.says("8", "ClOrdID") for _ in range(2)} == {"bid", "ask"}


async def test_a_session_carries_on_across_a_killed_gateway(tmp_path, kafka_settings):
    first, second = free_ports(2)
    where = ["--log", kafka_settings.log, "--topic-prefix", kafka_settings.topic_prefix]
    command = [*PRAYA, "serve", "gateway", *where, "--port", "0", "--fix-port", str(first)]
    patient = os.environ | {"PRAYA_LAG_MS": "60000"}
    logins = [Login("ALPHA", "ann", PASSWORD), Login("ALPHA", "ann", PASSWORD, drop_copy=True)]
    settings = configuration([f"127.0.0.1:{port}" for port in (first, second)], logins, 30, 60)
    async with open_venue(tmp_path, log_settings=kafka_settings) as venue:
        with (tmp_path / "output").open("wb") as file, Child(command, file, patient) as doomed:
            async with QuickFix(settings) as engine:
                trader, copy = engine["ALPHA"], engine["ALPHA/DROPCOPY"]
                await until(lambda: trader.up.is_set() and copy.up.is_set(), 120)
                await venue.stop_gateway()
                await venue.start_gateway(fix_port=second)
                names = [f"o{number}" for number in range(600)]
                for number, name in enumerate(names):
                    trader.send("D", **order(name, 1 + number % 2))
                    if number == 200:
                        await until(lambda: trader.heard.qsize() > 100)
                    if number == 400:
                        doomed.kill()
                    await asyncio.sleep(0)
                trader.send("AF", MassStatusReqID="end", MassStatusReqType=7)
                told = await gather(trader, lambda heard: heard[-1].flag("LastRptRequested"))
                fills = [each.text("ExecID") for each in told if each.text("ExecType") == "F"]
                copied = await gather(copy, lambda heard: len(heard) == len(fills))

        kept = []
        await (await venue.connect("ALPHA", "abe", after=[0], on_reports=kept.extend)).sync()
    assert (trader.rejected, copy.rejected) == ([], [])
    assert min(trader.logons, copy.logons) > 1
    answers = [each for each in told if each.text("ExecType") in ("0", "8")]
    assert [each.text("ClOrdID") for each in answers] == names
    # Only a takeover of over ten seconds, on a very busy machine, rejects any.
    assert {each.text("Text").partition(":")[0] for each in answers} <= {"", "timed_out"}
    accepted = [each.text("ClOrdID") for each in answers if each.text("ExecType") == "0"]
    assert [each.ref for each in kept if each.kind is ReportKind.ACCEPTED] == accepted
    assert fills == [f"T0-{each.fill.trade}-{each.side.name[0]}" for each in kept if each.fill]
    assert [each.text("ExecID") for each in copied] == fills
    assert len(fills) > 300


async def gather(session, is_all):
    """Its execution reports."""
    reports = []
    async with asyncio.timeout(120):
        while not (reports and is_all(reports)):
            message = await session.heard.get()
            assert message.type not in (b"3", b"j")
            assert not message.flag("ResetSeqNumFlag")
            reports += [message] * (message.type == b"8")
    return reports
