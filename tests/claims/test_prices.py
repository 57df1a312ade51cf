"""A cancelled error trade leaves no trace in options' prices, or in margin."""

from contextlib import closing

import pytest

from praya.clearing import what_if
from tests.claims.venue import Claiming
from tests.support.options import Priced, index_products

CALL, FUTURE = "HSI24000C7", "HSIH7"


class PricedClaims(Priced, Claiming):
    def risks(self):
        margins = [what_if.estimate(self.ledger, firm, "", []).now for firm in ("BUY", "SELL")]
        return self.options(), margins


@pytest.mark.parametrize(("series", "price"), [(CALL, "900"), (FUTURE, "25000")])
def test_an_error_that_set_the_close_is_cancelled_after_it(series, price):
    with_error, without = (PricedClaims(contracts=index_products(), series=CALL) for _ in "ab")
    with closing(with_error.ledger.db), closing(without.ledger.db):
        for market in with_error, without:
            market.at("16:28").deal(1, "24000", "F1", "F2", series=FUTURE)
            market.deal(3, "675")
        error = with_error.at("16:29").deal(1, price, series=series)
        for market in with_error, without:
            market.at("16:31")
        assert with_error.options() != without.options()
        claim = with_error.claim(error)
        with_error.consent(claim)
        for market in with_error, without:
            market.wait(minutes=11)
        assert with_error.busted() == [error]
        assert with_error.risks() == without.risks()
