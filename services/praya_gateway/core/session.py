"""A user who has logged on, whatever the protocol."""

from dataclasses import dataclass, field
from typing import Final

from praya.v1 import members_wire as members
from praya.v1.access_wire import Credential

TRADERS: Final = frozenset({members.USER_TYPE_TRADER, members.USER_TYPE_MARKET_MAKER})
RISK_MANAGERS: Final = frozenset({members.USER_TYPE_RISK_MANAGER})
BACK_OFFICE: Final = frozenset({members.USER_TYPE_BACK_OFFICE})
EVERYONE: Final = TRADERS | RISK_MANAGERS | BACK_OFFICE | {members.USER_TYPE_VIEWER}


@dataclass(frozen=True)
class Origin:
    door: str
    """The protocol, such as `grpc`."""
    address: str
    """The IP address at the other end, without its port."""


@dataclass(frozen=True)
class UserSession:
    token: str = field(repr=False)
    credential: Credential
    type: int
    """A `USER_TYPE_*`. A session ends if its user's type changes."""
    origin: Origin

    @property
    def firm(self) -> str:
        return self.credential.firm

    @property
    def user(self) -> str:
        return self.credential.user
