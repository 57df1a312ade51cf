import asyncio
import json
import os
import signal
import subprocess
from contextlib import contextmanager
from dataclasses import replace
from random import Random

import pytest

from praya.client import Client
from praya.client.logins import read_logins, write_logins
from tests.support.order_files import CONTRACTS, PRAYA, lines, praya
from tests.support.waiting import until

pytestmark = pytest.mark.slow

START = "2027-03-15 10:00"
HEADER = "time,firm,user,action,ref,series,side,qty,price,text,month\n"


@contextmanager
def venue(command, folder):
    """`praya run` or `praya cluster`, with a clock that stands still. Gives the data folder."""
    contracts, data = folder / "contracts.toml", folder / "data"
    contracts.write_text(CONTRACTS)
    options = ["--data", data, "--contracts", contracts, "--port-base", "0", "--speed", "0"]
    with subprocess.Popen(
        [*PRAYA, command, *options, "--start", START], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert any("is ready" in line for line in process.stdout)
            yield data
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    with venue("run", tmp_path_factory.mktemp("venue")) as data:
        yield data


def order_file(folder, rows):
    path = folder / "day.csv"
    path.write_text(HEADER + "".join(f"{START},{row}\n" for row in rows))
    return path


def without(rows, *places):
    return [[cell for at, cell in enumerate(row.split(",")) if at not in places] for row in rows]


def resting(data, firm):
    async def ask():
        async with Client.from_logins(data, firm) as client:
            return [report.ref for report in await client.orders()]

    return asyncio.run(ask())


def test_rows_keep_their_order_across_firms_shards_and_staff(data, tmp_path):
    random = Random(7)
    rows = [",,add-month,,FEM,,,,,2028-12", ",,previous-close,,FEMK7,,,1.0000001", ",,clock"]
    entered = []
    for number in range(400):
        if number % 4 == 0:
            firm = random.choice(["AAA", "BBB", "CCC"])
        series, price = random.choice(["FEMK7", "TINK7", "FEMZ8"]), random.randint(98, 102)
        refs = [ref for owner, ref in entered[-12:] if owner == firm]
        if refs and random.random() < 0.3:
            action = random.choice(["amend", "amend", "cancel", "inactivate", "activate"])
            rows.append(f"{firm},,{action},{random.choice(refs)},,,,{price}")
        else:
            side, qty = random.choice(["buy", "sell"]), random.randint(0, 9)
            rows.append(f"{firm},,enter,o{number},{series},{side},{qty},{price}")
            entered.append((firm, f"o{number}"))
    rows[300:300] = [",,suspend,,TINK7", ",,suspend,,NOPE", "AAA,,enter,big,FEMK7,buy,1e30,1"]
    rows += [f"{firm},*,cancel-all" for firm in ("AAA", "BBB", "CCC")]
    file = order_file(tmp_path, rows)

    contracts = data.parent / "contracts.toml"
    replayed = praya("replay", file, "--out", tmp_path / "a", "--contracts", contracts)
    sent = praya("send", file, "--out", tmp_path / "b", "--logins", data)
    assert sent.output.split(";")[0] == replayed.output.replace("Replayed", "Sent").split(";")[0]
    expected, got = lines(tmp_path / "a"), lines(tmp_path / "b")
    assert sorted(got) == ["orders", "rejects", "trades"]
    assert len(got["trades"]) > 50
    # Each shard numbers its own trades, and words a refusal by what it alone knows.
    assert without(got["trades"], 1) == without(expected["trades"], 1)
    assert got["orders"] == expected["orders"]
    assert [row.split(",")[:4] for row in got["rejects"]] == [
        row.split(",")[:4] for row in expected["rejects"]
    ]


def test_combinations_blocks_and_quotes_come_out_as_in_a_replay(data, tmp_path):
    rows = [
        *(f",previous-close,,TIN{month}7,,,100" for month in "HJM"),
        *(f"CCC,register-maker,,{product}" for product in ("FEM", "TIN")),
        "CCC,mass-quote,,TINH7,,9,,,,99,101",
        "CCC,mass-quote,,FEMH7,,9,,,,51,50",
        "CCC,mass-quote,,TINJ7,,9,,,,99.5,102",
        "CCC,mass-quote,,TINM7,,9,,,,99.1,102",
        "AAA,enter,through,TINH7/J7,buy,2,3",
        "AAA,enter,baits,TINH7/J7,buy,5,1",
        "BBB,enter,hit,TINJ7,sell,1,100",
        "BBB,enter,direct,TINH7/J7,sell,1,1",
        "AAA,tailor-made,fly,,buy,2,1,,,,,+TINH7 -2 TINJ7 +TINM7",
        "BBB,enter,other,TMC_TIN/001,sell,2,1",
        "AAA,block,small,TINH7,buy,1,100,BBB,d",
        "AAA,block,large,TINJ7,sell,50,100,BBB,d",
        "BBB,block,large,TINJ7,buy,50,100,AAA,d",
        "BBB,block,small,TINH7,sell,1,100,AAA,d",
        "AAA,block,b1,TINH7,buy,1,100,BBB,e",
        "AAA,block,b2,TINJ7,buy,1,100,BBB,e",
        "AAA,cancel,baits",
        "CCC,cancel-quotes",
    ]
    file = tmp_path / "day.csv"
    header = "time,firm,action,ref,series,side,qty,price,counterparty,deal,bid,ask,legs\n"
    file.write_text(header + "".join(f"{START},{row}\n" for row in rows))

    contracts = data.parent / "contracts.toml"
    praya("replay", file, "--out", tmp_path / "a", "--contracts", contracts)
    sent = praya("send", file, "--out", tmp_path / "b", "--logins", data)
    assert sent.output.startswith("Sent 23 rows: 14 orders, 11 trades, 4 rejects"), sent.output
    expected, got = lines(tmp_path / "a"), lines(tmp_path / "b")
    assert without(got["trades"], 1) == without(expected["trades"], 1)
    assert (got["orders"], got["rejects"]) == (expected["orders"], expected["rejects"])


def test_a_trade_with_an_order_from_elsewhere_has_one_side(data, tmp_path):
    praya("send", order_file(tmp_path, ["AAA,,enter,old,FEMM7,buy,1,50"]), "--logins", data)
    file = order_file(tmp_path, ["BBB,,enter,new,FEMM7,sell,1,50"])
    praya("send", file, "--logins", data, "--out", tmp_path / "out", "--rate", 1000)
    result = lines(tmp_path / "out")
    assert result["trades"][0].endswith(",FEMM7,50.00,1,,,BBB,new,book")
    assert result["orders"] == ["BBB,new,FEMM7,sell,50.00,1,1,filled,"]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("DDD,,enter,r2,FEMJ7,buy,ten,1", [], "line 3: qty 'ten'"),
        ("ZZZ,,cancel,r", [], "line 3: there is no login for ZZZ"),
        (",,suspend,,FEM", ["--staff", "nobody"], "line 3: this row is for staff"),
        ("DDD,,disconnect", [], "line 3: disconnect and connect rows"),
        (",,clock", ["--rate", "0"], "--rate must be"),
    ],
)
def test_nothing_is_sent_of_a_file_with_a_fault(data, tmp_path, row, options, message):
    file = order_file(tmp_path, ["DDD,,enter,r1,FEMJ7,buy,1,1", row])
    done = praya("send", file, "--logins", data, "--out", tmp_path / "out", *options)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
    assert (resting(data, "DDD"), list(tmp_path.iterdir())) == ([], [file])


