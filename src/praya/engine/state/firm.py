"""What a shard keeps for each firm. Its orders are in `Shard.live`."""

from typing import final

from mypy_extensions import i64

from praya.engine.state.accounts import HOUSE, Account, Holder, Limit
from praya.engine.state.groups import DEFAULT_GROUP, LimitGroup
from praya.engine.state.maker import Maker
from praya.engine.state.refs import RefSet
from praya.v1 import members_wire
from praya.v1.members_wire import (
    ACCOUNT_KIND_CLIENT,
    ACCOUNT_KIND_HOUSE,
    ACCOUNT_KIND_MARKET_MAKER,
    Member,
    MemberUser,
)
from praya.v1.snapshot_wire import FormerGroup
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX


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
    def __init__(self, name: str, index: i64 = 0) -> None:
        self.name = name
        # Where the shard keeps its live orders; 0 for a firm that the shard has not met.
        self.index = index
        self.refs = RefSet()
        self.orders_today: i64 = 0
        self.orders: i64 = 0
        self.reports: i64 = 0
        # Before this time it may not ask for another list of its orders.
        self.lists_until_log_ms: i64 = 0
        self.streams: dict[int, Stream] = {}
        self.users: dict[str, User] = {}
        # Its self-match prevention ids, each with its instruction.
        self.smp: dict[str, int] = {}
        # Its market maker accounts, by product and then by name.
        self.makers: dict[str, dict[str, Maker]] = {}
        # The tailor-made combinations that it has created in each product, and staff's limit.
        self.tailor_made_today: dict[str, int] = {}
        self.tailor_made_max: int | None = None

        # What it was admitted with, if it has been.
        self.member: Member | None = None
        self.member_users: dict[str, MemberUser] = {}
        self._member_accounts: dict[str, members_wire.Account] = {}
        # The accounts that have had an order or a position, and their holders, by client.
        self.accounts: dict[str, Account] = {}
        self.holders: dict[str, Holder] = {}
        self.groups: dict[str, LimitGroup] = {}
        # Oldest first. What a user has traded today stays with the group that it was in.
        self.former_groups: list[FormerGroup] = []

    def set_member(self, member: Member) -> None:
        self.member = member
        self.member_users = {user.name: user for user in member.users}
        self._member_accounts = {account.name: account for account in member.accounts}

    def group_name(self, user: str) -> str:
        known = self.member_users.get(user)
        return DEFAULT_GROUP if known is None else known.group or DEFAULT_GROUP

    def group_name_at(self, user: str, trade: i64) -> str:
        """The user's group when one of today's trades was made."""
        for former in self.former_groups:
            if former.user == user and trade <= former.last_trade:
                return former.group
        return self.group_name(user)

    def terms_of(self, account: str) -> tuple[i64, str]:
        """An account's kind, and its client, which is empty for the firm's own."""
        known = self._member_accounts.get(account)
        if known is not None:
            own = known.kind in (ACCOUNT_KIND_HOUSE, ACCOUNT_KIND_MARKET_MAKER)
            return known.kind, "" if own else known.client or account
        if account == HOUSE:
            return ACCOUNT_KIND_HOUSE, ""
        if self.member is not None:
            raise causes.UNKNOWN_ACCOUNT.error(self.name, account)
        if len(account) > NAME_LENGTH_MAX:
            raise causes.ACCOUNT_NAME_LENGTH.error(NAME_LENGTH_MAX)
        if account.startswith("mm"):
            return ACCOUNT_KIND_MARKET_MAKER, ""
        return ACCOUNT_KIND_CLIENT, account

    def find_account(self, name: str, limits: list[Limit]) -> Account:
        """A new account is not stored: call `keep` once the request has passed its checks."""
        account = self.accounts.get(name)
        if account is not None:
            return account
        kind, client = self.terms_of(name)
        return Account(name, kind, self.holders.get(client) or Holder(self.name, client, limits))

    def keep(self, account: Account) -> Account:
        kept = self.accounts.get(account.name)
        if kept is not None:
            return kept
        self.accounts[account.name], account.kept = account, True
        account.holder = self.holders.setdefault(account.holder.client, account.holder)
        account.holder.accounts.append(account)
        return account

    def may_make_market(self, product: str, account: str) -> bool:
        if self.member is None:
            return True
        known = self._member_accounts.get(account)
        is_for_it = known is not None and known.kind == ACCOUNT_KIND_MARKET_MAKER
        return is_for_it and product in self.member.products

    def forget_idle_streams(self, since_ms: i64) -> None:
        """A client gives up resending long before its stream has been idle for a day."""
        self.streams = {
            key: stream for key, stream in self.streams.items() if stream.used_log_ms > since_ms
        }

    def start_day(self) -> None:
        if self.orders_today or self.refs.to_bytes():
            self.refs = RefSet()
        self.orders_today = 0
        self.tailor_made_today = {}
