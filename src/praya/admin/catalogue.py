"""Every staff operation, in the order that `praya admin --help` lists them."""

from typing import Final

from praya.admin import clearing, dealing, market, members, orders, oversight, risk, users, venue

OPERATIONS: Final = {
    operation.name: operation
    for module in (market, orders, dealing, clearing, members, oversight, risk, users, venue)
    for operation in module.operations
}