def test_nothing_is_sent_until_every_password_has_worked(data, tmp_path):
    logins = read_logins(data)
    logins.users = [logins.user("DDD"), replace(logins.user("AAA"), password="not the one")]
    file = order_file(tmp_path, ["DDD,,enter,r1,FEMJ7,buy,1,1", "AAA,,cancel,r"])
    done = praya("send", file, "--logins", write_logins(tmp_path, logins))
    assert (done.exit_code, done.stderr.endswith("; nothing was sent\n")) == (1, True)
    assert resting(data, "DDD") == []


def lobster_flow(seed, count):
    random, live = Random(seed), {}
    for number in range(1, count + 1):
        kind = random.choices([1, 2, 3, 4, 5], [48, 5, 30, 14, 3])[0] if live else 1
        if kind == 1:
            direction = random.choice([1, -1])
            live[number] = (1_000_000 - direction * 100 * random.randint(-1, 8), direction)
        order = number if kind == 1 else random.choice(list(live)[-40:])
        price, direction = live.pop(order) if kind == 3 else live[order]
        size = random.randint(1, 200)
        yield f"{34200 + number / 100:.2f},{kind},{order},{size},{price},{direction}\n"


@pytest.mark.kafka
async def test_the_same_trades_though_matching_and_the_gateway_are_killed(tmp_path):
    file = tmp_path / "flow.csv"
    file.write_text("".join(lobster_flow(seed=3, count=12_000)))
    praya("replay", file, "--format", "lobster", "--out", tmp_path / "replayed")

    with venue("cluster", tmp_path) as data:
        async with Client.from_logins(data, "AAA") as watcher:
            [series] = await watcher.series("SAMPLE")
            options = ["--logins", data, "--out", tmp_path / "sent", "--rate", "2000"]
            sender = await asyncio.create_subprocess_exec(
                *PRAYA, "send", file, "--format", "lobster", *options
            )
            try:
                for name, reports in ((f"matching-{series.shard}", 1000), ("gateway", 6000)):
                    await until(lambda n=reports: watcher.position[series.shard] >= n, 120)
                    pid = json.loads((data / "processes.json").read_text())[name]["pid"]
                    os.kill(pid, signal.SIGKILL)
                    assert sender.returncode is None
                assert await sender.wait() == 0
            finally:
                if sender.returncode is None:
                    sender.kill()

    expected, got = lines(tmp_path / "replayed"), lines(tmp_path / "sent")
    assert len(got["trades"]) > 1000
    assert without(got["trades"], 0) == without(expected["trades"], 0)
    assert (got["orders"], got["rejects"]) == (expected["orders"], [])
