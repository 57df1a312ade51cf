"""A small receiver of the handoff, as the clearing house would run one."""

import asyncio
import sqlite3
from contextlib import aclosing
from pathlib import Path
from typing import Final

from praya.clearing.deal_file import NAME, names_in, write_atomically
from praya.clearing.errors import LedgerError
from praya.clearing.receiver import Receiver
from praya.cli.admin.show import count, say
from praya.cli.errors import FAILED, fail
from praya.client.handoff import HandoffClient
from praya.client.staff import StaffClient

_FILES_POLL_S: Final = 2.0


async def receive(staff: StaffClient, folder: Path, follow: bool) -> None:
    """Ends with status 1 at a file that disagrees with the stream."""
    client, shards = HandoffClient(staff), (await staff.venue()).shards
    store, agreed = folder / "received.sqlite", set[str]()
    try:
        with Receiver(store) as receiver:
            while True:
                # A file that is listed now needs no message beyond the stream's present end.
                names = [name for name in await client.files() if NAME.fullmatch(name)]
                if (new := await _catch_up(client, receiver, shards)) or not follow:
                    say(f"Stored {count(new, 'new message')}.")
                for name in [name for name in names if name not in agreed]:
                    await _check(client, receiver, folder / name)
                    agreed.add(name)
                if not follow:
                    return
                await asyncio.sleep(_FILES_POLL_S)
    except LedgerError as error:
        fail(error, FAILED)
    except sqlite3.Error as error:
        cure = "if it is damaged, move it aside, and the stream is stored again from its start"
        fail(f"cannot use {store}: {error}; {cure}", FAILED)
    except BrokenPipeError:
        raise
    except OSError as error:
        fail(f"cannot write in {folder}: {error.strerror}", FAILED)


async def _catch_up(client: HandoffClient, receiver: Receiver, shards: int) -> int:
    new, ends = 0, list[int]()
    async with aclosing(client.follow(lambda: receiver.stored(shards))) as responses:
        async for response in responses:
            new += receiver.store(response.messages)
            ends = ends or response.ends
            if all(has >= end for has, end in zip(receiver.stored(shards), ends, strict=True)):
                break
    if new:
        # Opening the stream acknowledges the last of them.
        async with aclosing(client.follow(lambda: receiver.stored(shards))) as responses:
            await anext(responses)
    return new


async def _check(client: HandoffClient, receiver: Receiver, path: Path) -> None:
    if path.name not in names_in(path.parent):
        for _ in write_atomically(path, [piece async for piece in client.read_file(path.name)]):
            pass
    if difference := receiver.reconcile(path):
        fail(f"{path} disagrees with the stream: {difference}", FAILED)
    say(f"{path.name} agrees with the stream.")
