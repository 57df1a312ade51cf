"""What a shard keeps for each firm."""

from typing import final

from mypy_extensions import i64

from praya.engine.live_orders import LiveOrders
from praya.engine.maker import Maker
from praya.engine.order import Order, by_id
from praya.engine.refs import RefSet


@final
class Stream:
    """One client's sequence of requests."""

    def __init__(self, next_number: i64, used_log_ms: i64) -> None:
        self.next_number = next_number
        self.used_log_ms = used_log_ms
        # When it created its latest tailor-made combinations.
        self.created_ms: list[int] = []


@final
class User:
    """A user's connections, and what is to happen when they are lost (HKATS 3.1.1(f))."""

    def __init__(self, firm: str, name: str) -> None:
        self.firm = firm
        self.name = name
        self.gateways: list[str] = []
        self.delay_ms: i64 = 0
        self.cancel = False
        # When its orders will be withdrawn, or 0; and whether they have been, and it is not back.
        self.due_ms: i64 = 0
        self.cut_off = False


@final
class Firm:
    def __init__(self, name: str) -> None:
        self.name = name
        self.live = LiveOrders()
        self.refs = RefSet()
        self.orders_today: i64 = 0
        self.orders: i64 = 0
        self.reports: i64 = 0
        self.streams: dict[int, Stream] = {}
        self.users: dict[str, User] = {}
        # Its self-match prevention ids, each with its instruction.
        self.smp: dict[str, int] = {}
        # Its market maker accounts, by product and then by name.
        self.makers: dict[str, dict[str, Maker]] = {}
        # The tailor-made combinations that it has created in each product, and staff's limit.
        self.tailor_made_today: dict[str, int] = {}
        self.tailor_made_max: int | None = None

    def quotes(self) -> list[Order]:
        """The live sides of all its quotes, oldest first."""
        makers = [maker for accounts in self.makers.values() for maker in accounts.values()]
        return sorted([order for each in makers for order in each.orders], key=by_id)

    def start_day(self) -> None:
        if self.orders_today or self.refs.to_bytes():
            self.refs = RefSet()
        self.orders_today = 0
        self.tailor_made_today = {}
        for order in self.live.oldest_first():
            self.refs.add(order.ref_utf8, order.ref_hash)
