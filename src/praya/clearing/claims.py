"""Turns claims of error trades, and their answers and rulings, into acts. Each raises RejectError.

The shard that takes a claim sees it through. `cancellations` then gives what is left to bust.
"""

from collections.abc import Sequence
from typing import Final

from praya.clearing import acts, claim_register, neighbours
from praya.clearing.acts import Planned
from praya.clearing.base_prices import Match, Yardstick, is_party
from praya.clearing.books import NUMBER_BITS
from praya.clearing.errors import quoted
from praya.clearing.ledger import Ledger
from praya.clearing.register import RegisteredTrade, as_made
from praya.contracts import error_trades as terms
from praya.contracts.checks import STRIKE_MAX
from praya.v1 import claims_wire as wire
from praya.v1.error_trades_wire import PanelBase
from praya.v1.orders_wire import TRADE_KIND_BLOCK
from praya.wire import codes
from praya.wire.ids import claim_id, parse_claim_id, trade_id
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX
from praya.wire.reject import RejectError
from praya.wire.units import DAY_MS, MINUTE_MS, format_price, to_datetime

# Beyond the age at which a shard lets a claim be cancelled, and within that at which it busts.
_CANCELLING_MS: Final = 25 * DAY_MS
# Leaves room for the rest of the act.
_BUST_BYTES_MAX: Final = COMMAND_RECORD_BYTES_MAX - 16 * 1024


def claimable(ledger: Ledger, firm: str, now_ms: int) -> list[wire.ClaimedTrade]:
    """The oldest that one claim can hold."""
    matches = []
    for books in ledger.shards:
        minutes = max([0, *(each.error_claim_minutes for each in books.terms.contracts.products)])
        since_ms = now_ms - max(minutes * MINUTE_MS, terms.TAILOR_MADE_CLAIM_MS)
        keys = neighbours.keys_between(books, since_ms, now_ms)
        rows = books.db.execute(
            f"""SELECT * FROM trades WHERE id >= ? AND id < ? AND ? IN (buy_firm, sell_firm)
            AND {neighbours.STANDING} GROUP BY fill""",
            (keys.start, keys.stop, firm),
        )
        for trade in map(as_made, rows.fetchall()):
            try:
                matches.append(_checked_match(ledger, trade, now_ms))
            except RejectError:
                continue
    matches.sort(key=_age)
    yardstick = _yardstick(ledger, firm, matches)
    found = []
    for each in map(yardstick.measure, matches):
        if terms.is_beyond(each) or not each.base_source:
            found.append(each)
        if len(found) == terms.CLAIM_TRADES_MAX:
            break
    return found


def new_claim(
    ledger: Ledger, firm: str, ids: Sequence[str], reason: str, now_ms: int
) -> tuple[int, wire.ErrorClaim]:
    """With the shard that is to take it."""
    if not 0 < len(ids) <= terms.CLAIM_TRADES_MAX:
        raise RejectError(codes.TOO_LARGE, f"a claim names 1 to {terms.CLAIM_TRADES_MAX:,} trades")
    named = [_checked_match(ledger, _own_trade(ledger, firm, each), now_ms) for each in ids]
    matches = sorted({match.legs[0].key: match for match in named}.values(), key=_age)
    trades = list(map(_yardstick(ledger, firm, matches).measure, matches))
    for each in trades:
        if each.base_source and not terms.is_beyond(each):
            price, base, reach = (
                format_price(x, each.tick) for x in (each.price, each.base, each.parameter)
            )
            cause = f"{each.trade} at {price} is not more than {reach} from its base price, {base}"
            raise RejectError(codes.NOT_CLAIMABLE, cause)
    books = matches[0].books
    others = sorted({each for match in matches for each in match.firms} - {firm})
    fee = books.terms.clearing.error_claim_fee
    return books.shard, wire.ErrorClaim(firm, reason, trades, others, fee)


def _age(match: Match) -> tuple[int, int]:
    return match.legs[0].time_ms, match.legs[0].key


