"""What each release wrote opens whole in this one, and replays to the same events."""

import json
import lzma
import shutil
import sqlite3
import subprocess
import tarfile
from contextlib import closing

import pytest

from praya.engine import Engine, restore
from tests.releases.record import BUF, RELEASES
from tests.support.running import Venue, praya, wait_for

ROOT = RELEASES.parents[1]
VERSIONS = sorted(path.parent.name for path in RELEASES.glob("*/protos.binpb"))


@pytest.fixture(params=VERSIONS)
def release(request):
    return RELEASES / request.param


@pytest.fixture
def data(release, tmp_path):
    with tarfile.open(release / "venue.tar.xz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    return tmp_path / "data"


def breaking(module, release):
    command = [BUF, "breaking", module, "--against", release / "protos.binpb"]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def trades(data):
    with closing(sqlite3.connect(data / "clearing/ledger.sqlite")) as ledger:
        return ledger.execute("SELECT id, series, price, qty FROM trades ORDER BY id").fetchall()


def deal_files(data):
    return {path.name: path.read_bytes() for path in (data / "clearing/deals").glob("*.csv")}


def test_the_first_release_is_kept():
    assert "0.1.0" in VERSIONS


def test_no_proto_has_changed_in_a_way_that_breaks_a_program(release, tmp_path):
    result = breaking(ROOT, release)
    assert result.returncode == 0, result.stdout + result.stderr
    shutil.copy(ROOT / "buf.yaml", tmp_path)
    orders = shutil.copytree(ROOT / "protos", tmp_path / "protos") / "praya/v1/orders.proto"
    orders.write_text(orders.read_text().replace("int64 filled = 8;", "int64 filled = 80;"))
    assert "filled" in breaking(tmp_path, release).stdout


def test_commands_give_the_same_events_from_the_start_and_from_a_snapshot(release):
    for flow in json.loads(lzma.decompress((release / "flows.json.xz").read_bytes())):
        restored = restore(bytes.fromhex(flow["snapshot"]))
        for engine, start in ((Engine(), 0), (restored, flow["snapshot_after"])):
            for record, log_ms, checksum in flow["steps"][start:]:
                engine.apply(bytes.fromhex(record), log_ms)
                assert engine.chain.checksum == checksum


def test_a_venues_log_and_snapshots_verify(data):
    result = praya("verify", "--log", data)
    assert result.exit_code == 0, result.output
    assert "restored" in result.output


@pytest.mark.slow
def test_a_venue_goes_on_with_its_ledger_and_can_rebuild_it_from_its_log(data):
    made, files = trades(data), deal_files(data)
    assert len(made) > 10
    for rebuilt in (False, True):
        if rebuilt:
            shutil.rmtree(data / "clearing")
        with Venue(data.parent, "--speed", 0):
            wait_for(lambda: deal_files(data).keys() >= files.keys())
        assert trades(data)[: len(made)] == made
        assert deal_files(data).items() >= files.items()


@pytest.mark.slow
def test_an_archive_restores_and_takes_a_ledger_when_it_is_next_run(release, data, tmp_path):
    archive, restored = tmp_path / "archive", tmp_path / "new/data"
    with tarfile.open(release / "archive.tar.xz") as packed:
        packed.extractall(archive, filter="data")
    assert praya("restore", archive, "--log", restored).exit_code == 0
    assert "makes the same events" in praya("verify", "--log", restored).stdout
    assert praya("archive", archive, "--log", restored).exit_code == 0
    assert praya("restore", archive, "--log", restored).exit_code == 0
    assert trades(restored)[: len(trades(data))] == trades(data)
