"""A `Market` with the verbs of combinations, block trades and market makers."""

from praya.engine import Engine, restore, save
from praya.engine.views import book_rows
from praya.v1.contracts_wire import MonthRun
from praya.v1.market_wire import Leg, TailorMadeChanged
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    Block,
    BlockSide,
    Enter,
    Quote,
    TailorMade,
)
from praya.v1.staff_wire import RegisterMaker, RuleBlock
from praya.wire.units import format_price
from tests.support.driver import changed, few_contracts, record_of, reports_in
from tests.support.market import Market, _on_the_wire, millionths, value_of, word_for


def next_months(count):
    return [MonthRun(count, list(range(1, 13)))]


def iron_ore(months, **tailor_made):
    """With that many months, and these terms for tailor-made combinations."""
    contracts = few_contracts("FEM", months=next_months(months))
    [product] = contracts.products
    product.tailor_made = changed(product.tailor_made, **tailor_made)
    return contracts


def index_options():
    """Hang Seng Index futures, and two months of options with strikes from 23400 to 24600."""
    contracts = few_contracts("HSI", "HSI-O", months=next_months(2))
    option = contracts.products[1]
    lowest, highest = millionths("23400"), millionths("24600")
    option.strikes = [changed(option.strikes[-1], lowest=lowest, highest=highest)]
    return contracts


def legs_of(order):
    """Its last fill's legs, each as "buy 2 FEMJ7 at 100.5"."""
    return [
        f"{word_for('SIDE', leg.side)} {leg.qty} {leg.series} at {format_price(leg.price)}"
        for leg in [report.fill for report in order.reports if report.fill][-1].legs
    ]


def fills_of(order):
    """Each fill's quantity and price. A combination's are in its own terms."""
    return [(r.fill.qty, format_price(r.fill.price)) for r in order.reports if r.fill]


def quote_of(series, bid=(0, "0"), ask=(0, "0"), **terms):
    return Quote(series, bid[0], millionths(bid[1]), ask[0], millionths(ask[1]), **terms)


class Dealing(Market):
    """Every command also goes to a twin that is restored from its own snapshot just before, and
    must give the same bytes. So what a test shows survives a snapshot, unless `twin` is false."""

    def __init__(self, *products, closes=None, twin=True, **terms):
        self._twin = Engine() if twin else None
        super().__init__(*products, **terms)
        for series, price in (closes or {}).items():
            self.previous_close(price, series)

    def send(self, *commands):
        if self._twin is None:
            return super().send(*commands)
        if self.events:
            self._twin = restore(save(self._twin))
        events = super().send(*commands)
        assert self._twin.apply(record_of(*commands), self.driver.log_ms) == self.driver.links
        assert book_rows(self._twin) == book_rows(self.driver.engine)
        return events

    def tailor_made(self, legs, qty=1, price="1", side="buy", firm="BUY", **terms):
        """`legs` is such as "+1 FEMH7, -2 FEMJ7, +1 FEMK7"."""
        terms = _on_the_wire({"ref": self._new_ref(), "price": price, **terms})
        order = Enter(side=value_of("SIDE", side), qty=qty, **terms)
        parts = [leg.split() for leg in legs.split(",")]
        self.request(TailorMade([Leg(name, int(ratio)) for ratio, name in parts], order), firm)
        return self._orders[firm, order.ref]

    def block(self, *sides, firm="BUY", counterparty="SELL", deal="deal", account=""):
        """Enters sides such as "buy 50 FEMH7 at 100", which may end "for ACCOUNT", and gives their
        orders."""
        entries = []
        for side, qty, series, _, price, *named in map(str.split, sides):
            terms = series, value_of("SIDE", side), int(qty), millionths(price)
            entries.append(BlockSide(self._new_ref(), *terms, named[-1] if named else account))
        self.request(Block(deal, counterparty, entries), firm)
        return [self._orders[firm, entry.ref] for entry in entries]

    def agree(self, *sides, **terms):
        """The counterparty's turn."""
        return self.block(*sides, **{"firm": "SELL", "counterparty": "BUY", **terms})

    def cross(self, qty, price, series=None, **terms):
        """One firm enters both sides of a block trade, in which a client sells."""
        what = f"{qty} {series or self.series} at {price}"
        return self.block(f"buy {what}", f"sell {what} for seller", counterparty="BUY", **terms)

    def rule_fair(self, price, margin="0", counterparty="BUY", deal="deal"):
        amounts = millionths(price), millionths(margin)
        self.staff(RuleBlock("BUY", counterparty, deal, self.series, *amounts))

    def register_maker(self, firm="MM", account="mm", product=None):
        self.staff(RegisterMaker(firm, product or self.product, account))

    def quote(self, bid=(0, "0"), ask=(0, "0"), series=None, firm="MM", **terms):
        """Sides are such as (10, "99.95"). Gives their orders."""
        self.request(quote_of(series or self.series, bid, ask, **terms), firm)
        return self.quoted(series, firm, terms.get("account", "mm"))

    def quoted(self, series=None, firm="MM", account="mm"):
        name = f"quote:{account}:{series or self.series}"
        return [self._orders.get((firm, f"{name}:{side}")) for side in ("bid", "ask")]

    def depth(self, series=None):
        """The bids and the asks, best first, each as "5 at 100" or "bait 5 at 100"."""
        rows = [
            row for row in book_rows(self.driver.engine) if row.series == (series or self.series)
        ]
        return tuple(
            [
                f"{'bait ' * row.bait}{row.qty} at {format_price(row.price)}"
                for row in rows
                if row.side == side
            ]
            for side in (SIDE_BUY, SIDE_SELL)
        )

    def figures(self, series=None):
        """The day's last, high and low, and its volume."""
        row = self.prices(series)
        prices = (row.last, row.high, row.low)
        return *(None if each is None else format_price(each) for each in prices), row.volume

    def told(self, firm, kind):
        """The firm's reports of one kind."""
        wanted = (firm, value_of("REPORT_KIND", kind))
        return [report for to, report in reports_in(self.events) if (to, report.kind) == wanted]

    def tailor_made_listed(self):
        """Those that have been announced, and not deleted since."""
        latest = {each.terms.name: each for each in self.seen(TailorMadeChanged)}
        return {name: each.terms for name, each in latest.items() if not each.deleted}

    def _new_ref(self):
        self._made += 1
        return f"o{self._made}"
