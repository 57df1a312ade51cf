"""Reads a members file. See docs/reference/access.md."""

from ipaddress import ip_network
from pathlib import Path
from typing import Final

from praya.contracts import table as read
from praya.contracts.errors import ContractsError, quoted
from praya.contracts.table import TomlTable, list_of, one_of
from praya.contracts.toml import FILE_BYTES_MAX, parse_toml
from praya.members.checks import MembersError
from praya.members.words import ACCOUNT_KINDS, USER_TYPES
from praya.v1.access_wire import Firm
from praya.v1.control_wire import ApplyMembers
from praya.v1.members_wire import Account, Member, MemberUser

CONNECTIONS: Final = 32
REQUESTS_PER_S: Final = 1000


def load_members(path: Path) -> ApplyMembers:
    """As it is written; `checks.settle` holds it against the rules. Raises MembersError."""
    try:
        with path.open("rb") as file:
            return parse_members(file.read(FILE_BYTES_MAX + 1))
    except OSError as error:
        raise MembersError(f"cannot read {path}: {error.strerror}") from None
    except MembersError as error:
        raise MembersError(f"{path}: {error}") from None


def parse_members(data: bytes) -> ApplyMembers:
    try:
        top = TomlTable(parse_toml(data), "")
        firms = top.get("firms", _named, dict[str, object](), required=True)
        top.finish()
        return ApplyMembers([_firm(*each) for each in firms.items()])
    except ContractsError as error:
        raise MembersError(str(error)) from None


def _firm(name: str, value: object) -> Firm:
    where = f"firm {quoted(name)}, "
    table = TomlTable(value, where)
    accounts = table.get("accounts", _named, dict[str, object]())
    users = table.get("users", _named, dict[str, object]())
    member = Member(
        name,
        table.get("clearer", read.text, name),
        table.get("products", _codes, list[str](), required=True),
        [_account(where, *each) for each in accounts.items()],
    )
    firm = Firm(
        member,
        general_clearer=table.get("general_clearer", read.flag, False),
        clears_physical_metals=table.get("clears_physical_metals", read.flag, False),
        addresses=table.get_literal("addresses", _networks, list[str]()),
        connections_max=table.get_literal("connections", _limit, CONNECTIONS),
        requests_per_s=table.get_literal("requests_per_second", _limit, REQUESTS_PER_S),
    )
    table.finish()
    for user_name, terms in users.items():
        user = _entry(terms, "type", f"{where}user {quoted(user_name)}, ")
        member.users.append(
            MemberUser(
                user_name,
                user.get("type", one_of(USER_TYPES), 0, required=True),
                user.get("account", read.text, ""),
                user.get("group", read.text, ""),
            )
        )
        if user.get("metal_representative", read.flag, False):
            firm.metal_representatives.append(user_name)
        user.finish()
    return firm


def _account(where: str, name: str, value: object) -> Account:
    table = _entry(value, "kind", f"{where}account {quoted(name)}, ")
    kind = table.get("kind", one_of(ACCOUNT_KINDS), 0, required=True)
    account = Account(name, kind, table.get("client", read.text, ""))
    table.finish()
    return account


def _entry(value: object, main_key: str, where: str) -> TomlTable:
    """A single word stands for a table with only its main key."""
    return TomlTable({main_key: value} if isinstance(value, str) else value, where)


def _named(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise ContractsError(f"{read.show(value)} is not a table of names")
    return value


def _texts(value: object) -> list[str]:
    """A list, or the same as one text with commas."""
    texts = list_of(read.text)(value)
    if "" in texts:
        raise ContractsError("the text is empty; [] is a list of none")
    return [part.strip() for text in texts for part in text.split(",") if part.strip()]


def _codes(value: object) -> list[str]:
    return [read.upper(code) for code in _texts(value)]


def _networks(value: object) -> list[str]:
    networks = []
    for text in _texts(value):
        try:
            networks.append(str(ip_network(text)))
        except ValueError:
            raise ContractsError(
                f"{quoted(text)} is not an IP address, or a network such as 192.0.2.0/24"
            ) from None
    if not networks:
        raise ContractsError("it is empty; leave the key out to allow any address")
    return networks


def _limit(value: object) -> int:
    word = read.word(value) if isinstance(value, str) else ""
    if word == "unlimited":
        return 0
    if word.isalpha() or (number := read.whole(value)) < 1:
        raise ContractsError(f'{read.show(value)} is not a number from 1 up, or "unlimited"')
    return number
