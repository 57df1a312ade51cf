"""Command records in, event records out."""

from typing import Final, final

from mypy_extensions import i64

from praya.codec import MalformedError
from praya.engine.commands import rules, staff, streams
from praya.engine.commands.offers import KNOWN_OFFERS
from praya.engine.matching import auction, volatility
from praya.engine.post_trade import claims, option_prices
from praya.engine.risk import leases, recounting
from praya.engine.schedule import days, halts, sessions, suspensions
from praya.engine.state import timers
from praya.engine.state.clock import SPEED_MAX, TIME_MS_MAX, TIME_MS_MIN
from praya.engine.state.shard import Shard
from praya.engine.trading import blocks, connections, tailor_made
from praya.engine.trading.follow_up import after_command
from praya.v1.controls_wire import MoveShares, RiskBeat
from praya.v1.log_wire import (
    Begin,
    Command,
    CommandRecord,
    Event,
    Heartbeat,
    RaiseRules,
    Refused,
    SetClock,
    Skip,
    Submission,
)
from praya.v1.option_prices_wire import SetOptionPrices
from praya.v1.orders_wire import Rejection
from praya.v1.staff_wire import Act
from praya.wire import causes
from praya.wire.chain import Chain
from praya.wire.reject import RejectError
from praya.wire.units import DAY_MS
from praya.wire.wording import Cause

# Every day that the clock passes is traded through, so one step must not be endless.
_LEAP_DAYS_MAX: Final = 800


@final
class Engine:
    def __init__(self) -> None:
        self.shard = Shard()

    @property
    def chain(self) -> Chain:
        return self.shard.outbox.chain

    def apply(self, record: bytes, log_time_ms: int) -> list[bytes]:
        """The event records, at least one, that follow from the log's next command record.

        Bad input gives an event. An exception means that the engine is broken, and must not go on.
        """
        shard = self.shard
        shard.outbox.commands += 1
        try:
            batch = CommandRecord.from_bytes(record)
        except MalformedError as error:
            _refuse(shard, causes.RECORD_UNREADABLE.rejection(error))
            return shard.outbox.finish()
        late = log_time_ms > batch.deadline_ms and record not in KNOWN_OFFERS
        if late or log_time_ms > TIME_MS_MAX:
            _refuse_whole(shard, batch, causes.RECORD_LATE)
            return shard.outbox.finish()
        if 0 < batch.epoch < shard.site.epoch:
            _refuse_whole(shard, batch, causes.RECORD_FROM_OLD_SITE)
            return shard.outbox.finish()
        _pass_time(shard, log_time_ms)
        connections.end_leases(shard)
        for command in batch.commands:
            _advance(shard, shard.clock.now_ms)
            try:
                _carry_out(shard, command)
            except RejectError as refusal:
                _refuse(shard, refusal.rejection)
        _advance(shard, shard.clock.now_ms)
        if shard.changed_leases:
            sessions.bring_back_waiting(shard)
        if shard.stale_indicatives:
            auction.publish_indicatives(shard)
        if shard.changed_tallies or shard.changed_leases or shard.moved_positions:
            for event in recounting.take_risk_events(shard):
                shard.outbox.publish(event)
        return shard.outbox.finish()

    def skip(self, record: bytes) -> list[bytes]:
        """Passes over the log's next command record, as a later `Skip` says to, or as a replica
        that could not take its offer has done."""
        self.shard.outbox.commands += 1
        cause = causes.RECORD_LATE if record in KNOWN_OFFERS else causes.RECORD_SKIPPED
        _refuse(self.shard, cause.rejection())
        return self.shard.outbox.finish()


def _pass_time(shard: Shard, log_time_ms: i64) -> None:
    gap_ms = log_time_ms - shard.clock.log_ms
    time_ms = shard.clock.read(log_time_ms)
    if halts.is_outage(shard, gap_ms):
        connections.extend_leases(shard, gap_ms)
        halts.halt(shard, time_ms, "an outage")
    _advance(shard, time_ms)


