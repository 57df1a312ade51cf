"""The terms in force on one shard: contracts, members and agreed fees."""

from typing import Final, final

from praya.clearing.holdings import Holding
from praya.contracts.calendars import Calendars
from praya.v1 import contracts_wire as contracts
from praya.v1 import members_wire as members
from praya.v1.clearing_entry_wire import AgreeFee
from praya.v1.staff_wire import Define

HOUSE: Final = "house"


@final
class TermsInForce:
    def __init__(self) -> None:
        self.contracts = contracts.Contracts()
        self.calendars = Calendars(self.contracts)
        self.clearing = contracts.ClearingTerms()
        # Only those that the shard trades.
        self.products: dict[str, contracts.Product] = {}
        self.members: dict[str, members.Member] = {}
        self._accounts: dict[str, dict[str, members.Account]] = {}
        self._agreed: dict[tuple[str, str], int | None] = {}

    def adopt(self, change: Define | members.Member | AgreeFee) -> None:
        if isinstance(change, Define):
            self.contracts = change.contracts or contracts.Contracts()
            self.calendars = Calendars(self.contracts)
            self.clearing = self.contracts.clearing or contracts.ClearingTerms()
            products = self.contracts.products
            self.products = {each.code: each for each in products if each.code in change.products}
        elif isinstance(change, members.Member):
            self.members[change.name] = change
            self._accounts[change.name] = {each.name: each for each in change.accounts}
        else:
            self._agreed[change.firm, change.product] = change.fee

    def clearer(self, firm: str) -> str:
        member = self.members.get(firm)
        return firm if member is None else member.clearer or firm

    def account(self, firm: str, name: str) -> members.Account:
        """One that no member has defined is known by its name."""
        known = self._accounts.get(firm, {}).get(name)
        if known is not None:
            return known
        if name == HOUSE:
            return members.Account(name, members.ACCOUNT_KIND_HOUSE)
        return members.Account(
            name,
            members.ACCOUNT_KIND_MARKET_MAKER
            if name.startswith("mm")
            else members.ACCOUNT_KIND_CLIENT,
        )

    def apply_to(self, holding: Holding) -> None:
        product = self.products[holding.series.product]
        kind = self.account(holding.firm, holding.account).kind
        holding.gross = kind == members.ACCOUNT_KIND_OMNIBUS
        holding.clearer = self.clearer(holding.firm)
        holding.fee, holding.levy = product.fee, product.levy
        if kind == members.ACCOUNT_KIND_MARKET_MAKER:
            agreed = self._agreed.get((holding.firm, product.code))
            holding.fee = product.market_maker_fee
            if agreed is not None:
                holding.fee = min(agreed, holding.fee)

    def final_rule(self, product: contracts.Product) -> contracts.FinalPrice:
        if product.final_price is not None:
            return product.final_price
        if product.kind == contracts.PRODUCT_KIND_OPTION:
            for other in self.products.values():
                if other.root == product.root and other.kind == contracts.PRODUCT_KIND_FUTURE:
                    return contracts.FinalPrice(contracts.FINAL_PRICE_METHOD_SAME_AS, other.code)
        return contracts.FinalPrice(contracts.FINAL_PRICE_METHOD_INDEX)
