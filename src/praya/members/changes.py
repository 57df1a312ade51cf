"""What a members file would change, in words."""

from collections.abc import Iterator, Mapping, Sequence

from praya.members.checks import member_of
from praya.members.words import account_kind, user_type
from praya.v1.access_wire import Firm
from praya.v1.members_wire import Member


def revoked(firm: Firm) -> Firm:
    """What is kept of a firm that has left the file (HKATS Procedures 2.3.8)."""
    member = member_of(firm)
    return Firm(Member(member.name, member.clearer, accounts=member.accounts), revoked=True)


def terms_of(firm: Firm) -> dict[str, str]:
    """Each fact about the firm but its products, under its name."""
    member = member_of(firm)
    terms = {
        "clearer": member.clearer,
        "general_clearer": str(firm.general_clearer).lower(),
        "clears_physical_metals": str(firm.clears_physical_metals).lower(),
        "addresses": ", ".join(firm.addresses) or "any",
        "connections": _limit(firm.connections_max),
        "requests_per_second": _limit(firm.requests_per_s),
    }
    for account in member.accounts:
        owner = f" of {account.client}" if account.client else ""
        terms[f"account {account.name}"] = account_kind(account.kind) + owner
    for user in member.users:
        parts = [
            user_type(user.type),
            user.account and f"account {user.account}",
            user.group and f"group {user.group}",
            "metal representative" if user.name in firm.metal_representatives else "",
        ]
        terms[f"user {user.name}"] = ", ".join(filter(None, parts))
    return terms


def describe_change(old: Firm | None, new: Firm) -> list[str]:
    name = member_of(new).name
    if new.revoked:
        return [f"{name}: revoke the firm, and cancel its orders"]
    lines = []
    is_new = old is None or old.revoked
    if old is None or old.revoked:
        lines.append(f"admit the firm, cleared by {member_of(new).clearer}")
        old = Firm(Member(name, member_of(new).clearer))
    lines += _products(member_of(old).products, member_of(new).products)
    lines += _terms(terms_of(old), terms_of(new), is_new)
    return [f"{name}: {line}" for line in lines or ["give the shards its terms again"]]


def _products(old: Sequence[str], new: Sequence[str]) -> Iterator[str]:
    if added := [code for code in new if code not in old]:
        yield f"may trade {', '.join(added)}"
    if gone := [code for code in old if code not in new]:
        yield f"may no longer trade {', '.join(gone)}"


def _terms(old: Mapping[str, str], new: Mapping[str, str], is_new: bool) -> Iterator[str]:
    for key, value in new.items():
        if key not in old:
            yield f"add {key} ({value})"
        elif old[key] != value:
            yield f"{key}: {value}" + ("" if is_new else f" (was {old[key]})")
    yield from (f"remove {key}" for key in old if key not in new)


def _limit(value: int) -> str:
    return f"{value:,}" if value else "unlimited"
