"""Keeps each claim of an error trade as its shard last gave it, and shows it to who may see it."""

from typing import Final

from praya.clearing.books import NUMBER_BITS, Books
from praya.clearing.money import money
from praya.contracts import error_trades as terms
from praya.v1.claims_wire import CLAIM_STATE_CANCELLED, ErrorClaim
from praya.v1.error_trades_wire import Claim
from praya.wire.ids import claim_id, parse_trade_id

_LATEST: Final = 100


def take(books: Books, claim: ErrorClaim) -> None:
    """The fee is booked with the decision, as only then is the claim's procedure certain."""
    name = books.shard, claim.number
    row = (*name, claim.time_ms, claim.state, claim.to_bytes())
    books.db.execute("REPLACE INTO claims VALUES (?,?,?,?,?)", row)
    for trade in claim.trades:
        try:
            shard, number = parse_trade_id(trade.trade)
        except ValueError:
            continue
        claimed = ((shard << NUMBER_BITS) + number, *name, trade.cancelled)
        books.db.execute("REPLACE INTO claimed VALUES (?,?,?,?)", claimed)
    books.claims_cancelled += int(claim.state == CLAIM_STATE_CANCELLED)
    if claim.state in terms.DECIDED and claim.fee:
        books.book(
            "error-claim", claim.firm, "HKD", -terms.whole_fee(claim), line_id=claim_id(*name)
        )


def look_up(books: Books, number: int) -> ErrorClaim | None:
    query = "SELECT claim FROM claims WHERE shard = ? AND number = ?"
    row = books.db.execute(query, (books.shard, number)).fetchone()
    return row and ErrorClaim.from_bytes(row[0])


def claim_of(books: Books, first_key: int, last_key: int) -> str:
    """The id of the claim, on any shard, that has one of these trades; or empty."""
    query = "SELECT shard, number FROM claimed WHERE id BETWEEN ? AND ?"
    row = books.db.execute(query, (first_key, last_key)).fetchone()
    return claim_id(*row) if row else ""


def latest(books: Books) -> list[tuple[int, ErrorClaim]]:
    """Every shard's open claims and the latest of the rest, newest first, each with its shard."""
    order = "ORDER BY time_ms DESC, shard, number DESC"
    rows = books.db.execute(
        f"""SELECT shard, claim FROM claims WHERE state NOT IN {terms.DECIDED}
        OR rowid IN (SELECT rowid FROM claims {order} LIMIT {_LATEST}) {order}"""
    )
    return [(shard, ErrorClaim.from_bytes(data)) for shard, data in rows]


def shown(shard: int, claim: ErrorClaim, firm: str) -> Claim:
    """To a firm or, with none, to staff."""
    name = claim_id(shard, claim.number) if claim.number else ""
    seen = Claim(name, claim.time_ms, claim.state, claim.large_scale, claim.until_ms)
    seen.trade_count, seen.trades = len(claim.trades), claim.trades
    if firm in ("", claim.firm):
        seen.firm, seen.reason, seen.fee = claim.firm, claim.reason, money(terms.whole_fee(claim))
    if not firm:
        seen.counterparties, seen.consents = claim.counterparties, claim.consents
        seen.objector = claim.objector
        return seen
    seen.part = (
        "claimant" if firm == claim.firm else "counterparty" * (firm in claim.counterparties)
    )
    seen.answer = "objected" if firm == claim.objector else "consented" * (firm in claim.consents)
    return seen
