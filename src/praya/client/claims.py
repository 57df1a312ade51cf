"""Claims of error trades, for a firm or for staff. See docs/reference/error-trades.md.

claims = Claims(Client.from_logins("data", "AAA"))
claim = await claims.make("T0-17", "a digit was dropped")

Prices in what they return are millionths.
"""

import uuid
from collections.abc import Mapping, Sequence
from typing import Final

from praya.client.client import Client
from praya.client.numbers import Price, exact
from praya.client.staff import StaffClient
from praya.codec import Message
from praya.v1 import error_trades_wire as wire
from praya.v1.claims_wire import ClaimedTrade

_SERVICE: Final = "praya.v1.ErrorTradeService"
_STAFF_SERVICE: Final = "praya.v1.ErrorTradeStaffService"


class Claims:
    """`firm` is for staff, who act for it. With `preview`, a change is only checked."""

    def __init__(self, client: Client | StaffClient, firm: str = "") -> None:
        self.firm = firm
        self._client = client

    async def latest(self) -> list[wire.Claim]:
        """The market's open claims and its latest, newest first, each with its first trade."""
        data = await self._call("ListClaims", wire.ListClaimsRequest())
        return wire.ListClaimsResponse.from_bytes(data).claims

    async def get(self, claim: str) -> wire.Claim:
        """With all its trades."""
        data = await self._call("ListClaims", wire.ListClaimsRequest(claim or " "))
        return wire.ListClaimsResponse.from_bytes(data).claims[0]

    async def claimable(self) -> list[ClaimedTrade]:
        """The firm's trades that it could claim now, oldest first."""
        data = await self._call("ListClaimableTrades", wire.ListClaimableTradesRequest(self.firm))
        return wire.ListClaimableTradesResponse.from_bytes(data).trades

    async def make(
        self, trades: str | Sequence[str], why: str, *, preview: bool = False
    ) -> wire.Claim:
        """It costs a fee, whatever its outcome."""
        ids = [trades] if isinstance(trades, str) else list(trades)
        request = wire.ClaimTradesRequest(uuid.uuid4().hex, self.firm, ids, why, preview)
        data = await self._call("ClaimTrades", request)
        return wire.ClaimTradesResponse.from_bytes(data).claim or wire.Claim()

    async def consent(self, claim: str, why: str = "", *, preview: bool = False) -> wire.Claim:
        """As a counterparty. It cannot be taken back."""
        return await self._answer(claim, True, why, preview)

    async def object(self, claim: str, why: str = "", *, preview: bool = False) -> wire.Claim:
        """As any firm. It sends the claim to the panel."""
        return await self._answer(claim, False, why, preview)

    async def _answer(self, claim: str, consent: bool, why: str, preview: bool) -> wire.Claim:
        request = wire.AnswerClaimRequest(uuid.uuid4().hex, self.firm, claim, consent, why, preview)
        data = await self._call("AnswerClaim", request)
        return wire.AnswerClaimResponse.from_bytes(data).claim or wire.Claim()

    async def _call(self, method: str, request: Message, service: str = _SERVICE) -> bytes:
        return await self._client.call(f"{service}/{method}", request)


class ClaimsPanel(Claims):
    def __init__(self, client: StaffClient, firm: str = "") -> None:
        super().__init__(client, firm)

    async def choose_procedure(
        self, claim: str, why: str, *, large_scale: bool, preview: bool = False
    ) -> wire.Claim:
        request = wire.ChooseProcedureRequest(uuid.uuid4().hex, why, preview, claim, large_scale)
        data = await self._call("ChooseProcedure", request, _STAFF_SERVICE)
        return wire.ChooseProcedureResponse.from_bytes(data).claim or wire.Claim()

    async def rule(
        self,
        claim: str,
        why: str,
        *,
        cancel: bool,
        bases: Mapping[str, Price] | None = None,
        preview: bool = False,
    ) -> wire.Claim:
        """`bases` are the panel's own base prices, by trade or by series. It returns once the
        cancelled trades are busted."""
        given = [wire.PanelBase(of, exact(price)) for of, price in (bases or {}).items()]
        request = wire.RuleOnClaimRequest(uuid.uuid4().hex, why, preview, claim, cancel, given)
        data = await self._call("RuleOnClaim", request, _STAFF_SERVICE)
        return wire.RuleOnClaimResponse.from_bytes(data).claim or wire.Claim()
