"""Keeps what this release writes, for every later one to open: `python -m tests.releases.record`.

Run it once for each release, and commit the folder that it makes. Never change an earlier one.
"""

import json
import lzma
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from praya import __version__
from praya.engine import save
from tests.model.comparison import Comparison
from tests.model.venues import VENUES
from tests.support.driver import record_of
from tests.support.running import Venue, iron_ore_file, praya, wait_for

RELEASES = Path(__file__).parent
BUF = Path(sys.executable).with_name("buf")
RECORDS = 400


class Recording(Comparison):
    def __init__(self, seed):
        self.steps = []
        super().__init__(seed)

    def _apply(self, commands):
        events = super()._apply(commands)
        self.steps.append(
            [record_of(*commands).hex(), self.driver.log_ms, self.twin.chain.checksum]
        )
        return events


def flow(seed):
    """Random commands that reach most rules, each with the chain's checksum, and a snapshot."""
    recording = Recording(seed)
    recording.run(RECORDS // 2)
    snapshot = {"snapshot": save(recording.twin).hex(), "snapshot_after": len(recording.steps)}
    recording.run(RECORDS // 2)
    return snapshot | {"steps": recording.steps}


def keep_venue(path, scratch):
    """A demo venue's folder after an expiry, without its passwords, and its archive."""
    options = ["--demo", "--start", "2027-03-31 15:00", "--speed", 3600, "--shards", 1]
    with Venue(scratch, *options, "--contracts", iron_ore_file(scratch)) as venue:
        wait_for(lambda: list(venue.data.glob("clearing/deals/deals-20270401-*.csv")))
    with tarfile.open(path, "w:xz") as archive:
        for name in ("log.sqlite", "index", "clearing"):
            archive.add(venue.data / name, name)
    (venue.data / "logins.json").unlink()
    praya("archive", scratch / "archive", "--log", venue.data, "--no-trim")
    with tarfile.open(path.with_name("archive.tar.xz"), "w:xz") as archive:
        archive.add(scratch / "archive", ".")


def main():
    folder = RELEASES / __version__
    folder.mkdir()
    image = [BUF, "build", "--exclude-source-info", "--output", folder / "protos.binpb"]
    subprocess.run(image, check=True, cwd=RELEASES.parents[1])
    flows = json.dumps([flow(seed) for seed in range(len(VENUES))])
    (folder / "flows.json.xz").write_bytes(lzma.compress(flows.encode()))
    with tempfile.TemporaryDirectory() as scratch:
        keep_venue(folder / "venue.tar.xz", Path(scratch))


if __name__ == "__main__":
    main()
