"""A market whose options are priced, and the check that their prices leave no arbitrage."""

from itertools import pairwise

from praya.v1.contracts_wire import StrikeRange
from praya.wire.units import PRICE_SCALE
from tests.support.clearing import Cleared
from tests.support.driver import few_contracts
from tests.support.market import millionths


def assert_no_arbitrage(is_call, future, closes):
    """`closes` are those of one expiry's calls or puts, by strike."""
    points = sorted(closes.items(), reverse=not is_call)
    for strike, close in points:
        assert close > 0
        assert close >= (future - strike if is_call else strike - future)
    for (near, dearer), (far, cheaper) in pairwise(points):
        assert 0 <= dearer - cheaper <= abs(far - near)
    for (k1, p1), (k2, p2), (k3, p3) in zip(points, points[1:], points[2:], strict=False):
        assert p1 * abs(k3 - k2) + p3 * abs(k2 - k1) >= p2 * abs(k3 - k1), (k1, k2, k3)


def index_products(*more):
    contracts = few_contracts("HSI", "HSI-O", *more)
    for product in contracts.products:
        if product.strikes:
            product.strikes = [StrikeRange(*map(millionths, ("22000", "26000", "200")))]
    return contracts


class Priced(Cleared):
    """It sends the shard its options' prices, as the clearing service does."""

    sends_prices = True

    def send(self, *commands):
        events = super().send(*commands)
        if self.sends_prices and (due := self.valuer.due()):
            super().send(*due)
        return events

    @property
    def valuer(self):
        return self.ledger.projections[0].valuer

    def option(self, name):
        """Its close and delta as the shard has them, and its volatility to a tenth of a point."""
        series = self.driver.engine.shard.series[name]
        volatility = self.valuer.price_of(self.books.series[name]).volatility
        return series.close / PRICE_SCALE, round(volatility / PRICE_SCALE, 3), series.delta_bp

    def options(self):
        return {
            name: (each.close, each.delta_bp)
            for name, each in self.driver.engine.shard.series.items()
            if each.terms.right and not each.legs
        }
