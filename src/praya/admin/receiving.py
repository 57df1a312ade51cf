"""A small receiver of the handoff, as the clearing house would run one."""

import asyncio
import sqlite3
from collections.abc import AsyncGenerator
from contextlib import aclosing
from pathlib import Path
from typing import Final

from praya.admin.operation import Failure, Part
from praya.clearing.deal_file import NAME, names_in, write_atomically
from praya.clearing.errors import LedgerError
from praya.clearing.receiver import Receiver
from praya.client.handoff import HandoffClient
from praya.client.staff import StaffClient
from praya.tables import counted

_FILES_POLL_S: Final = 2.0


async def receive(staff: StaffClient, folder: Path, follow: bool) -> AsyncGenerator[Part, None]:
    """Ends in failure at a file that disagrees with the stream."""
    client = HandoffClient(staff)
    store, agreed = folder / "received.sqlite", set[str]()
    try:
        with Receiver(store) as receiver:
            while True:
                # A file that is listed now needs no message beyond the stream's present end.
                names = [name for name in await client.files() if NAME.fullmatch(name)]
                shards = (await staff.venue()).shards
                if (new := await _catch_up(client, receiver, shards)) or not follow:
                    yield f"Stored {counted(new, 'new message')}."
                for name in [name for name in names if name not in agreed]:
                    if difference := await _reconcile(client, receiver, folder / name):
                        yield Failure(f"{folder / name} disagrees with the stream: {difference}")
                        return
                    yield f"{name} agrees with the stream."
                    agreed.add(name)
                if not follow:
                    return
                await asyncio.sleep(_FILES_POLL_S)
    except LedgerError as error:
        yield Failure(str(error))
    except sqlite3.Error as error:
        cure = "if it is damaged, move it aside, and the stream is stored again from its start"
        yield Failure(f"cannot use {store}: {error}; {cure}")
    except OSError as error:
        yield Failure(f"cannot write in {folder}: {error.strerror}")


async def _catch_up(client: HandoffClient, receiver: Receiver, shards: int) -> int:
    new, ends = 0, list[int]()
    async with aclosing(client.follow(lambda: receiver.stored(shards))) as responses:
        async for response in responses:
            new += receiver.store(response.messages)
            ends, shards = ends or response.ends, len(response.ends)
            if all(has >= end for has, end in zip(receiver.stored(len(ends)), ends, strict=True)):
                break
    if new:
        # Opening the stream acknowledges the last of them.
        async with aclosing(client.follow(lambda: receiver.stored(shards))) as responses:
            await anext(responses)
    return new


async def _reconcile(client: HandoffClient, receiver: Receiver, path: Path) -> str | None:
    """Fetches the file if it is new, and says how it differs from the stream, if it does."""
    if path.name not in names_in(path.parent):
        for _ in write_atomically(path, [piece async for piece in client.read_file(path.name)]):
            pass
    return receiver.reconcile(path)
