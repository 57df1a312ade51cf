"""The services behind control, and the least role (see `roles`) that may call each method."""

from typing import Final

from praya.runtime.relay import Relay

RELAYS: Final[list[Relay[str]]] = []
