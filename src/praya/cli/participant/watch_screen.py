"""What `praya watch` draws."""

import asyncio
import sys
import time
from collections import deque
from collections.abc import Iterable
from contextlib import aclosing, suppress
from decimal import Decimal
from itertools import islice, zip_longest
from typing import Final

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from praya.client import Client, ClientError, Phase, Side
from praya.client.market_views import Bulletin, Level, Prices, Trade
from praya.client.marketdata import Market, MarketData
from praya.tasks import running

_ORDERS: Final = 10
_TRADES: Final = 8
_LINES_PER_TRADE: Final = 6
_BULLETINS: Final = 3
_FRAME_S: Final = 0.1
# The clock comes each second.
_STALE_S: Final = 3
_PATIENCE_S: Final = 10

Row = tuple[Decimal | None, int]


class Screen:
    def __init__(self, name: str, is_series: bool, orders: bool) -> None:
        self.market: Market | None = None
        self._name = name
        self._is_series = is_series
        self._orders = orders
        self._heard_at = 0.0
        self._trades: deque[Trade] = deque(maxlen=_TRADES)
        self._bulletins: deque[Bulletin] = deque(maxlen=_BULLETINS)

    async def follow(self, data: MarketData, drawable: asyncio.Event) -> None:
        book = [self._name] if self._is_series else []
        turns = data.watch(
            prices=[self._name],
            depth=[] if self._orders else book,
            orders=book if self._orders else [],
            ticker=[self._name],
            bulletins=True,
            clock=True,
        )
        async with aclosing(turns):
            async for market in turns:
                self.market, self._heard_at = market, time.monotonic()
                self._trades += market.trades
                self._bulletins += market.bulletins
                drawable.set()

    def draw(self, market: Market, height: int = sys.maxsize) -> RenderableType:
        """In `height` lines, a long board or book gives way to the latest trades and messages."""
        lines = [market.prices(name) for name in market.series]
        title = Text.assemble((self._name, "bold"), f"  {market.time:%a %d %b %H:%M:%S} HKT  ")
        title.append(_phase(lines[-1 if self._is_series else 0]) if lines else "no longer listed")
        if time.monotonic() - self._heard_at > _STALE_S:
            title.append("  NO CONNECTION: these prices are old", "bold red")
        tick = lines[0].tick if lines else Decimal(1)
        trades = list(reversed(self._trades))[: height // _LINES_PER_TRADE]
        foot: list[RenderableType] = ["", _ticker(trades, tick)] if trades else []
        if self._bulletins:
            foot += ["", *map(_bulletin, reversed(self._bulletins))]
        # A blank line and the headings come before the rows, and a series has two of figures.
        rows = max(1, height - 3 - 2 * self._is_series - len(foot) - len(trades))
        if not lines:
            return Group(title, *foot)
        if self._is_series:
            return Group(title, _figures(lines[0]), "", self._book(market, tick, rows), *foot)
        return Group(title, "", _board(lines, rows), *foot)

    def _book(self, market: Market, tick: Decimal, rows: int) -> Table:
        sides: list[list[Row]]
        if self._orders:
            queues = [market.orders(self._name, side)[:_ORDERS] for side in (Side.BUY, Side.SELL)]
            sides = [[(order.price, order.qty) for order in queue] for queue in queues]
        else:
            bids, asks, auction_bid, auction_ask = market.depth(self._name)
            sides = [
                [(None, auction), *levels] if auction else [*levels]
                for auction, levels in ((auction_bid, bids), (auction_ask, asks))
            ]
        table = _table("Qty", "Bid", "Ask", "Qty", width=9)
        table.columns[1].style, table.columns[2].style = "green", "red"
        for bid, ask in islice(zip_longest(*sides), rows):
            table.add_row(*reversed(_cells(bid, tick)), *_cells(ask, tick))
        return table


async def show(client: Client, asked: str, orders: bool, once: bool) -> None:
    """Where the output is no terminal, it prints one picture, as with `once`."""
    name = asked.strip().upper()
    try:
        listed = await client.series(asked)
        name = asked
    except ClientError as error:
        if error.code != "unknown_series":
            raise
        listed = await client.series(name)
    screen, drawable = Screen(name, listed[0].name == name, orders), asyncio.Event()
    console = Console(highlight=False)
    async with running(screen.follow(MarketData(client), drawable)) as (following,):
        following.add_done_callback(lambda _: drawable.set())
        with suppress(TimeoutError):
            await asyncio.wait_for(drawable.wait(), _PATIENCE_S)
        if following.done():
            following.result()
        if screen.market is None:
            raise ClientError("unavailable", f"no market data came in {_PATIENCE_S} s")
        if once or not console.is_terminal:
            console.print(screen.draw(screen.market))
            return
        with Live(console=console, auto_refresh=False) as live:
            while not following.done():
                live.update(screen.draw(screen.market, console.height), refresh=True)
                await asyncio.sleep(_FRAME_S)
        following.result()


def _table(*headings: str, width: int | None = None) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for heading in headings:
        left = heading in ("Series", "Time", "Phase", "")
        table.add_column(heading, justify="left" if left else "right", min_width=width)
    return table


def _price(price: Decimal | None, tick: Decimal) -> str:
    """With the tick's decimals, or more if it has them."""
    if price is None:
        return "-"
    padded = price.quantize(tick) if tick < 1 else price
    return f"{padded if padded == price else price:f}"


def _cells(row: Row | None, tick: Decimal) -> list[str]:
    if row is None:
        return ["", ""]
    return ["auction" if row[0] is None else _price(row[0], tick), f"{row[1]:,}"]


def _sized(level: Level | None, tick: Decimal) -> str:
    return "-" if level is None else f"{_price(level.price, tick)} x {level.qty:,}"


def _word(phase: Phase) -> str:
    return phase.name.lower().replace("_", " ")


def _phase(prices: Prices) -> str:
    if prices.next_phase is None or prices.next_phase_time is None:
        return _word(prices.phase)
    return f"{_word(prices.phase)}; {_word(prices.next_phase)} at {prices.next_phase_time:%H:%M}"


def _figures(prices: Prices) -> Text:
    tick = prices.tick
    day = {"open": prices.open, "high": prices.high, "low": prices.low}
    text = f"last {_sized(prices.last, tick)}  "
    text += "  ".join(f"{word} {_price(price, tick)}" for word, price in day.items())
    text += f"\nvolume {prices.volume:,}  open interest {prices.open_interest:,}"
    text += f"  close {_price(prices.closing_quotation, tick)}"
    if prices.indicative:
        text += f"  would open at {_sized(prices.indicative, tick)}"
    return Text(text)


def _board(lines: list[Prices], rows: int) -> Table:
    """Series with something to show come first."""
    table = _table("Series", "Qty", "Bid", "Ask", "Qty", "Last", "Volume", "Open int.")
    for each in sorted(lines, key=lambda each: not (each.bid or each.ask or each.volume))[:rows]:
        table.add_row(
            each.series,
            *reversed(_cells(each.bid, each.tick)),
            *_cells(each.ask, each.tick),
            _price(each.last.price if each.last else None, each.tick),
            f"{each.volume:,}",
            f"{each.open_interest:,}",
        )
    return table


def _ticker(trades: Iterable[Trade], tick: Decimal) -> Table:
    table = _table("Time", "Series", "Price", "Qty", "")
    for trade in trades:
        note = "BUSTED" if trade.busted else "block" if trade.block else ""
        price = _price(trade.price, tick)
        table.add_row(f"{trade.time:%H:%M:%S}", trade.series, price, f"{trade.qty:,}", note)
    return table


def _bulletin(bulletin: Bulletin) -> Text:
    """Staff's words are neither markup nor commands to the terminal."""
    text = "".join(c if c.isprintable() else " " for c in bulletin.text or "")
    if request := bulletin.quote_request:
        text = f"Quote wanted in {request.series}" + (f" for {request.qty}" if request.qty else "")
    return Text(f"{bulletin.time:%H:%M:%S}  {text}")
