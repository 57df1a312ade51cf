"""A copy of one shard's engine, which follows the published chain and notes what changes.

Baits are in no event, and books would be slow to rebuild from reports, so market data applies the
commands again. It applies none before matching has published its outcome.
"""

from typing import Final, final

from praya.engine import Engine, passes_over, sole_refusal
from praya.engine.state.market import TradedSeries
from praya.market.prices import open_interest, prices_of
from praya.market.tape import Tape
from praya.v1.controls_wire import LargePosition, Leases, Usage
from praya.v1.log_wire import Event, EventRecord, Events, Refused, Resend, Trade
from praya.v1.market_wire import Indicative, Listing, QuoteRequested, TailorMadeChanged
from praya.v1.marketdata_wire import Prices
from praya.v1.orders_wire import ReportRun

# Any other event is rare, and is taken to have changed every series.
_QUIET: Final = (Usage, Leases, LargePosition, Resend, Refused, QuoteRequested)


class DivergedError(Exception):
    """The replica did not give the events that matching published."""


@final
class MarketReplica:
    def __init__(self, engine: Engine, tape: Tape) -> None:
        self.engine = engine
        self.shard = engine.shard
        self.tape = tape
        self._journal: set[TradedSeries] = set()
        self.shard.journal = self._journal
        self._changed: set[str] = set()
        self._all_changed = True
        self._products = {name: s.market.product.code for name, s in self.shard.series.items()}
        self._interest: dict[str, int] = {}
        self._interest_stale = True

    def needs_command(self, link: EventRecord) -> bool:
        """Whether `follow` must be given the command log's next record with this link."""
        return link.number > self.engine.chain.number

    def follow(
        self, link: EventRecord, checksum: int, command: bytes, log_time_ms: int, taped: bool
    ) -> None:
        """Takes the chain's next link, which may be in the engine or on the tape already."""
        events = Events.from_bytes(link.events).events
        if self.needs_command(link):
            if passes_over(sole_refusal(events), command):
                self.engine.skip(command)
            else:
                self.engine.apply(command, log_time_ms)
            if self.shard.outbox.commands != link.command:
                raise DivergedError(f"link {link.number} is not of the command that it should be")
        chain = self.engine.chain
        if link.number == chain.number and checksum != chain.checksum:
            raise DivergedError(f"link {link.number} is not the one that its commands give here")
        for event in events:
            if not isinstance(event.kind, ReportRun):
                self._note(event)
                if not taped:
                    self.tape.take(event, self._products)

    def take_changes(self) -> set[str] | None:
        """The series that may look different since the last call; None for all of them."""
        changed, everything = self._changed, self._all_changed
        for series in self._journal:
            changed.add(series.name)
            changed.update([source.leg.name for source in series.dependent_sources])
        self._journal.clear()
        self._changed, self._all_changed = set(), False
        return None if everything else changed

    def count_interest(self) -> None:
        """It looks at every position, so it is not for every trade."""
        if self._interest_stale:
            old, new = self._interest, open_interest(self.shard)
            self._changed.update([name for name in [*old, *new] if old.get(name) != new.get(name)])
            self._interest, self._interest_stale = new, False

    def prices(self, series: TradedSeries) -> Prices:
        prices = prices_of(self.shard, series)
        prices.open_interest = self._interest.get(series.name, 0)
        if series.last_ms and not series.last_qty:
            prices.last_qty = self.tape.qty_of(series.name, series.last_trade)
        return prices

    def _note(self, event: Event) -> None:
        kind = event.kind
        if isinstance(kind, Trade):
            self._changed.add(kind.series)
            self._interest_stale = True
        elif isinstance(kind, Indicative):
            self._changed.add(kind.series)
        elif not isinstance(kind, _QUIET):
            self._all_changed = self._interest_stale = True
            if isinstance(kind, Listing):
                self._products.update({each.name: kind.product for each in kind.series})
            elif isinstance(kind, TailorMadeChanged) and kind.terms is not None:
                self._products[kind.terms.name] = kind.product
