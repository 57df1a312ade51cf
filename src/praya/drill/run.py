"""A whole drill: on two sites of its own, or on a venue that is deployed."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from praya.bus.log import LogError
from praya.client import ClientError
from praya.drill import books
from praya.drill.ledger import Ledger
from praya.drill.scenarios import Scenario
from praya.drill.stage import Outcome, Stage
from praya.drill.traders import Market, SdkTrader, Trader
from praya.drill.venue import TwoSites
from praya.runtime.errors import ServiceError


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


def _traders(market: Market, deduplicate: bool, ledger: Ledger, prefix: str) -> list[Trader]:
    return [SdkTrader(market, firm, ledger, prefix, deduplicate) for firm in market.firms]


async def drill_locally(
    drill: Drill,
    venue: TwoSites,
    scenarios: Mapping[str, Scenario],
    on_outcome: Callable[[Outcome], None],
    deduplicate: bool = True,
) -> None:
    """Starts the venue. The caller stops it."""
    traders = partial(_traders, venue.market, deduplicate)
    try:
        await venue.start()
        for name, scenario in scenarios.items():
            await scenario.prepare(venue)
            outcome = Outcome(name, scenario.what, scenario.target_s)
            await Stage(venue.market, outcome, traders).play(partial(scenario.play, venue))
            outcome.problems += venue.take_obituaries()
            drill.outcomes.append(outcome)
            on_outcome(outcome)
            if outcome.recovery_s is None:
                return
        await venue.revive()
        trades = sum(each.trades for each in drill.outcomes)
        drill.notes.append(books.compare(await books.deal_files(venue), trades))
    except (ServiceError, ClientError, LogError) as error:
        drill.problems.append(str(error))
    drill.problems += venue.take_obituaries()


async def drill_deployed(
    drill: Drill, market: Market, seconds: float, say: Callable[[str], None]
) -> None:
    """Trades for that long, while someone causes a fault."""

    async def wait(stage: Stage) -> None:
        await stage.strike("trading")
        say(f"Trading for {seconds:g} s. Cause the fault now.")
        await asyncio.sleep(seconds)

    outcome = Outcome("deployed", "A fault that an operator caused", None)
    await Stage(market, outcome, partial(_traders, market, True)).play(wait)
    drill.outcomes.append(outcome)