def _own_trade(ledger: Ledger, firm: str, text: str) -> RegisteredTrade:
    """Only an original party may claim, even if it has given the trade up since."""
    trade = acts.find(ledger, text, firm)
    made = next(x for x in _legs(ledger, trade) if x.key == trade.key)
    if not is_party(firm, made):
        if is_party(firm, trade):
            cause = f"{firm} took {trade.id} up, and only an original party may claim it"
            raise RejectError(codes.NOT_CLAIMABLE, cause)
        raise acts.unknown_trade(text, firm)
    acts.check_stands(trade)
    return made


def _legs(ledger: Ledger, trade: RegisteredTrade) -> list[RegisteredTrade]:
    return neighbours.legs_of(ledger.shards[trade.shard], trade)


def _checked_match(ledger: Ledger, trade: RegisteredTrade, now_ms: int) -> Match:
    if trade.kind == TRADE_KIND_BLOCK:
        cause = f"{trade.id} is a block trade, whose price its parties agreed"
        raise RejectError(codes.NOT_CLAIMABLE, cause)
    match = Match(_legs(ledger, trade), acts.keeper(ledger, trade))
    if match.books.rules < 3:
        cause = "a trade can be claimed only once its shard follows version 3 of the rules"
        raise RejectError(codes.WRONG_STATE, cause)
    for product in map(match.product, match.legs):
        if not (product.error_range_bp or product.error_range_price):
            cause = f"the contracts give {product.code} no price parameter for error trades"
            raise RejectError(codes.NOT_CLAIMABLE, cause)
    if name := claim_register.claim_of(match.books, match.legs[0].key, match.legs[-1].key):
        raise RejectError(codes.NOT_CLAIMABLE, f"{trade.id} has been claimed already, in {name}")
    if now_ms > match.deadline_ms:
        ended = f"{to_datetime(match.deadline_ms):%Y-%m-%d %H:%M:%S}"
        raise RejectError(codes.CLAIM_LATE, f"the time for claiming {trade.id} ended at {ended}")
    return match


def _yardstick(ledger: Ledger, firm: str, matches: list[Match]) -> Yardstick:
    """A trade that is under a claim is no base for another, unless it has been ruled to stand."""
    since_ms = min((each.legs[0].time_ms for each in matches), default=0) - terms.NEARBY_MS
    rows = ledger.db.execute(
        f"""SELECT trades.* FROM claims JOIN claimed USING (shard, number) JOIN trades USING (id)
        WHERE claims.time_ms >= ? AND (cancelled OR state NOT IN {terms.DECIDED})""",
        (since_ms,),
    )
    doubted = (leg.key for row in rows.fetchall() for leg in _legs(ledger, as_made(row)))
    return Yardstick(ledger, firm, matches, doubted if matches else [])


def find(ledger: Ledger, text: str) -> tuple[int, wire.ErrorClaim]:
    """A claim, with its shard."""
    try:
        shard, number = parse_claim_id(text)
    except ValueError as error:
        raise RejectError(codes.UNKNOWN_CLAIM, str(error)) from None
    claim = (
        claim_register.look_up(ledger.shards[shard], number) if shard < len(ledger.shards) else None
    )
    if claim is None:
        raise RejectError(codes.UNKNOWN_CLAIM, f"there is no claim {claim_id(shard, number)}")
    return shard, claim


def of_trade(ledger: Ledger, text: str) -> tuple[int, wire.ErrorClaim]:
    """The claim that has a trade, with its shard."""
    legs = _legs(ledger, acts.find(ledger, text))
    return find(ledger, claim_register.claim_of(ledger.shards[0], legs[0].key, legs[-1].key))


def answer(ledger: Ledger, text: str, firm: str, consent: bool) -> Planned:
    shard, claim = find(ledger, text)
    return Planned(shard, wire.ClaimAnswer(claim.number, firm, consent))


def procedure(ledger: Ledger, text: str, large_scale: bool) -> Planned:
    shard, claim = find(ledger, text)
    return Planned(shard, wire.ClaimProcedure(claim.number, large_scale))


