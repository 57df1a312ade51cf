"""Everything that a shard knows. The rules, in the folders above, are functions of it."""

from bisect import bisect_left
from datetime import date
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from praya.contracts.catalogue import Catalogue
from praya.engine.state.accounts import Limit
from praya.engine.state.clock import Clock
from praya.engine.state.firm import Firm
from praya.engine.state.groups import LimitGroup, Tally
from praya.engine.state.live_orders import LiveOrders
from praya.engine.state.maker import Maker
from praya.engine.state.market import Order, ProductMarket, TradedSeries
from praya.engine.state.outbox import Outbox
from praya.engine.state.timers import Timers
from praya.v1.claims_wire import ErrorClaim
from praya.v1.contracts_wire import Contracts
from praya.v1.controls_wire import LargePosition
from praya.v1.log_wire import Begin
from praya.v1.market_wire import HoursChange, WeatherSignal
from praya.v1.orders_wire import Rejection
from praya.v1.snapshot_wire import (
    ChangedTrade,
    Delivery,
    Departure,
    GatewayLease,
    Leaving,
    RememberedAct,
)
from praya.v1.staff_wire import ChangeSite, Define, RuleBlock, SetHalts
from praya.wire import causes
from praya.wire.limits import FIRMS_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.wording import literal

_SUGGESTIONS_MAX: Final = 8
_HALT_MS: Final = 30_000


def deal_key(firm: str, counterparty: str, deal: str) -> str:
    """The same from either firm's side of a block trade."""
    names = min(firm, counterparty), max(firm, counterparty), deal
    return f"({', '.join([literal(name) for name in names])})"


