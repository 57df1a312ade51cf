"""Claims of error trades (Rule 819B): their deadlines, answers, rulings and announcements.

Clearing has the trades, so it measures them for a claim, and busts those that end up cancelled.
"""

from typing import Final

from praya.contracts import error_trades as terms
from praya.engine.state import timers
from praya.engine.state.shard import Shard
from praya.v1.claims_wire import (
    CLAIM_STATE_ANSWERING,
    CLAIM_STATE_CANCELLED,
    CLAIM_STATE_CHOOSING,
    CLAIM_STATE_PANEL,
    CLAIM_STATE_STANDS,
    ClaimAnswer,
    ClaimedTrade,
    ClaimProcedure,
    ClaimRuling,
    ErrorClaim,
)
from praya.v1.log_wire import Event
from praya.v1.market_wire import MarketMessage
from praya.v1.orders_wire import ACTOR_KIND_EXCHANGE, REPORT_KIND_MEMO, Report
from praya.wire import causes
from praya.wire.ids import claim_id
from praya.wire.limits import FIRMS_MAX, MESSAGE_LENGTH_MAX, NAME_LENGTH_MAX
from praya.wire.units import DAY_MS, format_price, to_datetime

# A trade can be busted for 30 days from its trading day, which may have begun days before it.
_CANCEL_DAYS_MAX: Final = 20
_NAMED_MAX: Final = 5


def open_claim(shard: Shard, request: ErrorClaim, preview: bool) -> None:
    _check_claim(shard, request)
    if preview:
        return
    shard.claims_made += 1
    claim = ErrorClaim(
        firm=request.firm,
        reason=request.reason[:MESSAGE_LENGTH_MAX],
        trades=request.trades,
        counterparties=request.counterparties,
        fee=request.fee,
        number=shard.claims_made,
        time_ms=shard.clock.now_ms,
    )
    shard.claims[claim.number] = claim
    state, claim.large_scale = terms.first_state(claim)
    _proceed(shard, claim, state, f"{_some(claim.trades)} may be cancelled.")


def _check_claim(shard: Shard, claim: ErrorClaim) -> None:
    _check_trades(claim.trades)
    if not 0 <= len(claim.counterparties) <= FIRMS_MAX or claim.fee < 0:
        raise causes.CLAIM_TRADES.error(terms.CLAIM_TRADES_MAX)
    for firm in [claim.firm, *claim.counterparties]:
        _check_firm(shard, firm)
    claimed = {trade.trade: each.number for each in shard.claims.values() for trade in each.trades}
    for trade in claim.trades:
        if trade.trade in claimed:
            name = claim_id(shard.outbox.shard, claimed[trade.trade])
            raise causes.CLAIMED_ALREADY.error(trade.trade, name)
        if shard.clock.now_ms > trade.deadline_ms:
            raise causes.CLAIM_LATE.error(trade.trade, _clock(max(trade.deadline_ms, 0)))


def _check_trades(trades: list[ClaimedTrade]) -> None:
    names = {trade.trade for trade in trades}
    if not 0 < len(trades) == len(names) <= terms.CLAIM_TRADES_MAX or any(
        trade.tick <= 0 or max(len(trade.trade), len(trade.series)) > NAME_LENGTH_MAX
        for trade in trades
    ):
        raise causes.CLAIM_TRADES.error(terms.CLAIM_TRADES_MAX)


def _check_firm(shard: Shard, name: str) -> None:
    if not shard.may_be_firm(name):
        raise causes.UNKNOWN_FIRM.error(name)


def answer(shard: Shard, request: ClaimAnswer, preview: bool) -> None:
    claim, firm = _find(shard, request.number), request.firm
    name = _name(shard, claim)
    _check_firm(shard, firm)
    if claim.state != CLAIM_STATE_ANSWERING:
        raise causes.CLAIM_UNANSWERABLE.error(name, _awaited(claim))
    if firm == claim.firm or firm in claim.consents:
        raise causes.CLAIM_ANSWERED.error(firm, name)
    if request.consent and firm not in claim.counterparties:
        raise causes.CLAIM_NOT_A_PARTY.error(firm, name)
    if preview:
        return
    if request.consent:
        claim.consents.append(firm)
        shard.outbox.publish(Event(kind=claim))
    else:
        claim.objector = firm
        _proceed(shard, claim, CLAIM_STATE_PANEL, "a participant has objected.")


def end_answers_if_due(shard: Shard, number: int) -> None:
    """Consent waits for this instant, as any participant has until then to object."""
    claim = shard.claims.get(number)
    if claim is None or claim.state != CLAIM_STATE_ANSWERING:
        return
    if any(firm not in claim.consents for firm in claim.counterparties):
        _proceed(shard, claim, CLAIM_STATE_PANEL, "not every party has consented.")
        return
    for trade in claim.trades:
        trade.cancelled = True
    _decide(shard, claim, "the parties have consented, and nobody has objected.")


