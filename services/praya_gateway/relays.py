"""The services behind the gateway, and the types of user that may call each of their methods.

The gateway checks only the type. The service checks whose data it is, with `peers.caller_of`.
"""

from typing import Final

from praya.runtime.relay import Relay
from praya.v1 import members_wire as members

TRADERS: Final = frozenset({members.USER_TYPE_TRADER, members.USER_TYPE_MARKET_MAKER})
RISK_MANAGERS: Final = frozenset({members.USER_TYPE_RISK_MANAGER})
BACK_OFFICE: Final = frozenset({members.USER_TYPE_BACK_OFFICE})
EVERYONE: Final = TRADERS | RISK_MANAGERS | BACK_OFFICE | {members.USER_TYPE_VIEWER}

RELAYS: Final[list[Relay[frozenset[int]]]] = []