def _refuse(shard: Shard, rejection: Rejection) -> None:
    shard.outbox.publish(Event(kind=Refused(shard.as_logged(rejection))))


def _refuse_whole(shard: Shard, batch: CommandRecord, cause: Cause) -> None:
    _refuse(shard, cause.rejection())
    for command in batch.commands:
        if isinstance(command.kind, Submission):
            streams.ask_again(shard, command.kind)


def _carry_out(shard: Shard, command: Command) -> None:
    kind = command.kind
    if isinstance(kind, Heartbeat):
        connections.heartbeat(shard, kind)
    elif isinstance(kind, Begin):
        rules.begin(shard, kind)
    elif isinstance(kind, RiskBeat):
        read_ms = min(kind.read_log_ms, shard.clock.log_ms)
        shard.risk_read_log_ms = max(read_ms, shard.risk_read_log_ms)
    elif isinstance(kind, Skip):
        pass  # The matching service looks for these.
    elif shard.begin is None:
        raise causes.NOT_BEGUN.error()
    elif isinstance(kind, Submission):
        streams.submit(shard, kind)
    elif isinstance(kind, SetClock):
        _set_clock(shard, kind)
    elif isinstance(kind, Act):
        staff.act(shard, kind)
    elif isinstance(kind, RaiseRules):
        rules.raise_to(shard, kind.version)
    elif isinstance(kind, MoveShares) and shard.rules >= 2:
        leases.move(shard, kind)
    elif isinstance(kind, SetOptionPrices) and shard.rules >= 3:
        option_prices.take(shard, kind)
        after_command(shard)
    else:
        raise causes.UNKNOWN_COMMAND.error()


def _set_clock(shard: Shard, request: SetClock) -> None:
    clock = shard.clock
    if shard.begin is not None and shard.begin.production:
        raise causes.PRODUCTION_CLOCK.error()
    if request.time_ms > TIME_MS_MAX or not 0 <= request.speed <= SPEED_MAX:
        raise causes.CLOCK_RANGE.error(SPEED_MAX)
    if shard.definition is None:
        # Nothing has happened yet, so the clock may start anywhere.
        clock.now_ms = max(request.time_ms, TIME_MS_MIN) if request.time_ms else clock.now_ms
    elif request.time_ms > clock.now_ms + _LEAP_DAYS_MAX * DAY_MS:
        raise causes.CLOCK_LEAP.error(_LEAP_DAYS_MAX)
    clock.simulated, clock.speed = True, request.speed
    _advance(shard, max(request.time_ms, clock.now_ms))


def _advance(shard: Shard, time_ms: i64) -> None:
    """Moves the clock, firing each timer at its own instant, before any instruction of the same."""
    clock = shard.clock
    while shard.timers.next_ms <= time_ms:
        due_ms, kind, subject, detail = shard.timers.pop()
        shard.outbox.close_run()
        clock.now_ms = max(due_ms, clock.now_ms)
        _fire(shard, kind, subject, detail)
        after_command(shard)
    shard.outbox.close_run()
    clock.now_ms = time_ms


def _fire(shard: Shard, kind: int, subject: str, detail: str) -> None:
    if kind == timers.DAY_START:
        days.start_day(shard)
    elif kind == timers.TIMETABLE:
        sessions.follow(shard, shard.markets[subject])
        days.end_if_over(shard)
    elif kind == timers.HALT_END:
        halts.end_if_due(shard)
    elif kind == timers.COOLING_OFF_END:
        volatility.end_cooling_off(shard, subject)
    elif kind == timers.RESUMPTION:
        suspensions.resume_if_due(shard, subject)
    elif kind == timers.DISCONNECTION:
        connections.cut_off_if_due(shard, subject, detail)
    elif kind == timers.BLOCK_LAPSE:
        blocks.lapse_if_due(shard, subject, detail)
    elif kind == timers.IDLE_COMBINATION:
        tailor_made.delete_if_idle(shard, subject)
    elif kind == timers.IDLE_DAY_END:
        days.end_if_over(shard)
    elif kind == timers.CLAIM_ANSWERS_END:
        claims.end_answers_if_due(shard, int(subject))
