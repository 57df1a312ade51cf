"""Series and market notices as programs read them."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, Self

from praya.client.enums import Phase, Right, SeriesKind, Session
from praya.client.parts import Leg
from praya.v1 import gateway_wire, market_wire
from praya.wire.units import to_date, to_datetime, to_decimal


@dataclass(frozen=True)
class Series:
    name: str
    product: str
    shard: int
    tick: Decimal
    max_order_qty: int
    phase: Phase
    session: Session
    last_trading_day: date | None
    right: Right | None
    strike: Decimal | None
    indicative_price: Decimal | None
    indicative_qty: int
    price_floor: Decimal | None
    price_ceiling: Decimal | None
    closing_quotation: Decimal | None
    kind: SeriesKind | None
    """None for a single series, which has no `legs` or `strategy` either."""
    legs: tuple[Leg, ...]
    strategy: str
    flexible: bool = False
    """An option that takes only block trades."""

    @classmethod
    def from_wire(cls, state: gateway_wire.SeriesState) -> Self:
        listed = state.listed or market_wire.ListedSeries()
        indicative, limits, close = state.indicative, state.price_limits, state.closing_quotation
        return cls(
            name=listed.name,
            product=state.product,
            shard=state.shard,
            tick=to_decimal(state.tick),
            max_order_qty=state.max_order_qty,
            phase=Phase(state.phase),
            session=Session(state.session),
            last_trading_day=to_date(listed.last_trading_day) if listed.last_trading_day else None,
            right=Right(listed.right) if listed.right else None,
            strike=to_decimal(listed.strike) if listed.right else None,
            indicative_price=to_decimal(indicative.price) if indicative else None,
            indicative_qty=indicative.qty if indicative else 0,
            price_floor=to_decimal(limits.floor) if limits else None,
            price_ceiling=to_decimal(limits.ceiling) if limits else None,
            closing_quotation=to_decimal(close.price) if close else None,
            kind=SeriesKind(listed.kind) if listed.kind else None,
            legs=tuple(Leg(leg.series, leg.ratio) for leg in listed.legs),
            strategy=listed.strategy,
            flexible=listed.flexible,
        )


class QuoteRequest(NamedTuple):
    series: str
    qty: int
    """0 if the size was not given."""


@dataclass(frozen=True)
class Notice:
    """`wire.kind` is a MarketMessage, Listing, PhaseChanged or the like, from `market_wire`."""

    wire: gateway_wire.Notice

    @property
    def time(self) -> datetime:
        return to_datetime(self.wire.time_ms)

    @property
    def text(self) -> str | None:
        """What a market message says; None for any other notice."""
        kind = self.wire.kind
        return kind.text if isinstance(kind, market_wire.MarketMessage) else None

    @property
    def halted_until(self) -> datetime | None:
        """When a halt of the shard's markets is due to end. None for any other notice, and for
        the `HaltChanged` that ends one."""
        kind = self.wire.kind
        if isinstance(kind, market_wire.HaltChanged) and kind.until_ms:
            return to_datetime(kind.until_ms)
        return None

    @property
    def quote_request(self) -> QuoteRequest | None:
        kind = self.wire.kind
        if isinstance(kind, market_wire.QuoteRequested):
            return QuoteRequest(kind.series, kind.qty)
        return None
