"""What the application layer works with: a session, its state, and the shards. Compiled."""

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from praya.fix.fields import FIELDS
from praya.fix.message import Fields, FixMessage
from praya.fix.session import FixSession
from praya.fix.values import OUT_OF_RANGE, format_time, read_millionths, read_qty
from praya.v1.fix_wire import FixAsk, FixInquiry, FixOrder
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Rejection, Request
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.routing import ShardMap
from praya_gateway.fix.chains import is_live
from praya_gateway.fix.state import SessionState, asks_of

# What FIX writes for a Symbol that is required, but does not apply.
NO_SYMBOL: Final = "[N/A]"
AFTER_HOURS: Final = b"T+1"
UNSUPPORTED: Final = "unsupported"


def unsupported(name: str, text: str) -> RejectError:
    return RejectError(UNSUPPORTED, f"{name}, tag {FIELDS[name].tag}, {text}")


def check_followed(message: FixMessage) -> None:
    if message.unfollowed:
        raise RejectError(UNSUPPORTED, message.unfollowed)


def side_of(letter: i64) -> i64:
    """A futures contract is never sold short in the way that a share is, so that is just a sale."""
    if letter == ord("1"):
        return SIDE_BUY
    if letter == ord("2") or letter == ord("5") or letter == ord("6"):
        return SIDE_SELL
    raise RejectError(codes.BAD_SIDE, "the side must be 1, to buy, or 2, to sell")


def qty_of(fields: Fields, name: str) -> i64:
    qty = read_qty(fields.raw(name))
    if qty < 0:
        raise RejectError(codes.BAD_QTY, f"{name} must be a whole number of contracts")
    return qty


def price_of(fields: Fields, name: str) -> i64:
    price = read_millionths(fields.raw(name))
    if price <= OUT_OF_RANGE:
        raise RejectError(codes.BAD_PRICE, f"{name} is needed, with at most six decimals")
    return price


def symbol_of(fields: Fields) -> str:
    symbol = fields.text("Symbol")
    return "" if symbol == NO_SYMBOL else symbol


def check_fresh(message: FixMessage) -> None:
    if message.stale:
        raise RejectError(codes.LATE, "it was first sent over two minutes ago")


def words(rejection: Rejection) -> str:
    return f"{rejection.code}: {rejection.message}"


@final
class SessionContext:
    def __init__(
        self,
        session: FixSession,
        state: SessionState,
        user: str,
        drop_copy: bool,
        is_series: Callable[[str], bool],
        shards: ShardMap,
    ) -> None:
        self.shards = shards
        self.is_series = is_series
        self.session = session
        self.out = session.out
        self.state = state
        self.user = user
        self.drop_copy = drop_copy
        # The report that is being turned into messages: its shard, number and time.
        self.shard: i64 = 0
        self.number: i64 = 0
        self.time_ms: i64 = 0
        self.time_field = b""
        # Inquiries that hold a status report back.
        self.holding = [each for each in state.inquiries.values() if each.held is not None]
        asks = [ask for stream in state.streams for ask in asks_of(stream)]
        self._inquiries = max([0] + [ask.inquiry for ask in asks])

    def set_time(self, time_ms: i64) -> None:
        if time_ms != self.time_ms or not len(self.time_field):
            self.time_ms = time_ms
            self.time_field = b"60=" + format_time(time_ms) + b"\x01"

    def address(self, order: FixOrder | None) -> None:
        """News of an order goes to whoever asked for it, or else to whoever the order is for."""
        if order is not None and len(order.route) and not len(self.out.route):
            self.out.route = order.route

    def report_id(self) -> str:
        """The same at every gateway, as the engine numbers each firm's reports."""
        return f"R{self.shard}-{self.number}"

    def shard_of(self, order: FixOrder) -> i64:
        """Its product may have moved, and the session not yet have read the report that says so."""
        return self.shards.of_series(order.series) if is_live(order) else order.shard

    def ask(self, shard: i64, ask: FixAsk, request: Request) -> None:
        ask.request, ask.time_ms = request.to_bytes(), self.out.now_ms
        ask.route = self.out.route
        self.state.add(shard, ask)

    def inquire(self, inquiry: FixInquiry, request: Request) -> None:
        """Sends the request to each shard that it concerns."""
        self.inquire_at(inquiry, self.shards.split(request))

    def inquire_at(self, inquiry: FixInquiry, requests: list[tuple[int, Request]]) -> None:
        """Sends each request to the shard given. The message is answered when all have been."""
        self._inquiries += 1
        inquiry.number, inquiry.unanswered = self._inquiries, len(requests)
        self.state.inquiries[self._inquiries] = inquiry
        for shard, request in requests:
            self.ask(shard, FixAsk(inquiry=inquiry.number), request)

    def news(self, headline: str, text: str) -> None:
        lines = [{"Text": line} for line in text.splitlines() if line.strip()]
        self.out.send("B", Headline=headline, LinesOfText=lines or [{"Text": headline}])
