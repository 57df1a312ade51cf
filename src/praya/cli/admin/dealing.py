"""Commands on tailor-made combinations, block trades and market makers."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from praya.cli.admin.command import command
from praya.cli.admin.market import Product
from praya.cli.admin.orders import Firm

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession

Account = Annotated[str, Argument(help="The account for this arrangement, such as MM.")]


@command("delete-tailor-made")
async def delete_tailor_made(
    session: "AdminSession",
    target: Annotated[
        str | None,
        Argument(
            help="A combination, such as TMC_FEM/001; or a product, for those of its combinations"
            " that have no active order. [default: every product]"
        ),
    ] = None,
) -> None:
    """Delete a tailor-made combination and cancel its orders, or delete the idle ones."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import DeleteTailorMade

    name = "" if target is None else values.code(target)
    idle = f"the tailor-made combinations of {name or 'every product'} that have no active order"
    what = f"Delete {name if name.startswith('TMC_') else idle}"
    await session.act(DeleteTailorMade(name), what, destructive=True)


@command("limit-tailor-made")
async def limit_tailor_made(
    session: "AdminSession",
    firm: Firm,
    count: Annotated[str, Argument(help="A number, or `default` for the products' own limits.")],
) -> None:
    """Limit the tailor-made combinations that a firm may create each day in each product."""
    from praya.cli.admin import show, values
    from praya.v1.staff_wire import LimitTailorMade

    limit = values.limit(count)
    if limit is None:
        what = f"Put {firm} back on the products' own limits for tailor-made combinations"
    else:
        what = f"Limit {firm} to {show.count(limit, 'tailor-made combination')} a day per product"
    await session.act(LimitTailorMade(values.name("firm", firm), limit), what)


@command("rule-block")
async def rule_block(
    session: "AdminSession",
    firm: Firm,
    counterparty: Annotated[str, Argument(help="The other firm, or the same one again.")],
    deal: Annotated[str, Argument(help="The name that the firms give the deal.")],
    series: str,
    price: Annotated[str, Option(help="The price that is ruled fair and reasonable.")],
    special_margin: Annotated[
        str, Option(metavar="AMOUNT", help="To call from each side, in the contract's currency.")
    ] = "0",
) -> None:
    """Rule a price fair and reasonable for one leg of a block trade, today."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import RuleBlock

    action = RuleBlock(
        values.name("firm", firm),
        values.name("counterparty", counterparty),
        values.name("deal", deal),
        values.code(series),
        values.price(price),
        values.amount(special_margin),
    )
    margin = f"a special margin of {special_margin}" if action.special_margin else "no margin call"
    what = f"Rule {price} fair for {action.series} in deal {deal} of {firm} and {counterparty}"
    await session.act(action, f"{what}, with {margin}", destructive=True)


@command("register-maker")
async def register_maker(
    session: "AdminSession", firm: Firm, product: Product, account: Account
) -> None:
    """Register a firm as a market maker in a product."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import RegisterMaker

    action = RegisterMaker(firm, values.code(product), values.name("account", account))
    what = f"Register {firm} as a market maker in {action.product}, with the account {account}"
    await session.act(action, what)


@command("revoke-maker")
async def revoke_maker(
    session: "AdminSession", firm: Firm, product: Product, account: Account
) -> None:
    """End a market maker's registration, which cancels its quotes."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import RevokeMaker

    action = RevokeMaker(firm, values.code(product), values.name("account", account))
    what = f"Revoke {firm} as a market maker in {action.product} with the account {account}"
    await session.act(action, what, destructive=True)
