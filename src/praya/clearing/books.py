"""One shard's part of the ledger: what is kept in memory, and how it reaches the tables."""

import json
import sqlite3
from typing import Final, final

from praya.clearing.errors import LedgerError
from praya.clearing.holdings import ClearedSeries, Holding
from praya.clearing.money import money
from praya.clearing.terms import HOUSE, TermsInForce
from praya.v1.clearing_entry_wire import AgreeFee
from praya.v1.clearing_handoff_wire import Booked, DayClosed, Deal, Handoff
from praya.v1.clearing_wire import Expiry
from praya.v1.market_wire import ListedSeries
from praya.v1.members_wire import Member
from praya.v1.staff_wire import Define
from praya.wire.ids import at_home, carried

# A trade's key in the tables is its shard, then its number.
NUMBER_BITS: Final = 48
_INSERT_TRADE: Final = f"INSERT INTO trades VALUES ({','.join('?' * 29)},0,?,?)"
_BATCH_TRADES: Final = 500
_SERIES: Final = (
    "product, terms, currency, multiplier, tick, expired, close, last, last_trade, delta_bp"
)


@final
class Books:
    def __init__(self, db: sqlite3.Connection, shard: int) -> None:
        self.db = db
        self.shard = shard
        self.base = shard << NUMBER_BITS
        self.terms = TermsInForce()
        # The shard's rules version. A rebuild must make the statements that version 1 made.
        self.rules = 1
        # Those that are listed, and expired ones while they have holdings.
        self.series: dict[str, ClearedSeries] = {}
        self.trades = 0
        self.notices = 0
        self.lines = 0
        # The last business day to start, its first trade, and the last day to be cut.
        self.day = 0
        self.first_of_day = 1
        self.last_cut = 0
        # Since the ledger was opened: it only tells the service when to look for trades to bust.
        self.claims_cancelled = 0
        self.new_trades: list[tuple[object, ...]] = []
        self.changed_holdings: list[Holding] = []
        self.changed_series: set[ClearedSeries] = set()
        self._saved_counts: list[int] = []
        self.load()

    @property
    def sequence(self) -> int:
        """That of the handoff's last message."""
        return self.trades + self.notices

    def key_of(self, number: int) -> int:
        """That of the trade that the shard knows by this number, which may be a carried one."""
        shard, own = at_home(self.shard, number)
        return (shard << NUMBER_BITS) + own

    def number_of(self, key: int) -> int:
        return carried(key & (1 << NUMBER_BITS) - 1, key >> NUMBER_BITS, self.shard)

    def clears_later(self, clearing_date: int) -> bool:
        """Whether a trade is for the cut after the next."""
        return self.last_cut < self.day < clearing_date

    def find(self, name: str) -> ClearedSeries | None:
        """Any series that was ever listed in one of the shard's products."""
        series = self.series.get(name)
        if series is None:
            series = next(iter(self.read_series("name = ?", name)), None)
        return series

    def known(self, name: str) -> ClearedSeries:
        """One that has traded. If its product has left the shard, only its terms are of use."""
        found = self.find(name) or next(iter(self._read("name = ?", name)), None)
        if found is None:
            raise LedgerError(f"the ledger has a trade in {name}, but not the series")
        return found

    def read_series(self, where: str, *values: object) -> list[ClearedSeries]:
        """From the table, without their holdings."""
        return self._read(f"shard = ? AND {where}", self.shard, *values)

    def _read(self, where: str, *values: object) -> list[ClearedSeries]:
        found = []
        query = f"SELECT {_SERIES} FROM series WHERE {where} ORDER BY name"
        for row in self.db.execute(query, values):
            series = ClearedSeries(row[0], ListedSeries.from_bytes(row[1]), row[2], row[3], row[4])
            series.expired = bool(row[5])
            series.close, series.last, series.last_trade = row[6], row[7], row[8]
            series.delta_bp = row[9]
            found.append(series)
        return found

    def held_series(self) -> list[ClearedSeries]:
        held = sorted(name for name, series in self.series.items() if series.holdings)
        return [self.series[name] for name in held]

    def holding(self, series: ClearedSeries, firm: str, account: str) -> Holding:
        """For changing. The house account's name may be left empty."""
        key = (firm, account or HOUSE)
        holding = series.holdings.get(key)
        if holding is None:
            holding = series.holdings[key] = Holding(series, firm, key[1])
            self.terms.apply_to(holding)
            self.series[series.name] = series
        if not holding.changed:
            holding.changed = True
            self.changed_holdings.append(holding)
            self.changed_series.add(series)
        return holding

    def adopt(self, key: str, change: Define | Member | AgreeFee) -> None:
        self.terms.adopt(change)
        self._put(key, change.to_bytes())
        for series in self.held_series():
            for holding in series.holdings.values():
                self.terms.apply_to(holding)

    def raise_rules(self, version: int) -> None:
        self.rules = version
        self._put("rules", str(version))

    def book(
        self,
        kind: str,
        firm: str,
        currency: str,
        amount: int,
        *,
        account: str = "",
        series: str = "",
        long: int = 0,
        short: int = 0,
        price: int = 0,
        due_date: int = 0,
        line_id: str = "",
    ) -> None:
        """Adds a line to the statement of the next cut."""
        self.lines += 1
        self.db.execute(
            "INSERT INTO lines VALUES (?,?,0,?,?,?,?,?,?,?,?,?,?,?,?)",
            (
                *(self.shard, self.lines, line_id or f"P{self.shard}-{self.lines}", firm),
                *(self.terms.clearer(firm), account, kind, series, long, short, price),
                *(currency, money(amount), due_date),
            ),
        )

    def hand_off(self, kind: Deal | Booked | DayClosed | Expiry) -> None:
        self.notices += 1
        message = Handoff(self.shard, self.sequence, kind).to_bytes()
        self.db.execute(
            "INSERT INTO notices VALUES (?,?,?,?)",
            (self.shard, self.sequence, self.trades, message),
        )

    def write_trades(self, least: int = _BATCH_TRADES) -> None:
        """Empties the list of new trades into the table, once it is worth the while."""
        if len(self.new_trades) >= least:
            self.db.executemany(_INSERT_TRADE, self.new_trades)
            self.new_trades = []

    def flush(self) -> None:
        """Brings the tables up to date, in the open transaction."""
        self.write_trades(1)
        for holding in self.changed_holdings:
            self._write_holding(holding)
        for series in self.changed_series:
            self._write_series(series)
            if series.expired and not series.holdings and self.series.get(series.name) is series:
                del self.series[series.name]
        self.changed_holdings, self.changed_series = [], set()
        counts = [self.trades, self.notices, self.lines]
        counts += [self.day, self.first_of_day, self.last_cut]
        if counts != self._saved_counts:
            self._put("counts", json.dumps(counts))
            self._saved_counts = counts

    def _write_holding(self, holding: Holding) -> None:
        holding.changed = False
        figures = holding.figures()
        key = (self.shard, holding.series.name, holding.firm, holding.account)
        if any(figures):
            self.db.execute("REPLACE INTO holdings VALUES (?,?,?,?,?)", (*key, json.dumps(figures)))
        else:
            del holding.series.holdings[holding.firm, holding.account]
            self.db.execute(
                "DELETE FROM holdings WHERE (shard, series, firm, account) = (?,?,?,?)", key
            )

    def _write_series(self, series: ClearedSeries) -> None:
        self.db.execute(
            "REPLACE INTO series VALUES (?,?,?,?,?,?,?,?,?,?,?,?)",
            (
                *(self.shard, series.name, series.product, series.terms.to_bytes()),
                *(series.currency, series.multiplier, series.tick, series.expired),
                *(series.close, series.last, series.last_trade, series.delta_bp),
            ),
        )

    def _put(self, key: str, value: bytes | str) -> None:
        self.db.execute("REPLACE INTO state VALUES (?,?,?)", (self.shard, key, value))

    def load(self) -> None:
        """Replaces what is in memory with what the tables have."""
        self.terms = TermsInForce()
        here = (self.shard,)
        for key, value in self.db.execute("SELECT key, value FROM state WHERE shard = ?", here):
            if key == "counts":
                counts = self._saved_counts = json.loads(value)
                self.trades, self.notices, self.lines = counts[:3]
                self.day, self.first_of_day, self.last_cut = counts[3:]
            elif key == "rules":
                self.rules = int(value)
            elif key == "contracts":
                self.terms.adopt(Define.from_bytes(value))
            elif key.startswith("member "):
                self.terms.adopt(Member.from_bytes(value))
            else:
                self.terms.adopt(AgreeFee.from_bytes(value))
        in_use = "(NOT expired OR name IN (SELECT series FROM holdings))"
        self.series = {series.name: series for series in self.read_series(in_use)}
        query = "SELECT series, firm, account, figures FROM holdings WHERE shard = ?"
        for name, firm, account, figures in self.db.execute(query, here):
            series = self.series[name]
            holding = series.holdings[firm, account] = Holding(series, firm, account)
            holding.restore(json.loads(figures))
            self.terms.apply_to(holding)
