"""A replay registers a market maker when it first acts as one."""

from collections.abc import Callable
from typing import final

from praya.files.quotes import MAKER_ACCOUNT
from praya.v1.orders_wire import MassQuote, Quote, ResetProtection, SetProtection
from praya.v1.staff_wire import RegisterMaker, RevokeMaker

MakerRequest = Quote | MassQuote | SetProtection | ResetProtection


@final
class MakerAdmission:
    """Stands aside for a firm and product once the file itself registers or revokes it."""

    def __init__(self, product_of: Callable[[str], str]) -> None:
        self._product_of = product_of
        self._registered: set[tuple[str, str, str]] = set()
        self._left_to_file: set[tuple[str, str]] = set()

    def note(self, act: RegisterMaker | RevokeMaker) -> None:
        self._left_to_file.add((act.firm, act.product))

    def admit(self, firm: str, request: MakerRequest) -> list[RegisterMaker]:
        """Fills in the request's account, and returns the registrations that it lacks."""
        entries: list[Quote | SetProtection | ResetProtection] = (
            [*request.quotes] if isinstance(request, MassQuote) else [request]
        )
        lacking = []
        for entry in entries:
            product = self._product_of(entry.series) if isinstance(entry, Quote) else entry.product
            if not product or (firm, product) in self._left_to_file:
                continue
            account = entry.account = entry.account or MAKER_ACCOUNT
            maker = (firm, product, account)
            if maker not in self._registered and account.lower().startswith(MAKER_ACCOUNT):
                self._registered.add(maker)
                lacking.append(RegisterMaker(firm, product, account))
        return lacking
