"""What the clients sent and were told, held against what the venue says afterwards. No I/O.

Every order is for one contract at one price. Bids rest, and sells take them from the front, so the
order in which the bids trade is the order of their queue.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass
class DrillOrder:
    client: str
    tag: str
    """Its ref."""
    series: str
    is_bid: bool
    sent_at: float
    answered_at: float | None = None
    code: str = ""
    """Why it was rejected."""
    was_unknown: bool = False
    door: str = "sdk"

    @property
    def accepted_at(self) -> float | None:
        return None if self.code else self.answered_at


class DrillFill(NamedTuple):
    series: str
    trade: int
    is_bid: bool
    tag: str


@dataclass
class Reports:
    entered: list[str] = field(default_factory=list)
    """The tag of each order that was accepted."""
    fills: list[DrillFill] = field(default_factory=list)


@dataclass
class DrillLedger:
    orders: list[DrillOrder] = field(default_factory=list)
    """As they were sent."""
    told: Reports = field(default_factory=Reports)
    """What the trading clients heard, through the fault."""
    kept: Reports = field(default_factory=Reports)
    """What new clients read afterwards, once the queues had been traded away."""


class Damage(NamedTuple):
    lost: int
    """Acknowledged orders and fills that the venue does not have, and fills that nobody heard."""
    duplicated: int
    """Orders entered twice, or although they were rejected, and fills made or heard twice."""
    reordered: int
    """Bids that traded after one which was certainly behind them."""
    unresolved: int
    """Orders whose outcome the client never learnt."""


def damage(ledger: DrillLedger) -> Damage:
    orders, told, kept = ledger.orders, ledger.told, ledger.kept
    entered = Counter(kept.entered)
    filled = Counter(fill.tag for fill in kept.fills)
    accepted = [order for order in orders if order.accepted_at is not None]
    gone = [x for x in accepted if not entered[x.tag] or (x.is_bid and not filled[x.tag])]
    tags = {order.tag for order in orders}
    unmatched = {fill for fill in set(told.fills) ^ set(kept.fills) if fill.tag in tags}
    sides = Counter((fill.series, fill.trade, fill.is_bid) for fill in kept.fills)
    halves = [key for key in sides if (key[0], key[1], not key[2]) not in sides]
    told_entered = Counter(told.entered)
    twice = [
        order
        for order in orders
        if max(entered[order.tag], told_entered[order.tag], filled[order.tag]) > (not order.code)
    ]
    return Damage(
        lost=len(gone) + len(unmatched) + len(halves),
        duplicated=len(twice) + _repeats(sides) + _repeats(Counter(told.fills)),
        reordered=_reordered(accepted, kept.fills),
        unresolved=sum(order.answered_at is None for order in orders),
    )


def waits(orders: Iterable[DrillOrder], since: float) -> list[tuple[float, float]] | None:
    """For each client and series, its longest wait for a new order to be accepted: from an instant
    at or after `since`, until the first acceptance of an order sent after that instant.

    Each is a start and an end. None if one of them has had no order accepted since.
    """
    lanes: defaultdict[tuple[str, str], list[DrillOrder]] = defaultdict(list)
    for order in orders:
        lanes[order.client, order.series].append(order)
    longest = []
    for lane in lanes.values():
        spans, first = [], None
        for order in reversed([order for order in lane if order.sent_at >= since]):
            if first is not None:
                spans.append((order.sent_at, first))
            if (at := order.accepted_at) is not None:
                first = min(at, first or at)
        if first is None:
            return None
        longest.append(max([*spans, (since, first)], key=lambda span: span[1] - span[0]))
    return longest


def recovery_s(orders: Iterable[DrillOrder], fault_at: float) -> float | None:
    spans = waits(orders, fault_at)
    return max(end - start for start, end in spans) if spans else None


def _repeats(counts: Counter[DrillFill] | Counter[tuple[str, int, bool]]) -> int:
    return counts.total() - len(counts)


def _reordered(accepted: list[DrillOrder], fills: list[DrillFill]) -> int:
    """A bid is certainly ahead of one that its client sent later, and of any that was sent after
    it had been acknowledged. Of two clients' bids in flight together, either may be first."""
    bids = {order.tag: (place, order) for place, order in enumerate(accepted) if order.is_bid}
    last_sent: defaultdict[str, float] = defaultdict(lambda: float("-inf"))
    last_place: defaultdict[tuple[str, str], int] = defaultdict(int)
    count = 0
    for fill in sorted(fills):
        if fill.tag in bids:
            place, bid = bids[fill.tag]
            lane = bid.client, bid.series
            count += (bid.answered_at or 0) < last_sent[bid.series] or place < last_place[lane]
            last_sent[bid.series] = max(bid.sent_at, last_sent[bid.series])
            last_place[lane] = max(place, last_place[lane])
    return count
