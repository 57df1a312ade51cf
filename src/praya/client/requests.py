"""Makes wire requests from Python values, for `Client.send` and `Client.submit`.

A value that the wire cannot hold makes a Void, which is rejected in its turn like any bad order.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date as Date  # noqa: N812 - `date` is a parameter below
from typing import TypedDict, Unpack

from praya.client.enums import Side, Validity
from praya.client.numbers import Price, contracts, millionths, milliseconds
from praya.client.parts import BlockSide, Quote
from praya.v1 import market_wire, orders_wire
from praya.v1.orders_wire import Request
from praya.wire.codes import BAD_COMBINATION, MALFORMED
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import from_date
from praya.wire.voids import fit_to_send, void

Legs = Mapping[str, int] | Iterable[tuple[str, int]]
"""Each series with its ratio, from the buyer's side: `{"FEMH7": 1, "FEMJ7": -2, "FEMK7": 1}`."""


class Terms(TypedDict, total=False):
    """What a new order may say besides its series, quantity and price."""

    validity: Validity
    date: Date
    after_hours: bool
    account: str
    smp: str
    text: str
    closing: bool
    """In an omnibus account, the order closes a position rather than opens one."""


def enter(
    ref: str,
    series: str,
    side: Side,
    qty: int,
    price: Price | None,
    *,
    validity: Validity | None = None,
    date: Date | None = None,
    after_hours: bool = False,
    account: str = "",
    smp: str = "",
    text: str = "",
    closing: bool = False,
) -> Request:
    """A price of None makes an Auction Order. A `date` implies `Validity.DATE`."""
    try:
        action = orders_wire.Enter(
            ref=ref,
            series=series,
            side=int(side),
            qty=contracts(qty),
            price=0 if price is None else millionths(price),
            validity=_validity(validity, date),
            date=from_date(date) if date else 0,
            after_hours=after_hours,
            auction=price is None,
            account=account,
            smp=smp,
            text=text,
            closing=closing,
        )
    except RejectError as error:
        return void(ref, error.code, error.message)
    return Request(action)


def amend(
    ref: str,
    *,
    qty: int | None = None,
    price: Price | None = None,
    validity: Validity | None = None,
    date: Date | None = None,
    after_hours: bool | None = None,
    text: str | None = None,
) -> Request:
    """`qty` is the new total, fills included. What is left out stays as it was."""
    try:
        action = orders_wire.Amend(
            ref=ref,
            qty=None if qty is None else contracts(qty),
            price=None if price is None else millionths(price),
            validity=_validity(validity, date),
            date=from_date(date) if date else 0,
            after_hours=after_hours,
            text=text,
        )
    except RejectError as error:
        return void(ref, error.code, error.message)
    return Request(action)


def cancel(ref: str) -> Request:
    return Request(orders_wire.Cancel(ref))


def inactivate(ref: str) -> Request:
    return Request(orders_wire.Inactivate(ref))


def activate(ref: str) -> Request:
    return Request(orders_wire.Activate(ref))


def cancel_all(series: str = "", *, whole_firm: bool = False) -> Request:
    return Request(orders_wire.CancelAll(series, whole_firm))


def list_orders(ref: str = "") -> Request:
    return Request(orders_wire.ListOrders(ref))


def tailor_made(
    ref: str, legs: Legs, side: Side, qty: int, price: Price, **terms: Unpack[Terms]
) -> Request:
    request = enter(ref, "", side, qty, price, **terms)
    if not isinstance(request.action, orders_wire.Enter):
        return request
    pairs = legs.items() if isinstance(legs, Mapping) else legs
    try:
        made = [market_wire.Leg(series, contracts(ratio)) for series, ratio in pairs]
    except RejectError:
        return void(ref, BAD_COMBINATION, "a leg's ratio is a small whole number")
    return Request(orders_wire.TailorMade(made, request.action))


def block(deal: str, counterparty: str, sides: Sequence[BlockSide]) -> Request:
    """Each side needs a ref."""
    try:
        made = [
            orders_wire.BlockSide(
                ref=each.ref,
                series=each.series,
                side=int(each.side),
                qty=contracts(each.qty),
                price=millionths(each.price),
                account=each.account,
                text=each.text,
                closing=each.closing,
            )
            for each in sides
        ]
    except RejectError as error:
        return void(sides[0].ref, error.code, error.message)
    return Request(orders_wire.Block(deal, counterparty, made))


def quote(entry: Quote) -> Request:
    try:
        return Request(wire_quote(entry))
    except RejectError as error:
        return void("", error.code, error.message)


def mass_quote(entries: Iterable[Quote]) -> Request:
    """One value that the wire cannot hold voids it all, which `Client.mass_quote` avoids."""
    try:
        return Request(orders_wire.MassQuote([wire_quote(entry) for entry in entries]))
    except RejectError as error:
        return void("", error.code, error.message)


def cancel_quotes(series: str = "", *, account: str = "") -> Request:
    return Request(orders_wire.CancelQuotes(series, account))


def set_protection(
    product: str, window: float, *, volume: int = 0, delta: int = 0, account: str = ""
) -> Request:
    """`window` is in seconds. A limit of 0 is none."""
    try:
        limits = milliseconds(window), contracts(volume), contracts(delta)
    except RejectError as error:
        return void("", error.code, error.message)
    return Request(orders_wire.SetProtection(product, account, *limits))


def reset_protection(product: str, *, account: str = "") -> Request:
    return Request(orders_wire.ResetProtection(product, account))


def request_quote(series: str, qty: int = 0) -> Request:
    try:
        return Request(orders_wire.RequestQuote(series, contracts(qty)))
    except RejectError as error:
        return void("", error.code, error.message)


def wire_quote(entry: Quote) -> orders_wire.Quote:
    """Raises RejectError, also for text that would spoil a whole mass quote."""
    if any(name != fit_to_send(name) for name in (entry.series, entry.account, entry.smp)):
        message = f"a series, account or id is valid Unicode, of up to {NAME_LENGTH_MAX} characters"
        raise RejectError(MALFORMED, message)
    bid_qty, bid_price = entry.bid or (0, 0)
    ask_qty, ask_price = entry.ask or (0, 0)
    return orders_wire.Quote(
        series=entry.series,
        bid_qty=contracts(bid_qty),
        bid_price=millionths(bid_price),
        ask_qty=contracts(ask_qty),
        ask_price=millionths(ask_price),
        account=entry.account,
        after_hours=entry.after_hours,
        smp=entry.smp,
    )


def _validity(validity: Validity | None, date: Date | None) -> int:
    return int(validity or (Validity.DATE if date else Validity.UNSPECIFIED))
