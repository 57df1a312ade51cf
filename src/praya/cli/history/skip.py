"""`praya skip`."""

import getpass
from typing import TYPE_CHECKING, Annotated, Final

from typer import Argument, Option

from praya.cli.errors import FAILED, explained, fail
from praya.cli.history.opening import By, Where, check_shard, log_settings, open_venue
from praya.cli.shared_options import Prefix

if TYPE_CHECKING:
    from praya.bus.log import Log

_TEXT_LENGTH_MAX: Final = 500


def skip(
    record: Annotated[int, Argument(min=1, help="Its number, from the replica's log line.")],
    why: Annotated[str, Option(help="Kept in the log.")] = "",
    shard: Annotated[int, Option(min=0)] = 0,
    by: By = None,
    log: Where = None,
    topic_prefix: Prefix = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show the record.")] = False,
    wait: Annotated[
        float, Option(min=0, max=3600, metavar="SECONDS", help="For a replica to pass over it.")
    ] = 60,
) -> None:
    """Have the engine pass over a command record that crashes it."""
    staff = by or getpass.getuser()
    if not dry_run and not why.strip():
        fail("say --why the record is skipped, or look at it first with --dry-run")
    if max(len(why), len(staff)) > _TEXT_LENGTH_MAX:
        fail(f"--why and --by take at most {_TEXT_LENGTH_MAX} characters")
    import asyncio

    from praya.bus import KAFKA_SCHEME
    from praya.runtime.log.writer import CommandWriter
    from praya.v1.log_wire import Command, Skip
    from praya_matching.history import skipping

    async def main() -> None:
        settings = log_settings(log, topic_prefix)
        async with open_venue(settings) as (opened, shards):
            check_shard(shard, shards)
            print(await skipping.describe(opened, shard, record), flush=True)
            if dry_run or await _is_skipped(opened, shard, record, 0):
                return
            await CommandWriter(opened, shard).submit(Command(Skip(record, staff, why)))
            print("The Skip is in the log.", flush=True)
            # Nothing else can be running on an embedded log.
            if wait and settings.log.startswith(KAFKA_SCHEME):
                if not await _is_skipped(opened, shard, record, wait):
                    fail(f"no replica has passed over the record in {wait:g} s", FAILED)
            else:
                print("A replica that the record crashes will pass over it.")

    with explained():
        asyncio.run(main())


async def _is_skipped(log: "Log", shard: int, record: int, wait_s: float) -> bool:
    from praya.runtime.log.skips import is_skip
    from praya_matching.history import skipping

    link = await skipping.first_link(log, shard, record, wait_s)
    if link is None:
        return False
    if not is_skip(link):
        fail(f"record {record} cannot be skipped: its events are published", FAILED)
    print(f"Record {record} has been skipped.")
    return True
