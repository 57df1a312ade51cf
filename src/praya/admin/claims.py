"""Operations on claims of error trades: the panel's, and those for a firm that telephones."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Literal

from praya.admin import claim_views as views
from praya.admin import values
from praya.admin.operation import Operations, Part, Preview, Result, invalid
from praya.admin.parameters import Argument, Firm, Option
from praya.admin.session import AdminSession, done
from praya.client.claims import ClaimsPanel
from praya.tables import counted
from praya.v1.error_trades_wire import Claim
from praya.wire.units import to_decimal

operations = Operations()

ClaimId = Annotated[str, Argument(help="As E0-3.")]


@operations.add("claims list", reads=True)
async def latest(session: AdminSession) -> Result:
    """List the claims that are open, and the latest others."""
    return [views.claims(await ClaimsPanel(session.client).latest())]


@operations.add("claims show", reads=True)
async def show(session: AdminSession, claim: ClaimId) -> Result:
    """Show a claim, with each trade's base price and parameter."""
    return views.whole(await ClaimsPanel(session.client).get(claim))


@operations.add("claims claimable", reads=True)
async def claimable(session: AdminSession, firm: Firm) -> Result:
    """List the trades that a firm could claim now."""
    return [views.claimable(await _for(session, firm).claimable())]


@operations.add("claims make")
async def make(
    session: AdminSession, firm: Firm, trades: Annotated[list[str], Argument(help="As T0-17.")]
) -> Result:
    """Claim error trades for a firm, at its request."""
    why, panel = session.why(), _for(session, firm)

    async def carry_out() -> list[Part]:
        return [done(views.made(await panel.make(trades, why)))]

    preview = await panel.make(trades, why, preview=True)
    return Preview([f"{views.made(preview)}.", *views.whole(preview)], carry_out)


@operations.add("claims answer")
async def answer(
    session: AdminSession, claim: ClaimId, firm: Firm, answer: Literal["consent", "object"]
) -> Result:
    """Record a firm's consent to a claim, or its objection, at its request."""
    why, panel = session.why(), _for(session, firm)
    give = panel.consent if answer == "consent" else panel.object
    what = f"{answer.capitalize()} to {claim} for {firm}"
    return await _previewed(what, lambda preview: give(claim, why, preview=preview))


@operations.add("claims procedure")
async def procedure(
    session: AdminSession, claim: ClaimId, procedure: Literal["ordinary", "large-scale"]
) -> Result:
    """Choose the procedure for a claim that meets a test of a large-scale error."""
    why, panel, large = session.why(), ClaimsPanel(session.client), procedure == "large-scale"
    return await _previewed(
        f"Put {claim} under the {procedure} procedure",
        lambda preview: panel.choose_procedure(claim, why, large_scale=large, preview=preview),
    )


@operations.add("claims rule")
async def rule(
    session: AdminSession,
    claim: ClaimId,
    ruling: Annotated[
        Literal["cancel", "stand"],
        Argument(help="To cancel takes the trades beyond the parameter."),
    ],
    base: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=PRICE",
            help="The panel's base price for a series or a trade. Give it twice for two.",
        ),
    ] = None,
) -> Result:
    """Give the panel's ruling on a claim. It is final, and is announced at once."""
    bases = {name: to_decimal(price) for name, price in _bases(base or []).items()}
    why, panel, cancel = session.why(), ClaimsPanel(session.client), ruling == "cancel"

    async def carry_out() -> list[Part]:
        return [done(_outcome(await panel.rule(claim, why, cancel=cancel, bases=bases)))]

    preview = await panel.rule(claim, why, cancel=cancel, bases=bases, preview=True)
    return Preview([f"{_outcome(preview)}.", *views.whole(preview)], carry_out)


def _for(session: AdminSession, firm: str) -> ClaimsPanel:
    return ClaimsPanel(session.client, values.name("firm", firm))


async def _previewed(what: str, ask: Callable[[bool], Awaitable[Claim]]) -> Result:
    async def carry_out() -> list[Part]:
        await ask(False)
        return [done(what)]

    return Preview([f"{what}.", *views.whole(await ask(True))], carry_out)


def _bases(given: list[str]) -> dict[str, int]:
    bases: dict[str, int] = {}
    for each in given:
        name, equals, price = each.partition("=")
        if not equals:
            raise invalid(f"{each[:64]!r} is not a base price, such as HSIH7=24000")
        if bases.setdefault(values.code(name), values.price(price)) != values.price(price):
            raise invalid(f"{values.code(name)} is given two base prices")
    return bases


def _outcome(claim: Claim) -> str:
    cancelled = sum(each.cancelled for each in claim.trades)
    trades = counted(claim.trade_count, "trade")
    if not cancelled:
        return f"Let the {trades} of {claim.claim} stand"
    some = "" if cancelled == claim.trade_count else f"{cancelled:,} of "
    return f"Cancel {some}the {trades} of {claim.claim}"
