"""How people write the kinds of user and account."""

from typing import Final

from praya.v1 import members_wire as members

HOUSE: Final = "house"
ALL: Final = "ALL"
"""As a firm's only product: every one for which it qualifies."""

USER_TYPES: Final = {
    "trader": members.USER_TYPE_TRADER,
    "market-maker": members.USER_TYPE_MARKET_MAKER,
    "viewer": members.USER_TYPE_VIEWER,
    "risk-manager": members.USER_TYPE_RISK_MANAGER,
    "back-office": members.USER_TYPE_BACK_OFFICE,
}
ACCOUNT_KINDS: Final = {
    "house": members.ACCOUNT_KIND_HOUSE,
    "client": members.ACCOUNT_KIND_CLIENT,
    "omnibus": members.ACCOUNT_KIND_OMNIBUS,
    "market-maker": members.ACCOUNT_KIND_MARKET_MAKER,
}


def user_type(value: int) -> str:
    return next((word for word, each in USER_TYPES.items() if each == value), "")


def account_kind(value: int) -> str:
    return next((word for word, each in ACCOUNT_KINDS.items() if each == value), "")
