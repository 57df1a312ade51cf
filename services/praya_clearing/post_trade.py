"""Submits busts, give-ups, claims and postings, and waits until the ledger has each outcome."""

import asyncio
import hashlib
from collections.abc import Callable
from functools import partial
from typing import Final

from praya.bus.log import Log
from praya.clearing.acts import Planned
from praya.clearing.ledger import Ledger
from praya.clearing.projection import ACT_PREFIX
from praya.runtime.log.audit import audited
from praya.runtime.log.commands import CommandSender
from praya.runtime.log.repeats import request_fingerprint, stable_id
from praya.runtime.metrics import Metrics
from praya.runtime.rpc.peers import Caller
from praya.v1 import error_trades_wire as claims
from praya.v1.clearing_wire import BustTradesRequest, MoveTradeRequest, PostEntryRequest
from praya.v1.flexible_wire import RequestSeriesRequest
from praya.v1.postings_wire import Actor
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya.wire.limits import MESSAGE_LENGTH_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya_clearing.consumer import LedgerConsumer

# Under the five seconds after which the SDK tries again.
_ANSWER_S: Final = 4.0
_STALE_TRIES: Final = 10
_DIGEST_LENGTH: Final = 24

ClaimRequest = (
    claims.ClaimTradesRequest
    | claims.AnswerClaimRequest
    | claims.ChooseProcedureRequest
    | claims.RuleOnClaimRequest
)
Request = (
    MoveTradeRequest | BustTradesRequest | PostEntryRequest | ClaimRequest | RequestSeriesRequest
)
_Plan = Callable[[Ledger], Planned]


class PostTradeCommands:
    def __init__(self, consumer: LedgerConsumer, log: Log, metrics: Metrics) -> None:
        self._consumer = consumer
        self._log = log
        self._metrics = metrics
        projections = consumer.ledger.projections
        self.senders = [CommandSender(log, shard, metrics) for shard in range(len(projections))]
        # One at a time on each shard, so that each is planned from the outcome of the last.
        self._turns = [asyncio.Lock() for _ in projections]
        for projection, sender in zip(projections, self.senders, strict=True):
            projection.on_result = sender.hear

    async def carry_out(
        self,
        caller: Caller,
        request: Request,
        summary: str,
        why: str,
        plan: _Plan,
        preview: bool = False,
        group: str = "clearing",
    ) -> None:
        """Does nothing for a request that was carried out before. `group` is that of its command
        under `praya admin`. Raises RejectError."""
        named = stable_id(caller.firm, caller.user, request.id)[:_DIGEST_LENGTH]
        key = f"{ACT_PREFIX}{named}/{request_fingerprint(request)}"
        who = caller.user if caller.is_staff else f"{caller.firm}/{caller.user}"
        by = None if caller.is_staff else Actor(caller.firm, caller.user)
        act = partial(self._carry_out, request, key, Act("", who, why, preview, by=by), plan)
        if caller.is_staff:
            summary = f"{group} {summary}"
            await audited(self._log, caller.user, request.id, summary, why, act, preview)
        else:
            await act()

    async def _carry_out(self, request: Request, key: str, act: Act, plan: _Plan) -> None:
        if not 0 < len(request.id) <= NAME_LENGTH_MAX:
            raise RejectError(codes.BAD_COMMAND, f"give an id of 1 to {NAME_LENGTH_MAX} characters")
        if not act.why.strip() or len(act.why) > MESSAGE_LENGTH_MAX:
            cause = f"give a reason, of at most {MESSAGE_LENGTH_MAX:,} characters"
            raise RejectError(codes.BAD_COMMAND, cause)
        try:
            async with asyncio.timeout(_ANSWER_S):
                if planned := await self._plan(key, plan):
                    async with self._turns[planned.shard]:
                        await self._try(key, act, plan)
        except TimeoutError:
            cause = "the shard has not answered; it may yet take effect"
            raise RejectError(codes.TIMED_OUT, cause) from None

    async def _plan(self, key: str, plan: _Plan) -> Planned | None:
        async with self._consumer.reading() as ledger:
            return None if _was_done(ledger, key) else plan(ledger)

    async def _try(self, key: str, act: Act, plan: _Plan) -> None:
        """If another command changed the trade first, the shard answers `stale`. The ledger has
        that change by then, so the act is built again."""
        for tries_left in reversed(range(_STALE_TRIES)):
            planned = await self._plan(key, plan)
            if planned is None:
                return
            act.action, act.id = planned.action, ""
            act.id = f"{key}/{hashlib.sha256(act.to_bytes()).hexdigest()[:_DIGEST_LENGTH]}"
            rejection = (await self.senders[planned.shard].ask([act]))[0].rejection
            outcome = rejection.code if rejection else "done"
            self._metrics.counter(
                "clearing_acts", "Changes asked of clearing", outcome=outcome
            ).inc()
            if rejection is None:
                return
            if rejection.code != codes.STALE or not tries_left:
                async with self._consumer.reading() as ledger:
                    if _was_done(ledger, key):
                        return  # By another copy of the service, in the meantime.
                raise RejectError(rejection.code, rejection.message)


def _was_done(ledger: Ledger, key: str) -> bool:
    """Raises RejectError if it was another request that had the id."""
    named = key.partition("/")[0]
    rows = ledger.db.execute("SELECT id FROM requests WHERE id BETWEEN ?1 AND ?1 || '/~'", (named,))
    done = {each for (each,) in rows}
    if key not in done and done - {named}:
        raise RejectError(codes.DUPLICATE_ID, "another request has had this id")
    return bool(done)
