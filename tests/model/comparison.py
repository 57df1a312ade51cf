"""Runs the engine beside the model, and compares them after every record."""

from collections import Counter
from itertools import zip_longest
from random import Random

from praya.engine import Engine, restore, save
from praya.engine.views import book_rows, price_rows
from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1.controls_wire import LargePosition, Usage
from praya.v1.log_wire import Submission, Trade
from praya.v1.option_prices_wire import CloseObserved
from praya.v1.staff_wire import Act, ActResult, Define
from tests.model import invariants
from tests.model.plain import limits
from tests.model.plain.model import Model
from tests.model.plain.things import BUY, SELL, Bait
from tests.model.venues import venue
from tests.model.wide_flow import WideFlow
from tests.support.driver import Driver, opening, record_of
from tests.support.market import word_for

UNMODELLED = (m.MarketMessage, Define, Usage, LargePosition, CloseObserved)


class Bulletin:
    """What a reader of the public events believes about each listed series."""

    def __init__(self):
        self.listed, self.limits, self.suspended = {}, {}, {}
        # Of every series that has ever been listed, by name.
        self.terms = {}

    def read(self, event):
        """Whether the event is one that is compared by its effect, or not at all."""
        match event:
            case m.Listing():
                self._list(event.product, event.series)
            case m.TailorMadeChanged():
                self._list(event.terms.name, [] if event.deleted else [event.terms])
                return False
            case m.PriceLimits():
                self.limits[event.series] = (event.floor, event.ceiling) if event.ceiling else None
            case m.SuspensionChanged():
                self.suspended |= dict.fromkeys(event.series, event.suspended)
            case _:
                return isinstance(event, UNMODELLED)
        return True

    def _list(self, key, listed):
        """A combination's name can come back, without its old suspension."""
        names = [series.name for series in listed]
        for gone in set(self.listed.get(key, [])) - set(names):
            self.suspended.pop(gone, None)
        self.listed[key] = names
        self.terms |= {series.name: series for series in listed}

    def view(self):
        names = [name for listed in self.listed.values() for name in listed]
        return {name: (self.limits.get(name), self.suspended.get(name, False)) for name in names}


