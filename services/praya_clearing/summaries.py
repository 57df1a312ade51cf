"""What staff asked for, as the audit trail gives it: in the words of `praya admin`."""

from typing import Final

from praya.clearing.money import money
from praya.v1 import clearing_wire as wire
from praya.v1 import error_trades_wire as claims
from praya.v1.clearing_entry_wire import (
    AgreeFee,
    CallIntraday,
    ClearingEntry,
    IndexValues,
    MoveCollateral,
    SetFinalPrice,
)
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire.units import format_price

_NAMED_MAX: Final = 31
_MOVES: Final = {
    wire.TRADE_MOVE_GIVE_UP: "give-up",
    wire.TRADE_MOVE_TAKE_UP: "take-up",
    wire.TRADE_MOVE_DECLINE: "decline",
    wire.TRADE_MOVE_CORRECT: "correct",
}


def of_bust(request: wire.BustTradesRequest) -> str:
    return f"bust {_some(request.trades)}"


def of_move(request: wire.MoveTradeRequest) -> str:
    terms = {
        "firm": request.firm,
        "side": {SIDE_BUY: "buy", SIDE_SELL: "sell"}.get(request.side),
        "to": request.to_firm,
        "account": request.account,
        "closing": request.closing and "yes",
    }
    given = [f"{name}={value}" for name, value in terms.items() if value]
    return " ".join([_MOVES.get(request.move, "move"), request.trade, *given])


def of_entry(entry: ClearingEntry) -> str:
    kind = entry.kind
    if isinstance(kind, IndexValues):
        values = [f"{each.date}={_price(each.value)}" for each in kind.values]
        return f"index {kind.product} {_some(values)}"
    if isinstance(kind, SetFinalPrice):
        return f"final-price {kind.series} {_price(kind.price)}"
    if isinstance(kind, MoveCollateral):
        return f"collateral {kind.firm} {kind.currency} {money(kind.amount)}"
    if isinstance(kind, AgreeFee):
        fee = "none" if kind.fee is None else money(kind.fee)
        return f"agree-fee {kind.firm} {kind.product} {fee}"
    if isinstance(kind, CallIntraday):
        return f"call-intraday {kind.product}"
    return "(none)"


def of_claim(request: claims.ClaimTradesRequest) -> str:
    return f"make {request.firm} {_some(request.trades)}"


def of_answer(request: claims.AnswerClaimRequest) -> str:
    return f"answer {request.claim} {request.firm} {'consent' if request.consent else 'object'}"


def of_procedure(request: claims.ChooseProcedureRequest) -> str:
    return f"procedure {request.claim} {'large-scale' if request.large_scale else 'ordinary'}"


def of_ruling(request: claims.RuleOnClaimRequest) -> str:
    bases = _some([f"{each.of}={format_price(each.price)}" for each in request.bases])
    return f"rule {request.claim} {'cancel' if request.cancel else 'stand'} {bases}".rstrip()


def _price(price: int) -> str:
    return money(price) if price else "none"


def _some(words: list[str]) -> str:
    more = len(words) - _NAMED_MAX
    return " ".join(words[:_NAMED_MAX]) + (f" and {more:,} more" if more > 0 else "")
