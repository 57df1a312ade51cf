"""Operations on tailor-made combinations, block trades and market makers."""

from typing import Annotated

from praya.admin import values
from praya.admin.operation import Operations, Result
from praya.admin.parameters import Argument, Firm, Option, Product
from praya.admin.session import AdminSession
from praya.tables import counted
from praya.v1 import staff_wire as wire

operations = Operations()


Account = Annotated[str, Argument(help="The account for this arrangement, such as MM.")]


@operations.add("delete-tailor-made")
async def delete_tailor_made(
    session: AdminSession,
    target: Annotated[
        str | None,
        Argument(
            help="A combination, such as TMC_FEM/001; or a product, for those of its combinations"
            " that have no active order. [default: every product]"
        ),
    ] = None,
) -> Result:
    """Delete a tailor-made combination and cancel its orders, or delete the idle ones."""
    name = "" if target is None else values.code(target)
    idle = f"the tailor-made combinations of {name or 'every product'} that have no active order"
    what = f"Delete {name if name.startswith('TMC_') else idle}"
    return await session.act(wire.DeleteTailorMade(name), what, destructive=True)


@operations.add("limit-tailor-made")
async def limit_tailor_made(
    session: AdminSession,
    firm: Firm,
    count: Annotated[str, Argument(help="A number, or `default` for the products' own limits.")],
) -> Result:
    """Limit the tailor-made combinations that a firm may create each day in each product."""
    limit = values.limit(count)
    if limit is None:
        what = f"Put {firm} back on the products' own limits for tailor-made combinations"
    else:
        what = f"Limit {firm} to {counted(limit, 'tailor-made combination')} a day per product"
    return await session.act(wire.LimitTailorMade(values.name("firm", firm), limit), what)


@operations.add("rule-block")
async def rule_block(
    session: AdminSession,
    firm: Firm,
    counterparty: Annotated[str, Argument(help="The other firm, or the same one again.")],
    deal: Annotated[str, Argument(help="The name that the firms give the deal.")],
    series: str,
    price: Annotated[str, Option(help="The price that is ruled fair and reasonable.")],
    special_margin: Annotated[
        str, Option(metavar="AMOUNT", help="To call from each side, in the contract's currency.")
    ] = "0",
) -> Result:
    """Rule a price fair and reasonable for one leg of a block trade, today."""
    action = wire.RuleBlock(
        values.name("firm", firm),
        values.name("counterparty", counterparty),
        values.name("deal", deal),
        values.code(series),
        values.price(price),
        values.amount(special_margin),
    )
    margin = f"a special margin of {special_margin}" if action.special_margin else "no margin call"
    what = f"Rule {price} fair for {action.series} in deal {deal} of {firm} and {counterparty}"
    return await session.act(action, f"{what}, with {margin}", destructive=True)


@operations.add("register-maker")
async def register_maker(
    session: AdminSession, firm: Firm, product: Product, account: Account
) -> Result:
    """Register a firm as a market maker in a product."""
    action = wire.RegisterMaker(firm, values.code(product), values.name("account", account))
    what = f"Register {firm} as a market maker in {action.product}, with the account {account}"
    return await session.act(action, what)


@operations.add("revoke-maker")
async def revoke_maker(
    session: AdminSession, firm: Firm, product: Product, account: Account
) -> Result:
    """End a market maker's registration, which cancels its quotes."""
    action = wire.RevokeMaker(firm, values.code(product), values.name("account", account))
    what = f"Revoke {firm} as a market maker in {action.product} with the account {account}"
    return await session.act(action, what, destructive=True)
