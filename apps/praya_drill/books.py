"""Ends the drill's day, and compares what the two sites would hand the clearing house."""

import csv
from collections import Counter

from praya.client.staff import StaffClient, StaffError
from praya.local.two_sites import SITES
from praya.v1.log_wire import SetClock
from praya.wire.units import DAY_MS, from_date, to_datetime
from praya_drill.stage import DrillError, polls
from praya_drill.venue import START_MS, DrillVenue

_FILE = f"deals-{from_date(to_datetime(START_MS).date())}-v1.csv"


async def deal_files(venue: DrillVenue) -> list[bytes]:
    """Each site's, for the drill's day."""
    market = venue.market
    try:
        async with StaffClient.from_logins(market.logins, timeout=market.patience_s) as staff:
            await staff.perform(SetClock(START_MS + DAY_MS, 1), "to end the drill's day")
    except StaffError as error:
        raise DrillError(f"could not end the day: {error}") from None
    return [await _once_written(venue, site) for site in SITES]


async def _once_written(venue: DrillVenue, site: str) -> bytes:
    async for _ in polls(venue.market.patience_s):
        if file := await venue.deal_file(site, _FILE):
            return file
    raise DrillError(f"clearing at {site} wrote no {_FILE}")


def compare(files: list[bytes], trades: set[tuple[str, int]]) -> str:
    """`trades` has the clients' series and numbers. Raises DrillError unless all three agree."""
    if len(set(files)) > 1:
        raise DrillError("the two sites' clearing files differ")
    rows = [row for row in csv.DictReader(files[0].decode().splitlines()) if row["series"]]
    cleared = Counter((row["series"], int(row["trade"].rpartition("-")[2])) for row in rows)
    if cleared != Counter(trades):
        raise DrillError(
            f"the clearing files lack {len(trades - set(cleared)):,} of the clients' trades,"
            f" and have {(cleared - Counter(trades)).total():,} too many"
        )
    return f"Both sites' clearing files are equal, and hold the clients' {len(trades):,} trades."
