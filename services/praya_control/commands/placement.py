"""What new contracts mean for a venue that is already trading."""

from collections.abc import Mapping

from praya.contracts.catalogue import Catalogue, ContractsError
from praya.contracts.file import sample_contracts
from praya.contracts.shards import assign_shards
from praya.v1.contracts_wire import Contracts
from praya.wire import codes
from praya.wire.reject import RejectError


def with_sample(contracts: Contracts) -> Contracts:
    """Adds the always-open SAMPLE, last, unless a product has its name."""
    sample = sample_contracts()
    if any(sample.products[0].code in (each.code, each.root) for each in contracts.products):
        return contracts
    joined = Contracts.from_bytes(contracts.to_bytes())
    joined.products = [*contracts.products, *sample.products]
    limits = {limit.name: limit for limit in (*sample.position_limits, *contracts.position_limits)}
    joined.position_limits = list(limits.values())
    return joined


def with_sample_kept(new: Contracts | None, old: Contracts | None) -> Contracts:
    """A demo venue was given SAMPLE without a file's naming it, so no later file has to."""
    new = new or Contracts()
    had_sample = old is not None and sample_contracts().products[0] in old.products
    return with_sample(new) if had_sample else new


def place(contracts: Contracts, placed: Mapping[str, int], count: int) -> list[list[str]]:
    """Each shard's products. None moves, and a new family goes to the shard with the fewest."""
    try:
        Catalogue(contracts)
    except ContractsError as error:
        raise RejectError(codes.BAD_COMMAND, str(error)) from None
    shard_of = dict(placed)
    for family in assign_shards(contracts, len(contracts.products)):
        homes = {placed[code] for code in family if code in placed}
        if len(homes) > 1:
            raise RejectError(
                codes.BAD_COMMAND,
                f"{', '.join(family)} would have to share a shard, and trade on different ones",
            )
        home = homes.pop() if homes else min(range(count), key=list(shard_of.values()).count)
        shard_of |= dict.fromkeys(family, home)
    return [
        [product.code for product in contracts.products if shard_of[product.code] == shard]
        for shard in range(count)
    ]
