"""Checks what each firm and user may do (HKATS 2.2, 2.4 and 3.0; Metal Procedures 2.1)."""

from typing import Final

from praya.engine.matching import lifecycle
from praya.engine.risk import exposure, recounting
from praya.engine.state.accounts import HOUSE
from praya.engine.state.firm import Firm
from praya.engine.state.groups import LimitGroup
from praya.engine.state.market import Order, Sender
from praya.engine.state.shard import Shard
from praya.engine.trading import makers, order_entry
from praya.v1.log_wire import Event
from praya.v1.members_wire import (
    ACCOUNT_KIND_HOUSE,
    ACCOUNT_KIND_MARKET_MAKER,
    USER_TYPE_BACK_OFFICE,
    USER_TYPE_MARKET_MAKER,
    USER_TYPE_TRADER,
    Member,
)
from praya.v1.orders_wire import (
    REASON_ACCESS_REVOKED,
    Amend,
    Cancel,
    CancelAll,
    CancelQuotes,
    Inactivate,
    ListOrders,
    Quote,
    Request,
    SetProtection,
    Void,
)
from praya.v1.snapshot_wire import FormerGroup
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX

_TRADERS: Final = (USER_TYPE_TRADER, USER_TYPE_MARKET_MAKER)


def sender_for(shard: Shard, firm: Firm, name: str) -> Sender:
    """Works out what a user may do, once for each batch of its requests."""
    user = firm.member_users.get(name)
    account = firm.find_account(HOUSE if user is None else user.account or HOUSE, shard.limits)
    sender = Sender(firm, name, account, recounting.group_of(shard, firm, name))
    sender.may_quote = not shard.members_only or (
        user is not None and user.type == USER_TYPE_MARKET_MAKER
    )
    sender.restricted = (
        (shard.members_only and (user is None or user.type not in _TRADERS))
        or bool(sender.group.blocked)
        or _waits_for_risk(shard, sender.group)
    )
    return sender


def _waits_for_risk(shard: Shard, group: LimitGroup) -> bool:
    """Rules version 1's protection, which a group keeps until its limits have been leased."""
    if shard.rules >= 2 and (group.controls is None or group.controls.shards):
        return False
    return 0 < shard.risk_lag_ms_max < shard.clock.log_ms - shard.risk_read_log_ms


def check_restricted(shard: Shard, sender: Sender, request: Request) -> None:
    firm, action = sender.firm, request.action
    user = firm.member_users.get(sender.user)
    if isinstance(action, Void):
        return
    if shard.members_only and user is None:
        if firm.member is None:
            raise causes.FIRM_UNREGISTERED.error(firm.name)
        raise causes.USER_UNREGISTERED.error(firm.name, sender.user)
    if isinstance(action, ListOrders):
        return
    if user is not None and user.type not in _TRADERS:
        raise causes.NOT_A_TRADER.error(user.name)
    if _only_withdraws(shard, firm, request):
        return
    if sender.group.blocked:
        raise exposure.blocked_refusal(sender.group.name, sender.group.blocked)
    raise causes.RISK_BEHIND.error()


def _only_withdraws(shard: Shard, firm: Firm, request: Request) -> bool:
    action = request.action
    if isinstance(action, Amend):
        order = order_entry.find_order(shard, firm, action.ref_utf8)
        return not order_entry.requeues(order, action)
    if isinstance(action, Quote):
        return not (action.bid_qty or action.ask_qty)
    return isinstance(action, Cancel | Inactivate | CancelAll | CancelQuotes | SetProtection)


def check_member(firm: Firm, member: Member) -> None:
    accounts = [account.name for account in member.accounts]
    users = [user.name for user in member.users]
    optional = [each.client for each in member.accounts] + [each.group for each in member.users]
    if not all(accounts + users) or any(
        len(name) > NAME_LENGTH_MAX for name in [member.clearer, *accounts, *users, *optional]
    ):
        raise causes.MEMBER_NAME_LENGTH.error(NAME_LENGTH_MAX)
    if len(set(accounts)) < len(accounts) or len(set(users)) < len(users):
        raise causes.MEMBER_NAME_TWICE.error()
    for account in member.accounts:
        known = ACCOUNT_KIND_HOUSE <= account.kind <= ACCOUNT_KIND_MARKET_MAKER
        if not known or (account.name == HOUSE and account.kind != ACCOUNT_KIND_HOUSE):
            raise causes.ACCOUNT_KIND.error(account.name)
    names = {"", HOUSE, *accounts}
    for user in member.users:
        if not USER_TYPE_TRADER <= user.type <= USER_TYPE_BACK_OFFICE or user.account not in names:
            raise causes.USER_TERMS.error(user.name)
    for name in sorted(firm.accounts):
        if name not in names and firm.accounts[name].held():
            raise causes.ACCOUNT_HELD.error(firm.name, name)


def disallowed(shard: Shard, firm: Firm, member: Member) -> list[Order]:
    """The orders that the firm could not have entered on its new terms."""
    accounts = {HOUSE, *[account.name for account in member.accounts]}
    return [
        order
        for order in shard.live(firm).oldest_first()
        if order.account.name not in accounts
        or order.series.market.product.code not in member.products
    ]


def _users_of(member: Member | None) -> list[str]:
    return [] if member is None else [user.name for user in member.users]


def admit(shard: Shard, member: Member) -> None:
    firm = shard.firm(member.name)
    for order in disallowed(shard, firm, member):
        lifecycle.cancel(shard, order, REASON_ACCESS_REVOKED)
    groups = {user: firm.group_name(user) for user in _users_of(firm.member) + _users_of(member)}
    firm.set_member(member)
    for user, group in groups.items():
        if shard.rules >= 2 and group != firm.group_name(user):
            firm.former_groups.append(FormerGroup(user, group, shard.trades))
    shard.members_only = True
    for maker in [maker for accounts in firm.makers.values() for maker in accounts.values()]:
        if not firm.may_make_market(maker.product, maker.account):
            makers.revoke(shard, maker)
    recounting.recount_firm(shard, firm)
    shard.outbox.publish(Event(kind=member))
