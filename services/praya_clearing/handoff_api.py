"""The handoff's gRPC service: the stream, and the deal files."""

from pathlib import Path
from typing import Final

from praya.clearing import deal_file, handoff
from praya.clearing.errors import quoted
from praya.codec import Message
from praya.runtime.rpc.handlers import Context
from praya.runtime.rpc.peers import Caller
from praya.tasks import running
from praya.v1 import clearing_handoff_wire as wire
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_clearing.calls import Services, require_staff
from praya_clearing.consumer import LedgerConsumer

WINDOW: Final = 10_000
# A full response stays well under the four megabytes that gRPC clients take by default.
_RESPONSE_BYTES: Final = 512 * 1024


class HandoffApi:
    def __init__(self, consumer: LedgerConsumer, deals: Path) -> None:
        self._consumer = consumer
        self._deals = deals

    def services(self) -> Services:
        return {
            "praya.v1.HandoffService": {
                "FollowHandoff": self._follow,
                "ListDealFiles": self._list_files,
                "ReadDealFile": self._read_file,
            }
        }

    async def _follow(self, caller: Caller, data: bytes, context: Context) -> None:
        require_staff(caller)
        opening = wire.FollowHandoffRequest.from_bytes(data)
        if opening.version != handoff.VERSION:
            cause = f"the handoff is of version {handoff.VERSION}, not {opening.version}"
            raise RejectError(codes.BAD_COMMAND, cause)
        async with self._consumer.reading() as ledger:
            stored = opening.stored or [handoff.acknowledged(b, caller.user) for b in ledger.shards]
        stored = self._for_every_shard(stored)
        await self._acknowledge(caller, stored, self._ends())
        await context.write(wire.FollowHandoffResponse([], self._ends()).to_bytes())
        sent = list(stored)
        # It is awaited here and not in the sender, so that a refusal ends the call.
        async with running(self._send(context, sent, stored)):
            while isinstance(more := await context.read(), bytes):
                stored[:] = self._for_every_shard(wire.FollowHandoffRequest.from_bytes(more).stored)
                await self._acknowledge(caller, stored, sent)

    def _for_every_shard(self, stored: list[int]) -> list[int]:
        """A receiver has nothing of a shard that has been added since it last heard."""
        return stored + [0] * (len(self._ends()) - len(stored))

    def _ends(self) -> list[int]:
        return [books.sequence for books in self._consumer.ledger.shards]

    async def _acknowledge(self, caller: Caller, stored: list[int], limits: list[int]) -> None:
        if len(stored) != len(limits):
            raise RejectError(
                codes.BAD_COMMAND, f"give a sequence for each of {len(limits)} shards"
            )
        for shard, (sequence, limit) in enumerate(zip(stored, limits, strict=True)):
            if not 0 <= sequence <= limit:
                raise RejectError(
                    codes.WRONG_STATE,
                    f"the receiver claims shard {shard}'s message {sequence}, but the stream has "
                    f"reached only {limit}; is it another venue's?",
                )
        async with self._consumer.reading() as ledger:
            for books, sequence in zip(ledger.shards, stored, strict=True):
                handoff.acknowledge(books, caller.user, sequence)
        self._consumer.note_change()

    async def _send(self, context: Context, sent: list[int], stored: list[int]) -> None:
        while True:
            changes, before = self._consumer.changes, sum(sent)
            for shard in range(len(sent)):
                if batch := await self._next(shard, sent[shard], WINDOW - sum(sent) + sum(stored)):
                    sent[shard] = batch[-1].sequence
                    await context.write(wire.FollowHandoffResponse(batch, self._ends()).to_bytes())
            if sum(sent) == before:
                await self._consumer.wait_past(changes)

    async def _next(self, shard: int, after: int, room: int) -> list[wire.Handoff]:
        batch: list[wire.Handoff] = []
        size = 0
        async with self._consumer.reading() as ledger:
            books = ledger.shards[shard]
            while size < _RESPONSE_BYTES // 4 and len(batch) < room:
                more = handoff.messages(books, after + len(batch))
                if not more:
                    break
                batch += more
                size += len(more) * len(more[0].to_bytes())
        return batch[:room]

    async def _list_files(self, caller: Caller, _data: bytes, _: Context) -> Message:
        require_staff(caller)
        return wire.ListDealFilesResponse(deal_file.names_in(self._deals))

    async def _read_file(self, caller: Caller, data: bytes, _: Context) -> Message:
        require_staff(caller)
        request = wire.ReadDealFileRequest.from_bytes(data)
        path = self._deals / request.name
        if not (deal_file.NAME.fullmatch(request.name) and path.is_file()):
            raise RejectError(codes.WRONG_STATE, f"there is no deal file {quoted(request.name)}")
        with path.open("rb") as file:
            file.seek(min(max(request.offset, 0), path.stat().st_size))
            return wire.ReadDealFileResponse(file.read(_RESPONSE_BYTES))
