"""Runs instructions through the real engine, with no servers."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Final, final

from librt.strings import BytesWriter

from praya.clearing import intake
from praya.clearing.ledger import Ledger
from praya.codec import next_item, write_item
from praya.contracts.hours import DAY_START_MINUTE
from praya.contracts.timetable import day_at
from praya.engine import RULES_VERSION, Engine
from praya.files.admission import MakerAdmission
from praya.files.clearing import act_for
from praya.files.errors import at_line
from praya.files.instruction import Instruction
from praya.files.makers import Makers
from praya.files.results import Results
from praya.v1 import log_wire as log
from praya.v1 import orders_wire as orders
from praya.v1.clearing_wire import BustTradesRequest, MoveTradeRequest, PostEntryRequest
from praya.v1.contracts_wire import Contracts
from praya.v1.market_wire import Listing, TailorMadeChanged
from praya.v1.members_wire import Member
from praya.v1.staff_wire import Act, ActResult, Define, RegisterMaker, RevokeMaker, SetClose
from praya.wire import causes, codes
from praya.wire.units import DAY_MS, MINUTE_MS, midnight_ms

_RECORD_COMMANDS: Final = 256
_STREAM: Final = 1
_REGISTRAR: Final = "replay"
# The log's own clock stands still, so that only the file moves time and no gap is an outage.
_LOG_TIME_MS: Final = 1
_STEP_MS_MAX: Final = 30 * DAY_MS


@final
class Replay:
    def __init__(
        self, contracts: Contracts, results: Results, makers: Makers, ledger: Ledger
    ) -> None:
        self.engine = Engine()
        self._ledger = ledger
        self._books = ledger.shards[0]
        self.members: list[Member] = []
        """Admitted at the start. With none, every firm is."""
        self._contracts = contracts
        self._results = results
        self._makers = makers
        self._ticks = {product.code: product.tick for product in contracts.products}
        self._products: dict[str, str] = {}
        self._admission = MakerAdmission(self._product_of)
        self._commands: list[log.Command] = []
        self._time_ms = 0
        self._last_numbers: dict[str, int] = {}
        self._presence_version = 0
        # The engine answers in order, so the next answer is always the first of these rows'.
        self._unanswered: deque[Instruction] = deque()
        self._line = 0
        # Whether anything has happened, since options were last priced, that may change them.
        self._repricing = False

    def run(self, instructions: Iterable[Instruction], on_progress: Callable[[], None]) -> None:
        for instruction in instructions:
            self._line = instruction.line
            if instruction.time_ms != self._time_ms:
                self._set_clock(instruction.time_ms)
            ask = instruction.ask
            # A run of closing quotations is priced once.
            if self._repricing and not (isinstance(ask, Act) and isinstance(ask.action, SetClose)):
                self._price_options()
            self._ask(instruction)
            if len(self._commands) >= _RECORD_COMMANDS:
                self._apply()
                on_progress()
        self._price_options()
        self._makers.finish(self._time_ms)

    def _set_clock(self, time_ms: int) -> None:
        if not self._time_ms:
            products = [product.code for product in self._contracts.products]
            self._commands.append(log.Command(log.Begin(rules_version=RULES_VERSION)))
            self._commands.append(log.Command(log.SetClock(time_ms)))
            self._commands.append(log.Command(Act(action=Define(self._contracts, products))))
            self._commands += [log.Command(Act(action=member)) for member in self.members]
            self._apply()
            self._time_ms = time_ms
        if time_ms >= self.engine.shard.timers.next_ms or self._repricing:
            # The day opens with the prices of the last close.
            self._pass_time(midnight_ms(day_at(time_ms)) + DAY_START_MINUTE * MINUTE_MS)
            self._price_options()
            self._repricing = time_ms >= self.engine.shard.timers.next_ms
        self._pass_time(time_ms)

    def _price_options(self) -> None:
        """Does as the clearing service would have done by now."""
        self._apply()
        self._repricing = False
        for prices in self._ledger.projections[0].valuer.due():
            self._commands.append(log.Command(prices))
            self._apply()

    def _pass_time(self, time_ms: int) -> None:
        while self._time_ms < time_ms:
            leap = time_ms - self._time_ms > _STEP_MS_MAX
            self._time_ms = self._time_ms + _STEP_MS_MAX if leap else time_ms
            self._commands.append(log.Command(log.SetClock(self._time_ms)))
            if leap:
                self._apply()

    def _ask(self, instruction: Instruction) -> None:
        ask, firm = instruction.ask, instruction.firm
        if isinstance(ask, (BustTradesRequest, MoveTradeRequest, PostEntryRequest)):
            self._apply()
            ask = act_for(self._ledger, ask, instruction.user, self._time_ms)
        if isinstance(ask, orders.Request):
            action = ask.action
            if isinstance(
                action,
                (orders.Quote, orders.MassQuote, orders.SetProtection, orders.ResetProtection),
            ):
                for maker in self._admission.admit(firm, action):
                    self._commands.append(log.Command(Act(staff=_REGISTRAR, action=maker)))
            number = self._last_numbers[firm] = self._last_numbers.get(firm, 0) + 1
            requests = BytesWriter()
            write_item(requests, ask)
            submission = log.Submission(
                firm, instruction.user, _STREAM, number, requests.getvalue()
            )
            self._commands.append(log.Command(submission))
            self._unanswered.append(instruction)
        elif isinstance(ask, Act):
            if isinstance(ask.action, (RegisterMaker, RevokeMaker)):
                self._admission.note(ask.action)
            self._commands.append(log.Command(ask))
            self._repricing = True
            self._unanswered.append(instruction)
        elif isinstance(ask, log.Presence):
            self._presence_version += 1
            self._commands.append(
                log.Command(log.Heartbeat("replay", 0, self._presence_version, [ask]))
            )
            self._results.answer(instruction, None)
        else:
            if ask is not None:
                # Earlier rows' rejections come first.
                self._apply()
            self._results.answer(instruction, ask)

    def _product_of(self, series: str) -> str:
        if series not in self._products:
            # One of the commands in hand may list it.
            self._apply()
        return self._products.get(series, "")

    def _apply(self) -> None:
        record = log.CommandRecord(_LOG_TIME_MS, self._commands).to_bytes()
        self._commands = []
        for link in self.engine.apply(record, _LOG_TIME_MS):
            events = log.EventRecord.from_bytes(link).events
            at, end = 0, len(events)
            while at < end:
                start, at = next_item(events, at, end)
                self._take(log.read_event(events, start, at))
            self._ledger.projections[0].end_link()
        if self._unanswered:
            raise RuntimeError(f"the engine did not answer line {self._unanswered[0].line}")

    def _take(self, event: log.Event) -> None:
        kind = event.kind
        if isinstance(kind, orders.ReportRun):
            reports = kind.reports
            at, end = 0, len(reports)
            while at < end:
                start, at = next_item(reports, at, end)
                self._take_report(kind.firm, orders.read_report(reports, start, at))
            if kind.firm in self._makers.firms:
                self._makers.take(event)
        elif isinstance(kind, log.Trade):
            self._results.trade(event.time_ms, kind)
            intake.register(self._books, event.time_ms, kind)
        else:
            self._ledger.projections[0].take(event)
            self._makers.take(event)
            self._take_news(event)

    def _take_news(self, event: log.Event) -> None:
        kind = event.kind
        if isinstance(kind, ActResult | log.Refused):
            causes.word(kind.rejection)
        if isinstance(kind, ActResult):
            if kind.staff == _REGISTRAR:
                # If it was refused, so is the row that it was for.
                return
            if self._unanswered:
                self._results.answer(self._unanswered.popleft(), kind.rejection)
            elif kind.rejection is not None:
                raise at_line(self._line, f"the market cannot start: {kind.rejection.message}")
        elif isinstance(kind, Listing):
            for series in kind.series:
                self._list(series.name, kind.product)
        elif isinstance(kind, TailorMadeChanged) and kind.terms is not None:
            self._list(kind.terms.name, kind.product)
        elif isinstance(kind, log.Refused):
            why = kind.rejection or orders.Rejection()
            line = self._unanswered[0].line if self._unanswered else self._line
            raise at_line(line, f"the engine cannot go on from here: {why.message} ({why.code})")

    def _list(self, series: str, product: str) -> None:
        self._products[series] = product
        self._results.prices.ticks[series] = self._ticks[product]

    def _take_report(self, firm: str, report: orders.Report) -> None:
        causes.word(report.rejection)
        if report.rejection is not None and report.rejection.code == codes.WRONG_PHASE:
            self._check_calendar(self._unanswered[0])
        if report.request:
            self._results.answer(self._unanswered.popleft(), report.rejection)
        elif report.rejection is not None:
            entry = self._unanswered[0].row_of(report.series)
            self._results.reject(entry or self._unanswered[0], report.rejection)
        if report.kind == orders.REPORT_KIND_ACCEPTED:
            self._results.accept(0, firm, report.order_id)
        if report.order_id:
            self._results.update(0, firm, report)

    def _check_calendar(self, instruction: Instruction) -> None:
        day = day_at(instruction.time_ms)
        if not self.engine.shard.catalogue.calendars.covers(day):
            raise at_line(
                instruction.line,
                f"the calendar has no holidays for {day.year}, so the market does not open on "
                f"{day}; add [years.{day.year}] to a contracts file, and name it with --contracts",
            )