def ruling(
    ledger: Ledger, text: str, cancel: bool, bases: Sequence[PanelBase]
) -> tuple[int, wire.ClaimRuling]:
    """With the claim's shard."""
    shard, claim = find(ledger, text)
    if claim.state != wire.CLAIM_STATE_PANEL:
        # The shard says why not or, if the claim has just reached the panel, that this is stale.
        return shard, wire.ClaimRuling(claim.number)
    given = _given_bases(claim, bases)
    for each in claim.trades:
        trade = acts.find(ledger, each.trade)
        match = Match(_legs(ledger, trade), acts.keeper(ledger, trade))
        _remeasure(each, match, given.get(each.trade, given.get(each.series)))
        each.parameter *= terms.LARGE_PARAMETER_TIMES if claim.large_scale else 1
        if cancel and not trade.busted:
            _check_base(each, match, claim.large_scale)
        # One that staff have busted meanwhile cannot be said to stand.
        each.cancelled = trade.busted or (cancel and terms.is_beyond(each))
    if cancel and not any(each.cancelled for each in claim.trades):
        cause = f"no trade of {claim_id(shard, claim.number)} is beyond its parameter"
        raise RejectError(codes.NOT_CLAIMABLE, cause + ", doubled" * claim.large_scale)
    return shard, wire.ClaimRuling(claim.number, claim.trades)


def _given_bases(claim: wire.ErrorClaim, bases: Sequence[PanelBase]) -> dict[str, int]:
    known = {name for each in claim.trades for name in (each.trade, each.series)}
    given: dict[str, int] = {}
    for base in bases:
        name = base.of.strip().upper()
        if name not in known:
            cause = f"the claim has no trade or series {quoted(base.of)}"
            raise RejectError(codes.BAD_COMMAND, cause)
        if given.setdefault(name, base.price) != base.price:
            raise RejectError(codes.BAD_COMMAND, f"{name} is given two base prices")
    return given


def _remeasure(trade: wire.ClaimedTrade, match: Match, base: int | None) -> None:
    """A combination keeps the parameter that its legs gave it."""
    if base is None:
        return
    if abs(base) > STRIKE_MAX or (base <= 0 and not match.combination):
        cause = f"{format_price(base)} is no price for {trade.series}"
        raise RejectError(codes.BAD_PRICE, cause)
    trade.base, trade.base_source = base, wire.BASE_SOURCE_PANEL
    if not match.combination:
        trade.parameter = terms.parameter(match.product(match.legs[0]), base)


def _check_base(trade: wire.ClaimedTrade, match: Match, large_scale: bool) -> None:
    if trade.base_source == wire.BASE_SOURCE_PANEL:
        return
    if large_scale and any(match.books.known(x.cleared_as()[0]).terms.right for x in match.legs):
        cause = f"in a large-scale error, give {trade.series}'s theoretical price as its base"
        raise RejectError(codes.BAD_COMMAND, cause)
    if not trade.base_source:
        cause = f"the market gave {trade.trade} no base price, so give one for {trade.series}"
        raise RejectError(codes.BAD_COMMAND, cause)


def cancellations(ledger: Ledger, now_ms: int) -> list[tuple[str, list[str]]]:
    """The cancelled trades that still stand, by claim and then by the shard that must bust them.
    An empty list is for those whose product is between two shards."""
    rows = ledger.db.execute(
        f"""SELECT shard, number, id FROM claims JOIN claimed USING (shard, number)
        JOIN trades USING (id) WHERE claims.time_ms >= ? AND cancelled AND {neighbours.STANDING}
        ORDER BY shard, number, id""",
        (now_ms - _CANCELLING_MS,),
    )
    due: dict[tuple[str, int | None], list[str]] = {}
    for shard, number, key in rows.fetchall():
        name = trade_id(*divmod(key, 1 << NUMBER_BITS))
        try:
            books = acts.keeper(ledger, acts.find(ledger, name))
        except RejectError:
            due[claim_id(shard, number), None] = []
        else:
            due.setdefault((claim_id(shard, number), books.shard), []).append(name)
    return [(claim, ids) for (claim, _), ids in due.items()]


def bust(ledger: Ledger, ids: Sequence[str]) -> Planned:
    """Of as many as one record holds. `cancellations` then gives any others again."""
    planned = acts.bust(ledger, ids, terms.CLAIM_TRADES_MAX)
    if len(planned.action.to_bytes()) > _BUST_BYTES_MAX:
        return bust(ledger, ids[: len(ids) // 2])
    return planned