class Comparison:
    def __init__(self, seed):
        chosen, contracts, time_ms = venue(seed)
        self.seed = seed
        self.random = Random(seed)
        self.model = Model(contracts, time_ms)
        self.flow = WideFlow(seed, self.model, chosen)
        # The driver's engine is often replaced by one restored from its snapshot; the twin never.
        self.driver, self.twin = Driver(), Engine()
        self.bulletin, self.gatekeeper = Bulletin(), invariants.Gatekeeper()
        self.reports = Counter()
        self.rows, self.prices = [], []
        # How often each kind of thing has happened.
        self.reached = Counter()
        self._apply(opening(contracts, time_ms))

    def run(self, records):
        for index in range(records):
            commands = self.flow.record()
            try:
                self.step(commands)
            except Exception as error:
                error.add_note(f"seed {self.seed}, record {index}: {commands}")
                raise
        assert save(self.driver.engine) == save(self.twin)
        return self.reached + self.model.state.seen

    def step(self, commands):
        if self.random.random() < 0.02:
            self.driver.engine = restore(save(self.driver.engine))
            assert save(self.driver.engine) == save(self.twin), "the twin differs"
        before = self._picture()
        preview = self._preview(commands[0]) if isinstance(commands[0], Act) else None
        state = self.model.state
        bands = {each.name: limits.volatility_band(state, each) for each in state.series}
        events = self._apply(commands)
        invariants.volatility_bands_hold(events, bands, state.now_ms)
        for got, expected in zip_longest(events, self.model.apply(commands)):
            assert got == expected, f"the engine gave {got}, and the model {expected}"
        self.rows, self.prices = book_rows(self.twin), price_rows(self.twin)
        self._compare_markets()
        self._check_invariants(events)
        if preview is not None:
            assert preview == next(event for *_, event in events if isinstance(event, ActResult))
        if len(commands) == 1 and self._must_change_nothing(commands[0], events):
            assert self._picture() == before
            self.reached["nothing changed"] += 1

    def _apply(self, commands):
        """The engine's events in the model's form: reports one by one, and no sentences."""
        data = record_of(*commands)
        flat = []
        for event in self.driver.apply(data):
            self.reached[type(event.kind).__name__] += 1
            self.gatekeeper.read(event.kind)
            if isinstance(event.kind, o.ReportRun):
                flat += self._unpack(event.kind)
            elif not self.bulletin.read(event.kind):
                flat.append((event.time_ms, None, event.kind))
        assert self.twin.apply(data, self.driver.log_ms) == self.driver.links, "the twin differs"
        for *_, event in flat:
            self._drop_words(event)
            self.reached.update(self._labels(event))
        return flat

    def _unpack(self, run):
        reports = o.Reports.from_bytes(run.reports).reports
        assert (run.first_number, run.count) == (self.reports[run.firm] + 1, len(reports))
        self.reports[run.firm] += run.count
        return [(run.time_ms, run.firm, report) for report in reports]

    def _preview(self, act):
        """What the engine says that the act would do. The model never hears of it."""
        [(*_, result)] = self._apply([Act(act.id, act.staff, act.why, True, act.action)])
        result.preview = False
        return result

    @staticmethod
    def _drop_words(event):
        if getattr(event, "rejection", None):
            assert event.rejection.cause or event.rejection.message
            event.rejection = o.Rejection(event.rejection.code)
        if isinstance(event, ActResult):
            event.timetables = []
        if isinstance(event, o.Report) and event.kind == o.REPORT_KIND_DONE:
            event.text = ""

    @staticmethod
    def _labels(event):
        match event:
            case o.Report(kind=o.REPORT_KIND_REJECTED):
                yield event.rejection.code
            case o.Report():
                kind, reason = word_for("REPORT_KIND", event.kind), word_for("REASON", event.reason)
                yield f"{kind} {reason}" if reason else kind
            case Trade():
                yield f"trade {word_for('TRADE_KIND', event.kind)}"
            case m.PhaseChanged():
                yield f"phase {word_for('PHASE', event.phase)}"

    def _picture(self):
        return self.rows, [row for row in self.prices if row.volume], self.bulletin.view()

    @staticmethod
    def _must_change_nothing(command, events):
        """Whether everything asked was refused, or killed with nothing filled."""
        if isinstance(command, Act):
            return events[-1][2].rejection is not None if len(events) == 1 else False
        reports = [event for _, firm, event in events if firm]
        last = {report.ref: report for report in reports}.values()
        if not isinstance(command, Submission) or not reports:
            return False
        if all(report.kind == o.REPORT_KIND_REJECTED for report in reports):
            return True
        first = reports[0]
        killed = any(each.reason == o.REASON_KILLED and not each.filled for each in last)
        return (
            first.validity == o.VALIDITY_FOK and killed and sum(r.request > 0 for r in reports) == 1
        )

    def _compare_markets(self):
        state = self.model.state
        assert self.bulletin.view() == {
            series.name: (limits.price_limits(series), series.suspended) for series in state.series
        }
        books = {
            (series.name, side): [self._row(each) for each in book]
            for series in {each.series for each in state.orders + state.baits}
            for side in (BUY, SELL)
            if (book := state.book(series, side))
        }
        assert books == {
            key: [(row.price, row.qty, row.firm, row.ref, row.bait) for row in rows]
            for key, rows in invariants.queues_of(self.rows).items()
        }
        assert {row.series for row in self.prices} >= {x.name for x in state.series if x.volume}
        for row in self.prices:
            series = state.find_series(row.series)
            prices = [price for _, price, _ in series.trades] or [None]
            traded = (prices[0], max(prices), min(prices), prices[-1])
            assert (row.open, row.high, row.low, row.last) == traded
            assert (row.volume, row.close or 0) == (series.volume, series.close)
            shown = ([x[0] for x in books.get((row.series, side), [])] for side in (BUY, SELL))
            best = [next((x for x in each if x is not None), None) for each in shown]
            assert [row.bid, row.ask] == best

    @staticmethod
    def _row(each):
        bait = isinstance(each, Bait)
        order = each.order if bait else each
        return None if each.auction else each.price, each.left, order.firm, order.ref, bait

    def _check_invariants(self, events):
        """These rest on the engine's word alone, but for which series are open."""
        open_names = {x.name for x in self.model.state.series if x.phase == m.PHASE_OPEN}
        queues, terms = invariants.queues_of(self.rows), self.bulletin.terms
        invariants.no_open_book_is_crossed(queues, open_names)
        invariants.every_bait_is_backed(self.rows, queues, terms, open_names)
        invariants.longs_equal_shorts(events, terms)
        baits = [row for row in self.rows if row.bait]
        if baits and self.random.random() < 0.02:
            bait = self.random.choice(baits)
            first = next(row for row in queues[bait.series, bait.side] if row.bait)
            self.reached["a bait is taken"] += invariants.a_bait_fills(save(self.twin), first)
