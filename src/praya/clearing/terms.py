"""The terms in force on one shard: contracts, members and agreed fees."""

from typing import Final, final

from praya.clearing.holdings import Holding
from praya.contracts.calendars import Calendars
from praya.v1.clearing_entry_wire import AgreeFee
from praya.v1.contracts_wire import (
    FINAL_PRICE_METHOD_INDEX,
    FINAL_PRICE_METHOD_SAME_AS,
    PRODUCT_KIND_FUTURE,
    PRODUCT_KIND_OPTION,
    ClearingTerms,
    Contracts,
    FinalPrice,
    Product,
)
from praya.v1.members_wire import (
    ACCOUNT_KIND_CLIENT,
    ACCOUNT_KIND_HOUSE,
    ACCOUNT_KIND_MARKET_MAKER,
    ACCOUNT_KIND_OMNIBUS,
    Account,
    Member,
)
from praya.v1.staff_wire import Define

HOUSE: Final = "house"


@final
class TermsInForce:
    def __init__(self) -> None:
        self.contracts = Contracts()
        self.calendars = Calendars(self.contracts)
        self.clearing = ClearingTerms()
        # Only those that the shard trades.
        self.products: dict[str, Product] = {}
        self.members: dict[str, Member] = {}
        self._accounts: dict[str, dict[str, Account]] = {}
        self._agreed: dict[tuple[str, str], int | None] = {}

    def adopt(self, change: Define | Member | AgreeFee) -> None:
        if isinstance(change, Define):
            self.contracts = change.contracts or Contracts()
            self.calendars = Calendars(self.contracts)
            self.clearing = self.contracts.clearing or ClearingTerms()
            products = self.contracts.products
            self.products = {each.code: each for each in products if each.code in change.products}
        elif isinstance(change, Member):
            self.members[change.name] = change
            self._accounts[change.name] = {each.name: each for each in change.accounts}
        else:
            self._agreed[change.firm, change.product] = change.fee

    def clearer(self, firm: str) -> str:
        member = self.members.get(firm)
        return firm if member is None else member.clearer or firm

    def account(self, firm: str, name: str) -> Account:
        """One that no member has defined is known by its name."""
        known = self._accounts.get(firm, {}).get(name)
        if known is not None:
            return known
        if name == HOUSE:
            return Account(name, ACCOUNT_KIND_HOUSE)
        return Account(
            name, ACCOUNT_KIND_MARKET_MAKER if name.startswith("mm") else ACCOUNT_KIND_CLIENT
        )

    def apply_to(self, holding: Holding) -> None:
        product = self.products[holding.series.product]
        kind = self.account(holding.firm, holding.account).kind
        holding.gross = kind == ACCOUNT_KIND_OMNIBUS
        holding.clearer = self.clearer(holding.firm)
        holding.fee, holding.levy = product.fee, product.levy
        if kind == ACCOUNT_KIND_MARKET_MAKER:
            agreed = self._agreed.get((holding.firm, product.code))
            holding.fee = product.market_maker_fee
            if agreed is not None:
                holding.fee = min(agreed, holding.fee)

    def final_rule(self, product: Product) -> FinalPrice:
        if product.final_price is not None:
            return product.final_price
        if product.kind == PRODUCT_KIND_OPTION:
            for other in self.products.values():
                if other.root == product.root and other.kind == PRODUCT_KIND_FUTURE:
                    return FinalPrice(FINAL_PRICE_METHOD_SAME_AS, other.code)
        return FinalPrice(FINAL_PRICE_METHOD_INDEX)