@final
class Shard:
    def __init__(self) -> None:
        self.begin: Begin | None = None
        # The version of the rules in force, which `rules.py` explains.
        self.rules: i64 = 1
        self.clock = Clock()
        self.timers = Timers()
        self.outbox = Outbox(self.clock)

        self.definition: Define | None = None
        self.next_definition: Define | None = None
        self._catalogue: Catalogue | None = None
        # The date of the last 06:00, whether or not it was a business day's.
        self.day = date.min
        # The last business day to start.
        self.trading_date: i64 = 0
        # The business day on which a T session's trade would clear now, and the next one.
        self.clearing_date: i64 = 0
        self.next_date: i64 = 0
        self.signals: list[WeatherSignal] = []
        self.hours_changes: list[HoursChange] = []

        self.markets: dict[str, ProductMarket] = {}
        self.series: dict[str, TradedSeries] = {}
        self.firms: dict[str, Firm] = {}
        # Each firm's orders, by its index. The first table is always empty.
        self._live = vec[LiveOrders]([LiveOrders()])
        self.gateways: dict[str, GatewayLease] = {}
        self.acts: dict[str, RememberedAct] = {}
        # Waiting sides of block trades, oldest first; and today's rulings, by series and price too.
        self.deals: dict[str, list[Order]] = {}
        self.rulings: dict[tuple[str, str, int], RuleBlock] = {}
        # Orders to withdraw as soon as their phase allows, by firm and id.
        self.deferred_withdrawals: dict[tuple[str, int], Leaving] = {}
        self.last_rank: i64 = 0
        self.trades: i64 = 0
        self.changed_trades: dict[int, ChangedTrade] = {}
        # The claims of error trades that are open, by number, and how many there have been.
        self.claims: dict[int, ErrorClaim] = {}
        self.claims_made: i64 = 0

        # Whether any firm has been admitted, so that the rest are not.
        self.members_only = False
        self.limits: list[Limit] = []
        # By firm, client and series.
        self.large_positions: dict[tuple[str, str, str], LargePosition] = {}
        self.risk_lag_ms_max: i64 = 0
        self.risk_read_log_ms: i64 = 0
        self.site = ChangeSite()
        self.halts = SetHalts(0, _HALT_MS)
        self.halt_until_ms: i64 = 0

        # The series whose books the current instruction has changed, linked by `next_touched`.
        self.touched: TradedSeries | None = None
        # Whether `follow_up.after_command` has work in the next four: series whose baits are out of
        # date, linked by `next_stale`; products where a bait may cross; makers whose protection
        # has tripped; and sides of block trades that were cancelled.
        self.follow_up_due = False
        self.stale_baits: TradedSeries | None = None
        self.crossed_products: dict[str, None] = {}
        self.tripped_makers: list[Maker] = []
        self.cancelled_blocks: list[Order] = []
        # The series whose indicative opening price the current record may have changed.
        self.stale_indicatives: dict[TradedSeries, None] = {}
        # What the current record has changed that must be published for the risk service.
        self.changed_tallies: list[Tally] = []
        self.changed_leases: dict[LimitGroup, None] = {}
        self.moved_positions: dict[tuple[str, str, str], None] = {}
        # The series whose books have changed, while market data keeps a journal of them.
        self.journal: set[TradedSeries] | None = None
        # Every series name, sorted: made when one is not found, emptied when the list changes.
        self.sorted_names: list[tuple[bool, str]] = []

        # Moves between shards: the latest out, the latest in from each, and the products now gone.
        self.departure: Departure | None = None
        self.deliveries: dict[int, Delivery] = {}
        self.moved_away: set[str] = set()
        # By firm and group, the kills that shard 0 had not answered, so that no controls have them.
        self.killed_meanwhile: set[tuple[str, str]] = set()

    @property
    def catalogue(self) -> Catalogue:
        if self._catalogue is None:
            raise RuntimeError("no contracts are defined")
        return self._catalogue

    @property
    def trade_date(self) -> i64:
        """The date of a trade made now. Before a venue's first business day, it is that day."""
        return self.trading_date or self.clearing_date

    def define(self, definition: Define) -> None:
        self.definition = definition
        self._catalogue = Catalogue(definition.contracts or Contracts())

    def as_logged(self, rejection: Rejection) -> Rejection:
        """Version 1 of the rules logged a refusal's sentence, and not its cause."""
        return (
            rejection if self.rules >= 2 else Rejection(rejection.code, causes.sentence(rejection))
        )

    def next_rank(self) -> i64:
        self.last_rank += 1
        return self.last_rank

    def touch(self, series: TradedSeries) -> None:
        """Notes that its book has changed, for `follow_up.after_command`."""
        if not series.touched:
            series.touched = True
            series.next_touched = self.touched
            self.touched = series
        if series.combined and not series.stale:
            series.stale = self.follow_up_due = True
            series.next_stale = self.stale_baits
            self.stale_baits = series

    def touch_spreads(self, leg: TradedSeries) -> None:
        """Touches a leg's spreads, as its phase and limits decide which baits they can show."""
        for combination in leg.combinations if leg.combined else []:
            if not combination.is_empty():
                self.touch(combination)

    def firm(self, name: str) -> Firm:
        firm = self.firms.get(name)
        if firm is None:
            firm = self.firms[name] = Firm(name, len(self._live))
            self._live = append(self._live, LiveOrders())
        return firm

    def live(self, firm: Firm) -> LiveOrders:
        return self._live[firm.index]

    def quotes(self, firm: Firm) -> list[Order]:
        """The live sides of all the firm's quotes, oldest first."""
        makers = [maker for accounts in firm.makers.values() for maker in accounts.values()]
        return self.live(firm).named({ref for maker in makers for ref in maker.refs})

    def may_be_firm(self, name: str) -> bool:
        """Whether another firm, or clearing, may name it."""
        firm = self.firms.get(name)
        if self.members_only:
            return firm is not None and firm.member is not None
        return firm is not None or (
            0 < len(name) <= NAME_LENGTH_MAX and len(self.firms) < FIRMS_MAX
        )

    def check_not_sending(self) -> None:
        """For what would miss the products in its parcel."""
        if self.departure is not None and self.departure.parcel:
            raise causes.MOVE_UNFINISHED.error(", ".join(self.departure.products))

    def find_market(self, code: str) -> ProductMarket:
        market = self.markets.get(code)
        if market is None:
            raise causes.UNKNOWN_PRODUCT.error(code)
        return market

    def find_series(self, name: str) -> TradedSeries:
        series = self.series.get(name)
        if series is None:
            raise self._not_listed(name)
        return series

    def find_target(self, target: str) -> list[TradedSeries]:
        """The series of that name, or all those of the product with that code."""
        market = self.markets.get(target)
        return [self.find_series(target)] if market is None else market.all_series()

    def _not_listed(self, name: str) -> RejectError:
        start = name.strip().upper()
        meanings = (self._starting(start, False) or self._starting(start, True)) if start else []
        if not meanings:
            return causes.UNKNOWN_SERIES.error(name)
        cause = causes.MANY_MEANINGS if len(meanings) > _SUGGESTIONS_MAX else causes.FEW_MEANINGS
        return cause.error(name, ", ".join(meanings[:_SUGGESTIONS_MAX]))

    def _starting(self, start: str, combined: bool) -> list[str]:
        """The first few names with that start, of combinations or of single series."""
        if not self.sorted_names:
            self.sorted_names = sorted(
                (bool(each.legs), name) for name, each in self.series.items()
            )
        index = bisect_left(self.sorted_names, (combined, start))
        near = self.sorted_names[index : index + _SUGGESTIONS_MAX + 1]
        return [name for kind, name in near if kind == combined and name.startswith(start)]
