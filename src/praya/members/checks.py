"""The rules that a venue's members keep (HKATS Procedures 2; Metal Procedures 2.1)."""

from collections.abc import Iterable, Mapping
from ipaddress import ip_network
from typing import Final

from praya.contracts.errors import quoted, suggestion
from praya.members.words import ACCOUNT_KINDS, ALL, HOUSE, USER_TYPES
from praya.v1.access_wire import Firm
from praya.v1.contracts_wire import SETTLEMENT_METHOD_PHYSICAL, Contracts, Product
from praya.v1.control_wire import ApplyMembers
from praya.v1.members_wire import ACCOUNT_KIND_HOUSE, Member
from praya.wire.limits import NAME_LENGTH_MAX

FIRMS_MAX: Final = 2000
ADDRESSES_MAX: Final = 256
_CLIENTS_KINDS: Final = (ACCOUNT_KINDS["client"], ACCOUNT_KINDS["omnibus"])


class MembersError(ValueError):
    """The members cannot be right. The message names the firm, the key and the cause."""


def member_of(firm: Firm) -> Member:
    return firm.member or Member()


def settle(written: ApplyMembers, contracts: Contracts) -> list[Firm]:
    """The firms in one order, whatever the file's, with their products spelt out."""
    if not 0 < len(written.firms) <= FIRMS_MAX:
        raise MembersError(f"firms: a venue has 1 to {FIRMS_MAX:,}")
    _check_names("", "firms", (member_of(firm).name for firm in written.firms))
    firms = {member_of(firm).name: Firm.from_bytes(firm.to_bytes()) for firm in written.firms}
    for name, firm in firms.items():
        where, member = f"firm {quoted(name)}, ", member_of(firm)
        _check_accounts(where, member)
        _check_users(where, firm)
        _check_connections(where, firm)
        clearer = _clearer(where, firm, firms)
        member.products = _products(where, firm, clearer, contracts)
        member.accounts.sort(key=lambda each: each.name)
        member.users.sort(key=lambda each: each.name)
        firm.metal_representatives.sort()
        firm.addresses = sorted(set(firm.addresses))
        firm.revoked = False
    return [firms[name] for name in sorted(firms)]


def _check_names(where: str, key: str, names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if not 0 < len(name) <= NAME_LENGTH_MAX or not name.isprintable() or name != name.strip():
            raise MembersError(
                f"{where}{key}: a name has 1 to {NAME_LENGTH_MAX} printable characters and no"
                f" space at either end, unlike {quoted(name)}"
            )
        if (twin := seen.get(name.casefold())) is not None:
            raise MembersError(f"{where}{key}: {quoted(twin)} and {quoted(name)} are too alike")
        seen[name.casefold()] = name


def _check_accounts(where: str, member: Member) -> None:
    _check_names(where, "accounts", (account.name for account in member.accounts))
    for account in member.accounts:
        at = f"{where}account {quoted(account.name)}, "
        if account.kind not in ACCOUNT_KINDS.values():
            raise MembersError(f"{at}kind: it is not one of {', '.join(ACCOUNT_KINDS)}")
        is_own = (account.name, account.kind) == (HOUSE, ACCOUNT_KIND_HOUSE)
        if account.name.lower() == HOUSE and not is_own:
            raise MembersError(f"{at}kind: every firm has a house account named {HOUSE!r} already")
        if account.client:
            _check_names(at, "client", [account.client])
            if account.kind not in _CLIENTS_KINDS:
                raise MembersError(f"{at}client: only a client or omnibus account has one")
    clients = (each.client or each.name for each in member.accounts if each.kind in _CLIENTS_KINDS)
    _check_names(where, "clients", dict.fromkeys(clients))
    member.accounts = [account for account in member.accounts if account.name != HOUSE]


def _check_users(where: str, firm: Firm) -> None:
    member = member_of(firm)
    _check_names(where, "users", (user.name for user in member.users))
    accounts = [HOUSE, *(account.name for account in member.accounts)]
    for user in member.users:
        at = f"{where}user {quoted(user.name)}, "
        if user.type not in USER_TYPES.values():
            raise MembersError(f"{at}type: it is not one of {', '.join(USER_TYPES)}")
        if user.account and user.account not in accounts:
            hint = suggestion(user.account, accounts)
            raise MembersError(f"{at}account: the firm has no {quoted(user.account)}{hint}")
        if user.group:
            _check_names(at, "group", [user.group])
    _check_names(where, "groups", dict.fromkeys(user.group for user in member.users if user.group))
    for name in set(firm.metal_representatives) - {user.name for user in member.users}:
        raise MembersError(f"{where}metal_representative: {quoted(name)} is not one of its users")


def _check_connections(where: str, firm: Firm) -> None:
    if min(firm.connections_max, firm.requests_per_s) < 0:
        raise MembersError(f"{where}connections, requests_per_second: neither can be negative")
    if len(firm.addresses) > ADDRESSES_MAX:
        raise MembersError(f"{where}addresses: there may be at most {ADDRESSES_MAX}")
    for network in firm.addresses:
        try:
            ip_network(network)
        except ValueError:
            raise MembersError(f"{where}addresses: {quoted(network)} is no network") from None


def _clearer(where: str, firm: Firm, firms: Mapping[str, Firm]) -> Firm:
    member = member_of(firm)
    name = member.clearer = member.clearer or member.name
    if name == member.name:
        return firm
    if name not in firms:
        raise MembersError(f"{where}clearer: there is no {quoted(name)}{suggestion(name, firms)}")
    if not firms[name].general_clearer:
        raise MembersError(
            f"{where}clearer: {quoted(name)} may clear for others only with general_clearer = true"
        )
    if firm.general_clearer or firm.clears_physical_metals:
        key = "general_clearer" if firm.general_clearer else "clears_physical_metals"
        raise MembersError(f"{where}{key}: it is no clearing member, as {quoted(name)} clears it")
    return firms[name]


def _products(where: str, firm: Firm, clearer: Firm, contracts: Contracts) -> list[str]:
    def obstacle(product: Product) -> str | None:
        """Metal Procedures 2.1."""
        if not product.metal:
            return None
        if not firm.metal_representatives:
            return "is a metal future, so the firm needs a user with metal_representative = true"
        if product.settlement == SETTLEMENT_METHOD_PHYSICAL and not clearer.clears_physical_metals:
            return (
                "is a physically settled metal future, so its clearer,"
                f" {quoted(member_of(clearer).name)}, needs clears_physical_metals = true"
            )
        return None

    asked = member_of(firm).products
    products = {product.code: product for product in contracts.products}
    for code in asked:
        if code == ALL:
            continue
        if code not in products:
            hint = suggestion(code, products)
            raise MembersError(f"{where}products: there is no {quoted(code)}{hint}")
        if why := obstacle(products[code]):
            raise MembersError(f"{where}products: {code} {why} (Metal Procedures 2.1)")
    return sorted(
        code
        for code, product in products.items()
        if code in asked or (ALL in asked and not obstacle(product))
    )
