"""A real engine whose events go into a real ledger, as the clearing service feeds one."""

from datetime import date

from praya.clearing import acts, statements, trade_lists, views
from praya.clearing.ledger import Ledger
from praya.clearing.projection import date_at
from praya.v1 import clearing_wire as wire
from praya.v1.clearing_entry_wire import ClearingEntry, IndexValue, IndexValues
from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS, USER_TYPE_TRADER, Member, MemberUser
from praya.v1.members_wire import Account as MemberAccount
from praya.v1.postings_wire import Actor
from praya.wire.ids import trade_id
from praya.wire.units import format_price, from_date
from tests.support.market import Market, millionths, value_of


def member(name, products, clearer=None, **accounts):
    """Each account's value is its kind, such as "omnibus"."""
    kinds = {"house": 1, "client": 2, "omnibus": ACCOUNT_KIND_OMNIBUS, "maker": 4}
    listed = [MemberAccount(account, kinds[kind]) for account, kind in accounts.items()]
    return Member(name, clearer or name, products, listed, [MemberUser(name, USER_TYPE_TRADER)])


def number(day):
    return from_date(date.fromisoformat(day))


class Cleared(Market):
    def __init__(self, *products, **terms):
        self.ledger = Ledger(None, 1)
        super().__init__(*products, **terms)

    def send(self, *commands):
        events = super().send(*commands)
        for record in self.driver.records:
            self.ledger.take(0, record.events, (record.number, record.number, 0))
        self.ledger.flush()
        return events

    def deal(self, qty, price, buyer="BUY", seller="SELL", bought_for="", sold_for="", **terms):
        """Gives the trade's id."""
        self.sell(qty, price, seller, account=sold_for, **terms)
        self.buy(qty, price, buyer, account=bought_for, **terms)
        return self.last_trade

    @property
    def books(self):
        return self.ledger.shards[self.driver.engine.shard.outbox.shard]

    @property
    def last_trade(self):
        return trade_id(self.books.shard, self.books.trades)

    def end_day(self, day=None, **closes):
        """Goes past a day's cut. Each series given is quoted around its price, to close there."""
        if day:
            self.at(f"{day} 16:00")
        for series, price in closes.items():
            tick = self.driver.engine.shard.series[series].tick
            self.buy(1, format_price(millionths(price) - tick), series=series)
            self.sell(1, format_price(millionths(price) + tick), series=series)
        self.at("17:05")

    def post(self, kind):
        planned = acts.post(self.ledger, ClearingEntry(kind), date_at(self.driver.now_ms))
        self.staff(planned.action)

    def index(self, product, values):
        each = [IndexValue(number(day), millionths(value)) for day, value in values.items()]
        self.post(IndexValues(product, each))

    def bust(self, *trades):
        self.staff(acts.bust(self.ledger, trades).action)

    def move(self, how, firm, trade, side=None, **terms):
        request = wire.MoveTradeRequest(trade=trade, **terms)
        request.move = getattr(wire, f"TRADE_MOVE_{how.upper()}")
        request.side = value_of("SIDE", side) if side else 0
        self.staff(acts.move(self.ledger, request, firm, Actor(firm, firm)).action)

    def positions(self):
        return {
            (each.firm, each.account, each.series.name): (each.long, each.short)
            for each in views.open_holdings(self.books)
        }

    def cleared(self, firm="", day=None):
        return trade_lists.trades(self.ledger, firm, number(day) if day else 0, "").trades

    def statement(self, firm, day=None):
        return statements.statement(self.ledger, firm, number(day) if day else 0)

    def lines(self, firm, *kinds, day=None):
        """The amounts of those kinds, in the latest statement."""
        return [line.amount for line in self.statement(firm, day).lines if line.kind in kinds]

    def calls(self, day=None):
        found = statements.margin_calls(self.ledger, "", number(day) if day else 0)
        return {(each.firm, each.currency): each.call for each in found}

    def expiry(self, series):
        return next(each for each in views.expiries(self.ledger) if each.series == series)
