"""Every staff operation, in the order that `praya admin --help` lists them."""

from typing import Final

from praya.admin import (
    claims,
    clearing,
    dealing,
    market,
    members,
    orders,
    oversight,
    risk,
    users,
    venue,
)

_MODULES: Final = (
    market,
    orders,
    dealing,
    clearing,
    claims,
    members,
    oversight,
    risk,
    users,
    venue,
)
OPERATIONS: Final = {
    operation.name: operation for module in _MODULES for operation in module.operations
}
