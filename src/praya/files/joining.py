"""Joins the consecutive rows of a block trade, or of a mass quote, into one request."""

from typing import Final

from praya.files.instruction import Instruction
from praya.files.row import Row
from praya.v1.orders_wire import Block, MassQuote, Request, Void
from praya.wire import codes
from praya.wire.limits import BLOCK_SIDES_MAX, MASS_QUOTES_MAX

MASS_QUOTE: Final = "mass-quote"


def block_group(row: Row) -> str:
    return repr((row.text("deal"), row.text("counterparty")))


def join(first: Instruction, later: Instruction) -> bool:
    """Makes `later` a part of `first`, if the two are one request."""
    ours, theirs = first.ask, later.ask
    if not (
        isinstance(ours, Request)
        and isinstance(theirs, Request)
        and later.group == first.group
        and later.time_ms == first.time_ms
        and later.firm == first.firm
        and later.user == first.user
    ):
        return False
    whole, part = ours.action, theirs.action
    if isinstance(whole, MassQuote) and isinstance(part, MassQuote):
        # An entry's rejection names only its series, so one request has a series only once.
        quote = part.quotes[0]
        if len(whole.quotes) == MASS_QUOTES_MAX or first.row_of(quote.series) is not None:
            return False
        whole.quotes.append(quote)
    elif isinstance(whole, Block) and isinstance(part, Block):
        whole.sides.append(part.sides[0])
        if len(whole.sides) > BLOCK_SIDES_MAX:
            message = f"a block trade may have at most {BLOCK_SIDES_MAX} sides from one firm"
            ours.action = Void("", codes.BAD_BLOCK, message)
    elif first.group == MASS_QUOTE:
        return False
    elif isinstance(whole, Block):
        # One side that no message can carry spoils the deal, as one that the exchange refuses does.
        ours.action = part
    if first.joined is None:
        first.joined = []
    first.joined.append(later)
    return True