def choose(shard: Shard, request: ClaimProcedure, preview: bool) -> None:
    """Staff may also set aside the large-scale procedure, which is only the normal course."""
    claim = _find(shard, request.number)
    sets_aside = claim.large_scale and not request.large_scale
    if claim.state != CLAIM_STATE_CHOOSING and not sets_aside:
        raise causes.CLAIM_HAS_PROCEDURE.error(_name(shard, claim), _awaited(claim))
    if not preview:
        claim.large_scale = request.large_scale
        state = CLAIM_STATE_PANEL if claim.large_scale else terms.ordinary_state(claim)
        _proceed(shard, claim, state, "the exchange has chosen its procedure.")


def rule(shard: Shard, ruling: ClaimRuling, preview: bool) -> None:
    claim = _find(shard, ruling.number)
    if claim.state != CLAIM_STATE_PANEL:
        raise causes.CLAIM_NOT_WITH_PANEL.error(_name(shard, claim), _awaited(claim))
    if not ruling.trades:
        raise causes.SERIES_STALE.error(_name(shard, claim))
    _check_trades(ruling.trades)
    if [each.trade for each in ruling.trades] != [each.trade for each in claim.trades]:
        raise causes.CLAIM_TRADES.error(terms.CLAIM_TRADES_MAX)
    is_old = shard.clock.now_ms - claim.time_ms > _CANCEL_DAYS_MAX * DAY_MS
    if is_old and any(trade.cancelled for trade in ruling.trades):
        raise causes.CLAIM_TOO_OLD.error(_name(shard, claim), _CANCEL_DAYS_MAX)
    if not preview:
        claim.trades = ruling.trades
        _decide(shard, claim, "the panel has ruled.")


def _find(shard: Shard, number: int) -> ErrorClaim:
    claim = shard.claims.get(number)
    if claim is None:
        cause = causes.CLAIM_DECIDED if 0 < number <= shard.claims_made else causes.UNKNOWN_CLAIM
        raise cause.error(claim_id(shard.outbox.shard, number))
    return claim


def _proceed(shard: Shard, claim: ErrorClaim, state: int, news: str) -> None:
    claim.state = state
    if state == CLAIM_STATE_ANSWERING:
        claim.until_ms = shard.clock.now_ms + terms.ANSWER_MS
        shard.timers.add(claim.until_ms, timers.CLAIM_ANSWERS_END, str(claim.number))
    _announce(shard, claim, f"{news} It {_awaited(claim)}.")
    for firm in claim.counterparties if state == CLAIM_STATE_ANSWERING else []:
        text = (
            f"You are a party to error trade claim {_name(shard, claim)}. "
            f"Consent or object before {_clock(claim.until_ms)}."
        )
        # The claimant is not named, as neither side of a trade knows the other.
        memo = Report(REPORT_KIND_MEMO, text=text, actor_kind=ACTOR_KIND_EXCHANGE)
        shard.outbox.send(shard.firm(firm), memo)


def _decide(shard: Shard, claim: ErrorClaim, news: str) -> None:
    cancelled = [trade for trade in claim.trades if trade.cancelled]
    standing = [trade for trade in claim.trades if not trade.cancelled]
    claim.state = CLAIM_STATE_CANCELLED if cancelled else CLAIM_STATE_STANDS
    del shard.claims[claim.number]
    if cancelled:
        news += f" Cancelled: {_some(cancelled)}."
    if standing:
        news += f" Standing: {_some(standing)}."
    _announce(shard, claim, news)


def _announce(shard: Shard, claim: ErrorClaim, news: str) -> None:
    shard.outbox.publish(Event(kind=claim))
    text = f"Error trade claim {_name(shard, claim)}: {news}"
    shard.outbox.publish(Event(kind=MarketMessage(text)))


def _awaited(claim: ErrorClaim) -> str:
    if claim.state == CLAIM_STATE_ANSWERING:
        return f"is open to objections until {_clock(claim.until_ms)}"
    if claim.state == CLAIM_STATE_CHOOSING:
        return "waits for the exchange to say whether the large-scale procedure applies"
    return "is with the panel" + (", under the large-scale procedure" if claim.large_scale else "")


def _some(trades: list[ClaimedTrade]) -> str:
    named = [
        f"{each.trade} ({each.qty} {each.series} at {format_price(each.price, each.tick)})"
        for each in trades[:_NAMED_MAX]
    ]
    more = len(trades) - len(named)
    return ", ".join(named) + (f" and {more} more" if more else "")


def _name(shard: Shard, claim: ErrorClaim) -> str:
    return claim_id(shard.outbox.shard, claim.number)


def _clock(time_ms: int) -> str:
    return to_datetime(time_ms).strftime("%H:%M:%S")
