"""An engine with the ledger and candles that follow it, and all that they derive from trades."""

from collections import Counter
from decimal import Decimal

from praya.clearing import statements, views
from praya.clearing.books import Books
from praya.clearing.projection import LedgerProjection
from praya.clearing.register import look_up
from praya.engine import RULES_VERSION, restore, save
from praya.engine.matching import volatility
from praya.market.history import History
from praya.market.prices import open_interest, prices_of
from praya.v1.controls_wire import LargePosition
from praya.v1.log_wire import Begin
from praya.wire.ids import parse_trade_id
from tests.support.clearing import Cleared


class Venue(Cleared):
    def __init__(self, *products, rules=RULES_VERSION, **terms):
        self.history, self.rules = History(), rules
        super().__init__(*products, **terms)

    @property
    def shard(self):
        return self.driver.engine.shard

    def send(self, *commands):
        begun = [Begin(0, self.rules) if isinstance(each, Begin) else each for each in commands]
        events = super().send(*begun)
        for record in self.driver.records:
            self.history.take(record)
        return events

    def owner(self, trade, side):
        shard, number = parse_trade_id(trade)
        entry = look_up(self.ledger.shards[shard], number)
        return entry.buyer if side == "buy" else entry.seller

    def chart(self, series):
        return self.history.charts.get(series)

    def restart(self):
        self.driver.engine = restore(save(self.driver.engine))
        self.history = History(self.history.save())
        self.ledger.shards = [Books(self.ledger.db, 0)]
        self.ledger.projections = [LedgerProjection(self.ledger.shards[0])]

    def figures(self):
        """Everything that is derived from trades, and shown or used now."""
        shard, ledger = self.shard, self.ledger
        large = {(each.firm, each.client, each.series): each for each in self.seen(LargePosition)}
        found = {
            "open interest": (open_interest(shard), views.open_interest(ledger, 0)),
            "large positions": {key: each for key, each in large.items() if each.large},
            "cleared positions": self.positions(),
            "marks": {name: s.last or s.close for name, s in self._unexpired().items()},
            "room": views.holdings(ledger, "").limits,
            "margin now": statements.margin_calls(ledger, "", 0),
            "expiries": [each for each in views.expiries(ledger) if each.price],
        }
        for name, series in shard.series.items():
            chart = self.chart(name)
            found[f"{name}'s prices"] = prices_of(shard, series)
            found[f"{name}'s volatility band"] = volatility.band(shard, series)
            found[f"{name}'s candles"] = chart.candles(1, 1000) if chart else []
        for name, firm in shard.firms.items():
            tallies = [tally for group in firm.groups.values() for tally in group.tallies]
            found[f"{name}'s usage"] = {
                each.product: (each.bought, each.sold)
                for each in tallies
                if each.bought or each.sold
            }
            found[f"{name}'s positions"] = {
                (account.name, series): (position.long, position.short)
                for account in firm.accounts.values()
                for series, position in account.held()
            }
            found[f"{name}'s limits"] = {
                (client, place): use.net
                for client, holder in firm.holders.items()
                for place, use in enumerate(holder.limit_uses)
                if use.net
            }
        return found

    def statements(self):
        return [statements.statement(self.ledger, "", day) for day in self.ledger.days()]

    def accounts(self):
        """What each account has been paid and is to deliver, and its last statement's margin."""
        totals, days = Counter(), self.statements()
        for line in [line for day in days for line in day.lines if "margin" not in line.kind]:
            kind = "variation" if line.kind == "final" else line.kind
            totals[line.firm, line.account, line.series, kind] += Decimal(line.amount)
            if kind == "delivery":
                totals[line.firm, line.account, line.series, "takes"] += line.long
                totals[line.firm, line.account, line.series, "makes"] += line.short
        interest = views.open_interest(self.ledger, days[-1].date)
        return {key: total for key, total in totals.items() if total}, days[-1].calls, interest

    def _unexpired(self):
        return {name: s for name, s in self.books.series.items() if not s.expired}
