"""The market's notices: session and security status, news, and requests for quotes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from praya.fix.message import FixMessage
from praya.v1 import market_wire as market
from praya.v1.gateway_wire import Notice, SeriesState
from praya.v1.members_wire import USER_TYPE_MARKET_MAKER
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_gateway.core.market_status import MarketStatusCache
from praya_gateway.core.session import UserSession
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.fix import wording
from praya_gateway.fix.context import SessionContext
from praya_gateway.fix.securities import Securities

WATCHES_MAX = 256
# TradSesStatus and SecurityTradingStatus. The other phases come before an open.
_PRE_OPEN = (4, 21)
_STATUSES = {
    market.PHASE_OPEN: (2, 17),
    market.PHASE_CLOSED: (3, 18),
    market.PHASE_SUSPENDED: (1, 2),
    market.PHASE_HALTED: (1, 2),
}
_UNKNOWN = f"{codes.UNKNOWN_SERIES}: it is not listed"
_NOT_OF_STATUS = (market.Indicative, market.PriceLimits, market.ClosingQuotation)

_Key = tuple[bytes, bytes, bytes]
_Standing = tuple[int, str]
"""A phase, and T or T+1."""


def _standing(state: SeriesState) -> _Standing:
    return state.phase, "T+1" if state.session == market.SESSION_AFTER_HOURS else "T"


def _of_product(status: MarketStatusCache, name: str) -> dict[str, _Standing]:
    """A product stands as its furthest month does, unless that one is suspended by itself."""
    state = None
    for listing, series in reversed(status.listed(name)):
        if not series.legs:
            state = status.state(listing, series)
            if state.phase != market.PHASE_SUSPENDED:
                break
    return {state.product: _standing(state)} if state else {}


@dataclass
class MarketNotices:
    context: SessionContext
    sessions: SessionManager
    who: UserSession
    securities: Securities

    def __post_init__(self) -> None:
        # Only market messages wait for a session that is away.
        self._since = [
            max((notice.number for notice in shard.index.status.since(0)), default=0)
            for shard in self.sessions.hub.shards
        ]
        # By MsgType, request id and route: what is watched, and what was last said of each part.
        self._watches: dict[_Key, tuple[str, dict[str, _Standing]]] = {}

    def take_request(self, message: FixMessage) -> None:
        """For the status of a product's session, or of all, or of one series."""
        self.sessions.caller(self.who)
        request = message.raw("TradSesReqID") or message.raw("SecurityStatusReqID")
        key = message.type, request, message.route
        name = message.text("TradingSessionSubID") or message.text("Symbol")
        action = message.raw("SubscriptionRequestType")
        self._watches.pop(key, None)
        if action == b"2":
            return
        if action == b"1" and len(self._watches) >= WATCHES_MAX:
            raise RejectError(codes.BUSY, f"a session may watch {WATCHES_MAX} statuses")
        standings = self._standings(message.type, name)
        for each, standing in standings.items():
            self._say(key, each, standing, False)
        if not standings:
            self._say(key, name, None, False)
        elif action == b"1":
            self._watches[key] = name, standings

    def take_notices(self, notices: Iterable[Notice]) -> None:
        context, review = self.context, False
        for notice in notices:
            kind, is_new = notice.kind, notice.number > self._since[notice.shard]
            context.state.notices[notice.shard] = notice.number
            if isinstance(kind, market.MarketMessage):
                context.news("Market message", kind.text)
            elif isinstance(kind, market.QuoteRequested):
                if is_new and self.who.type == USER_TYPE_MARKET_MAKER and not context.drop_copy:
                    wanted = [{"Symbol": kind.series, "OrderQty": kind.qty or None}]
                    name = f"Q{notice.shard}-{notice.number}"
                    context.out.send("R", QuoteReqID=name, NoRelatedSym=wanted)
            elif isinstance(kind, market.TailorMadeChanged):
                if is_new:
                    self.securities.take_change(kind)
            elif not isinstance(kind, _NOT_OF_STATUS):
                review = True
        if review:
            self._review()

    def _review(self) -> None:
        standings = cache(self._standings)
        for key, (name, said) in self._watches.items():
            for each, standing in standings(key[0], name).items():
                if said.get(each) != standing:
                    said[each] = standing
                    self._say(key, each, standing, True)

    def _standings(self, kind: bytes, name: str) -> dict[str, _Standing]:
        standings: dict[str, _Standing] = {}
        for shard in self.sessions.hub.shards:
            status = shard.index.status
            if kind != b"e":
                for each in [name] if name else status.listings:
                    standings |= _of_product(status, each)
            elif name:
                for listing, series in status.listed(name):
                    if series.name == name:
                        standings[name] = _standing(status.state(listing, series))
        return standings

    def _say(self, key: _Key, name: str, standing: _Standing | None, unasked: bool) -> None:
        (kind, request, route), (phase, session) = key, standing or (0, "T")
        of_session, of_series = _STATUSES.get(phase, _PRE_OPEN) if standing else (6, 20)
        common = {
            "TradingSessionID": session,
            "UnsolicitedIndicator": unasked,
            "Text": wording.PHASES[phase] if standing else _UNKNOWN,
        }
        send = self.context.out.send_to
        if kind == b"e":
            asked = {"SecurityStatusReqID": request, "Symbol": name}
            send(route, "f", SecurityTradingStatus=of_series, **asked, **common)
        else:
            asked = {"TradSesReqID": request, "TradingSessionSubID": name}
            send(route, "h", TradSesStatus=of_session, **asked, **common)
