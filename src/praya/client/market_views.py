"""Market data as programs read it: decimal prices, and Hong Kong times."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Self

from praya.client.enums import Phase, Session, Side, TradeKind
from praya.client.market import QuoteRequest
from praya.v1 import marketdata_wire as wire
from praya.v1.market_wire import MarketMessage, QuoteRequested
from praya.wire.units import to_datetime, to_decimal


class Level(NamedTuple):
    price: Decimal
    qty: int


class Depth(NamedTuple):
    bids: list[Level]
    """The five best, best first."""
    asks: list[Level]
    auction_bid_qty: int
    auction_ask_qty: int

    @classmethod
    def from_wire(cls, depth: wire.Depth) -> Self:
        bids, asks = _levels(depth.bids), _levels(depth.asks)
        return cls(bids, asks, depth.auction_bid_qty, depth.auction_ask_qty)


class PublicOrder(NamedTuple):
    id: int
    price: Decimal | None
    """None for an Auction Order."""
    qty: int

    @classmethod
    def from_wire(cls, order: wire.PublicOrder) -> Self:
        return cls(order.id, _price(order.price), order.qty)


@dataclass(frozen=True)
class Prices:
    series: str
    tick: Decimal
    bid: Level | None
    ask: Level | None
    last: Level | None
    last_time: datetime | None
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    volume: int
    closing_quotation: Decimal | None
    open_interest: int
    indicative: Level | None
    price_floor: Decimal | None
    price_ceiling: Decimal | None
    phase: Phase
    session: Session
    next_phase: Phase | None
    next_phase_time: datetime | None

    @classmethod
    def from_wire(cls, prices: wire.Prices) -> Self:
        return cls(
            series=prices.series,
            tick=to_decimal(prices.tick),
            bid=_level(prices.bid),
            ask=_level(prices.ask),
            last=None if prices.last is None else Level(to_decimal(prices.last), prices.last_qty),
            last_time=to_datetime(prices.last_ms) if prices.last_ms else None,
            open=_price(prices.open),
            high=_price(prices.high),
            low=_price(prices.low),
            volume=prices.volume,
            closing_quotation=_price(prices.close),
            open_interest=prices.open_interest,
            indicative=_level(prices.indicative),
            price_floor=_price(prices.floor),
            price_ceiling=_price(prices.ceiling),
            phase=Phase(prices.phase),
            session=Session(prices.session),
            next_phase=Phase(prices.next_phase) if prices.next_phase else None,
            next_phase_time=to_datetime(prices.next_phase_ms) if prices.next_phase_ms else None,
        )


class Trade(NamedTuple):
    shard: int
    trade: int
    """With `shard`, it names the trade. Its parties have the same number in their fills."""
    series: str
    price: Decimal
    qty: int
    time: datetime
    kind: TradeKind
    aggressor: Side | None
    busted: bool
    """This takes back the earlier entry for the same trade."""

    @property
    def block(self) -> bool:
        return self.kind is TradeKind.BLOCK

    @classmethod
    def from_wire(cls, entry: wire.TickerEntry) -> Self:
        return cls(
            entry.shard,
            entry.trade,
            entry.series,
            to_decimal(entry.price),
            entry.qty,
            to_datetime(entry.time_ms),
            TradeKind(entry.kind),
            Side(entry.aggressor) if entry.aggressor else None,
            entry.busted,
        )


class Bulletin(NamedTuple):
    time: datetime
    text: str | None
    """What a market message says."""
    quote_request: QuoteRequest | None

    @classmethod
    def from_wire(cls, bulletin: wire.Bulletin) -> Self:
        kind = bulletin.kind
        return cls(
            to_datetime(bulletin.time_ms),
            kind.text if isinstance(kind, MarketMessage) else None,
            QuoteRequest(kind.series, kind.qty) if isinstance(kind, QuoteRequested) else None,
        )


class Candle(NamedTuple):
    start: datetime
    open: Decimal | None
    """None, like the other prices, if the period had only blocks or combinations' legs."""
    high: Decimal | None
    low: Decimal | None
    close: Decimal | None
    volume: int
    trades: int

    @classmethod
    def from_wire(cls, candle: wire.Candle) -> Self:
        start = to_datetime(candle.start_ms)
        first, high, low, close = map(_price, (candle.open, candle.high, candle.low, candle.close))
        return cls(start, first, high, low, close, candle.volume, candle.trades)


def _price(price: int | None) -> Decimal | None:
    return None if price is None else to_decimal(price)


def _level(level: wire.PriceLevel | None) -> Level | None:
    return None if level is None else Level(to_decimal(level.price), level.qty)


def _levels(levels: Iterable[wire.PriceLevel]) -> list[Level]:
    return [Level(to_decimal(level.price), level.qty) for level in levels]
