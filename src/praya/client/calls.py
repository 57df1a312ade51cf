"""The calls that make requests: one for each kind, and two for many at once."""

import itertools
import secrets
from collections.abc import Iterable
from datetime import date
from typing import TypedDict, Unpack

from praya.client import requests
from praya.client.enums import Side, Validity
from praya.client.errors import RejectedError
from praya.client.numbers import Price
from praya.client.parts import BlockSide, Quote
from praya.client.pending import Pending
from praya.client.report import Report, rejection
from praya.client.requests import Legs, Terms
from praya.client.stream import OrderStream
from praya.v1.orders_wire import MassQuote, Request
from praya.wire.codes import UNKNOWN_ORDER
from praya.wire.reject import RejectError
from praya.wire.voids import fit_to_send


class Changes(TypedDict, total=False):
    qty: int
    """The new total, fills included."""
    price: Price
    validity: Validity
    date: date
    after_hours: bool
    text: str


class Calls:
    """The part of `Client` that trades."""

    def __init__(self, firm: str, stream: OrderStream) -> None:
        self.firm = firm
        self._stream = stream
        self._ref_prefix = secrets.token_hex(5)
        self._ref_numbers = itertools.count(1)

    async def buy(
        self, series: str, qty: int, price: Price | None, *, ref: str = "", **terms: Unpack[Terms]
    ) -> Report:
        """A price of None makes an Auction Order. Without a `ref`, one is made up."""
        ref = ref or self.new_ref()
        return await self._one(requests.enter(ref, series, Side.BUY, qty, price, **terms))

    async def sell(
        self, series: str, qty: int, price: Price | None, *, ref: str = "", **terms: Unpack[Terms]
    ) -> Report:
        ref = ref or self.new_ref()
        return await self._one(requests.enter(ref, series, Side.SELL, qty, price, **terms))

    async def amend(self, ref: str, **changes: Unpack[Changes]) -> Report:
        return await self._one(requests.amend(ref, **changes))

    async def cancel(self, ref: str) -> Report:
        return await self._one(requests.cancel(ref))

    async def inactivate(self, ref: str) -> Report:
        return await self._one(requests.inactivate(ref))

    async def activate(self, ref: str) -> Report:
        return await self._one(requests.activate(ref))

    async def cancel_all(self, series: str = "", *, whole_firm: bool = False) -> int:
        """Cancels the user's orders in a series, a product or everywhere, and counts them."""
        return (await self._one(requests.cancel_all(series, whole_firm=whole_firm))).qty

    async def tailor_made(
        self,
        legs: Legs,
        side: Side,
        qty: int,
        price: Price,
        *,
        ref: str = "",
        **terms: Unpack[Terms],
    ) -> Report:
        """Enters an order in the combination with these legs, creating that if need be. The
        report's `series` is its name."""
        ref = ref or self.new_ref()
        return await self._one(requests.tailor_made(ref, legs, side, qty, price, **terms))

    async def block(
        self, sides: Iterable[BlockSide], *, counterparty: str = "", deal: str = ""
    ) -> Report:
        """Enters the firm's sides of a deal, all or none, and gives the first one's report.

        Without a `counterparty` the firm is on both sides. A deal or ref left out is made up.
        """
        named = [side._replace(ref=side.ref or self.new_ref()) for side in sides]
        request = requests.block(deal or self.new_ref(), counterparty or self.firm, named)
        return await self._one(request)

    async def quote(self, quote: Quote) -> None:
        """Replaces the market maker's bid and ask in one series."""
        await self._one(requests.quote(quote))

    async def mass_quote(self, quotes: Iterable[Quote]) -> list[Report]:
        """Any number, in any products. Each stands or falls alone, so this raises no
        RejectedError: it gives a rejection, with its `series`, for each that was not taken."""
        fit, unfit = [], []
        for quote in quotes:
            try:
                fit.append(requests.wire_quote(quote))
            except RejectError as error:
                code, message = error.code, error.message
                unfit.append(rejection("", code, message, 0, fit_to_send(quote.series)))
        pending = Pending(self._stream.queue([Request(MassQuote(fit))] if fit else []))
        pending.refused_quotes.extend(unfit)
        await pending
        return pending.refused_quotes

    async def cancel_quotes(self, series: str = "", *, account: str = "") -> int:
        """Cancels the firm's quotes in a series, a product or everywhere; counts their sides."""
        return (await self._one(requests.cancel_quotes(series, account=account))).qty

    async def set_protection(
        self, product: str, window: float, *, volume: int = 0, delta: int = 0, account: str = ""
    ) -> None:
        """Has the quotes pulled when their fills within `window` seconds pass either limit."""
        await self._one(
            requests.set_protection(product, window, volume=volume, delta=delta, account=account)
        )

    async def reset_protection(self, product: str, *, account: str = "") -> None:
        await self._one(requests.reset_protection(product, account=account))

    async def request_quote(self, series: str, qty: int = 0) -> None:
        """Asks the market for a quote, anonymously."""
        await self._one(requests.request_quote(series, qty))

    async def orders(self, ref: str = "") -> list[Report]:
        """The firm's live orders as they stand, or the one with this ref."""
        pending = Pending(self._stream.queue([requests.list_orders(ref)]))
        [answer] = await pending
        if answer.code != UNKNOWN_ORDER:
            _checked(answer)
        return pending.statuses

    async def send(self, batch: Iterable[Request]) -> list[Report]:
        """One answer for each request, in order. A rejection is an answer, and raises nothing."""
        return await Pending(self._stream.queue(list(batch)))

    async def submit(self, batch: Iterable[Request]) -> Pending:
        """Queues requests behind those before, and waits only while the queue is too long."""
        pending = Pending(self._stream.queue(list(batch)))
        await self._stream.room()
        return pending

    async def sync(self) -> None:
        """Returns once the client has every report that any shard had made when it was called.
        It asks each for an order that does not exist, so it adds one report on each."""
        await self.orders(f"sync-{self.new_ref()}")

    def new_ref(self) -> str:
        return f"{self._ref_prefix}-{next(self._ref_numbers)}"

    async def _one(self, request: Request) -> Report:
        return _checked((await Pending(self._stream.queue([request])))[0])


def _checked(answer: Report) -> Report:
    if answer.rejected:
        raise RejectedError(answer)
    return answer
