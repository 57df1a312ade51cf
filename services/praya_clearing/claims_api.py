"""The gRPC services for claims of error trades. The doors check roles; this checks firms."""

from collections.abc import Callable
from typing import Final

from praya.clearing import claim_register, claims, entries
from praya.clearing.acts import Planned
from praya.clearing.errors import quoted
from praya.clearing.ledger import Ledger
from praya.codec import Message
from praya.contracts import error_trades as terms
from praya.runtime.rpc.handlers import Context
from praya.runtime.rpc.peers import Caller
from praya.v1 import error_trades_wire as wire
from praya.v1.claims_wire import CLAIM_STATE_CANCELLED, CLAIM_STATE_STANDS
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_clearing import summaries
from praya_clearing.calls import Services, require_staff
from praya_clearing.cancellations import Cancellations
from praya_clearing.consumer import LedgerConsumer
from praya_clearing.post_trade import ClaimRequest, PostTradeCommands

_GROUP: Final = "claims"


class ClaimsApi:
    def __init__(
        self, consumer: LedgerConsumer, commands: PostTradeCommands, cancellations: Cancellations
    ) -> None:
        self._consumer = consumer
        self._commands = commands
        self._cancellations = cancellations

    def services(self) -> Services:
        return {
            "praya.v1.ErrorTradeService": {
                "ListClaimableTrades": self._claimable,
                "ClaimTrades": self._claim,
                "AnswerClaim": self._answer,
                "ListClaims": self._list,
            },
            "praya.v1.ErrorTradeStaffService": {
                "ChooseProcedure": self._choose,
                "RuleOnClaim": self._rule,
            },
        }

    async def _claimable(self, caller: Caller, data: bytes, _: Context) -> Message:
        firm = await self._firm(caller, wire.ListClaimableTradesRequest.from_bytes(data).firm)
        async with self._consumer.reading() as ledger:
            found = claims.claimable(ledger, firm, self._consumer.now_ms())
        return wire.ListClaimableTradesResponse(found)

    async def _list(self, caller: Caller, data: bytes, _: Context) -> Message:
        if name := wire.ListClaimsRequest.from_bytes(data).claim:
            return wire.ListClaimsResponse([await self._shown(caller, name)])
        async with self._consumer.reading() as ledger:
            found = claim_register.latest(ledger.shards[0])
        listed = [claim_register.shown(*each, caller.firm) for each in found]
        for each in listed:
            del each.trades[1:]
        return wire.ListClaimsResponse(listed)

    async def _claim(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = wire.ClaimTradesRequest.from_bytes(data)
        firm = await self._firm(caller, request.firm)
        asked = firm, request.trades, request.why
        await self._carry_out(
            *(caller, request, summaries.of_claim(request)),
            lambda ledger: Planned(*claims.new_claim(ledger, *asked, self._consumer.now_ms())),
        )
        async with self._consumer.reading() as ledger:
            if request.preview:
                shard, claim = claims.new_claim(ledger, *asked, self._consumer.now_ms())
                claim.state, claim.large_scale = terms.first_state(claim)
            else:
                shard, claim = claims.of_trade(ledger, request.trades[0])
        return wire.ClaimTradesResponse(claim_register.shown(shard, claim, caller.firm))

    async def _answer(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = wire.AnswerClaimRequest.from_bytes(data)
        firm, summary = await self._firm(caller, request.firm), summaries.of_answer(request)
        if not caller.is_staff:
            request.why = request.why.strip() or "the firm's own answer"
        await self._carry_out(
            *(caller, request, summary),
            lambda ledger: claims.answer(ledger, request.claim, firm, request.consent),
        )
        return wire.AnswerClaimResponse(await self._shown(caller, request.claim))

    async def _choose(self, caller: Caller, data: bytes, _: Context) -> Message:
        require_staff(caller)
        request = wire.ChooseProcedureRequest.from_bytes(data)
        await self._carry_out(
            *(caller, request, summaries.of_procedure(request)),
            lambda ledger: claims.procedure(ledger, request.claim, request.large_scale),
        )
        return wire.ChooseProcedureResponse(await self._shown(caller, request.claim))

    async def _rule(self, caller: Caller, data: bytes, _: Context) -> Message:
        require_staff(caller)
        request = wire.RuleOnClaimRequest.from_bytes(data)
        asked = request.claim, request.cancel, request.bases
        await self._carry_out(
            *(caller, request, summaries.of_ruling(request)),
            lambda ledger: Planned(*claims.ruling(ledger, *asked)),
        )
        claim = await self._shown(caller, request.claim)
        if request.preview:
            async with self._consumer.reading() as ledger:
                claim.trades = claims.ruling(ledger, *asked)[1].trades
            cancels = any(each.cancelled for each in claim.trades)
            claim.state = CLAIM_STATE_CANCELLED if cancels else CLAIM_STATE_STANDS
        elif await self._cancellations.bust(claim.claim):
            cause = "the ruling is made, and its trades will be busted when their shard answers"
            raise RejectError(codes.TIMED_OUT, cause)
        return wire.RuleOnClaimResponse(claim)

    async def _carry_out(
        self, caller: Caller, request: ClaimRequest, summary: str, plan: Callable[[Ledger], Planned]
    ) -> None:
        await self._commands.carry_out(
            caller, request, summary, request.why, plan, request.preview, _GROUP
        )

    async def _firm(self, caller: Caller, named: str) -> str:
        """A claim is for a party itself to make or answer, so not even its clearer may."""
        firm = named or caller.firm
        if not firm:
            raise RejectError(codes.NOT_A_MEMBER, "say for which firm")
        if not caller.is_staff and firm != caller.firm:
            raise RejectError(codes.NOT_ALLOWED, f"{caller.firm} cannot act for {quoted(firm)}")
        async with self._consumer.reading() as ledger:
            entries.check_firm(ledger.shards[0], firm)
        return firm

    async def _shown(self, caller: Caller, name: str) -> wire.Claim:
        async with self._consumer.reading() as ledger:
            return claim_register.shown(*claims.find(ledger, name), caller.firm)
