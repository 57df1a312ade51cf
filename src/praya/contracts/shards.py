"""Which products trade on which matching shard."""

from praya.contracts.errors import ContractsError
from praya.v1.contracts_wire import Contracts, Product


def assign_shards(contracts: Contracts, count: int) -> list[list[str]]:
    """Each shard's product codes. A shard is empty if there are more shards than families.

    Products that share a root, a position limit or closing quotations are a family, and stay
    together; so do the legs of any combination, which share a root.
    Families are dealt out in order, so one added at the end moves no other.
    """
    if count < 1:
        raise ContractsError(f"there must be at least one shard, not {count}")
    families: list[set[str]] = []
    for product in contracts.products:
        ties = _ties(product)
        related = [family for family in families if family & ties]
        if related:
            related[0].update(ties, *related[1:])
            families = [family for family in families if family not in related[1:]]
        else:
            families.append(ties)
    shard_of = {tie: index % count for index, family in enumerate(families) for tie in family}
    shards: list[list[str]] = [[] for _ in range(count)]
    for product in contracts.products:
        shards[shard_of[f"code {product.code}"]].append(product.code)
    return shards


def family_of(code: str, products: list[Product]) -> list[str]:
    """Those of a shard's products that move with this one: its family, and whatever gives a final
    price to one of them or takes one from it."""
    ties = {each.code: _ties(each) for each in products}
    for each in products:
        if each.final_price is not None and each.final_price.source:
            ties[each.code].add(f"code {each.final_price.source}")
    shared = set(ties[code])
    while more := {tie for each in ties.values() if each & shared for tie in each} - shared:
        shared |= more
    return [each.code for each in products if ties[each.code] & shared]


def _ties(product: Product) -> set[str]:
    ties = {f"code {product.code}", f"root {product.root}"}
    if product.position_limit:
        ties.add(f"limit {product.position_limit}")
    if product.close_from:
        ties.add(f"code {product.close_from}")
    return ties
