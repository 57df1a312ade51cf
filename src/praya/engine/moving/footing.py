"""What two shards compare before a product passes between them."""

from typing import Final

from xxhash import xxh3_64_digest

from praya.engine.state.market import Order
from praya.engine.state.shard import Shard
from praya.v1.controls_wire import Controls
from praya.v1.members_wire import Member
from praya.v1.resharding_wire import Footing
from praya.v1.staff_wire import RegisterSmp
from praya.wire.units import from_date

DIGEST_BYTES: Final = 8


def footing_of(shard: Shard) -> Footing:
    firms: list[bytes] = []
    groups: list[bytes] = []
    for name in sorted(shard.firms):
        firm = shard.firms[name]
        firms.append((firm.member or Member()).to_bytes())
        firms += [RegisterSmp(name, smp, firm.smp[smp]).to_bytes() for smp in sorted(firm.smp)]
        groups += [
            Controls(name, each, blocked=firm.groups[each].blocked).to_bytes()
            for each in sorted(firm.groups)
            if firm.groups[each].controls is not None
        ]
    return Footing(
        from_date(shard.day),
        xxh3_64_digest(shard.catalogue.contracts.to_bytes()),
        xxh3_64_digest(b"".join(firms)),
        xxh3_64_digest(b"".join(groups)),
    )


def ref_digest(order: Order) -> bytes:
    """A ref is unique only on its shard, so a firm may have the same one on both."""
    return xxh3_64_digest(order.firm.name.encode() + b"\0" + order.ref_utf8)
