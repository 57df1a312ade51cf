"""Moves a product to another shard: out of one, through the log in pieces, and into the other.

Every step may be repeated, and any number of copies of control may take it at once.
"""

from typing import Final

from praya.bus.log import LogError
from praya.contracts.timetable import day_at
from praya.runtime.log.commands import ShardAnswer
from praya.v1.control_wire import AuditEntry, PerformResponse, Share
from praya.v1.resharding_wire import (
    CheckArrival,
    Consignment,
    DropParcel,
    MoveProduct,
    ReadParcel,
    ReceiveParcel,
    SendProducts,
)
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import from_date
from praya_control.audit.audit_log import AuditLog
from praya_control.shards import Shards, merge, new_id

_Step = SendProducts | CheckArrival | ReadParcel | ReceiveParcel | DropParcel
_QUESTIONS: Final = (SendProducts, CheckArrival, ReadParcel)


class ProductMover:
    def __init__(
        self, audit_log: AuditLog, shards: Shards, move: MoveProduct, staff: str, why: str
    ) -> None:
        """Raises RejectError."""
        if move.product not in audit_log.placed:
            raise RejectError(codes.UNKNOWN_SERIES, f"there is no product {move.product[:40]!r}")
        if not 0 <= move.shard < shards.count:
            cause = f"there is no shard {move.shard}: the venue has {shards.count}, counting from 0"
            raise RejectError(codes.UNKNOWN_SHARD, f"{cause}. `praya init --shards N` adds more")
        self._home = audit_log.placed[move.product]
        if self._home == move.shard:
            raise RejectError(codes.WRONG_STATE, f"{move.product} is on shard {move.shard} already")
        self._shards = shards
        self._move = move
        self._staff = staff
        self._why = why

    async def preview(self) -> PerformResponse:
        """Both shards must agree to it."""
        move, page, pages = self._move, 0, 1
        while page < pages:
            sent = await self._ask(self._home, SendProducts(move.product, move.shard, page=page))
            if sent.result.consignment is None:
                break
            checked = await self._ask(move.shard, CheckArrival(sent.result.consignment))
            if checked.result.rejection:
                return merge([checked], move)
            page, pages = page + 1, sent.result.consignment.pages
        return self._response(sent)

    async def carry_out(self, entry: AuditEntry) -> PerformResponse:
        """For an entry that the audit log has, with the time of its preview. Once the products have
        left, nothing refuses it. Raises LogError."""
        move = self._move
        send = SendProducts(move.product, move.shard, from_date(day_at(entry.time_ms)))
        act = Act(entry.id, self._staff, self._why, action=send)
        (sent,) = await self._shards.ask({self._home: act})
        if consignment := sent.result.consignment:
            await self._deliver(entry.id)
            await self._ask(self._home, DropParcel(entry.id))
            entry.shares = [*[Share()] * move.shard, Share(consignment.products)]
        response = self._response(sent)
        entry.changes = response.changes
        return response

    async def _deliver(self, move: str) -> None:
        """If the parcel has gone, another copy of control has delivered it."""
        offset = 0
        while True:
            read = await self._ask(self._home, ReadParcel(move, offset))
            parcel = read.result.consignment or Consignment()
            if offset >= parcel.size:
                return
            piece = ReceiveParcel(self._home, parcel.link, parcel.size, offset, parcel.piece)
            result = (await self._ask(self._move.shard, piece)).result
            if result.consignment is None:
                why = result.rejection.message if result.rejection else ""
                raise LogError(f"shard {self._move.shard} has not taken the products: {why}")
            offset = result.consignment.received

    async def _ask(self, shard: int, step: _Step) -> ShardAnswer:
        act = Act(new_id(), self._staff, self._why, isinstance(step, _QUESTIONS), step)
        return (await self._shards.ask({shard: act}))[0]

    def _response(self, sent: ShardAnswer) -> PerformResponse:
        response = merge([sent], self._move)
        if consignment := sent.result.consignment:
            response.changes = [
                f"{code}: from shard {self._home} to shard {self._move.shard}"
                for code in consignment.products
            ]
        elif response.rejection and not response.rejection.cause:
            cause = "a product can move only once every shard follows version 2 of the rules"
            raise RejectError(codes.WRONG_STATE, cause)
        return response
