"""A whole drill: on two sites of its own, or on a venue that is deployed."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from praya.bus.log import LogError
from praya.client import ClientError
from praya.client.logins import read_logins
from praya.local.quickfix import Login, QuickFix, configuration
from praya.runtime.errors import ServiceError
from praya_drill import books
from praya_drill.fix_trader import FixTrader
from praya_drill.ledger import DrillLedger
from praya_drill.local_venue import TwoSites
from praya_drill.scenarios import Scenario, Venue
from praya_drill.stage import Outcome, Stage, Traders
from praya_drill.traders import PREFIX, DrillMarket, SdkTrader, Trader, withdraw_leftovers
from praya_drill.venue import DrillVenue

_FIX_BEHIND_S = 2
# With no relay, only a short heartbeat tells an engine that its gateway has frozen.
_HEARTBEAT_S, RELAYED_HEARTBEAT_S = 1, 30
_WITHDRAW_S = 15
_LEFT = f"bids may still rest, with refs that begin `{PREFIX}`: cancel them, or run the drill again"


@dataclass
class Drill:
    """Filled in as it goes, so that one which is cut short can still be reported."""

    outcomes: list[Outcome] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def has_passed(self, timed: bool) -> bool:
        return not self.problems and all(
            each.is_sound and (each.is_in_time or not timed) for each in self.outcomes
        )


async def make_traders(
    market: DrillMarket,
    stack: AsyncExitStack,
    fix_addresses: list[str],
    deduplicate: bool = True,
    heartbeat_s: int = _HEARTBEAT_S,
    fix_settings: Sequence[str] = (),
) -> Traders:
    """Each firm trades through the SDK; but if there are FIX addresses, the last uses those."""
    firms, engine = list(market.firms), None
    if fix_addresses:
        login = read_logins(market.logins).user(firms.pop())
        logins = [Login(login.firm, login.user, login.password)]
        settings = "\n".join([configuration(fix_addresses, logins, heartbeat_s), *fix_settings])
        engine = await stack.enter_async_context(QuickFix(settings))

    def traders(ledger: DrillLedger, prefix: str) -> list[Trader]:
        made: list[Trader] = [SdkTrader(market, x, ledger, prefix, deduplicate) for x in firms]
        if engine:
            made.append(FixTrader(engine[login.firm], market, login.firm, ledger, prefix))
        return made

    return traders


async def play(venue: Venue, name: str, scenario: Scenario[Venue], traders: Traders) -> Outcome:
    """On a venue that the scenario has prepared."""
    outcome = Outcome(name, scenario.what, scenario.target_s)
    if venue.has_relay:
        outcome.fix_behind_s_max = _FIX_BEHIND_S
    await Stage(venue.market, outcome, traders).play(partial(scenario.play, venue))
    outcome.problems += await venue.take_obituaries()
    return outcome


async def check_books(venue: DrillVenue, outcomes: Iterable[Outcome]) -> str:
    """Ends the day. Raises DrillError unless both sites clear just the trades of those."""
    await venue.revive()
    trades = {(x.series, x.trade) for each in outcomes for x in each.ledger.kept.fills}
    return books.compare(await books.deal_files(venue), trades)


async def drill_locally(
    drill: Drill,
    venue: TwoSites,
    scenarios: Iterable[tuple[str, Scenario[Any]]],
    on_outcome: Callable[[Outcome], None],
    *,
    fix: bool,
    relay: bool,
    deduplicate: bool,
) -> None:
    """Starts the venue. The caller stops it."""
    try:
        await venue.start()
        async with AsyncExitStack() as stack:
            addresses, heartbeat_s = venue.fix_gateways if fix else [], _HEARTBEAT_S
            if fix and relay:
                addresses, heartbeat_s = [venue.start_relay()], RELAYED_HEARTBEAT_S
            traders = await make_traders(venue.market, stack, addresses, deduplicate, heartbeat_s)
            for name, scenario in scenarios:
                await scenario.prepare(venue)
                outcome = await play(venue, name, scenario, traders)
                drill.outcomes.append(outcome)
                on_outcome(outcome)
                if not outcome.is_sound:
                    return
        drill.notes.append(await check_books(venue, drill.outcomes))
    except (ServiceError, ClientError, LogError) as error:
        drill.problems.append(str(error))
    drill.problems += [x for x in await venue.take_obituaries() if x not in drill.problems]


async def drill_deployed(
    drill: Drill, market: DrillMarket, seconds: float, say: Callable[[str], None]
) -> None:
    """Trades for that long, while someone causes a fault."""

    async def wait(stage: Stage) -> None:
        await stage.strike("trading")
        say(f"Trading for {seconds:g} s. Cause the fault now.")
        await asyncio.sleep(seconds)

    outcome = Outcome("deployed", "A fault that an operator caused", None)
    await withdraw_leftovers(market)
    try:
        async with AsyncExitStack() as stack:
            await Stage(market, outcome, await make_traders(market, stack, [])).play(wait)
        drill.outcomes.append(outcome)
    finally:
        drill.problems.append(_LEFT)
        with suppress(ClientError, TimeoutError):
            await asyncio.wait_for(withdraw_leftovers(market), _WITHDRAW_S)
            drill.problems.remove(_LEFT)
