"""A live order."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import i64, mypyc_attr

from praya.engine.state.refs import hash_ref
from praya.v1.orders_wire import STATUS_OPEN, VALIDITY_DAY, BlockTerms

if TYPE_CHECKING:
    from praya.engine.state.accounts import Account
    from praya.engine.state.firm import Firm
    from praya.engine.state.groups import LimitGroup
    from praya.engine.state.ladder import PriceLevel
    from praya.engine.state.maker import Maker
    from praya.engine.state.series import Series


@final
@mypyc_attr(acyclic=True)
class Sender:
    """The user behind some requests. Every report has its name, so that is encoded only once."""

    def __init__(self, firm: Firm, user: str, account: Account, group: LimitGroup) -> None:
        self.firm = firm
        self.user = user
        self.user_utf8 = user.encode()
        # For an order that names none.
        self.account = account
        self.group = group
        # The series of its latest order, which is often that of its next.
        self.series: Series | None = None
        self.series_name = ""
        self.may_quote = True
        # It cannot do all that a trader can, just now.
        self.restricted = False


@final
@mypyc_attr(acyclic=True)
class Bait:
    """What is written down of a spread order's bait in one leg. Only its `Source` can read it."""

    def __init__(self, spread_price: i64) -> None:
        self.spread_price = spread_price
        self.share: i64 = 0
        self.round: i64 = 0
        self.made: i64 = 0
        self.tie: i64 = 0

    def renew(self, made: i64, tie: i64) -> None:
        self.made, self.tie = made, tie


@final
class Waiting:
    """What makes an order a side of a block trade."""

    def __init__(self, terms: BlockTerms, key: str, lapse_ms: i64) -> None:
        self.terms = terms
        self.key = key
        self.lapse_ms = lapse_ms


# Orders do form cycles, but each is unlinked by hand when it ends. Keeping a million of them out of
# the garbage collector's sight keeps its pauses short.
@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Order:
    def __init__(
        self, sender: Sender, ref: bytes, series: Series, side: i64, qty: i64, price: i64
    ) -> None:
        # The next of its firm's live orders in the same hash bucket. A walk of the bucket reads
        # only these two, so they come first, and share a cache line with the reference count.
        self.next_in_bucket: Order | None = None
        self.ref_hash = hash_ref(ref)
        self.ref_utf8 = ref
        self.sender = sender
        self.firm = sender.firm
        self.series = series
        self.side = side
        self.price = price
        self.qty = qty  # The total, fills included.
        self.filled: i64 = 0
        # Its fills are worth `average` times `filled`, plus `remainder`. Their sum could wrap.
        self.average: i64 = 0
        self.remainder: i64 = 0
        # False once it has filled under rules version 1, which keeps no average.
        self.averaged = True
        self.id: i64 = 0
        self.status: i64 = STATUS_OPEN
        self.validity: i64 = VALIDITY_DAY
        self.date: i64 = 0
        self.after_hours = False
        self.auction = False
        # Inactivated by the end of the T session, and due back for the next (HKATS 3.1.1(i)).
        self.returns = False
        # An auction order that the open could give no price (Metal Procedures 3.7.7).
        self.needs_price = False
        self.closing = False
        self.account = sender.account
        self.tally = sender.group.tallies[series.market.index]
        self.smp = ""
        self.text = ""
        # Its time priority: the order of arrival, never a timestamp.
        self.rank: i64 = 0
        # Its place in the book, while it rests there.
        self.level: PriceLevel | None = None
        self.ahead: Order | None = None
        self.behind: Order | None = None
        # Set for a spread order that has rested, a side of a block trade and a side of a quote.
        self.near_bait: Bait | None = None
        self.far_bait: Bait | None = None
        self.block: Waiting | None = None
        self.maker: Maker | None = None

    @property
    def ref(self) -> str:
        return self.ref_utf8.decode()

    @property
    def user(self) -> str:
        return self.sender.user

    @property
    def open_qty(self) -> i64:
        return self.qty - self.filled

    @property
    def average_price(self) -> i64 | None:
        return self.average if self.filled and self.averaged else None

    def add_to_average(self, price: i64, qty: i64) -> None:
        """For a fill that `filled` includes already. Half a millionth rounds up."""
        if qty == self.filled:
            self.average = price
        elif price != self.average:
            filled = int(self.filled)
            excess = int(self.remainder) + int(price - self.average) * int(qty)
            step = (2 * excess + filled) // (2 * filled)
            self.average += step
            self.remainder = excess - step * filled


def by_id(order: Order) -> int:
    return order.id


def by_rank(order: Order) -> int:
    return order.rank
